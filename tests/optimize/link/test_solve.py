import dataclasses
import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

from irsgeo.errors import InputError
from irsgeo.optimize.link import LinkProblem, fit_cost, solve
from tests.optimize.link.problems import (
    as_candidates,
    cost_of,
    feasible_plans,
    is_feasible,
    small_problem,
)

REFERENCE = Path(__file__).parents[2] / "reference" / "instances.jsonl"
INSTANCES = [json.loads(line) for line in REFERENCE.read_text().splitlines()]
PLANNERS = ["exact", "exhaustive", "lpr-ga", "lpr-ra", "aega", "mega"]


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("instance", INSTANCES, ids=range(len(INSTANCES)))
def test_reference_instances(instance):
    problem, expected = LinkProblem(**instance["problem"]), instance["objective"]
    for algorithm, objective in expected.items():
        assert solve(problem, algorithm).objective == close(objective)
    assert solve(problem).status == "optimal"
    greedy = solve(problem, "lpr-ga")
    assert greedy.lower_bound == close(expected["lpr"])
    assert greedy.guarantee == close(greedy.objective - expected["lpr"])
    assert greedy.gap == close(1 - greedy.objective / expected["lpr"])


@pytest.mark.parametrize("seed", range(100))
def test_relaxation_is_below_the_optimum_and_that_below_every_plan(seed):
    problem = small_problem(seed)
    candidates, limits = as_candidates(problem)
    optimum = min(problem.beta @ plan for plan in feasible_plans(candidates, limits))
    slack = abs(optimum) * 1e-9
    assert solve(problem, "lpr").objective <= optimum + slack
    for algorithm in PLANNERS:
        solution = solve(problem, algorithm, seed=seed)
        assert solution.feasible == is_feasible(candidates, limits, solution.elements)
        assert solution.feasible or algorithm == "lpr-ra"
        assert solution.cost == close(cost_of(candidates, solution.elements))
        assert solution.lower_bound <= optimum + slack
        if solution.feasible:
            assert optimum - slack <= solution.objective <= optimum + solution.guarantee + slack
        if algorithm in ("exact", "exhaustive"):
            assert (solution.status, solution.gap) == ("optimal", 0)
            assert solution.objective == close(optimum)


@pytest.mark.parametrize("algorithm", [*PLANNERS, "lpr"])
@pytest.mark.parametrize(
    "change", [{"beta": []}, {"beta": 0}, {"max_panels": 0}, {"max_cost": 0}, {"max_elements": 0}]
)
def test_nothing_to_gain(algorithm, change):
    given = {"beta": [-1, -2], "min_elements": 0, "max_elements": 3, "fixed_cost": 1} | change
    solution = solve(LinkProblem(**given), algorithm)
    assert (solution.objective, solution.lower_bound, solution.status) == (0, 0, "optimal")


def test_relaxation_matches_a_program_written_apart():
    problem = LinkProblem(**INSTANCES[2]["problem"])
    one, none, each = np.ones(25), np.zeros(25), np.eye(25)
    rows = np.block(
        [
            [5 * each, -each],
            [-40 * each, each],
            [one, none],
            [none, one],
            [problem.fixed_cost, problem.cost_per_element],
        ]
    )
    bounds = [(0, 1)] * 25 + [(0, None)] * 25
    peer = linprog([*none, *problem.beta], rows, [0] * 50 + [7, 250, 75], bounds=bounds)
    relaxed = solve(problem, "lpr")
    assert (relaxed.status, relaxed.feasible, relaxed.gap) == ("relaxed", False, None)
    assert [*relaxed.installed, *relaxed.elements] == pytest.approx(peer.x, abs=1e-7)


@pytest.mark.parametrize("instance", INSTANCES, ids=range(len(INSTANCES)))
def test_lpr_ga_follows_algorithm_1_line_by_line(instance):
    problem = LinkProblem(**instance["problem"])
    relaxed = solve(problem, "lpr")
    x, z = relaxed.installed, relaxed.elements
    sizes = [math.floor((z[n] / x[n] if x[n] else (5 + 40) / 2) + 0.5) for n in range(25)]
    order = sorted(range(25), key=lambda n: (-x[n], 0 if x[n] else problem.beta[n]))
    m, elements, cost, expected = 1, 0, 0, [0] * 25
    while m <= 7 and elements <= 250 and cost <= problem.max_cost:
        i = order[m - 1]
        expected[i] = sizes[i]
        elements += sizes[i]
        cost += problem.fixed_cost[i] + problem.cost_per_element[i] * sizes[i]
        m += 1
    if elements > 250 or cost > problem.max_cost:
        expected[i] = 0
    assert solve(problem, "lpr-ga").elements.tolist() == expected


def test_an_unaffordable_site_does_not_hide_the_faint_ones():
    beta = [-1, -1e-200, -3e-200, -2e-200]
    problem = LinkProblem(beta=beta, max_elements=2, fixed_cost=[9, 1, 1, 1], max_cost=2)
    assert solve(problem).elements.tolist() == [0, 0, 2, 2]
    free = dataclasses.replace(problem, fixed_cost=[9, 0, 0, 0], max_cost=0)
    assert solve(free, "lpr").objective == close(-12e-200)


@pytest.mark.parametrize("algorithm", PLANNERS)
def test_a_plan_exactly_on_budget_fits(algorithm):
    problem = LinkProblem(beta=-1, max_elements=1, fixed_cost=[0.1, 0.2], max_cost=0.3)
    assert solve(problem, algorithm).elements.tolist() == [1, 1]


def test_a_plan_a_hair_over_budget_does_not():
    costs = [0.5, 0.5 + 1e-10, 0.4]
    problem = LinkProblem(beta=[-5, -4, -1], max_elements=1, fixed_cost=costs, max_cost=1)
    assert solve(problem).elements.tolist() == [1, 0, 1]


def test_ten_thousand_equal_sites():
    problem = LinkProblem(
        beta=np.full(10_000, -0.5), max_elements=40, fixed_cost=3, cost_per_element=0.3, max_cost=83
    )
    solution = solve(problem)
    # Five full panels cost 75, and the 8 left buy a sixth of 16 elements.
    assert (solution.status, solution.objective) == ("optimal", -0.5 * 216)


def test_out_of_time_gives_a_plan_and_a_true_bound():
    instance = INSTANCES[0]
    solution = solve(LinkProblem(**instance["problem"]), time_limit_s=1e-9)
    assert (solution.status, solution.feasible) == ("time_limit", True)
    assert solution.lower_bound <= instance["objective"]["exact"] <= solution.objective < 0
    assert 0 < solution.gap < 1


def test_exhaustive_refuses_table_ii():
    with pytest.raises(InputError, match="exact"):
        solve(LinkProblem(**INSTANCES[2]["problem"]), "exhaustive")


def test_problem_and_solution_cannot_change():
    beta = np.array([-1.0, -2.0])
    problem = LinkProblem(beta=beta, max_elements=3)
    beta[0] = 5
    assert problem.beta.tolist() == [-1, -2]
    for array in (problem.beta, solve(problem).elements):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


@pytest.mark.parametrize(
    "wrong",
    [
        {"beta": [-1, 0.1]},
        {"beta": [-1, math.nan]},
        {"beta": [[-1, -1]]},
        {"beta": [[-1], -1]},
        {"beta": "low"},
        {"min_elements": 9},
        {"min_elements": -1},
        {"max_elements": 2.5},
        {"max_elements": [4, 4, 4]},
        {"fixed_cost": -1},
        {"cost_per_element": [0, -1]},
        {"max_panels": 1.5},
        {"max_panels": True},
        {"max_total_elements": -1},
        {"max_cost": math.nan},
        {"max_cost": "75"},
    ],
)
def test_bad_problems_are_named(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        LinkProblem(**{"beta": [-1, -2], "max_elements": 4} | wrong)


@pytest.mark.parametrize(
    "wrong",
    [
        {"problem": {}},
        {"algorithm": "best"},
        {"seed": -1},
        {"rounding_trials": 0},
        {"time_limit_s": math.nan},
    ],
)
def test_bad_settings_are_named(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        solve(**{"problem": LinkProblem(beta=-1, max_elements=4)} | wrong)


def test_fit_cost_is_least_squares():
    sizes, prices = [256, 1024, 2048, 4096], [1200, 1500, 2100, 2900]
    assert fit_cost(sizes, prices) == close(tuple(np.polyfit(sizes, prices, 1)[::-1]))


def test_fit_cost_is_never_negative():
    assert fit_cost([1, 2, 3], [1, 4, 9]) == close((0, 36 / 14))
    assert fit_cost([1, 2, 3], [9, 5, 4]) == close((6, 0))
    assert fit_cost([1, 2], [0, 0]) == (0, 0)


@pytest.mark.parametrize(
    "price_list", [([1], [1]), ([2, 2], [1, 3]), ([1, 2], [1]), ([1, 2], [1, -1]), ([], [])]
)
def test_fit_cost_refuses_a_bad_list(price_list):
    with pytest.raises(InputError):
        fit_cost(*price_list)
