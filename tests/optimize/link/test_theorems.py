"""Theorems 2 and 3 and Remark 5, on seeded samples of Algorithm 2."""

import math

import numpy as np
import pytest
from scipy import stats

from irsgeo.optimize.link import LinkProblem, solve
from irsgeo.optimize.link.problem import as_model
from irsgeo.optimize.link.relaxation import Relaxation, relax
from irsgeo.optimize.link.rounding import lpr_ga, lpr_ra
from tests.optimize.link.test_solve import INSTANCES

SAMPLES = 5000
TABLE_II = LinkProblem(**INSTANCES[2]["problem"])
PROBLEMS = {
    "table II": TABLE_II,
    "tight budget": LinkProblem(**INSTANCES[0]["problem"]),
    "two sites": LinkProblem(beta=[-3, -2], max_elements=9, fixed_cost=10, max_cost=13),
    # One site taken a tenth of the time: the only kind of problem that can break a tolerance.
    "one site": LinkProblem(beta=-1, min_elements=10, max_elements=10, fixed_cost=5, max_cost=0.5),
}


def sample(problem, trials=1):
    """Return the objective, panels, elements and cost of each sample, and its feasibility."""
    model, rng = as_model(problem), np.random.default_rng(1)
    (relaxed,) = relax([model])
    answers = [lpr_ra(model, relaxed, rng, trials) for _ in range(SAMPLES)]
    z = np.array([answer.elements for answer in answers])
    return totals(problem, z > 0, z), np.array([answer.feasible for answer in answers])


def totals(problem, x, z):
    cost = x @ problem.fixed_cost + z @ problem.cost_per_element
    return np.array([z @ problem.beta, x.sum(axis=-1), z.sum(axis=-1), cost])


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
def test_theorem_2_the_means_are_the_relaxation(problem):
    drawn, _ = sample(problem)
    relaxed = solve(problem, "lpr")
    error = np.abs(drawn.mean(axis=1) - totals(problem, relaxed.installed, relaxed.elements))
    assert drawn[0].std() > 0
    assert (error <= 4 * drawn.std(axis=1) / math.sqrt(SAMPLES) + 1e-9).all()


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
def test_theorem_3_the_tolerances_are_kept_often_enough(problem):
    drawn, _ = sample(problem)
    told = solve(problem, "lpr-ra").deviation
    limits = [problem.max_panels, problem.max_total_elements, problem.max_cost]
    allowed = np.array([solve(problem).objective, *(math.inf if x is None else x for x in limits)])
    allowed += [told.objective, told.panels, told.elements, told.cost]
    kept = drawn <= allowed[:, np.newaxis]
    for events, probability in [
        *((event, told.probability_each) for event in kept),
        (kept[1:].all(axis=0), told.probability_limits),
        (kept.all(axis=0), told.probability_all),
    ]:
        assert stats.binomtest(events.sum(), SAMPLES, probability, "less").pvalue > 1e-3
    if problem is PROBLEMS["one site"]:
        assert kept[3].mean() == pytest.approx(0.9, abs=0.02)


def test_a_fractional_size_is_rounded_by_equations_23_and_25():
    model = as_model(LinkProblem(beta=[-1, -1, -1], min_elements=2, max_elements=9))
    relaxed = Relaxation(x=np.array([1, 0.5, 0]), z=np.array([3.3, 0.5 * 6.5, 0]), log_bound=0)
    assert lpr_ga(model, relaxed).elements.tolist() == [3, 7, 6]
    rng = np.random.default_rng(0)
    drawn = np.array([lpr_ra(model, relaxed, rng, 1).elements for _ in range(SAMPLES)])
    assert [set(column) for column in drawn.T] == [{3, 4}, {0, 6, 7}, {0}]
    assert (np.abs(drawn.mean(axis=0) - relaxed.z) <= 4 * stats.sem(drawn)).all()


def test_theorem_3_as_written():
    told = solve(TABLE_II, "lpr-ra", rounding_trials=2).deviation
    largest_cost = TABLE_II.fixed_cost + TABLE_II.cost_per_element * 40
    deltas = [sum((TABLE_II.beta * 40) ** 2), 25, 25 * 40**2, sum(largest_cost**2)]
    assert [told.objective, told.panels, told.elements, told.cost] == pytest.approx(
        [math.sqrt(delta * math.log(26)) for delta in deltas]
    )
    misses = 1 - np.array([told.probability_each, told.probability_limits, told.probability_all])
    assert misses * 26**2 == pytest.approx([1, 3, 4])
    assert 1 - told.probability_any_trial == pytest.approx((3 / 26**2) ** 2)


def test_remark_5_trials_are_independent():
    _, feasible = sample(PROBLEMS["two sites"], trials=3)
    # Each trial takes the second site, and overspends, with probability 0.3.
    assert stats.binomtest((~feasible).sum(), SAMPLES, 0.3**3).pvalue > 1e-3


def test_the_seed_decides_the_plan():
    def plans():
        problem = PROBLEMS["two sites"]
        return [solve(problem, "lpr-ra", seed=seed, rounding_trials=1) for seed in range(12)]

    first = plans()
    assert [s.elements.tolist() for s in first] == [s.elements.tolist() for s in plans()]
    assert {(s.elements[1], s.status) for s in first} == {(0, "feasible"), (9, "infeasible")}
