from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from irsgeo.optimize.choice import Candidates, Limits, Method
from irsgeo.optimize.link import minimize_outage
from irsgeo.optimize.serve import ServeProblem, serve
from tests.optimize.serve.networks import (
    ALGORITHMS,
    LIMITS,
    check,
    in_places,
    network,
    one_size_sites,
    optimum,
)


def on_a_roomy_facade(share, cost, place):
    problem = one_size_sites(share, cost)
    sites = replace(
        problem.candidates,
        facade=np.zeros(len(cost), int),
        facade_capacity=np.array([3]),
        place=np.array(place),
    )
    return replace(problem, candidates=sites)


@pytest.mark.parametrize("limit", LIMITS)
def test_every_algorithm_against_enumeration(limit):
    for seed in range(300, 305):
        problem = network(seed, limit, facades=2, seen=0.7)
        problem = replace(problem, candidates=in_places(problem.candidates, seed))
        most, least = optimum(problem)
        for algorithm in ALGORITHMS:
            choice = serve(problem, Method(algorithm))
            result = check(problem, choice)
            assert choice.status == "optimal" or algorithm not in ("exact", "exhaustive")
            assert choice.status != "optimal" or result == pytest.approx((most, least)), seed
            assert (choice.details["weight_bound"] or most) >= most - 1e-9


@pytest.mark.parametrize(
    ("share", "cost", "place", "best"),
    [
        # The cheap way to serve the first link takes the place that the second needs.
        ([[1, 0, 1], [0, 1, 0]], [1, 1, 5], [0, 0, 1], (2, 6)),
        # Three cheaper rivals at one place stand in for one panel only.
        ([[0.5] * 4], [1, 1, 1, 5], [0, 0, 0, 1], (1, 6)),
        ([[0.5, 0.5]], [1, 1], [0, 0], (0, 0)),
        # A place's best share need not be its last.
        ([[0.7, 0.1, 0.3]], [1, 1, 1], [0, 0, 1], (1, 2)),
    ],
)
def test_the_reductions_know_that_a_place_takes_one_panel(share, cost, place, best):
    problem = on_a_roomy_facade(share, cost, place)
    assert check(problem, serve(problem, Method())) == best


@pytest.mark.parametrize(
    ("algorithm", "elements"), [("aega", [0, 0, 0, 30]), ("mega", [0, 90, 0, 0])]
)
def test_baselines_take_the_middle_or_the_largest_of_a_places_sizes(algorithm, elements):
    sizes, zero = np.array([10, 90, 10, 30]), np.zeros(4, int)
    sites = Candidates(sizes, sizes, 1, np.ones(4), np.zeros(4), zero, np.array([4]), zero)
    share = sparse.csr_array(np.ones((1, 4)))
    problem = ServeProblem(sites, share, np.ones(1), np.ones(1), Limits())
    assert serve(problem, Method(algorithm)).elements.tolist() == elements
    one_link = minimize_outage(sites, np.log(sizes), Limits(4), Method(algorithm))
    assert one_link.elements.tolist() == elements


@pytest.mark.parametrize("place", [[1, 0], [0, 0]])
def test_a_place_out_of_order_or_on_two_facades_is_refused(place):
    with pytest.raises(ValueError, match="adjacent, and on one facade"):
        replace(one_size_sites([[1, 1]], [1, 1]).candidates, place=np.array(place))
