"""The proven optimum, by branch and bound: first the most weight, then the lowest cost."""

import math
import time
from dataclasses import replace

import numpy as np

from irsgeo.arrays import Bools, Floats
from irsgeo.errors import SolverError
from irsgeo.optimize.choice import Limits
from irsgeo.optimize.highs import Program, minimise
from irsgeo.optimize.serve.greedy import improve
from irsgeo.optimize.serve.model import Answer, Model
from irsgeo.optimize.serve.reduce import split
from irsgeo.optimize.serve.rows import program_of, with_row
from irsgeo.optimize.serve.weights import WEIGHT_TOLERANCE, tiers
from irsgeo.progress import Progress

BATCH_OPTIONS = 400
# An optimum this far below the largest coefficient is sought again without that one.
_RESOLUTION = 1e-6

_SETTINGS: dict[str, object] = {}


def exact(model: Model, deadline: float, progress: Progress, *, in_parts: bool = True) -> Answer:
    """Solve until `time.monotonic()` reaches the deadline."""
    plan = improve(model, model.empty_plan())
    if in_parts:
        free = replace(model, limits=Limits())
        free_plan = plan if model.limits == Limits() else improve(free, free.empty_plan())
        # A limit that the best plan without it keeps to joins nothing.
        if model.within_limits(free_plan):
            plan = min(plan, free_plan, key=model.rank)
            answer = _in_parts(free, plan, deadline, progress)
            if model.within_limits(answer.plan):
                return answer
    progress("Choosing panels", 0, 0)
    return _least_cost(model, _most_weight(model, plan, deadline), deadline)


def _in_parts(model: Model, plan: Bools, deadline: float, progress: Progress) -> Answer:
    members = split(model, BATCH_OPTIONS)
    parts = [model.only(options).without_idle_links() for options in members]
    answers = []
    for done, (part, options) in enumerate(zip(parts, members, strict=True)):
        progress("Choosing panels", done, 2 * len(parts))
        answers.append(_most_weight(part, plan[options], deadline))
    plan = model.empty_plan()
    for done, (part, options) in enumerate(zip(parts, members, strict=True)):
        progress("Choosing panels", len(parts) + done, 2 * len(parts))
        answers[done] = _least_cost(part, answers[done], deadline)
        plan[options] = answers[done].plan
    progress("Choosing panels", 2 * len(parts), 2 * len(parts))
    costs = [answer.least_cost for answer in answers if answer.least_cost is not None]
    return Answer(
        plan,
        least_lost=math.fsum(answer.least_lost or 0.0 for answer in answers),
        least_cost=math.fsum(costs) if len(costs) == len(answers) else None,
        timed_out=any(answer.timed_out for answer in answers),
    )


def _most_weight(model: Model, plan: Bools, deadline: float) -> Answer:
    weights = tiers(model.weight)
    least_lost = 0.0
    for tier, weight in enumerate(weights):
        objective = np.append(np.zeros(model.option_count), weight)
        plan, bound, proven = _search(model, objective, weights[:tier], plan, deadline)
        least_lost += bound
        if not proven:
            return Answer(improve(model, plan), least_lost, timed_out=True)
    return Answer(plan, least_lost)


def _least_cost(model: Model, first: Answer, deadline: float) -> Answer:
    if first.timed_out:
        return first
    objective = np.append(model.cost, np.zeros(len(model.weight)))
    plan, bound, proven = _search(model, objective, tiers(model.weight), first.plan, deadline)
    return Answer(plan, first.least_lost, bound, timed_out=not proven)


def _variables(model: Model, plan: Bools) -> Floats:
    return np.append(plan, ~model.served(plan)).astype(float)


def _program(model: Model, objective: Floats, held: list[Floats], plan: Bools) -> Program:
    """Ask for a plan no worse than this one, in the objective and in each of the held weights."""
    program = program_of(model)
    variables = _variables(model, plan)
    # What is worse alone than the whole plan is fixed at 0, and then does not spoil the scaling.
    free = objective <= objective @ variables
    for weight in held:
        row = np.append(np.zeros(model.option_count), weight)
        most_lost = row @ variables * (1 + WEIGHT_TOLERANCE)
        free &= row <= most_lost
        program = with_row(program, row * free, most_lost)
    return replace(program, cost=objective * free, upper=free.astype(float))


def _search(
    model: Model, objective: Floats, held: list[Floats], plan: Bools, deadline: float
) -> tuple[Bools, float, bool]:
    """Improve on a feasible plan. Return the best, a lower bound, and whether the two meet."""
    start = _variables(model, plan)
    if objective @ start == 0:
        return plan, 0.0, True
    program = _program(model, objective, held, plan)
    while True:
        outcome = minimise(
            program, start=start, time_limit_s=deadline - time.monotonic(), settings=_SETTINGS
        )
        if outcome.status == "infeasible":
            raise SolverError("HiGHS found no plan where there is one")
        bound = max(outcome.bound, 0.0)
        if outcome.x is None:
            return plan, bound, False
        found = outcome.x[: model.option_count] > 0.5
        cuts = _cuts(model, found, outcome.x[model.option_count :] > 0.5)
        if not cuts:
            break
        for row, upper in cuts:
            program = with_row(program, row, upper)
    if objective @ _variables(model, found) <= objective @ start:
        plan = found
    if outcome.objective < program.cost.max() * _RESOLUTION:
        return _search(model, objective, held, plan, deadline)
    return plan, bound, outcome.status == "optimal"


def _cuts(model: Model, plan: Bools, given_up: Bools) -> list[tuple[Floats, float]]:
    """Return rows that shut out a plan which passes only by the solver's tolerance."""
    links = np.arange(len(model.weight))
    cuts = []
    for link in np.flatnonzero(~model.served(plan) & ~given_up):
        # These panels fall short, so the link needs some other one.
        others = (model.cover @ (links == link) > 0) & ~plan
        cuts.append((-np.append(others, links == link).astype(float), -1.0))
    if not model.within_limits(plan):
        cuts.append((np.append(plan, np.zeros(len(links))), plan.sum() - 1.0))
    return cuts
