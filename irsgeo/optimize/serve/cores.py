"""Programs with too many variables to hand over whole: solve a promising core of them first.

With a hundred thousand variables, HiGHS spends a minute on its setup and ignores the clock. Here
every row is `<=`, and every variable is between 0 and an upper bound of 0 or 1.
"""

import math
import time
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from irsgeo.arrays import Bools, Floats
from irsgeo.errors import SolverError
from irsgeo.optimize.highs import Outcome, Program, minimise
from irsgeo.optimize.running import Watch

WHOLE_VARIABLES = 20_000
FIRST_CORE = 4000
_GROWTH = 3


def lower_bound(program: Program, price: Floats) -> tuple[float, Floats]:
    """Return a bound and the reduced costs, which are true for any prices of the rows.

    A solution that takes a variable with a positive reduced cost is that much above the bound.
    """
    price = np.maximum(price, 0)
    reduced = np.where(np.greater(program.upper, 0), program.cost + price @ program.matrix, np.inf)
    return float(np.minimum(reduced, 0).sum() - (price * program.row_upper).sum()), reduced


def sift(program: Program, start: Floats, deadline: float) -> tuple[Bools, float, Floats]:
    """Solve the relaxation by adding variables to those of a feasible start, while any would help.

    Returns:
        The variables that it took, and the result of `lower_bound`.
    """
    known = start > 0
    bound, reduced = lower_bound(program, np.zeros(program.matrix.shape[0]))
    while True:
        relaxation = replace(only(program, known), integer=False)
        outcome = minimise(relaxation, time_limit_s=deadline - time.monotonic())
        if outcome.row_dual is None:
            return known, bound, reduced
        new_bound, new_reduced = lower_bound(program, -outcome.row_dual)
        if new_bound >= bound:
            bound, reduced = new_bound, new_reduced
        helpful = np.flatnonzero(~known & (new_reduced < -1e-9 * program.cost.max()))
        if not len(helpful):
            return known, bound, reduced
        # The very best are much alike, so take from all that help, and most from the best.
        helpful = helpful[np.argsort(new_reduced[helpful], kind="stable")]
        known[helpful[np.geomspace(1, len(helpful), FIRST_CORE // 2).astype(int) - 1]] = True


def minimise_by_cores(
    program: Program, start: Floats, deadline: float, settings: Mapping[str, object], watch: Watch
) -> Outcome:
    """Improve on a feasible start, in ever larger cores, until the others cannot do better."""
    size, relaxed, reduced = len(start), -math.inf, np.zeros(len(start))
    if size > WHOLE_VARIABLES:
        size, (_, relaxed, reduced) = FIRST_CORE, sift(program, start, deadline)
    by_promise = np.argsort(reduced, kind="stable")
    best, bound = start, relaxed

    def whole(x: Floats) -> Floats:
        full = np.zeros(len(start))
        full[core] = x
        return full

    def watch_core(x: Floats | None, core_bound: float) -> None:
        watch(None if x is None else whole(x), max(bound, min(core_bound, outside)))

    while True:
        watch(best, bound)
        core = best > 0
        core[by_promise[:size]] = True
        outside = relaxed + max(reduced[~core].min(), 0) if not core.all() else math.inf
        outcome = minimise(
            only(program, core),
            start=best[core],
            time_limit_s=deadline - time.monotonic(),
            settings=settings,
            watch=watch_core,
        )
        if outcome.status == "infeasible":
            raise SolverError("HiGHS found no plan where there is one")
        if outcome.x is not None:
            best = whole(outcome.x)
        objective = float(program.cost @ best)
        bound = max(bound, min(outcome.bound, outside))
        if outcome.status == "time_limit" or outside >= objective:
            return Outcome(outcome.status, best, objective, min(bound, objective))
        size = min(size * _GROWTH, int((relaxed + np.maximum(reduced, 0) < objective).sum()))


def only(program: Program, variables: Bools) -> Program:
    """Fix all other variables at 0."""
    return replace(
        program,
        cost=program.cost[variables],
        matrix=program.matrix[:, variables],
        upper=np.broadcast_to(program.upper, len(variables))[variables],
    )
