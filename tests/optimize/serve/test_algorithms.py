import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

from irsgeo.optimize.choice import Candidates, Limits, Method
from irsgeo.optimize.serve import ServeProblem, serve
from tests.optimize.serve.networks import ALGORITHMS, check, network, one_size_sites


def town(seed, limit, **changes):
    return network(seed, limit, sites=70, links=60, facades=30, seen=0.12, **changes)


@pytest.mark.parametrize("algorithm", ALGORITHMS[:-1])
def test_the_same_arrays_and_seed_give_the_same_plan(algorithm):
    first, second = (serve(town(1, "max_cost"), Method(algorithm, seed=5)) for _ in range(2))
    assert first.elements.any()
    assert first.elements.tolist() == second.elements.tolist()
    assert first.details == second.details


@pytest.mark.parametrize("cap", [1, 0.4])
@pytest.mark.parametrize("limit", ["none", "max_panels", "max_cost"])
def test_no_algorithm_beats_exact_and_the_roundings_come_close(limit, cap):
    problem = town(4, limit, cap=cap)
    most, least = check(problem, serve(problem, Method()))
    for algorithm in ALGORITHMS[1:-1]:
        weight, cost = check(problem, serve(problem, Method(algorithm)))
        assert weight < most - 1e-9 or (weight == pytest.approx(most) and cost >= least - 1e-9)
        if algorithm.startswith("lpr"):
            assert weight >= 0.85 * most


@pytest.mark.parametrize(("algorithm", "elements"), [("aega", 30), ("mega", 40), ("exact", 10)])
def test_baselines_use_the_average_or_the_largest_size(algorithm, elements):
    one = np.ones(1, dtype=np.int64)
    sites = Candidates(10 * one, 40 * one, 10, 1.0 * one, 1.0 * one, 0 * one, one)
    problem = ServeProblem(sites, sparse.csr_array(np.ones((1, 4))), 1.0 * one, 1.0 * one, Limits())
    assert serve(problem, Method(algorithm)).elements.tolist() == [elements]


@pytest.mark.parametrize("algorithm", ["aega", "mega"])
def test_baselines_take_the_largest_gain_whatever_it_costs(algorithm):
    problem = one_size_sites([[1, 0, 1], [0, 1, 1]], [1, 1, 50])
    choice = serve(problem, Method(algorithm))
    assert (choice.elements.tolist(), choice.status, choice.gap) == ([0, 0, 1], "feasible", None)


def test_lpr_ra_says_when_it_falls_back_on_the_greedy_rounding():
    # The relaxation builds one panel and 99% of the other, so nearly every trial takes both.
    problem = one_size_sites(np.eye(2), [100, 101], limits=Limits(max_cost=200))
    choice = serve(problem, Method("lpr-ra", rounding_trials=1))
    assert "greedy rounding" in choice.remarks[0]
    assert choice.elements.tolist() == serve(problem, Method("lpr-ga")).elements.tolist() == [1, 0]
    assert serve(problem, Method("lpr-ra", rounding_trials=1000)).remarks == ()


@pytest.mark.parametrize("limit", ["none", "max_cost"])
def test_with_no_time_exact_returns_a_good_plan_and_a_true_gap(limit):
    problem = town(4, limit, cap=1)
    most, least = check(problem, serve(problem, Method()))
    choice = serve(problem, Method(time_limit_s=1e-9))
    weight, cost = check(problem, choice)
    assert choice.status == "time_limit"
    assert weight >= max(0.9 * most, check(problem, serve(problem, Method("mega")))[0])
    assert choice.gap >= (1 - weight / most if weight < most else 1 - least / cost)


@pytest.mark.parametrize(("limits", "stage"), [(Limits(), "cost"), (Limits(25), "weight")])
def test_the_gap_at_the_time_limit_is_that_of_the_stated_bound(limits, stage):
    rng = np.random.default_rng(0)
    share = rng.random((600, 500)) < 0.03
    problem = one_size_sites(share, rng.uniform(9, 10, 500), limits=limits)
    choice = serve(problem, Method(time_limit_s=0.7))
    weight, cost = check(problem, choice)
    details = choice.details
    assert (choice.status, details["gap_stage"]) == ("time_limit", stage)
    reached = details["cost_bound"] / cost if stage == "cost" else weight / details["weight_bound"]
    assert choice.gap == pytest.approx(1 - reached)
    assert choice.gap > 0


def test_exact_prints_nothing_and_does_not_import_cvxpy():
    script = """
import sys
from irsgeo.optimize.choice import Method
from irsgeo.optimize.serve import serve
from tests.optimize.serve.networks import network
assert serve(network(4, "max_cost", sites=30, links=30, facades=9), Method()).elements.any()
assert "cvxpy" not in sys.modules
"""
    root = Path(__file__).parents[3]
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=root, capture_output=True, check=False
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")
