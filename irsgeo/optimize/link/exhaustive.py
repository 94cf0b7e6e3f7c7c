"""Section IV-A: try every plan."""

from dataclasses import dataclass

import numpy as np

from irsgeo.arrays import Floats, Ints, expand_ranges
from irsgeo.errors import InputError
from irsgeo.optimize.choice import Options
from irsgeo.optimize.link.model import Answer, Model

MAX_PLANS = 5_000_000


@dataclass(frozen=True)
class _Plans:
    """All feasible plans with some number of panels. Each is a shorter plan and one more option."""

    shorter: Ints
    option: Ints
    log_gain: Floats
    elements: Ints
    cost: Floats
    on_last_facade: Ints


def exhaustive(model: Model) -> Answer:
    """Return the best plan, and of equally good ones the cheapest.

    Raises:
        InputError: There are more than `MAX_PLANS` to try.
    """
    elements = np.zeros(len(model.log_slope), np.int64)
    if model.limits.max_panels < 1:
        return Answer(elements, -np.inf)
    options, log_gain = _options_by_facade(model)
    levels = _enumerate(model, options, log_gain)
    if not levels:
        return Answer(elements, -np.inf)
    best = [int(np.lexsort((plans.cost, -plans.log_gain))[0]) for plans in levels]
    last = min(
        range(len(best)), key=lambda n: (-levels[n].log_gain[best[n]], levels[n].cost[best[n]])
    )
    plan = best[last]
    for plans in levels[last::-1]:
        elements[options.site[plans.option[plan]]] = options.elements[plans.option[plan]]
        plan = int(plans.shorter[plan])
    return Answer(elements, float(levels[last].log_gain[best[last]]))


def _options_by_facade(model: Model) -> tuple[Options, Floats]:
    if model.log_gain is None:
        _refuse_above_limit(int(model.candidates.size_count.sum()))
    options = model.candidates.options()
    log_gain = model.log_gain
    if log_gain is None:
        with np.errstate(divide="ignore"):
            log_gain = model.log_slope[options.site] + np.log(options.elements)
    order = np.argsort(model.candidates.facade[options.site], kind="stable")
    order = order[log_gain[order] > -np.inf]
    return Options(options.site[order], options.elements[order], options.cost[order]), log_gain[
        order
    ]


def _enumerate(model: Model, options: Options, log_gain: Floats) -> list[_Plans]:
    """List the plans of one panel, of two, and so on, each adding only later places."""
    limits, count = model.limits, len(log_gain)
    facade = model.candidates.facade[options.site]
    new_place = np.diff(model.candidates.place_index[options.site], prepend=-1) != 0
    next_place = np.append(np.flatnonzero(new_place), count)[np.cumsum(new_place)]
    zero = np.zeros(1, np.int64)
    plans = _Plans(zero, zero, np.array([-np.inf]), zero, np.zeros(1), zero)
    levels: list[_Plans] = []
    tried = 0
    while len(levels) < limits.max_panels:
        first = next_place[plans.option] if levels else zero
        tried += int((count - first).sum())
        _refuse_above_limit(tried)
        shorter, option = expand_ranges(first, count - first)
        elements = plans.elements[shorter] + options.elements[option]
        cost = plans.cost[shorter] + options.cost[option]
        same_facade = facade[option] == facade[plans.option[shorter]]
        on_facade = 1 + same_facade * plans.on_last_facade[shorter]
        fits = (
            (elements <= limits.max_total_elements)
            & (cost <= limits.cost_allowance)
            & (on_facade <= model.candidates.facade_capacity[facade[option]])
        )
        if not fits.any():
            break
        shorter, option = shorter[fits], option[fits]
        total = np.logaddexp(plans.log_gain[shorter], log_gain[option])
        plans = _Plans(shorter, option, total, elements[fits], cost[fits], on_facade[fits])
        levels.append(plans)
    return levels


def _refuse_above_limit(plans: int) -> None:
    if plans > MAX_PLANS:
        raise InputError(
            f"Exhaustive search would try more than {MAX_PLANS:,} plans. "
            'The algorithm "exact" finds the same optimum.'
        )
