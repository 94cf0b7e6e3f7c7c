"""A table that makes the outage as quick as a special function, at every size and threshold.

Write the outage as Φ(z), and let x = u/L. Then z/√L − √(2·decay·x) is a gentle function of ln x
and of 1/L, in both tails. The table holds it as a cubic in each cell of a grid over ln x, times a
quadratic in 1/L for each band of sizes. A band is computed when it is first needed.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from irsgeo.arrays import Floats, Ints
from irsgeo.radio.inversion import MEAN_AMPLITUDE, Law, normal_score
from irsgeo.scenario.fields import MAX_ELEMENTS

# The three sizes at which each band is computed. The first is where it starts.
_BANDS = ((1, 2, 3), (4, 5, 6), (7, 8, 10), (11, 14, 19), (20, 27, 47), (48, 96, MAX_ELEMENTS))
_BAND_OF_SIZE = np.searchsorted([b[0] for b in _BANDS[1:]], np.arange(_BANDS[-1][0] + 1), "right")

# The grid is even in asinh(ln(x/mean) / core): finest at the mean, where large panels' outage
# turns from 0 to 1. Below it the first cell is extended, and above it the function is constant.
_LOWEST_LEVEL, _HIGHEST_LEVEL = -660, 26
_CELL_WIDTH = 0.0363  # Or just under, so that whole cells fill the grid.

_BLOCK = 8192  # Values at a time: few enough that the work stays in the processor's cache.


@dataclass(frozen=True, eq=False)
class Fading:
    """What the table needs to know of one element's amplitude.

    Attributes:
        score: The exact z for flat arrays of u and of sizes. It may be slow.
        mean: The amplitude's mean.
        decay: Its density falls as exp(−decay·x).
        core: How far from the mean, in ln x, the grid stays at its finest.
        shift: Added to x under the root. With little fading, the root would otherwise swamp the
            lower tail's slope.
    """

    score: Callable[[Floats, Floats], Floats]
    mean: float
    decay: float
    core: float
    shift: float

    @classmethod
    def by_inversion(cls, law: Law) -> "Fading":
        """Describe a law with Rayleigh's mean and variance, whose transform is known."""
        return cls(partial(normal_score, law), MEAN_AMPLITUDE, law.decay, core=0.25, shift=0)

    @classmethod
    def by_level(
        cls, score: Callable[[Floats, int], Floats], mean: float, spread: float, decay: float
    ) -> "Fading":
        """Describe a law by z at ln(x/mean) for one size, and its deviation over its mean."""

        def each_size(u: Floats, elements: Floats) -> Floats:
            level, z = np.log(u / (elements * mean)), np.empty(len(u))
            for size in np.unique(elements):
                z[elements == size] = score(level[elements == size], int(size))
            return z

        return cls(each_size, mean, decay, core=spread / 3, shift=mean)

    def grid(self) -> tuple[float, float, int]:
        """Return where the grid starts, the width of a cell, and how many there are."""
        start, end = math.asinh(_LOWEST_LEVEL / self.core), math.asinh(_HIGHEST_LEVEL / self.core)
        cells = math.ceil((end - start) / _CELL_WIDTH)
        return start, (end - start) / cells, cells


def interpolated_score(fading: Fading, u: Floats, elements: Ints) -> Floats:
    """Return `fading.score` for flat arrays, with `u` positive and finite and `elements` ≥ 1."""
    score = np.empty(len(u))
    if len(u) == 0:
        return score
    first, last = _BAND_OF_SIZE.take([elements.min(), elements.max()], mode="clip").tolist()
    table = _bands(fading, first, last)
    origin, cell_width, cells = fading.grid()
    first_cell = (_BAND_OF_SIZE - first) * cells
    for start in range(0, len(u), _BLOCK):
        block = slice(start, start + _BLOCK)
        size = elements[block].astype(np.float64)
        log_ratio = np.log(u[block]) - np.log(size * fading.mean)
        position = np.minimum((np.arcsinh(log_ratio / fading.core) - origin) / cell_width, cells)
        cell = np.clip(position, 0, cells - 1).astype(np.int64)
        along: Floats = position - np.asarray(cell, np.float64)
        cell += first_cell.take(elements[block], mode="clip")
        terms = table.take(cell, axis=2, mode="clip")
        rest = _horner(_horner(terms, along), 1 / size)
        shifted = u[block] + fading.shift * size if fading.shift else u[block]
        score[block] = np.sqrt(size) * rest + math.sqrt(2 * fading.decay) * np.sqrt(shifted)
    return score


def _horner(coefficients: Floats, x: Floats) -> Floats:
    """Evaluate polynomials along the first axis, highest power first, overwriting that term."""
    total: Floats = coefficients[0]
    for coefficient in coefficients[1:]:
        total *= x
        total += coefficient
    return total


@lru_cache(64)
def _bands(fading: Fading, first: int, last: int) -> Floats:
    return np.concatenate([_band(fading, band) for band in _BANDS[first : last + 1]], axis=2)


@lru_cache(64)
def _band(fading: Fading, sizes: tuple[int, int, int]) -> Floats:
    """Return coefficients by power of the position in the cell, by power of 1/L, and by cell."""
    origin, cell_width, cells = fading.grid()
    level = fading.core * np.sinh(origin + cell_width * np.arange(-1, cells + 2))
    x, size = np.meshgrid(fading.mean * np.exp(level), np.array(sizes, float))
    score = fading.score((x * size).ravel(), size.ravel()).reshape(x.shape)
    rest = score / np.sqrt(size) - np.sqrt(2 * fading.decay * (x + fading.shift))
    by_size = np.linalg.inv(np.vander(1 / size[:, 0])) @ rest
    neighbours = np.lib.stride_tricks.sliding_window_view(by_size, 4, axis=1)
    table: Floats = np.einsum("pn,scn->psc", np.linalg.inv(np.vander([-1, 0, 1, 2])), neighbours)
    return table
