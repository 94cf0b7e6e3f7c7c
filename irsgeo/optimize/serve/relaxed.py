"""LPR-GA and LPR-RA for many links: relax, round, stay feasible."""

import math
from dataclasses import replace

import cvxpy as cp
import numpy as np

from irsgeo.arrays import Bools, Floats
from irsgeo.optimize.choice import Method
from irsgeo.optimize.cvxpy_highs import solve_relaxation
from irsgeo.optimize.highs import Program, scaled
from irsgeo.optimize.serve import cores
from irsgeo.optimize.serve.greedy import improve, round_greedily
from irsgeo.optimize.serve.model import Answer, Model
from irsgeo.optimize.serve.rows import Rows, with_rows

_ZERO = 1e-6
_FELL_BACK = "No trial of lpr-ra kept to the limits, so this is the greedy rounding of lpr-ga."


def relax_and_round(model: Model, method: Method) -> Answer:
    """Round the relaxation greedily or at random, then spend what is left and save what is idle."""
    fraction, least_lost, least_cost = _relax(model)
    plan = _round_at_random(model, fraction, method) if method.algorithm == "lpr-ra" else None
    remarks: tuple[str, ...] = ()
    if plan is None:
        plan = round_greedily(model, fraction)
        if method.algorithm == "lpr-ra":
            remarks = (_FELL_BACK,)
    plan = improve(model, plan)
    lost = model.rank(plan)[0]
    if lost <= least_lost * (1 + 1e-14):
        return Answer(plan, lost, least_cost, remarks=remarks)
    return Answer(plan, least_lost, remarks=remarks)


def _relax(model: Model) -> tuple[Floats, float, float]:
    """Return each option's fraction, the least weight given up, and the least cost at that."""
    program = Rows(model).program
    lost = np.append(np.zeros(model.option_count), model.weight)
    x, least_lost = _minimum(replace(program, cost=lost), start=np.sign(lost))
    # Weights too light for HiGHS to tell from 0 are left out, which keeps the bound true.
    held = lost * (lost > _ZERO * lost.max())
    program = with_rows(program, held[None], max(float(lost @ x), least_lost) * (1 + 1e-14))
    cost = np.append(model.cost, np.zeros(len(model.weight)))
    x, least_cost = _minimum(replace(program, cost=cost), start=x)
    return x[: model.option_count], least_lost, least_cost


def _minimum(whole: Program, start: Floats) -> tuple[Floats, float]:
    """Solve with each variable between 0 and 1. Return the solution and a lower bound."""
    known = np.ones(len(start), dtype=bool)
    if len(start) > cores.WHOLE_VARIABLES:
        known = cores.sift(whole, start, math.inf)[0]
    program, cost_scale, row_scale = scaled(cores.only(whole, known))
    x = cp.Variable(len(program.cost), bounds=[0, 1])
    rows = program.matrix @ x <= program.row_upper
    solve_relaxation(program.cost @ x, [rows])

    solution = np.zeros(len(start))
    solution[known] = np.clip(x.value, 0, 1)
    price = rows.dual_value * row_scale / cost_scale
    return solution, max(cores.lower_bound(whole, price)[0], 0.0)


def _round_at_random(model: Model, fraction: Floats, method: Method) -> Bools | None:
    """Take each option with its fraction as the chance (after Algorithm 2); keep the best trial.

    A facade's fractions are laid end to end, and those at a random offset plus 0, 1, 2, ... are
    taken. So only the three limits can fail, never a place or a facade.
    """
    options = np.flatnonzero(fraction > _ZERO)
    options = options[np.argsort(model.facade[options], kind="stable")]
    facades, facade = np.unique(model.facade[options], return_inverse=True)
    # A little less than the fraction, in case the solver filled a facade just over the brim.
    edges = np.append(0, np.cumsum(fraction[options] - _ZERO))
    rng = np.random.default_rng(method.seed)
    best = None
    for _ in range(method.rounding_trials):
        offset = rng.random(len(facades))[facade]
        plan = model.empty_plan()
        plan[options] = np.floor(edges[1:] + offset) > np.floor(edges[:-1] + offset)
        if model.within_limits(plan) and (best is None or model.rank(plan) < model.rank(best)):
            best = plan
    return best
