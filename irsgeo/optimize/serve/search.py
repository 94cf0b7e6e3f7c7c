"""One stage of branch and bound, whose every plan is checked again outside the solver."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from irsgeo.arrays import Bools, Floats
from irsgeo.optimize.choice import Status
from irsgeo.optimize.serve.cores import minimise_by_cores
from irsgeo.optimize.serve.greedy import improve
from irsgeo.optimize.serve.rows import with_rows
from irsgeo.optimize.serve.stage import Stage
from irsgeo.optimize.serve.tree import Tree

# After our own reductions and greedy start, these take longer than they save.
_SETTINGS = {
    "presolve": "off",
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
}
# An optimum this far below the largest coefficient is sought again without that one.
_RESOLUTION = 1e-3

_Report: TypeAlias = Callable[[Bools, float], None]


class Found(NamedTuple):
    """The best plan of a stage, a lower bound on its objective, and why the search ended."""

    plan: Bools
    bound: float
    status: Status


@dataclass(frozen=True)
class Stop:
    """When a search ends short of a proof, and how it is shared between our `Tree` and HiGHS.

    Attributes:
        deadline: By `time.monotonic()`.
        tree_work: How much work the tree gets, before HiGHS takes over.
        enough: Whether the tree has done enough.
    """

    deadline: float
    tree_work: float
    enough: Callable[[Tree], bool]


def search(stage: Stage, plan: Bools, stop: Stop, report: _Report) -> Found:
    """Improve on a plan that holds. `report` is told of such plans, and of the bound."""
    if stage.value(plan) == 0:
        return Found(plan, 0.0, "optimal")
    bound = 0.0
    if stop.tree_work and time.monotonic() < stop.deadline:
        tree = Tree(stage, plan, stop.deadline)
        while tree.work < stop.tree_work and tree.visit():
            report(tree.plan, tree.bound)
            if time.monotonic() >= stop.deadline:  # The clock may have cut that visit short.
                break
            if tree.bound >= tree.value:
                return Found(tree.plan, tree.value, "optimal")
            if stop.enough(tree):
                return Found(tree.plan, tree.bound, "feasible")
        plan, bound = tree.plan, tree.bound
    if time.monotonic() >= stop.deadline:
        return Found(plan, bound, "time_limit")
    return _by_highs(stage, plan, bound, stop.deadline, report)


def _by_highs(stage: Stage, plan: Bools, bound: float, deadline: float, report: _Report) -> Found:
    model, value = stage.model, stage.value
    if value(plan) == 0:
        return Found(plan, 0.0, "optimal")

    def watch(x: Floats | None, new_bound: float) -> None:
        found = plan if x is None else x[: model.option_count] > 0.5
        report(found if x is None or stage.holds(found) else plan, max(bound, new_bound))

    program = stage.program(stage.rows.program, value(plan))
    while time.monotonic() < deadline:
        outcome = minimise_by_cores(program, stage.variables(plan), deadline, _SETTINGS, watch)
        bound = max(bound, outcome.bound)
        assert outcome.x is not None  # It is at least the start.
        found, given_up = np.split(outcome.x > 0.5, [model.option_count])
        short = ~model.served(found) & ~given_up
        sound = stage.holds(found) and not short.any()
        mended = (
            found if sound or not model.within_limits(found) else improve(model, found, deadline)
        )
        if stage.holds(mended):
            plan = min(mended, plan, key=value)
        if value(plan) < program.cost.max() * _RESOLUTION:
            return _by_highs(stage, plan, 0.0, deadline, report)
        if outcome.status == "time_limit":
            break
        if sound or value(plan) <= bound:
            return Found(plan, value(plan), "optimal")
        program = with_rows(program, *stage.shut_out(found, short))
    return Found(plan, bound, "time_limit")
