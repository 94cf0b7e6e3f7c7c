from dataclasses import replace

import numpy as np
import pytest

from irsgeo.optimize.choice import Limits, Method
from irsgeo.optimize.serve import quick_plan, serve
from tests.optimize.serve.networks import LIMITS, in_places, judge, network, one_size_sites


@pytest.mark.parametrize("limit", LIMITS)
def test_a_quick_plan_is_feasible_and_no_worse_than_its_start(limit):
    for seed in range(2):
        problem = network(seed, limit, sites=30, links=30, facades=9, seen=0.3)
        problem = replace(problem, candidates=in_places(problem.candidates, seed))
        for algorithm in ("exact", "mega"):
            start = serve(problem, Method(algorithm)).elements
            plans = [start, quick_plan(problem, start), quick_plan(problem)]
            weight, cost, feasible = judge(problem, plans)
            assert feasible.all()
            assert (-weight[1].round(9), cost[1].round(9)) <= (
                -weight[0].round(9),
                cost[0].round(9),
            )
            assert weight[2] >= 0.7 * weight[0]


def test_a_start_beyond_the_limits_is_ignored():
    problem = one_size_sites(np.eye(2), [1, 2], limits=Limits(max_cost=2))
    assert quick_plan(problem, np.array([1, 1])).tolist() == [1, 0]


def test_with_nothing_to_serve_there_is_no_panel():
    assert quick_plan(one_size_sites([[0.1]], [1]), np.array([1])).tolist() == [0]
