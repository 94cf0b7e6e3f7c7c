"""The map from a plan's frame to the cells of a raster in any CRS."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np
from numpy.polynomial.polynomial import polyvander2d

from irsgeo.arrays import Floats

Bounds: TypeAlias = tuple[float, float, float, float]

_TOLERANCE_M = 1e-4
_HIGHEST_DEGREE = 8


@dataclass(frozen=True, eq=False)
class Grid:
    """A polynomial from metres to column and row: far quicker than PROJ, and good to 0.1 mm.

    Attributes:
        terms: For the column and the row, the factor of `x**i * y**j` at `[i, j]`.
        centre_m: The point from which x and y count.
        radius_m: The unit of x and y: half the side of the square in which the map is good.
    """

    terms: Floats
    centre_m: tuple[float, float] = (0.0, 0.0)
    radius_m: float = 1.0

    @classmethod
    def fitted(
        cls, exact: Callable[[Floats, Floats], tuple[Floats, Floats]], bounds_m: Bounds
    ) -> tuple[Self, float]:
        """Fit a smooth map in and around some bounds. Return the fit, and its error in metres."""
        west, south, east, north = bounds_m
        centre_m = (west + east) / 2, (south + north) / 2
        radius_m = max(east - west, north - south) * 0.75 + 200
        x, y = (axis.ravel() for axis in np.meshgrid(*[np.cos(np.linspace(0, np.pi, 15))] * 2))
        wanted = np.column_stack(exact(centre_m[0] + x * radius_m, centre_m[1] + y * radius_m))
        if not np.isfinite(wanted).all() or not np.ptp(wanted, axis=0).all():
            return cls(np.zeros((2, 2, 2))), np.inf
        middle, unit_m = wanted.mean(axis=0), 2 * radius_m / np.ptp(wanted, axis=0)
        for degree in range(1, _HIGHEST_DEGREE + 1):
            used = np.add.outer(np.arange(degree + 1), np.arange(degree + 1)) <= degree
            powers = polyvander2d(x, y, [degree, degree])[:, used.ravel()]
            factors = np.linalg.lstsq(powers, wanted - middle)[0]
            error_m = float((np.abs(powers @ factors + middle - wanted) * unit_m).max())
            if error_m < _TOLERANCE_M:
                break
        terms = np.zeros((2, *used.shape))
        terms[:, used] = factors.T
        terms[:, 0, 0] += middle
        return cls(terms, centre_m, radius_m), error_m

    def then(self, affine: Floats) -> Self:
        """Return this map followed by an affine one, of shape (2, 3)."""
        terms = np.tensordot(affine[:, :2], self.terms, axes=1)
        terms[:, 0, 0] += affine[:, 2]
        return type(self)(terms, self.centre_m, self.radius_m)

    def to_cells(self, x_m: Floats, y_m: Floats) -> tuple[Floats, Floats]:
        """Return the column and the row, which are whole at the centres of cells."""
        x, y = (x_m - self.centre_m[0]) / self.radius_m, (y_m - self.centre_m[1]) / self.radius_m
        return _polynomial(self.terms[0], x, y), _polynomial(self.terms[1], x, y)

    def to_metres(self, column: Floats, row: Floats) -> tuple[Floats, Floats]:
        """Invert `to_cells`."""
        x_m, y_m = (np.full(np.shape(column), at_m) for at_m in self.centre_m)
        (a, b), (c, d) = self._metres_per_cell
        for _ in range(30):
            at_column, at_row = self.to_cells(x_m, y_m)
            across, down = column - at_column, row - at_row
            dx_m, dy_m = a * across + b * down, c * across + d * down
            x_m, y_m = x_m + dx_m, y_m + dy_m
            if not (np.abs(dx_m) + np.abs(dy_m) > _TOLERANCE_M).any():
                break
        return x_m, y_m

    def span(self, bounds_m: Bounds) -> tuple[range, range]:
        """Return the columns and rows that values within some bounds depend on."""
        west, south, east, north = bounds_m
        x_m, y_m = np.meshgrid(np.linspace(west, east, 33), np.linspace(south, north, 33))
        columns, rows = (
            range(int(np.floor(at.min())) - 1, int(np.floor(at.max())) + 3)
            for at in self.to_cells(x_m, y_m)
        )
        return columns, rows

    @cached_property
    def sides_m(self) -> tuple[float, float]:
        """A cell's width and height."""
        width_m, height_m = np.hypot(*self._metres_per_cell)
        return float(width_m), float(height_m)

    @cached_property
    def straight_m(self) -> float:
        """The length of a line that is still straight on the grid, to 0.1 mm."""
        if self.terms.shape[1] < 3:
            return np.inf
        square = np.abs(self.terms[:, [2, 1, 0], [0, 1, 2]]) @ (1, 0.5, 1)
        bend = float(square @ self.sides_m) / self.radius_m**2
        return float(2 * np.sqrt(_TOLERANCE_M / max(bend, 1e-30)))

    @cached_property
    def _metres_per_cell(self) -> Floats:
        return np.asarray(np.linalg.inv(self.terms[:, [1, 0], [0, 1]]) * self.radius_m, dtype=float)


def _polynomial(terms: Floats, x: Floats, y: Floats) -> Floats:
    """Horner's rule, without the half of the terms that are zero."""
    total = terms[-1, 0]
    for i in range(len(terms) - 2, -1, -1):
        highest, *others = terms[i, len(terms) - 1 - i :: -1]
        for term in others:
            highest = highest * y + term
        total = total * x + highest
    return np.asarray(total)
