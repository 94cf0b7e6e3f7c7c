"""The proven optimum: relax, round greedily, rule out most offers, then search the rest."""

import math
import time
from dataclasses import replace

import numpy as np

from irsgeo.arrays import Floats, Ints
from irsgeo.optimize.highs import FEASIBILITY_TOLERANCE, Outcome, Program, minimise
from irsgeo.optimize.link.dominance import unbeaten
from irsgeo.optimize.link.frontier import best_plan
from irsgeo.optimize.link.model import OPTIMALITY_TOLERANCE, Answer, Model, log_sum
from irsgeo.optimize.link.offers import Offers, affordable_offers, most_panels
from irsgeo.optimize.link.pricing import price
from irsgeo.optimize.link.program import (
    COST_ROW,
    most_gain,
    to_elements,
    to_variables,
)

# Plans whose gains differ by less than this fraction are equally good.
_TIE = OPTIMALITY_TOLERANCE / 10

_FIRST_CORE = 16
_CORE_GROWTH = 8

# How many partial plans to try before HiGHS takes over. It does well where gains are linear.
_LINEAR_EFFORT = 20_000
_CURVED_EFFORT = 200_000_000
# And how many to try for a cheaper plan, once the gain is proven.
_THRIFT_EFFORT = 3_000_000

# On programs this small, HiGHS's own searches for a first plan take longer than the proof.
_SETTINGS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
}


def exact(model: Model, time_limit_s: float, *, cheapest: bool = False) -> Answer:
    """Return the optimum, or at the time limit the best plan found and a bound.

    Args:
        model: The problem.
        time_limit_s: The time for the search.
        cheapest: Go on to find the cheapest of the optimal plans.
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

    pricing = price(offers, model)
    strongest = np.argmax(offers.gain + offers.steps * offers.step_gain, keepdims=True)
    best = better(_greedy(offers[pricing.ranked], model), _greedy(offers[strongest], model))
    shortfall, bound, timed_out = pricing.shortfall, pricing.bound, False
    panels = most_panels(offers, model.limits)
    effort = _LINEAR_EFFORT if model.log_gain is None else _CURVED_EFFORT
    # Search the most promising offers first: a better plan rules out more of the others.
    core_size, unsearched = _FIRST_CORE, 0.0
    while not timed_out:
        least = gain(best) * (1 - _TIE)
        proven = bound <= gain(best) * (1 + _TIE)
        if pricing.bound - unsearched < least or (proven and not cheapest):
            break
        alive = np.flatnonzero(pricing.bound - shortfall >= least)
        panels = min(panels, pricing.most_panels(least))
        alive = alive[unbeaten(offers[alive], model.candidates.facade_capacity, panels)]
        offers, shortfall = offers[alive], shortfall[alive]
        order = np.argsort(shortfall, kind="stable")
        rows, rest = np.split(order, [core_size if len(order) > 2 * core_size else len(order)])
        core, core_bound = offers[np.sort(rows)], -math.inf
        found = best_plan(
            core, model, pricing.prices, least, _THRIFT_EFFORT if proven else effort, deadline
        )
        if found is None and proven:
            break
        if found is None:
            found, outcome = _branch_and_bound(core, model, best, deadline)
            core_bound, timed_out = -outcome.bound, outcome.status == "time_limit"
        best = better(best, found)
        core_size, unsearched = core_size * _CORE_GROWTH, shortfall[rest].min(initial=np.inf)
        bound = min(bound, max(core_bound, pricing.bound - unsearched, gain(best)))
    return Answer(best, math.log(bound) + log_unit, timed_out)


def _greedy(offers: Offers, model: Model) -> Ints:
    """Take offers at different sites in turn, each as large as the limits still allow."""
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


def _branch_and_bound(
    offers: Offers, model: Model, start: Ints, deadline: float
) -> tuple[Ints, Outcome]:
    """Return the best plan that passes our own check, and how the search ended."""
    program = most_gain(offers, model, integer=True)
    found, outcome = _solve(program, offers, model, start, deadline)
    if found is None and outcome.x is not None:
        # HiGHS overspent within its tolerance. Its bound stands; find a plan well within budget.
        row_upper: Floats = np.array(program.row_upper)
        row_upper[COST_ROW] *= 1 - 10 * FEASIBILITY_TOLERANCE
        found, _ = _solve(replace(program, row_upper=row_upper), offers, model, start, deadline)
    return start if found is None else found, outcome


def _solve(
    program: Program, offers: Offers, model: Model, start: Ints, deadline: float
) -> tuple[Ints | None, Outcome]:
    outcome = minimise(
        program,
        start=to_variables(start, offers, model),
        time_limit_s=deadline - time.monotonic(),
        settings=_SETTINGS,
    )
    if outcome.x is None:
        return None, outcome
    elements = to_elements(outcome.x, offers, model)
    return elements if model.candidates.fit(elements, model.limits) else None, outcome
