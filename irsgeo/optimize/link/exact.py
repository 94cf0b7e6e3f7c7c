"""The proven optimum: relax, round greedily, rule out most offers, then branch and bound."""

import math
import time
from dataclasses import replace

import numpy as np
from scipy import sparse

from irsgeo.arrays import Floats, Ints
from irsgeo.optimize.highs import FEASIBILITY_TOLERANCE, Outcome, Program, minimise
from irsgeo.optimize.link.model import OPTIMALITY_TOLERANCE, Answer, Model, log_sum
from irsgeo.optimize.link.offers import Offers, affordable_offers, unbeaten
from irsgeo.optimize.link.pricing import price
from irsgeo.optimize.link.program import (
    COST_ROW,
    column_costs,
    most_gain,
    to_elements,
    to_variables,
)

# Plans whose gains differ by less than this fraction are equally good.
_TIE = OPTIMALITY_TOLERANCE / 10

_FIRST_CORE = 32
_CORE_GROWTH = 8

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
        time_limit_s: The time for branch and bound.
        cheapest: Go on to find the cheapest of the optimal plans.
    """
    deadline = time.monotonic() + time_limit_s
    offers, log_unit = affordable_offers(model)
    if len(offers) == 0:
        return Answer(np.zeros(len(model.log_slope), np.int64), -math.inf)

    def gain(elements: Ints) -> float:
        return math.exp(log_sum(model.log_gains(elements)) - log_unit)

    pricing = price(offers, model)
    strongest = np.argmax(offers.gain + offers.steps * offers.step_gain, keepdims=True)
    best = max((_greedy(offers[order], model) for order in (pricing.ranked, strongest)), key=gain)
    shortfall, bound, core_size, timed_out = pricing.shortfall, pricing.bound, _FIRST_CORE, False
    # Search the most promising offers first: a better plan rules out more of the others.
    while True:
        alive = np.flatnonzero(pricing.bound - shortfall >= gain(best) * (1 - _TIE))
        if len(alive):
            alive = alive[unbeaten(offers[alive], model)]
        offers, shortfall = offers[alive], shortfall[alive]
        if timed_out or core_size == 0 or bound <= gain(best) * (1 + _TIE):
            break
        order = np.argsort(shortfall, kind="stable")
        core, rest = np.split(order, [core_size if len(order) > 2 * core_size else len(order)])
        found, outcome = _search(offers[np.sort(core)], model, best, deadline)
        best = max(best, found, key=gain)
        beyond_core = pricing.bound - shortfall[rest].min(initial=np.inf)
        bound = min(bound, max(-outcome.bound, beyond_core, gain(best)))
        timed_out = outcome.status == "time_limit"
        core_size = core_size * _CORE_GROWTH if len(rest) else 0

    if cheapest and not timed_out:
        thrifty = _least_cost(offers, model, gain(best), best, deadline)
        if gain(thrifty) >= gain(best) * (1 - 5 * _TIE):
            best = thrifty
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
    for offer, site in enumerate(offers.site):
        if panels < 1:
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


def _search(offers: Offers, model: Model, start: Ints, deadline: float) -> tuple[Ints, Outcome]:
    """Return the best plan that passes our own check, and how the search ended."""
    program = most_gain(offers, model, integer=True)
    found, outcome = _solve(program, offers, model, start, deadline)
    if found is None and outcome.x is not None:
        # HiGHS overspent within its tolerance. Its bound stands; find a plan well within budget.
        row_upper: Floats = np.array(program.row_upper)
        row_upper[COST_ROW] *= 1 - 10 * FEASIBILITY_TOLERANCE
        found, _ = _solve(replace(program, row_upper=row_upper), offers, model, start, deadline)
    return start if found is None else found, outcome


def _least_cost(offers: Offers, model: Model, gain: float, start: Ints, deadline: float) -> Ints:
    """Return the cheapest plan with this gain, or `start` if none is cheaper."""
    program = most_gain(offers, model, integer=True)
    # HiGHS may miss a row by its tolerance, so it gets no slack but that.
    program = replace(
        program,
        cost=column_costs(offers),
        matrix=sparse.vstack([program.matrix, sparse.csr_array(program.cost[np.newaxis])]),
        row_upper=np.append(program.row_upper, -gain),
    )
    found, _ = _solve(program, offers, model, start, deadline)
    if found is None:
        return start
    return min(start, found, key=lambda elements: float(model.candidates.cost(elements).sum()))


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
