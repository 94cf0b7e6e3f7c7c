import itertools

import pytest

from irsgeo.optimize.choice import Method
from irsgeo.optimize.serve import cores, exact, serve
from tests.optimize.serve.networks import ALGORITHMS, LIMITS, check, network, optimum


@pytest.mark.parametrize("limit", LIMITS)
def test_exact_equals_enumeration_with_and_without_the_reductions(limit, monkeypatch):
    monkeypatch.setattr(exact, "BATCH_OPTIONS", 1)  # Or these small parts would be joined again.
    for seed in range(30):
        problem = network(seed, limit, seen=0.25 if seed % 2 else 0.6)
        best = optimum(problem)
        for pruned, in_parts in itertools.product([True, False], repeat=2):
            choice = serve(problem, Method(), pruned=pruned, in_parts=in_parts)
            assert check(problem, choice) == pytest.approx(best), (seed, pruned, in_parts)
            assert (choice.status, choice.gap) == ("optimal", 0)


@pytest.mark.parametrize("limit", LIMITS)
def test_every_algorithm_is_feasible_and_claims_only_what_is_true(limit):
    for seed in range(100, 115):
        problem = network(seed, limit)
        most, least = optimum(problem)
        for algorithm in ALGORITHMS:
            choice = serve(problem, Method(algorithm))
            weight, cost = check(problem, choice)
            if choice.status == "optimal" or algorithm == "exhaustive":
                assert (weight, cost) == pytest.approx((most, least)), (seed, algorithm)
            if choice.details["weight_bound"] is not None:
                assert choice.details["weight_bound"] >= most - 1e-9
            if choice.details["cost_bound"] is not None:
                assert weight == pytest.approx(most)
                assert choice.details["cost_bound"] <= least + 1e-9


@pytest.mark.parametrize("limit", LIMITS)
def test_searching_by_cores_keeps_the_optimum_and_true_bounds(limit, monkeypatch):
    monkeypatch.setattr(cores, "WHOLE_VARIABLES", 0)
    monkeypatch.setattr(cores, "FIRST_CORE", 2)
    for seed in range(200, 215):
        problem = network(seed, limit, links=12)
        most, least = optimum(problem)
        choice = serve(problem, Method(), pruned=False)
        assert check(problem, choice) == pytest.approx((most, least)), seed
        assert choice.status == "optimal"
        rounded = serve(problem, Method("lpr-ga"))
        check(problem, rounded)
        assert rounded.details["weight_bound"] >= most - 1e-9
        assert (rounded.details["cost_bound"] or 0) <= least + 1e-9
