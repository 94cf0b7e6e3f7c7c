"""One stage of branch and bound, whose every plan is checked again outside the solver."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from irsgeo.arrays import Bools, Floats
from irsgeo.optimize.highs import Program
from irsgeo.optimize.serve.cores import minimise_by_cores
from irsgeo.optimize.serve.greedy import improve
from irsgeo.optimize.serve.model import Model
from irsgeo.optimize.serve.rows import program_of, with_row
from irsgeo.optimize.serve.weights import WEIGHT_TOLERANCE

# After our own reductions and greedy start, these take longer than they save.
_SETTINGS = {
    "presolve": "off",
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
}
# An optimum this far below the largest coefficient is sought again without that one.
_RESOLUTION = 1e-3


def search(
    model: Model,
    objective: Floats,
    held: list[Floats],
    plan: Bools,
    deadline: float,
    report: Callable[[Bools, float], None],
) -> tuple[Bools, float, bool]:
    """Improve on a feasible plan, and lose no more of any `held` weights than it does.

    Args:
        model: The problem.
        objective: What each option, and then each link that is given up, adds to the minimum.
        held: Weights of the links, in which the plan is already the best.
        plan: The start.
        deadline: When to stop, by `time.monotonic()`.
        report: Told of feasible plans and of the bound, as the search goes on.

    Returns:
        The best plan, a lower bound on the objective, and whether the two meet.
    """

    def value(plan: Bools) -> float:
        return float(objective @ _variables(model, plan))

    if value(plan) == 0:
        return plan, 0.0, True
    most_lost = [
        float(weight[~model.served(plan)].sum()) * (1 + WEIGHT_TOLERANCE) for weight in held
    ]

    def holds(plan: Bools) -> bool:
        lost = [weight[~model.served(plan)].sum() for weight in held]
        return model.within_limits(plan) and bool(np.less_equal(lost, most_lost).all())

    def watch(x: Floats | None, new_bound: float) -> None:
        found = plan if x is None else x[: model.option_count] > 0.5
        report(found if x is not None and holds(found) else plan, max(bound, new_bound))

    program, bound = _program(model, objective, value(plan), held, most_lost), 0.0
    while time.monotonic() < deadline:
        outcome = minimise_by_cores(program, _variables(model, plan), deadline, _SETTINGS, watch)
        bound = max(bound, outcome.bound)
        assert outcome.x is not None  # It is at least the start.
        found, given_up = np.split(outcome.x > 0.5, [model.option_count])
        short = ~model.served(found) & ~given_up
        sound = holds(found) and not short.any()
        mended = (
            found if sound or not model.within_limits(found) else improve(model, found, deadline)
        )
        if holds(mended):
            plan = min(mended, plan, key=value)
        if value(plan) < program.cost.max() * _RESOLUTION:
            return search(model, objective, held, plan, deadline, report)
        if outcome.status == "time_limit":
            break
        if sound or value(plan) <= bound:
            return plan, value(plan), True
        program = _shut_out(program, model, found, short)
    return plan, bound, False


def _variables(model: Model, plan: Bools) -> Floats:
    return np.append(plan, ~model.served(plan)).astype(float)


def _program(
    model: Model, objective: Floats, to_beat: float, held: list[Floats], most_lost: list[float]
) -> Program:
    program = program_of(model)
    # What is worse alone than the whole start is fixed at 0, and then does not spoil the scaling.
    free = objective <= to_beat
    for weight, most in zip(held, most_lost, strict=True):
        row = np.append(np.zeros(model.option_count), weight)
        free &= row <= most
        program = with_row(program, row * free, most)
    return replace(program, cost=objective * free, upper=free.astype(float))


def _shut_out(program: Program, model: Model, plan: Bools, short: Bools) -> Program:
    """Add rows against a plan that passed only by rounding or by the solver's tolerance."""
    links = np.arange(len(short))
    if not model.within_limits(plan):
        return with_row(program, np.append(plan, np.zeros(len(links))), plan.sum() - 1.0)
    if not short.any():
        # It loses too much weight, and so does every plan that gives up all the same links.
        lost = ~model.served(plan)
        return with_row(program, np.append(np.zeros(len(plan)), lost), lost.sum() - 1.0)
    place = np.where(model.capacity == 1, model.facade + model.place.max() + 1, model.place)
    for link in links[short]:
        # The link needs a panel in a new place, or a better one in the place of one that it has.
        share = model.cover @ (links == link)
        better = share > np.bincount(place, share * plan)[place]
        program = with_row(program, -np.append(better, links == link).astype(float), -1.0)
    return program
