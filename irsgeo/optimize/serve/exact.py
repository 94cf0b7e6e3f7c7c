"""The proven optimum: first the most weight, then the lowest cost."""

import math
import time
from dataclasses import replace
from functools import partial

import numpy as np

from irsgeo.arrays import Bools
from irsgeo.optimize.choice import Limits
from irsgeo.optimize.serve.greedy import improve, trim
from irsgeo.optimize.serve.model import Answer, Model, Report
from irsgeo.optimize.serve.reduce import split
from irsgeo.optimize.serve.search import search
from irsgeo.optimize.serve.weights import tiers

BATCH_OPTIONS = 400
# However short the time limit, the first plan may take this long.
_GREEDY_S = 3.0


def exact(model: Model, deadline: float, report: Report, *, in_parts: bool = True) -> Answer:
    """Solve until `time.monotonic()` reaches the deadline."""
    plan = improve(model, model.empty_plan(), max(deadline, time.monotonic() + _GREEDY_S))
    report(Answer(plan, 0.0))

    def report_within_limits(answer: Answer) -> None:
        report(answer if model.within_limits(answer.plan) else Answer(plan, answer.least_lost))

    spare = model.allowance - model.usage[plan].sum(axis=0)
    # Limits that the best plan without them keeps to join nothing. Try that if they look loose.
    if in_parts and (spare >= model.usage.max(axis=0)).all():
        free = _in_parts(replace(model, limits=Limits()), plan, deadline, report_within_limits)
        if model.within_limits(free.plan):
            return free
    return _in_stages(model, plan, deadline, report)


def _in_parts(model: Model, start: Bools, deadline: float, report: Report) -> Answer:
    members = split(model, BATCH_OPTIONS)
    parts = [model.only(options).without_idle_links() for options in members]
    answers = [Answer(start[options], 0.0) for options in members]
    plan = start.copy()

    def whole() -> Answer:
        costs = [answer.least_cost for answer in answers if answer.least_cost is not None]
        return Answer(
            plan.copy(),
            least_lost=math.fsum(answer.least_lost or 0.0 for answer in answers),
            least_cost=math.fsum(costs) if len(costs) == len(answers) else None,
            timed_out=any(answer.timed_out for answer in answers),
        )

    def note(index: int, answer: Answer, *, final: bool = False) -> None:
        answers[index] = answer if final else answer.joined(answers[index], parts[index])
        plan[members[index]] = answers[index].plan
        report(whole())

    waiting = list(range(len(members)))
    # So that a hard part does not starve the others, each first has half the time that is left.
    # Those that need more start afresh, so a proven plan does not depend on the clock.
    for most_sharing in (2, len(members)):
        for position, index in enumerate(waiting):
            now = time.monotonic()
            until = now + (deadline - now) / min(len(waiting) - position, most_sharing)
            answer = _in_stages(parts[index], start[members[index]], until, partial(note, index))
            note(index, answer, final=not answer.timed_out)
        waiting = [index for index in waiting if answers[index].timed_out]
    return whole()


def _in_stages(model: Model, plan: Bools, deadline: float, report: Report) -> Answer:
    weights = tiers(model.weight)
    least_lost = 0.0

    def report_weight(plan: Bools, bound: float) -> None:
        report(Answer(plan, least_lost + bound))

    def report_cost(plan: Bools, bound: float) -> None:
        report(Answer(plan, least_lost, bound))

    for tier, weight in enumerate(weights):
        objective = np.append(np.zeros(model.option_count), weight)
        start = plan
        plan, bound, proven = search(
            model, objective, weights[:tier], start, deadline, report_weight
        )
        least_lost += bound
        if not proven:
            # This stage has paid no heed to cost.
            plan = start if np.array_equal(plan, start) else trim(model, plan)
            return Answer(min(plan, start, key=model.rank), least_lost, timed_out=True)
    objective = np.append(model.cost, np.zeros(len(model.weight)))
    plan, bound, proven = search(model, objective, weights, plan, deadline, report_cost)
    return Answer(plan, least_lost, bound, timed_out=not proven)
