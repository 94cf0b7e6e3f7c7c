"""The proven optimum: first the most weight, then the lowest cost."""

import math
import time
from dataclasses import replace

import numpy as np

from irsgeo.arrays import Bools
from irsgeo.optimize.choice import Limits
from irsgeo.optimize.serve.greedy import improve, trim
from irsgeo.optimize.serve.model import Answer, Model
from irsgeo.optimize.serve.reduce import split
from irsgeo.optimize.serve.search import search
from irsgeo.optimize.serve.weights import tiers
from irsgeo.progress import Progress

BATCH_OPTIONS = 400
# However short the time limit, the first plan may take this long.
_GREEDY_S = 3.0


def exact(model: Model, deadline: float, progress: Progress, *, in_parts: bool = True) -> Answer:
    """Solve until `time.monotonic()` reaches the deadline."""
    plan = improve(model, model.empty_plan(), max(deadline, time.monotonic() + _GREEDY_S))
    spare = model.allowance - model.usage[plan].sum(axis=0)
    # Limits that the best plan without them keeps to join nothing. Try that if they look loose.
    if in_parts and (spare >= model.usage.max(axis=0)).all():
        free = _in_parts(replace(model, limits=Limits()), plan, deadline, progress)
        if model.within_limits(free.plan):
            return free
        progress("Choosing panels", 0, 0)
    return _in_stages(model, plan, deadline)


def _in_parts(model: Model, start: Bools, deadline: float, progress: Progress) -> Answer:
    members = split(model, BATCH_OPTIONS)
    answers: dict[int, Answer] = {}
    waiting = list(range(len(members)))
    # So that a hard part does not starve the others, each first has half the time that is left.
    # Those that need more start afresh, so a proven plan does not depend on the clock.
    for most_sharing in (2, len(members)):
        for position, index in enumerate(waiting):
            progress("Choosing panels", len(members) - len(waiting) + position, len(members))
            now = time.monotonic()
            until = now + (deadline - now) / min(len(waiting) - position, most_sharing)
            part = model.only(members[index]).without_idle_links()
            answer = _in_stages(part, start[members[index]], until)
            answers[index] = _better(part, answer, answers.get(index, answer))
        waiting = [index for index in waiting if answers[index].timed_out]

    plan = model.empty_plan()
    for index, answer in answers.items():
        plan[members[index]] = answer.plan
    costs = [answer.least_cost for answer in answers.values() if answer.least_cost is not None]
    return Answer(
        plan,
        least_lost=math.fsum(answer.least_lost or 0.0 for answer in answers.values()),
        least_cost=math.fsum(costs) if len(costs) == len(answers) else None,
        timed_out=bool(waiting),
    )


def _better(model: Model, new: Answer, old: Answer) -> Answer:
    """Join two tries at one part: the better plan, and the better bounds."""
    if not new.timed_out:
        return new
    costs = [answer.least_cost for answer in (new, old) if answer.least_cost is not None]
    return Answer(
        min(new.plan, old.plan, key=model.rank),
        least_lost=max(new.least_lost or 0.0, old.least_lost or 0.0),
        least_cost=max(costs, default=None),
        timed_out=True,
    )


def _in_stages(model: Model, plan: Bools, deadline: float) -> Answer:
    weights = tiers(model.weight)
    least_lost = 0.0
    for tier, weight in enumerate(weights):
        objective = np.append(np.zeros(model.option_count), weight)
        start = plan
        plan, bound, proven = search(model, objective, weights[:tier], start, deadline)
        least_lost += bound
        if not proven:
            # This stage has paid no heed to cost.
            plan = start if np.array_equal(plan, start) else trim(model, plan)
            return Answer(min(plan, start, key=model.rank), least_lost, timed_out=True)
    objective = np.append(model.cost, np.zeros(len(model.weight)))
    plan, bound, proven = search(model, objective, weights, plan, deadline)
    return Answer(plan, least_lost, bound, timed_out=not proven)
