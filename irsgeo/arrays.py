"""Array types, and the few operations on ragged arrays that NumPy lacks."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Objects: TypeAlias = NDArray[np.object_]


def expand_ranges(start: Ints, count: Ints) -> tuple[Ints, Ints]:
    """Spell out the ranges `start[i] .. start[i] + count[i]`.

    Returns:
        For each member of each range, the range's index `i`, and the member.
    """
    owner = np.repeat(np.arange(len(count)), count)
    shift = start - (np.cumsum(count) - count)
    return owner, np.arange(len(owner)) + shift[owner]


def first_in_group(group: Ints, *keys: Floats | Ints | Bools) -> Ints:
    """Return the index of each group's lowest member, by `keys` in turn, then by position."""
    order = np.lexsort((*reversed(keys), group))
    return order[np.flatnonzero(np.diff(group[order], prepend=-1))]


def chunks(size: Ints, limit: int) -> list[slice]:
    """Cut a sequence into runs whose sizes add up to about `limit`, to bound memory."""
    run = (np.cumsum(size) - size) // limit
    starts = np.flatnonzero(np.diff(run, prepend=-1)).tolist()
    return [slice(*ends) for ends in zip(starts, [*starts[1:], len(size)], strict=False)]
