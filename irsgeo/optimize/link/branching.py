"""Branch and bound over a set of offers, by HiGHS."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from irsgeo.arrays import Floats, Ints
from irsgeo.optimize.highs import FEASIBILITY_TOLERANCE, Outcome, Program, minimise
from irsgeo.optimize.link.model import Model
from irsgeo.optimize.link.offers import Offers
from irsgeo.optimize.link.program import COST_ROW, most_gain, to_elements, to_variables

# On few offers, HiGHS's own searches for a first plan take longer than the proof.
_FEW_OFFERS = 200
_NO_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
}


def branch_and_bound(
    offers: Offers, model: Model, start: Ints, deadline: float, report: Callable[[Ints], None]
) -> tuple[Ints, Outcome]:
    """Return the best plan that passes our own check, and how the search ended."""

    def checked(x: Floats | None) -> Ints | None:
        if x is None:
            return None
        elements = to_elements(x.round(), offers, model)
        return elements if model.candidates.fit(elements, model.limits) else None

    def watch(x: Floats | None, _bound: float) -> None:
        if (elements := checked(x)) is not None:
            report(elements)

    def solve(program: Program) -> tuple[Ints | None, Outcome]:
        outcome = minimise(
            program,
            start=to_variables(start, offers, model),
            time_limit_s=deadline - time.monotonic(),
            settings=_NO_HEURISTICS if len(offers) <= _FEW_OFFERS else None,
            watch=watch,
        )
        return checked(outcome.x), outcome

    program = most_gain(offers, model, integer=True)
    found, outcome = solve(program)
    if found is None and outcome.x is not None:
        # HiGHS overspent within its tolerance. Its bound stands; find a plan well within budget.
        row_upper: Floats = np.array(program.row_upper)
        row_upper[COST_ROW] *= 1 - 10 * FEASIBILITY_TOLERANCE
        found, _ = solve(replace(program, row_upper=row_upper))
    return start if found is None else found, outcome
