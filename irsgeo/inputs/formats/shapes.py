"""GeoJSON geometry objects to 2D shapely geometries: sound polygons in bulk, the rest singly."""

import math
from dataclasses import dataclass, field
from itertools import chain
from operator import itemgetter
from typing import Any

import numpy as np
import shapely

from irsgeo.arrays import Floats, Ints, Objects
from irsgeo.inputs.parsing.limits import MAX_NESTING
from irsgeo.inputs.parsing.values import as_number


class MalformedError(Exception):
    """A geometry cannot be read. The message says why."""


@dataclass
class ShapeBuilder:
    """Collects geometries batch by batch, with the rows that were malformed or unclosed."""

    faults: dict[int, str] = field(default_factory=dict)
    unclosed: set[int] = field(default_factory=set)
    _batches: list[Objects] = field(default_factory=list)
    _size: int = 0

    def add(self, geometries: list[Any]) -> None:
        """Append one shape, or None, for each GeoJSON geometry."""
        try:
            shapes = _sound_polygons(geometries)
        except (TypeError, ValueError, LookupError, OverflowError):
            shapes = np.full(len(geometries), None, dtype=object)
        for at in np.flatnonzero(shapely.is_missing(shapes)).tolist():
            if geometries[at] is not None:
                try:
                    shapes[at] = self._shape(geometries[at], self._size + at, depth=1)
                except MalformedError as fault:
                    self.faults[self._size + at] = str(fault)
        self._batches.append(shapes)
        self._size += len(shapes)

    def shapes(self) -> Objects:
        """Return all that were added."""
        return np.concatenate([np.empty(0, dtype=object), *self._batches])

    def _shape(self, geometry: Any, row: int, depth: int) -> Any:
        if isinstance(geometry, MalformedError):
            raise MalformedError(*geometry.args)  # Raised itself, it would form a cycle.
        if not isinstance(geometry, dict):
            raise MalformedError("the geometry is not an object")
        if depth > MAX_NESTING:
            raise RecursionError
        if "type" not in geometry:
            raise MalformedError("the geometry has no type")
        kind = str(geometry["type"]).lower()
        if kind == "geometrycollection":
            members = [one for one in _listed(geometry.get("geometries")) if one is not None]
            return shapely.GeometryCollection([self._shape(one, row, depth + 1) for one in members])
        single = kind.removeprefix("multi")
        if single not in ("point", "linestring", "polygon"):
            raise MalformedError(f"its type, {geometry['type']!r:.40}, is no kind of geometry")
        if "coordinates" not in geometry:
            raise MalformedError("the geometry has no coordinates")
        coordinates = _listed(geometry["coordinates"])
        if not coordinates:
            return None
        parts = [
            self._single(single, part, row)
            for part in ([coordinates] if single == kind else coordinates)
        ]
        if len(parts) == 1:
            return parts[0]
        join = {"point": shapely.multipoints, "linestring": shapely.multilinestrings}
        return join.get(single, shapely.multipolygons)(parts)

    def _single(self, kind: str, coordinates: Any, row: int) -> Any:
        if kind == "point":
            return shapely.points(_position(coordinates))
        if kind == "linestring":
            if len(line := [_position(one) for one in _listed(coordinates)]) < 2:
                raise MalformedError("a line has fewer than two points")
            return shapely.linestrings(line)
        rings = [[_position(one) for one in _listed(ring)] for ring in _listed(coordinates)]
        if not rings or not rings[0]:
            return shapely.Polygon()
        if any(ring[0] != ring[-1] for ring in rings if ring):
            self.unclosed.add(row)
        # A ring of too few points is padded. It has no area, which the repair then finds.
        shell, *holes = (ring + ring[:1] * (4 - len(ring)) for ring in rings if ring)
        return shapely.Polygon(shell, holes)


def _listed(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise MalformedError("the coordinates are not nested as the geometry's type needs")
    return value


def _position(value: Any) -> tuple[float, float]:
    if len(_listed(value)) < 2 or isinstance(value[0], list):
        raise MalformedError("a position is not a pair of numbers")
    x, y = as_number(value[0]), as_number(value[1])
    if math.isnan(x) or math.isnan(y):
        raise MalformedError("a coordinate is not a finite number")
    return x, y


def _sound_polygons(geometries: list[Any]) -> Objects:
    """Return the (multi)polygons with closed, finite rings, and None for everything else."""
    rows, polygons = [], []
    for row, geometry in enumerate(geometries):
        kind = geometry.get("type") if type(geometry) is dict else None
        if kind == "Polygon":
            rows.append(row)
            polygons.append(geometry["coordinates"])
        elif kind == "MultiPolygon":
            rows += [row] * len(geometry["coordinates"])
            polygons += geometry["coordinates"]
    shapes = np.full(len(geometries), None, dtype=object)
    if not rows:
        return shapes
    rings = list(chain.from_iterable(polygons))
    xy = _xy(list(chain.from_iterable(rings)))
    owner, ring_count, point_count = np.array(rows), _lengths(polygons), _lengths(rings)
    if not (ring_count.all() and point_count.all()):
        raise ValueError("an empty ring")

    ends = _offsets(point_count)
    sound = (point_count >= 4) & (xy[ends[:-1]] == xy[ends[1:] - 1]).all(axis=1)
    sound &= np.logical_and.reduceat(np.abs(xy.ravel()) < 1e300, 2 * ends[:-1])
    if not sound.all():
        kept = ~np.isin(owner, np.repeat(owner, ring_count)[~sound])
        kept_rings = np.repeat(kept, ring_count)
        xy, point_count = xy[np.repeat(kept_rings, point_count)], point_count[kept_rings]
        owner, ring_count = owner[kept], ring_count[kept]

    offsets = (_offsets(point_count), _offsets(ring_count))
    parts = shapely.from_ragged_array(shapely.GeometryType.POLYGON, xy, offsets)
    shapes[owner] = parts
    several = np.bincount(owner)[owner] > 1
    if several.any():
        shapely.multipolygons(parts[several], indices=owner[several], out=shapes)
    return shapes


def _xy(positions: list[Any]) -> Floats:
    if set(map(type, positions)) != {list}:
        raise TypeError("a position that is no list")
    pairs = positions if set(map(len, positions)) == {2} else map(itemgetter(0, 1), positions)
    return np.fromiter(chain.from_iterable(pairs), float, 2 * len(positions)).reshape(-1, 2)


def _lengths(lists: list[Any]) -> Ints:
    return np.fromiter(map(len, lists), np.int64, len(lists))


def _offsets(counts: Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(counts)])
