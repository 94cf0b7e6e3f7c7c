"""Offers as a mixed-integer program. With one offer per site, it is problem (20)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from irsgeo.arrays import Floats, Ints
from irsgeo.optimize.highs import Program
from irsgeo.optimize.link.model import Model
from irsgeo.optimize.link.offers import Offers

COST_ROW = 2


def limit_values(model: Model) -> Floats:
    """Return the three limits, in the order of the program's first rows."""
    limits = model.limits
    return np.array([limits.max_panels, limits.max_total_elements, limits.max_cost], np.float64)


def most_gain(offers: Offers, model: Model, *, integer: bool) -> Program:
    """Maximise the gain. Variables say which offers are taken, then how many steps each adds."""
    count, growing = len(offers), np.flatnonzero(offers.steps)
    taken, added = np.arange(count), count + np.arange(len(growing))
    every = np.concatenate([taken, added])
    places, place = np.unique(offers.place, return_inverse=True)
    facades, facade = np.unique(offers.facade, return_inverse=True)
    first_place = COST_ROW + 1
    first_facade = first_place + len(places)
    growth = first_facade + len(facades) + np.arange(len(growing))
    entries: list[tuple[ArrayLike, ...]] = [  # Row, column and value.
        (0, taken, 1),
        (1, taken, offers.elements),
        (1, added, model.candidates.element_step),
        (COST_ROW, every, np.concatenate([offers.cost, offers.step_cost[growing]])),
        (first_place + place, taken, 1),
        (first_facade + facade, taken, 1),
        (growth, added, 1),
        (growth, growing, -offers.steps[growing]),
    ]
    row, column, value = np.hstack([np.broadcast_arrays(*entry) for entry in entries])
    capacity = model.candidates.facade_capacity[facades]
    row_upper = np.hstack([limit_values(model), np.ones(len(places)), capacity, 0 * growing])
    return Program(
        cost=-np.concatenate([offers.gain, offers.step_gain[growing]]),
        matrix=sparse.csr_array(
            (value, (row.astype(int), column.astype(int))), shape=(len(row_upper), len(every))
        ),
        row_upper=row_upper,
        upper=np.concatenate([np.ones(count), offers.steps[growing]]),
        integer=integer,
    )


def to_elements(x: Floats, offers: Offers, model: Model) -> Ints:
    """Return the size at each site, from a solution of the program."""
    taken, sizes = x[: len(offers)] > 0.5, offers.elements.copy()
    sizes[offers.steps > 0] += model.candidates.element_step * x[len(offers) :].astype(np.int64)
    elements = np.zeros(len(model.log_slope), np.int64)
    elements[offers.site[taken]] = sizes[taken]
    return elements


def to_variables(elements: Ints, offers: Offers, model: Model) -> Floats:
    """Return as much of a plan as these offers can make, as a solution of the program."""
    steps = (elements[offers.site] - offers.elements) // model.candidates.element_step
    taken = (steps >= 0) & (steps <= offers.steps)
    return np.concatenate([taken, (steps * taken)[offers.steps > 0]]).astype(np.float64)
