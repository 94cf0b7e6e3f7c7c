"""GeoJSON geometry objects to 2D shapely geometries: sound ones in bulk, the rest singly."""

import json
import math
from collections import deque
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain
from operator import itemgetter
from typing import Any

import numpy as np
import shapely

from irsgeo.arrays import Floats, Ints, Objects
from irsgeo.inputs.formats import polygon_runs
from irsgeo.inputs.formats.polygon_runs import Polygons
from irsgeo.inputs.parsing.limits import MAX_NESTING
from irsgeo.inputs.parsing.values import as_number
from irsgeo.threads import in_background

_BATCHES_AHEAD = 2


class MalformedError(Exception):
    """A geometry cannot be read. The message says why."""


@dataclass
class ShapeBuilder:
    """Collects geometries batch by batch, with the rows that were malformed or unclosed."""

    faults: dict[int, str] = field(default_factory=dict)
    unclosed: set[int] = field(default_factory=set)
    _batches: list[Objects] = field(default_factory=list)
    _size: int = 0
    _waiting: deque[tuple[list[Any], list[int], Future[Any] | None]] = field(default_factory=deque)

    def add(self, geometries: list[Any]) -> None:
        """Append one shape, or None, for each GeoJSON geometry or text from `parse_run`."""
        rows = [row for row, geometry in enumerate(geometries) if type(geometry) is bytes]
        parsed = None
        if rows:
            lines = polygon_runs.as_lines([geometries[row] for row in rows])
            parsed = in_background(polygon_runs.parse_lines, lines)
        self._waiting.append((geometries, rows, parsed))
        while len(self._waiting) > _BATCHES_AHEAD * bool(rows):
            self._build(*self._waiting.popleft())

    def shapes(self) -> Objects:
        """Return all that were added."""
        while self._waiting:
            self._build(*self._waiting.popleft())
        return np.concatenate([np.empty(0, dtype=object), *self._batches])

    def _build(self, geometries: list[Any], rows: list[int], parsed: Future[Any] | None) -> None:
        shapes = np.full(len(geometries), None, dtype=object)
        if parsed is not None:
            with suppress(ValueError):
                shapes[rows] = _sound_polygons(polygon_runs.flattened(parsed.result()))
        left = np.flatnonzero(shapely.is_missing(shapes))
        plain = [_parsed(geometries[at]) for at in left.tolist()]
        with suppress(TypeError, ValueError, LookupError, OverflowError):
            areal, polygons = _flattened(plain)
            shapes[left[areal]] = _sound_polygons(polygons)
        with suppress(TypeError, ValueError, LookupError, OverflowError):
            single, points = _sound_points(plain)
            shapes[left[single]] = points
        for index in np.flatnonzero(shapely.is_missing(shapes[left])).tolist():
            if plain[index] is not None:
                row = self._size + int(left[index])
                try:
                    shapes[left[index]] = self._shape(plain[index], row, depth=1)
                except MalformedError as fault:
                    self.faults[row] = str(fault)
        self._batches.append(shapes)
        self._size += len(shapes)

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


def _parsed(geometry: Any) -> Any:
    if type(geometry) is not bytes:
        return geometry
    try:
        return {"type": "MultiPolygon", "coordinates": json.loads(geometry)}
    except ValueError:
        raise polygon_runs.BadTextError from None


def _flattened(geometries: list[Any]) -> tuple[list[int], Polygons]:
    """Return which geometries are (multi)polygons, and their coordinates."""
    rows, members = [], []
    for row, geometry in enumerate(geometries):
        kind = geometry.get("type") if type(geometry) is dict else None
        if kind in ("Polygon", "MultiPolygon"):
            rows.append(row)
            coordinates = geometry["coordinates"]
            members.append([coordinates] if kind == "Polygon" else coordinates)
    polygons = list(chain.from_iterable(members))
    rings = list(chain.from_iterable(polygons))
    xy = _xy(list(chain.from_iterable(rings)))
    flat = Polygons(xy, _lengths(rings), _lengths(polygons), _lengths(members))
    if not (flat.ring_counts.all() and flat.point_counts.all()):
        raise ValueError("an empty ring")
    return rows, flat


def _sound_polygons(polygons: Polygons) -> Objects:
    """Return the (multi)polygons with closed, finite rings, and None for the others."""
    xy, point_count, ring_count, polygon_count = polygons
    shapes = np.full(len(polygon_count), None, dtype=object)
    owner = np.repeat(np.arange(len(shapes)), polygon_count)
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


def _sound_points(geometries: list[Any]) -> tuple[Ints, Objects]:
    """Return which geometries are points at two finite numbers, and those points."""
    rows = np.flatnonzero([type(one) is dict and one.get("type") == "Point" for one in geometries])
    positions = [geometries[row]["coordinates"] for row in rows.tolist()]
    xy = _xy(positions)
    if not set(map(type, chain.from_iterable(positions))) <= {float, int}:
        raise TypeError("a coordinate that is no number")
    finite = (np.abs(xy) < 1e300).all(axis=1)
    return rows[finite], np.asarray(shapely.points(xy[finite]))


def _xy(positions: list[Any]) -> Floats:
    if set(map(type, positions)) != {list}:
        raise TypeError("a position that is no list")
    pairs = positions if set(map(len, positions)) == {2} else map(itemgetter(0, 1), positions)
    return np.fromiter(chain.from_iterable(pairs), float, 2 * len(positions)).reshape(-1, 2)


def _lengths(lists: list[Any]) -> Ints:
    return np.fromiter(map(len, lists), np.int64, len(lists))


def _offsets(counts: Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(counts)])
