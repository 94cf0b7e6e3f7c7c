"""The optimum by trying every plan, for very small problems."""

import numpy as np
from scipy import sparse

from irsgeo.arrays import Floats, Ints, chunks, expand_ranges
from irsgeo.errors import InputError
from irsgeo.optimize.serve.model import FULL, Answer, Model
from irsgeo.optimize.serve.weights import WEIGHT_TOLERANCE, tiers

MAX_PLANS = 2_000_000
_SHARES_AT_ONCE = 4_000_000


def exhaustive(model: Model) -> Answer:
    """Try all plans of one panel, then of two, and so on."""
    # Every plan is listed before any is judged, so that a refusal comes quickly.
    by_count = [np.zeros((1, 0), dtype=np.int64)]
    while len(by_count[-1]) and len(by_count) <= model.limits.max_panels:
        by_count.append(_one_more(model, by_count[-1], MAX_PLANS - sum(map(len, by_count))))
    weights = np.column_stack(tiers(model.weight))
    finalists = [
        _best(model, _as_masks(model, plans[run]), weights)
        for plans in by_count
        for run in chunks(np.full(len(plans), len(model.weight)), _SHARES_AT_ONCE)
    ]
    plan = _best(model, sparse.vstack(finalists, format="csr"), weights).toarray()[0] > 0
    return Answer(plan, *model.rank(plan))


def _one_more(model: Model, plans: Ints, room: int) -> Ints:
    """Extend each plan, a row of rising options, by each option of a later place that fits."""
    last_place = model.place[plans].max(axis=1, initial=-1)
    start = np.searchsorted(model.place, last_place, side="right")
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


def _as_masks(model: Model, plans: Ints) -> sparse.csr_array:
    count, panels = plans.shape
    return sparse.csr_array(
        (np.ones(plans.size), plans.ravel(), np.arange(count + 1) * panels),
        shape=(count, model.option_count),
    )


def _best(model: Model, plans: sparse.csr_array, weights: Floats) -> sparse.csr_array:
    """Return the row that loses the least weight in each tier, then costs the least."""
    running = np.arange(plans.shape[0])
    for lost in (((plans @ model.cover).toarray() < FULL) @ weights).T:
        running = running[lost[running] <= lost[running].min() * (1 + WEIGHT_TOLERANCE)]
    return plans[[running[np.argmin(plans[running] @ model.cost)]]]
