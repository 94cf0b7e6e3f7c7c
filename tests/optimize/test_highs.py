import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from irsgeo.optimize.highs import Program, minimise


def knapsack(seed, items=10, rows=2):
    rng = np.random.default_rng(seed)
    size = rng.uniform(1, 9, (rows, items))
    return Program(
        cost=-size.sum(axis=0) - rng.uniform(0, 1, items),
        matrix=sparse.csr_array(size),
        row_upper=size.sum(axis=1) / 2,
        integer=True,
    )


def best_by_enumeration(program):
    x = np.array(list(itertools.product([0.0, 1.0], repeat=len(program.cost))))
    fits = (x @ program.matrix.toarray().T <= program.row_upper).all(axis=1)
    return (x[fits] @ program.cost).min()


@pytest.mark.parametrize("cost_scale", [1e-30, 1, 1e25])
@pytest.mark.parametrize("row_scale", [1e-15, 1, 1e18])
def test_optimum_equals_enumeration_at_any_scale(cost_scale, row_scale, capfd):
    plain = knapsack(0)
    scaled = replace(
        plain,
        cost=plain.cost * cost_scale,
        matrix=plain.matrix * row_scale,
        row_upper=plain.row_upper * row_scale,
    )
    outcome = minimise(scaled)
    assert outcome.status == "optimal"
    assert outcome.objective / cost_scale == pytest.approx(best_by_enumeration(plain))
    assert outcome.bound == outcome.objective
    assert set(outcome.x) <= {0, 1}
    assert capfd.readouterr() == ("", "")


def test_linear_program_gives_its_duals_in_the_callers_units():
    # The cheaper variable is full, so each further unit of the row costs 500 / 100.
    matrix = sparse.csr_array([[100.0, 100.0]])
    outcome = minimise(Program(np.array([300.0, 500.0]), matrix, row_lower=150.0))
    assert outcome.x == pytest.approx([1, 0.5])
    assert outcome.bound == pytest.approx(550)
    assert outcome.row_dual == pytest.approx([5])


def test_infeasible_program_has_no_solution():
    outcome = minimise(replace(knapsack(0), row_lower=1e3, row_upper=math.inf))
    assert (outcome.status, outcome.x) == ("infeasible", None)


@pytest.mark.parametrize("time_limit_s", [-1, 0, 1e-9])
def test_no_solution_in_time_is_none_and_not_zeros(time_limit_s):
    program = knapsack(1, items=60, rows=6)
    program = replace(program, row_lower=program.row_upper - 0.01)
    outcome = minimise(program, time_limit_s=time_limit_s)
    assert (outcome.status, outcome.x, outcome.objective) == ("time_limit", None, math.inf)
    assert outcome.bound == -math.inf


def test_bound_at_the_time_limit_lies_between_the_relaxation_and_the_solution():
    program = knapsack(2, items=250, rows=30)
    start = np.zeros(250)
    start[:100] = 1
    outcome = minimise(program, start=start, time_limit_s=1)
    assert outcome.status == "time_limit"
    assert outcome.bound < outcome.objective <= program.cost @ start
    relaxed = minimise(replace(program, integer=False)).objective
    assert outcome.bound == -math.inf or outcome.bound >= relaxed - 1e-6


@pytest.mark.parametrize(("row_lower", "status"), [(0.0, "optimal"), (1.0, "infeasible")])
def test_no_variables(row_lower, status):
    assert minimise(Program(np.zeros(0), sparse.csr_array((1, 0)), row_lower)).status == status
