"""The proven optimum: relax, round greedily, rule out most offers, then search the rest."""

import math
import time

import numpy as np

from irsgeo.arrays import Ints
from irsgeo.optimize.link.branching import branch_and_bound
from irsgeo.optimize.link.dominance import unbeaten
from irsgeo.optimize.link.frontier import best_plan
from irsgeo.optimize.link.model import OPTIMALITY_TOLERANCE, Answer, Model, Report, log_sum
from irsgeo.optimize.link.offers import Offers, affordable_offers, most_panels
from irsgeo.optimize.link.pricing import price

# Plans whose gains differ by less than this fraction are equally good.
_TIE = OPTIMALITY_TOLERANCE / 10

_FIRST_CORE = 16
_CORE_GROWTH = 8

# How many partial plans to try before HiGHS takes over. It does well where gains are linear.
_LINEAR_EFFORT = 20_000
_CURVED_EFFORT = 200_000_000
# And how many to try for a cheaper plan, once the gain is proven.
_THRIFT_EFFORT = 3_000_000


def exact(model: Model, time_limit_s: float, report: Report, *, cheapest: bool = False) -> Answer:
    """Return the optimum, or at the time limit the best plan found and a bound.

    Args:
        model: The problem.
        time_limit_s: The time for the search.
        report: Told of each better plan.
        cheapest: Once the optimum is proven, still look for an equal plan that costs less.
    """
    deadline = time.monotonic() + time_limit_s
    offers, log_unit = affordable_offers(model)
    if len(offers) == 0:
        return Answer(np.zeros(len(model.log_slope), np.int64), -math.inf)

    def gain(elements: Ints) -> float:
        return math.exp(log_sum(model.log_gains(elements)) - log_unit)

    def better(*plans: Ints) -> Ints:
        tied = [plan for plan in plans if gain(plan) >= max(map(gain, plans)) * (1 - _TIE / 10)]
        return min(tied, key=lambda plan: float(model.candidates.cost(plan).sum()))

    def tell(plan: Ints) -> None:
        report(Answer(better(best, plan), math.log(bound) + log_unit))

    pricing = price(offers, model)
    strongest = np.argmax(offers.gain + offers.steps * offers.step_gain, keepdims=True)
    best = better(_greedy(offers[pricing.ranked], model), _greedy(offers[strongest], model))
    shortfall, bound, timed_out = pricing.shortfall, pricing.bound, False
    panels = most_panels(offers, model.limits)
    effort = _LINEAR_EFFORT if model.log_gain is None else _CURVED_EFFORT
    core_size, beyond_core = _FIRST_CORE, pricing.bound
    # Search a growing core of the most promising offers. Each better plan rules out more.
    while not timed_out:
        tell(best)
        least = gain(best) * (1 - _TIE)
        proven = bound <= gain(best) * (1 + _TIE)
        if beyond_core < least or (proven and not cheapest):
            break
        alive = np.flatnonzero(pricing.bound - shortfall >= least)
        panels = min(panels, pricing.most_panels(least))
        alive = alive[unbeaten(offers[alive], model.candidates.facade_capacity, panels)]
        offers, shortfall = offers[alive], shortfall[alive]
        order = np.argsort(shortfall, kind="stable")
        rows, rest = np.split(order, [core_size if len(order) > 2 * core_size else len(order)])
        core, core_bound = offers[np.sort(rows)], -math.inf
        effort = min(effort, _THRIFT_EFFORT) if proven else effort
        halfway = (time.monotonic() + deadline) / 2  # Leave HiGHS its turn.
        found = best_plan(core, model, pricing.prices, least, effort, halfway)
        if found is None:
            if proven:
                break
            found, outcome = branch_and_bound(core, model, best, deadline, tell)
            core_bound, timed_out = -outcome.bound, outcome.status == "time_limit"
        best = better(best, found)
        beyond_core = pricing.bound - shortfall[rest].min(initial=np.inf)
        bound = min(bound, max(core_bound, beyond_core, gain(best)))
        core_size *= _CORE_GROWTH
    return Answer(best, math.log(bound) + log_unit, timed_out)


def _greedy(offers: Offers, model: Model) -> Ints:
    """Take offers at different places in turn, each as large as the limits still allow."""
    sites, limits = model.candidates, model.limits
    elements = np.zeros(len(model.log_slope), np.int64)
    room = sites.facade_capacity.copy()
    panels, spare_elements, spare_cost = (
        limits.max_panels,
        limits.max_total_elements,
        limits.max_cost,
    )
    fewest, least_cost = sites.min_elements.min(), sites.fixed_cost.min()
    for offer, site in enumerate(offers.site):
        if panels < 1 or spare_elements < fewest or spare_cost < least_cost:
            break
        smallest = sites.min_elements[site] or sites.element_step
        fixed, rate = sites.fixed_cost[site], sites.cost_per_element[site]
        size = min(
            offers.elements[offer] + sites.element_step * offers.steps[offer], spare_elements
        )
        if fixed + rate * size > spare_cost:
            size = (spare_cost - fixed) / rate if fixed < spare_cost else 0
        if size >= smallest and room[offers.facade[offer]] > 0:
            elements[site] = size = int(size) - (int(size) - smallest) % sites.element_step
            room[offers.facade[offer]] -= 1
            panels, spare_elements = panels - 1, spare_elements - size
            spare_cost -= fixed + rate * size
    return elements
