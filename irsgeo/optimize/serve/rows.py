"""The serve problem as a linear program.

variables   x[o] = 1 if option o is built, then u[l] = 1 if link l is given up
each link   sum of cover[o, l] * x[o] + u[l] >= 1
each place  sum of x[o] <= 1
each facade sum of x[o] <= its capacity
each limit  Eq. (15d) to (15f)
"""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from irsgeo.arrays import Floats, Ints
from irsgeo.optimize.highs import Program
from irsgeo.optimize.serve.model import FULL, Model
from irsgeo.optimize.serve.reach import fewest_panels

# Shares of 1e-6, and shares that fall short by as little, make HiGHS call worse plans optimal.
# So it sees them rounded up, to this many steps for each panel that a link needs.
_STEPS = 4096


def program_of(model: Model, for_links: tuple[sparse.csr_array, Ints] | None = None) -> Program:
    """Return the constraints, all as `matrix @ x <= row_upper`, with no objective yet.

    Every true plan keeps to them, but so may a plan that leaves a link just short. The rows are
    those `for_links` (by default all `link_rows`), then the `group_rows`, then the finite limits.
    """
    links = len(model.weight)
    cover, link = for_links or link_rows(model)
    groups, room = group_rows(model)
    limited = np.isfinite(model.allowance)
    matrix = sparse.block_array(
        [
            [-cover, -sparse.eye_array(links, format="csr")[link]],
            [groups, None],
            [sparse.csr_array(model.usage.T[limited]), None],
        ],
        format="csr",
    )
    upper = [-np.ones(len(link)), room, model.allowance[limited]]
    return Program(
        np.zeros(model.option_count + links), matrix, -math.inf, np.concatenate(upper), integer=True
    )


def with_rows(program: Program, rows: sparse.csr_array | Floats, upper: Floats | float) -> Program:
    """Add the constraints `rows @ x <= upper`."""
    return replace(
        program,
        matrix=sparse.vstack([program.matrix, sparse.csr_array(rows)], format="csr"),
        row_upper=np.append(program.row_upper, upper),
    )


def group_rows(model: Model) -> tuple[sparse.csr_array, Floats]:
    """Return rows that count the panels at each place and on each facade, and their limits."""
    places, _ = _counting_rows(model, np.flatnonzero(model.capacity > 1), model.place)
    facades, member = _counting_rows(model, np.arange(model.option_count), model.facade)
    room = np.append(np.ones(places.shape[0]), model.capacity[member])
    return sparse.vstack([places, facades], format="csr"), room


def _counting_rows(model: Model, options: Ints, group: Ints) -> tuple[sparse.csr_array, Ints]:
    """Return a row that counts each group's panels among `options`, and a member of each."""
    _, first, row = np.unique(group[options], return_index=True, return_inverse=True)
    shape = (len(first), model.option_count)
    return sparse.csr_array((np.ones(len(row)), (row, options)), shape=shape), options[first]


def link_rows(model: Model) -> tuple[sparse.csr_array, Ints]:
    """Return rows that a served link brings to 1 or more, and the link of each."""
    fewest, short = fewest_panels(model)
    rounded, rounded_link = _rounded_rows(model)
    counted, counted_link = _counted_rows(model, fewest, short)
    rows = sparse.vstack([model.cover.T, rounded, counted], format="csr")
    link = np.concatenate([np.arange(len(fewest)), rounded_link, counted_link])
    steps = np.repeat(_STEPS * fewest[link], np.diff(rows.indptr))
    rows.data = np.ceil(rows.data * steps * FULL) / steps
    return rows, link


def _counted_rows(model: Model, fewest: Floats, short: Floats) -> tuple[sparse.csr_array, Ints]:
    """Make links that need k > 1 panels count them, and need one more if any is too weak for k."""
    link, share = model.cover.indices, model.cover.data
    weak = short[link] + share < FULL
    counted = model.cover.copy()
    counted.data = 1 / (fewest[link] + weak)
    tighter = np.unique(link[weak & (counted.data < share) & (fewest[link] > 1)])
    return sparse.csr_array(counted.T)[tighter], tighter


def _rounded_rows(model: Model) -> tuple[sparse.csr_array, Ints]:
    """Make links whose shares are uneven count whole panels too (mixed-integer rounding).

    With shares of at most s, a link needs k = ceil(1 / s) panels, and the last has to bring
    r = 1 - (k - 1) s. A share counts as a whole panel if it is r or more, else as share / r.
    """
    rows = sparse.csr_array(model.cover.T)
    largest = np.zeros(len(model.weight))
    np.maximum.at(largest, model.cover.indices, model.cover.data)
    panels = np.ceil(FULL / largest)
    link = np.flatnonzero(largest * panels > 1 + 1e-6)
    rows = rows[link]
    owner = np.repeat(link, np.diff(rows.indptr))
    last = FULL - (panels - 1) * largest
    rows.data = rows.data / np.maximum(rows.data, last[owner]) / panels[owner]
    return rows, link
