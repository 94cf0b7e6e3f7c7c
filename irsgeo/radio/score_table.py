"""A table that makes the inversion as quick as a special function, at every size and threshold.

Write the outage as Φ(z), and let x = u/L. Then z/√L − √(2·decay·x) is a gentle function of ln x
and of 1/L, in both tails. The table holds it as a cubic in each cell of a grid over ln x, times a
quadratic in 1/L for each band of sizes. A band is computed when it is first needed.
"""

import math
from functools import cache

import numpy as np

from irsgeo.arrays import Floats, Ints
from irsgeo.radio.inversion import MEAN_AMPLITUDE, Law, normal_score
from irsgeo.scenario.fields import MAX_ELEMENTS

# The three sizes at which each band is computed. The first is where it starts.
_BANDS = ((1, 2, 3), (4, 5, 6), (7, 8, 10), (11, 14, 19), (20, 27, 47), (48, 96, MAX_ELEMENTS))
_BAND_OF_SIZE = np.searchsorted([b[0] for b in _BANDS[1:]], np.arange(_BANDS[-1][0] + 1), "right")

# The grid is even in asinh(ln(x/mean) / _CORE): finest at the mean, where large panels' outage
# turns from 0 to 1. Below it the first cell is extended, and above it the function is constant.
_CORE = 0.25
_CELLS = 384
_FIRST, _LAST = math.asinh(-660 / _CORE), math.asinh(26 / _CORE)
_CELL_WIDTH = (_LAST - _FIRST) / _CELLS

_BLOCK = 8192  # Values at a time: few enough that the work stays in the processor's cache.


def interpolated_score(law: Law, u: Floats, elements: Ints) -> Floats:
    """Return `normal_score` for flat arrays, with `u` positive and finite and `elements` ≥ 1."""
    score = np.empty(len(u))
    if len(u) == 0:
        return score
    first, last = _BAND_OF_SIZE.take([elements.min(), elements.max()], mode="clip").tolist()
    table = _bands(law, first, last)
    first_cell = (_BAND_OF_SIZE - first) * _CELLS
    for start in range(0, len(u), _BLOCK):
        block = slice(start, start + _BLOCK)
        size = elements[block].astype(np.float64)
        log_ratio = np.log(u[block]) - np.log(size * MEAN_AMPLITUDE)
        position = np.minimum((np.arcsinh(log_ratio / _CORE) - _FIRST) / _CELL_WIDTH, _CELLS)
        cell = np.clip(position, 0, _CELLS - 1).astype(np.int64)
        along: Floats = position - np.asarray(cell, np.float64)
        cell += first_cell.take(elements[block], mode="clip")
        terms = table.take(cell, axis=2, mode="clip")
        rest = _horner(_horner(terms, along), 1 / size)
        score[block] = np.sqrt(size) * rest + math.sqrt(2 * law.decay) * np.sqrt(u[block])
    return score


def _horner(coefficients: Floats, x: Floats) -> Floats:
    """Evaluate polynomials along the first axis, highest power first, overwriting that term."""
    total: Floats = coefficients[0]
    for coefficient in coefficients[1:]:
        total *= x
        total += coefficient
    return total


@cache
def _bands(law: Law, first: int, last: int) -> Floats:
    return np.concatenate([_band(law, band) for band in _BANDS[first : last + 1]], axis=2)


@cache
def _band(law: Law, sizes: tuple[int, int, int]) -> Floats:
    """Return coefficients by power of the position in the cell, by power of 1/L, and by cell."""
    grid = _FIRST + _CELL_WIDTH * np.arange(-1, _CELLS + 2)
    x, size = np.meshgrid(MEAN_AMPLITUDE * np.exp(_CORE * np.sinh(grid)), np.array(sizes, float))
    score = normal_score(law, (x * size).ravel(), size.ravel()).reshape(x.shape)
    rest = score / np.sqrt(size) - np.sqrt(2 * law.decay * x)
    by_size = np.linalg.inv(np.vander(1 / size[:, 0])) @ rest
    neighbours = np.lib.stride_tricks.sliding_window_view(by_size, 4, axis=1)
    table: Floats = np.einsum("pn,scn->psc", np.linalg.inv(np.vander([-1, 0, 1, 2])), neighbours)
    return table
