"""Leaving out what something else beats on both gain and cost."""

import numpy as np

from irsgeo.arrays import Bools, Floats, Ints
from irsgeo.optimize.link.offers import Offers


def unbeaten(offers: Offers, facade_capacity: Ints, panels: int) -> Ints:
    """Return the offers that an optimum may need, leaving out those that enough others beat.

    An offer beats another with the same sizes that gains no more and costs no less. A beaten offer
    can be swapped for a better one that is free, and one is always free if they stand at as many
    places of its facade as that takes panels, or on as many facades as the plan has `panels`.
    """
    kind = labels(offers.elements, offers.steps, offers.step_cost)
    on_facade = labels(kind, offers.facade)
    capacity = np.minimum(facade_capacity[offers.facade], panels)
    kept = _fronts(offers, on_facade, labels(kind, offers.place), capacity)
    return kept[_fronts(offers[kept], kind[kept], on_facade[kept], np.full(len(kept), panels))]


def _fronts(offers: Offers, group: Ints, rival: Ints, depth: Ints) -> Ints:
    """Peel `depth` fronts of unbeaten offers from each group, and return what was peeled.

    Offers with the same `rival` label count as one: they leave with the first of them.
    """
    cost_rank = labels(offers.cost)
    kept = np.bincount(group)[group] <= depth
    waiting = np.lexsort((cost_rank, -offers.gain, group))
    waiting = waiting[~kept[waiting]]
    peeled = 0
    while len(waiting):
        front = on_front(group[waiting], cost_rank[waiting])
        leaving = np.isin(rival[waiting], rival[waiting[front]])
        kept[waiting[leaving]] = True
        peeled += 1
        waiting = waiting[~leaving & (depth[waiting] > peeled)]
    return np.flatnonzero(kept)


def labels(*columns: Floats | Ints) -> Ints:
    """Number the distinct rows, in sorted order."""
    order = np.lexsort(columns)
    differs = np.any([np.diff(column[order]) != 0 for column in columns], axis=0)
    labels = np.zeros(len(order), np.int64)
    labels[order[1:]] = np.cumsum(differs)
    return labels


def on_front(group: Ints, cost_rank: Ints) -> Bools:
    """Mark, in rows sorted by group and falling gain, those cheaper than all before them."""
    ceiling = cost_rank.max(initial=0) + 1
    # Later groups get lower keys, so one running minimum serves them all.
    return np.diff(np.minimum.accumulate(cost_rank - group * ceiling), prepend=ceiling) < 0
