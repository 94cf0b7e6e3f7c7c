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
from irsgeo.optimize.serve.model import WEIGHT_TOLERANCE, Answer, Model
from irsgeo.optimize.serve.reduce import split
from irsgeo.optimize.serve.rows import program_of, with_row
from irsgeo.progress import Progress

BATCH_OPTIONS = 400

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
    if model.served(plan).all():
        return Answer(plan, 0.0)
    objective = np.append(np.zeros(model.option_count), model.weight)
    plan, bound, proven = _search(model, program_of(model), objective, plan, deadline)
    if not proven:
        return Answer(improve(model, plan), bound, timed_out=True)
    return Answer(plan, bound)


def _least_cost(model: Model, first: Answer, deadline: float) -> Answer:
    if first.timed_out:
        return first
    most_lost = model.rank(first.plan)[0] * (1 + WEIGHT_TOLERANCE)
    may_go = model.weight <= most_lost
    no_options = np.zeros(model.option_count)
    program = with_row(program_of(model), np.append(no_options, model.weight * may_go), most_lost)
    program = replace(program, upper=np.append(no_options + 1, may_go))
    objective = np.append(model.cost, np.zeros(len(model.weight)))
    plan, bound, proven = _search(model, program, objective, first.plan, deadline)
    return Answer(plan, first.least_lost, bound, timed_out=not proven)


def _variables(model: Model, plan: Bools) -> Floats:
    return np.append(plan, ~model.served(plan)).astype(float)


def _search(
    model: Model, program: Program, objective: Floats, plan: Bools, deadline: float
) -> tuple[Bools, float, bool]:
    """Improve on a feasible plan. Return the best, a lower bound, and whether the two meet."""
    start = _variables(model, plan)
    program = replace(program, cost=objective)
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
            better = objective @ _variables(model, found) <= objective @ start
            return found if better else plan, bound, outcome.status == "optimal"
        for row, upper in cuts:
            program = with_row(program, row, upper)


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
