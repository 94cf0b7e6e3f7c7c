"""Geometry that a table holds in its columns: the choice among the ways to read them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

import numpy as np
import shapely

from irsgeo.errors import InputError
from irsgeo.inputs.formats.axes import axis_pairs
from irsgeo.inputs.formats.places import GEOMETRY_COLUMNS, Places, Readings
from irsgeo.inputs.parsing.columns import key
from irsgeo.inputs.parsing.crs import on_earth
from irsgeo.inputs.parsing.headers import split
from irsgeo.inputs.parsing.layer import LINE, POINT, Layer, Request
from irsgeo.inputs.parsing.lists import ListRequest, as_list_request
from irsgeo.inputs.parsing.meanings import LINK_ID, ROLE
from irsgeo.inputs.parsing.pairs import end_pairs
from irsgeo.inputs.parsing.vocabulary import AXES, ENDS
from irsgeo.notices import Notice

_GEOMETRY_KEYS = frozenset(map(key, GEOMETRY_COLUMNS))
_PLACING = ("geometry", "lon", "lat")
_MOST_READINGS = 12
_MARKS = {end: [mark for mark in ENDS if ENDS[mark] == end] for end in "ab"}


def needed_columns(labels: Sequence[str], request: Request) -> list[str]:
    """Return those of a row's cells that name the columns which `request` needs, if it has them."""
    labels = [label for label in labels if 0 < len(label) < 100]
    wanted = ("a", "b") if not request.dimensions else _PLACING
    named = {
        key(name)
        for ours, (name, _) in as_list_request(request).named.items()
        if name and ours.endswith(wanted)
    }
    if named:
        found = [label for label in labels if key(label) in named]
        return found if len(found) >= len(named) else []
    if not request.dimensions:
        return [name for pair in end_pairs(labels)[:1] for name in pair]
    if found := [label for label in labels if key(label) in _GEOMETRY_KEYS]:
        return found
    return [axis.name for pair in axis_pairs(labels)[:1] for axis in (pair.x, pair.y)]


def with_geometry(layer: Layer, given: Request) -> Layer:
    """Give a layer that has no geometry the one that its columns hold."""
    request = as_list_request(given)
    if not len(layer.shapes) and request.what in ("panels", "exclusions"):
        return layer
    for ours, (name, setting) in request.named.items():
        layer.columns.choose(ours, name, setting)
    if not request.dimensions:
        return layer
    readings = Readings(layer, request)
    places = _chosen(readings, request)
    if places is None and (layer.faults or not shapely.is_missing(layer.shapes).all()):
        return layer
    places = places or _best(_guessed(readings, layer, request), readings, layer, request)
    if places is None:
        if not layer.is_table:
            return layer
        raise InputError(f"{layer.name} was read as a table, and has no {_lacking(layer, request)}")
    layer.columns.use(*places.names)
    _check_precision(places, layer, readings)
    notices = (*layer.notices, *places.notices, *_unused_ends(places, readings, layer, request))
    crs = places.crs or layer.crs
    return replace(layer, shapes=places.shapes, faults=places.faults, crs=crs, notices=notices)


def _chosen(readings: Readings, request: ListRequest) -> Places | None:
    if places := readings.chosen(""):
        return places
    ends = {end: readings.chosen(end) for end in "ab"}
    if LINE not in request.dimensions or not any(ends.values()):
        return None
    # The other end's columns need not be marked, as in `Latitude` beside `Remote latitude`.
    a, b = (ends[end] or next(readings.guessed([*_MARKS[end], ""]), None) for end in "ab")
    return _lines(a, b) if a and b else None


def _guessed(readings: Readings, layer: Layer, request: ListRequest) -> Iterator[Places]:
    if POINT not in request.dimensions:
        yield from readings.guessed(None)
        return
    ends = [list(islice(readings.guessed(_MARKS[end]), _MOST_READINGS)) for end in "ab"]
    if ends[1] and not ends[0] and request.what == "terminals" and not _is_paired(layer, request):
        # Only the far end is marked, as in `Latitude` and `Latitude 2`.
        yield from map(_lines, readings.guessed([""]), filter(_has_points, ends[1]))
    # Of a row with two ends, a lone cell of coordinates is no more than the middle.
    later = []
    for places in readings.guessed([""]):
        if places.rivals in ("pairs", "shapes"):
            later.append(places)
        else:
            yield places
    if all(ends) and LINE in request.dimensions:
        yield from map(_lines, *(list(filter(_has_points, found)) or found for found in ends))
    yield from later
    if not all(ends):
        yield from readings.guessed(request.own_marks)


def _is_paired(layer: Layer, request: ListRequest) -> bool:
    """Tell whether something joins the rows to each other, so that each is a point."""
    columns = layer.columns
    links = [one for name in columns.meaning(LINK_ID) for one in columns.sample(name, columns.size)]
    return request.as_points or bool(columns.meaning(ROLE)) or len(set(links)) < len(links)


def _best(
    found: Iterator[Places], readings: Readings, layer: Layer, request: ListRequest
) -> Places | None:
    """Return the first reading that places most rows, or else the one that places the most."""

    def merit(places: Places) -> tuple[bool, int]:
        shapes = places.shapes[np.isin(shapely.get_dimensions(places.shapes), request.dimensions)]
        x, y = shapely.bounds(shapes)[:, :2].T
        are_degrees = (on_earth(x, y) | on_earth(y, x)).sum() > len(x) / 2
        suits = places.crs is not None or are_degrees == readings.reference.crs.is_geographic
        return bool(len(x) and suits), len(x)

    def is_good(places: Places) -> bool:
        return merit(places) > (True, len(layer.shapes) // 2)

    tried = []
    for places in islice(found, _MOST_READINGS):
        if is_good(places):
            others = islice(found, _MOST_READINGS) if places.rivals else ()
            for other in others:
                if other.rivals == places.rivals and is_good(other):
                    _check_same(places, other, layer, request, readings)
            return places
        tried.append(places)
    return max(tried, key=merit, default=None)


def _check_same(
    one: Places, other: Places, layer: Layer, request: ListRequest, readings: Readings
) -> None:
    tolerance = 1e-5 if readings.reference.crs.is_geographic else 1.0
    if (np.abs(shapely.bounds(one.shapes) - shapely.bounds(other.shapes)) > tolerance).any():
        mend = "Remove one."
        if request.what in ("terminals", "hubs", "sites", "panels"):
            ours = ("lon", "lat") if len(one.names) > 1 else ("geometry",)
            mend = f"Choose with {' and '.join(map(request.setting_for, ours))}."
        raise InputError(
            f"{layer.name} has different places in {one.names[0]!r:.60} and in "
            f"{other.names[0]!r:.60}. {mend}"
        )


def _check_precision(places: Places, layer: Layer, readings: Readings) -> None:
    """Refuse whole degrees, which lie 100 km apart: their minutes are somewhere else."""
    if len(places.names) in (2, 4) and AXES[0][0] & {*split(places.names[0]).words}:
        xy = shapely.get_coordinates(places.shapes)
        is_whole = len(xy) > 1 and (xy == np.round(xy)).all() and on_earth(*xy.T).all()
        if is_whole and readings.reference.crs.is_geographic:
            raise InputError(
                f"{layer.name} has only whole degrees in {' and '.join(places.names)}. Name the "
                "columns of minutes and seconds lon_min, lon_sec, lat_min and lat_sec."
            )


def _unused_ends(
    places: Places, readings: Readings, layer: Layer, request: ListRequest
) -> list[Notice]:
    """Warn of a far end that has columns of its own, in a file that was read as points."""
    far = [pair.x.name for pair in readings.pairs if pair.mark in _MARKS["b"]]
    is_chosen = any(ours.endswith(_PLACING) for ours in request.named)
    if request.what != "terminals" or is_chosen or not far or {*far} & {*places.names}:
        return []
    if not _has_points(places):
        return []
    message = f"{layer.name} was read as points, and {far[0]} was not used. For a link a row, "
    message += "name the ends a_lon, a_lat, b_lon and b_lat, in the file or in terminals.columns."
    return [Notice("unused_ends", message, "warning")]


def _has_points(places: Places) -> bool:
    return bool((shapely.get_type_id(places.shapes) == shapely.GeometryType.POINT).any())


def _lines(a: Places, b: Places) -> Places:
    is_point = [shapely.get_type_id(end.shapes) == shapely.GeometryType.POINT for end in (a, b)]
    whole = is_point[0] & is_point[1] & ~shapely.is_empty(a.shapes) & ~shapely.is_empty(b.shapes)
    shapes = np.full(len(whole), None, dtype=object)
    ends = [shapely.get_coordinates(end.shapes[whole]) for end in (a, b)]
    shapes[whole] = shapely.linestrings(np.stack(ends, axis=1))
    names, notices = (*a.names, *b.names), tuple(chain(a.notices, b.notices))
    return Places(names, shapes, b.faults | a.faults, a.crs, notices=notices)


def _lacking(layer: Layer, request: ListRequest) -> str:
    listed = f"Its columns: {layer.columns.listed()}."
    if POINT not in request.dimensions:
        return f"columns with polygons as WKT, WKB or GeoJSON. {listed}"
    ends = ", or a_lon, a_lat, b_lon and b_lat" * (request.what == "terminals")
    mend = ""
    if request.what in ("terminals", "hubs", "sites", "panels"):
        mend = f"Name them with {request.setting_for('lon')} and {request.setting_for('lat')}. "
    return f"columns with lon and lat, or x and y{ends}. {mend}{listed}"
