"""Geometry that a table holds in its columns: coordinates, the two ends of lines, or WKT."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from irsgeo.arrays import Floats, Objects
from irsgeo.errors import InputError
from irsgeo.inputs.parsing import limits
from irsgeo.inputs.parsing.columns import PAIR_COLUMNS, key, only
from irsgeo.inputs.parsing.layer import LINE, POINT, Layer, Request
from irsgeo.inputs.parsing.values import as_number, as_text, is_blank

_LONGITUDES = ("lon", "lng", "long", "longitude", "längengrad", "longitud")
_LATITUDES = ("lat", "latitude", "breitengrad", "latitud")
_UNITS = ("", "_deg", "_degrees", "_dd", "_wgs84")
# The names of x and of y, best first.
_AXES = (
    tuple(
        [name + unit for name in names for unit in _UNITS] for names in (_LONGITUDES, _LATITUDES)
    ),
    (["x", "x_m", "point_x", "x_coord"], ["y", "y_m", "point_y", "y_coord"]),
    (["easting", "east"], ["northing", "north"]),
)
_WKT = ("wkt", "geometry", "geom", "the_geom", "wkt_geom", "geometry_wkt")
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([NSEW+-]?) ?{_NUMBER} ?[°º]? ?"
    rf"(?:(?<=[°º ]){_NUMBER} ?['′’] ?(?:{_NUMBER} ?(?:[\"″”]|''))?)? ?([NSEW]?)"
)
_COLLECTION = re.compile("collection", re.IGNORECASE)


def is_header(cells: Iterable[str], request: Request) -> bool:
    """Tell whether a row of a table names the columns that `request` needs."""
    keys = {key(cell) for cell in cells if len(cell) < 100}
    if not request.dimensions:
        return any(key(a) in keys and key(b) in keys for a, b in PAIR_COLUMNS)
    return not keys.isdisjoint(map(key, _WKT)) or any(
        all(not keys.isdisjoint(map(key, _of_end(names, end))) for names in axes)
        for axes in _AXES
        for end in ("", "a")
    )


def with_geometry(layer: Layer, request: Request) -> Layer:
    """Give a layer that has no geometry the one that its columns hold."""
    if not request.dimensions or layer.faults or not shapely.is_missing(layer.shapes).all():
        return layer
    if not len(layer.shapes) and request.what in ("panels", "exclusions"):
        return layer
    if names := layer.columns.find(*_WKT):
        return _from_wkt(layer, names[0])
    if POINT in request.dimensions and (xy := _positions(layer, "")) is not None:
        return replace(layer, shapes=only(shapely.points(xy), ~np.isnan(xy[:, 0])))
    if LINE in request.dimensions:
        a, b = _positions(layer, "a"), _positions(layer, "b")
        if a is not None and b is not None:
            return replace(layer, shapes=_lines(np.stack([a, b], axis=1)))
    if not layer.is_table:
        return layer
    needed = "lon and lat, or x and y" if POINT in request.dimensions else "polygons as WKT"
    raise InputError(
        f"{layer.name} was read as a table, and has no columns with {needed}. "
        f"Its columns: {layer.columns.listed()}."
    )


def _of_end(names: list[str], end: str) -> list[str]:
    return [one for name in names for one in (f"{end}_{name}", f"{name}_{end}")] if end else names


def _positions(layer: Layer, end: str) -> Floats | None:
    for axes in _AXES:
        found = [layer.columns.find(*_of_end(names, end)) for names in axes]
        if not all(found):
            continue
        names = (found[0][0], found[1][0])
        xy = np.column_stack(
            [
                layer.columns.numbers(names[0], lambda value: _coordinate(value, "EW")),
                layer.columns.numbers(names[1], lambda value: _coordinate(value, "NS")),
            ]
        )
        written = np.column_stack([layer.columns.values(name) for name in names])
        for row in np.flatnonzero(np.isnan(xy).any(axis=1)).tolist():
            if not all(map(is_blank, written[row])):
                axis = int(np.isnan(xy[row]).argmax())
                value = as_text(written[row, axis])
                raise layer.error(row, f"{names[axis]} = {value!r:.40} is not a coordinate.")
        return xy
    return None


def _coordinate(value: Any, hemispheres: str) -> float:
    """Read a number, or degrees with a hemisphere, minutes and seconds."""
    number = as_number(value)
    text = as_text(value).upper() if math.isnan(number) else ""
    if not (found := len(text) < 40 and _SEXAGESIMAL.fullmatch(text)):
        return number
    side = found[1] + found[5]
    degrees, minutes, seconds = (as_number(part or 0) for part in found.group(2, 3, 4))
    if side not in ("", "+", "-", *hemispheres) or max(minutes, seconds) >= 60:
        return math.nan
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if side in ("-", "S", "W") else 1)


def _lines(ends: Floats) -> Objects:
    shapes = np.full(len(ends), None, dtype=object)
    whole = ~np.isnan(ends).any(axis=(1, 2))
    shapes[whole] = shapely.linestrings(ends[whole])
    return shapes


def _from_wkt(layer: Layer, column: str) -> Layer:
    texts = layer.columns.texts(column)
    # GEOS reads nested collections by recursion, and would overflow its stack.
    if any(len(_COLLECTION.findall(text)) > limits.MAX_NESTING for text in texts):
        raise limits.too_deep(layer.name)
    try:
        with np.errstate(all="ignore"):
            shapes = shapely.from_wkt(only(texts, texts != ""), on_invalid="fix")
    except NotImplementedError:
        raise InputError(f"{layer.name} has curves. Export it with straight edges.") from None
    unread = np.flatnonzero(shapely.is_missing(shapes) & (texts != "")).tolist()
    return replace(layer, shapes=shapes, faults=dict.fromkeys(unread, f"{column} is not WKT"))
