"""A pyramid of planes that lie over a raster, to rule out most of a ray without reading cells."""

from dataclasses import dataclass
from itertools import product
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from irsgeo.arrays import Floats, Ints

# The side of the smallest tile, in cells.
TILE = 4
_ROUNDING_M = 0.02
_CELLS_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class Ceiling:
    """For tiles of 4, 8, 16… cells, a plane above each block of two tiles by two.

    Blocks overlap, so any box as small as a tile lies in one. Tiles start at column and row -1.

    Attributes:
        planes: The height at each block's first corner, and the rise with each column and row.
        level_start: The first block of each level.
        level_width: The blocks in a row of each level.
    """

    planes: NDArray[np.float32]
    level_start: Ints
    level_width: Ints

    @classmethod
    def over(cls, values: NDArray[Any], *, tilted: bool) -> Self:
        """Cover some cells. Tilted planes fit a hillside closely; level ones are maxima."""
        rows, columns = (size // TILE + 1 for size in np.add(values.shape, 1))
        step = max(_CELLS_AT_ONCE // (columns * TILE**2), 1)
        tiles = np.empty((3, rows, columns), np.float32)
        for row in range(0, rows, step):
            strip = tiles[:, row : row + step]
            strip[:] = _tiles(values, row, strip.shape[1], columns, tilted=tilted)
        levels = [_blocks(tiles, TILE)]
        while levels[-1][0].size > 1:
            levels.append(_blocks(levels[-1][:, ::2, ::2], TILE << len(levels)))
        return cls(
            np.concatenate([level.reshape(3, -1) for level in levels], axis=1),
            np.cumsum([0, *(level[0].size for level in levels[:-1])]),
            np.array([level.shape[2] for level in levels]),
        )

    def above(
        self, column0: Floats, row0: Floats, column1: Floats, row1: Floats
    ) -> tuple[Floats, Floats]:
        """Return the heights, at two points on the raster, of a plane above their whole box."""
        span = np.maximum(np.abs(column1 - column0), np.abs(row1 - row0))
        level = np.clip(np.frexp(span / TILE)[1], 0, len(self.level_start) - 1).astype(np.int64)
        shift = level + (TILE.bit_length() - 1)
        across = (np.minimum(column0, column1) + 1).astype(np.int64) >> shift
        down = (np.minimum(row0, row1) + 1).astype(np.int64) >> shift
        block = self.level_start[level] + down * self.level_width[level] + across
        height, by_column, by_row = (part[block].astype(float) for part in self.planes)
        height += _ROUNDING_M - by_column * ((across << shift) - 1) - by_row * ((down << shift) - 1)
        return (
            height + by_column * column0 + by_row * row0,
            height + by_column * column1 + by_row * row1,
        )


def _tiles(
    values: NDArray[Any], first_row: int, rows: int, columns: int, *, tilted: bool
) -> NDArray[np.float32]:
    """Return a plane over each tile of some rows of tiles."""
    down, across = np.arange(rows * TILE + 1) + first_row * TILE, np.arange(columns * TILE + 1)
    nodes = values.take(down - 1, axis=0, mode="clip").take(across - 1, axis=1, mode="clip")
    planes = np.zeros((3, rows, columns), np.float32)
    height, by_column, by_row = planes
    if tilted:
        by_column[:] = np.nan_to_num(np.diff(nodes[TILE // 2 :: TILE, ::TILE], axis=1)) / TILE
        by_row[:] = np.nan_to_num(np.diff(nodes[::TILE, TILE // 2 :: TILE], axis=0)) / TILE
    height[:] = -np.inf
    for i, j in product(range(TILE + 1), repeat=2):
        node = nodes[i::TILE, j::TILE][:rows, :columns]
        np.fmax(height, node - by_row * i - by_column * j, out=height)
    return planes


def _blocks(tiles: NDArray[np.float32], side: int) -> NDArray[np.float32]:
    """Return a plane over each tile and its neighbours in the next column and row."""
    _, rows, columns = tiles.shape
    padded = np.pad(tiles, ((0, 0), (0, 1), (0, 1)), mode="edge")
    padded[0, -1] = padded[0, :, -1] = -np.inf
    parts = {(i, j): padded[:, i : i + rows, j : j + columns] for i in (0, 1) for j in (0, 1)}
    planes = np.zeros_like(tiles)
    for part in parts.values():
        planes[1:] += part[1:] / 4
    planes[0] = -np.inf
    for (i, j), part in parts.items():
        steeper = np.maximum(part[1:] - planes[1:], 0).sum(axis=0)
        height = part[0] + side * (steeper - j * planes[1] - i * planes[2])
        np.maximum(planes[0], height, out=planes[0])
    return planes
