"""The optimum by trying every plan, for very small problems."""

import numpy as np
from scipy import sparse

from irsgeo.arrays import Bools, Floats, Ints, chunks, expand_ranges
from irsgeo.errors import InputError
from irsgeo.optimize.serve.model import FULL, WEIGHT_TOLERANCE, Answer, Model

MAX_PLANS = 2_000_000
_SHARES_AT_ONCE = 4_000_000


def exhaustive(model: Model) -> Answer:
    """Try all plans of one panel, then of two, and so on."""
    # Every plan is listed before any is judged, so that a refusal comes quickly.
    by_count = [np.zeros((1, 0), dtype=np.int64)]
    while len(by_count[-1]) and len(by_count) <= model.limits.max_panels:
        by_count.append(_one_more(model, by_count[-1], MAX_PLANS - sum(map(len, by_count))))
    finalists = [
        _best(model, plans[run])
        for plans in by_count
        for run in chunks(np.full(len(plans), len(model.weight)), _SHARES_AT_ONCE)
    ]
    lost, cost = np.array([model.rank(plan) for plan in finalists]).T
    plan = finalists[_first(lost, cost)]
    return Answer(plan, *model.rank(plan))


def _one_more(model: Model, plans: Ints, room: int) -> Ints:
    """Extend each plan, a row of rising options, by each option of a later site that fits."""
    last_site = model.site[plans].max(axis=1, initial=-1)
    start = np.searchsorted(model.site, last_site, side="right")
    if (model.option_count - start).sum() > room:
        raise InputError(
            f"solve.algorithm: exhaustive would try more than {MAX_PLANS:,} plans here; "
            "use exact, which finds the same optimum"
        )
    parent, option = expand_ranges(start, model.option_count - start)
    on_facade = (model.facade[plans][parent] == model.facade[option, None]).sum(axis=1)
    usage = model.usage[plans].sum(axis=1)[parent] + model.usage[option]
    fits = (on_facade < model.capacity[option]) & (usage <= model.allowance).all(axis=1)
    return np.column_stack([plans[parent[fits]], option[fits]])


def _best(model: Model, plans: Ints) -> Bools:
    count, panels = plans.shape
    built = sparse.csr_array(
        (np.ones(plans.size), plans.ravel(), np.arange(count + 1) * panels),
        shape=(count, model.option_count),
    )
    lost = ((built @ model.cover).toarray() < FULL) @ model.weight
    plan = model.empty_plan()
    plan[plans[_first(lost, built @ model.cost)]] = True
    return plan


def _first(lost: Floats, cost: Floats) -> int:
    return int(np.argmin(np.where(lost <= lost.min() * (1 + WEIGHT_TOLERANCE), cost, np.inf)))
