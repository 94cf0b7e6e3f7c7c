"""GeoJSON in all its forms, and Esri JSON, to a layer.

GDAL is not used here: it loses ids, drops malformed features unseen and mislabels the CRS.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any, TypeAlias

import numpy as np
from pydantic_core import from_json

from irsgeo.errors import InputError
from irsgeo.inputs.formats import esri, json_records, json_stream, polygon_runs
from irsgeo.inputs.formats.detection import MESHES
from irsgeo.inputs.formats.osm.themes import CREDIT
from irsgeo.inputs.formats.shapes import MalformedError, ShapeBuilder
from irsgeo.inputs.parsing import limits
from irsgeo.inputs.parsing.columns import Columns
from irsgeo.inputs.parsing.layer import Layer, Request
from irsgeo.inputs.parsing.values import as_text
from irsgeo.notices import Notice, counted

_BATCH = 2000
_QUICK_FROM_CHARACTERS = 2_000_000
_ID_TYPES = frozenset({str, int, float})
_STRUCTURE = ("type", "geometry", "coordinates", "crs", "bbox")
_CREDIT_MEMBERS = ("copyright", "attribution", "credit", "copyrightText", "license", "licence")
_LONGEST_CREDIT = 300


Feature: TypeAlias = tuple[Any, dict[str, Any] | None, Any]
"""A feature's id, its properties (None if they are no object) and its GeoJSON geometry."""


def read_geojson(text: str, name: str, request: Request) -> Layer:
    """Read a collection, a feature, a geometry, a list of these, or one of these a line."""
    # Counting is far quicker than parsing, and refuses an oversized file at once.
    limits.check_count(name, text.count('"Feature"'), request.limit, "features")
    if len(text) > _QUICK_FROM_CHARACTERS:
        with suppress(polygon_runs.BadTextError):
            return _read(text, name, request, polygon_runs.parse_run)
    return _read(text, name, request, from_json)


def _read(text: str, name: str, request: Request, parse: json_stream.Parser) -> Layer:
    header: dict[str, Any] = {}
    stated: list[Any] = []
    features = _features(
        json_stream.items(text, name, header, parse=parse), name, request, stated, depth=1
    )
    layer = layer_of(features, name, "GeoJSON", request)
    is_esri = "geometryType" in header or "spatialReference" in header
    return replace(
        layer,
        format="Esri JSON" if is_esri else layer.format,
        crs=_one_crs([_crs(header), *stated], name),
        credit=_credit(header),
        notices=(*layer.notices, *_incomplete(header, name, len(layer.shapes))),
    )


def layer_of(features: Iterator[Feature], name: str, kind: str, request: Request) -> Layer:
    """Gather features into a layer, a batch at a time."""
    builder, columns = ShapeBuilder(), Columns(name)
    ids: list[str] = []
    bad_properties: list[int] = []
    try:
        while batch := list(islice(features, _BATCH)):
            limits.check_count(name, len(ids) + len(batch), request.limit, "features")
            own_ids, properties, geometries = zip(*batch, strict=True)
            bad_properties += [at for at, one in enumerate(properties, len(ids) + 1) if one is None]
            ids += [as_text(one) if type(one) in _ID_TYPES else "" for one in own_ids]
            columns.add_rows([one or {} for one in properties])
            builder.add(list(geometries))
            if len(builder.faults) > limits.MAX_MALFORMED:
                raise InputError(
                    f"{name} has more than {limits.MAX_MALFORMED:,} malformed features, which is "
                    f"the limit. In the first, {next(iter(builder.faults.values()))}."
                )
        shapes = builder.shapes()
    except RecursionError:
        raise limits.too_deep(name) from None
    what = f"Features of {name} whose properties are no object and were ignored"
    return Layer(
        name,
        kind,
        shapes,
        columns,
        ids=np.array(ids, dtype=object),
        faults=builder.faults,
        unclosed=tuple(sorted(builder.unclosed)),
        notices=tuple(counted("bad_properties", what, bad_properties, "warning")),
    )


def _features(
    items: Iterable[Any], name: str, request: Request, stated: list[Any], depth: int
) -> Iterator[Feature]:
    """Yield the features among `items`, and add to `stated` the CRSs that they state."""
    if depth > limits.MAX_NESTING:
        raise limits.too_deep(name)
    for item in items:
        if type(item) is tuple:  # It came the quick way.
            yield item
            continue
        if type(item) is list and item:
            _check_list(item, name)
            yield from _features(item, name, request, stated, depth + 1)
            continue
        if type(item) is not dict:
            yield None, {}, MalformedError("the feature is not an object")
            continue
        geometry = item.get("geometry")
        _gather_crs(item, geometry, stated)
        if type(item.get("features")) is list:
            yield from _features(item["features"], name, request, stated, depth + 1)
        elif ("geometry" in item and "properties" in item) or "attributes" in item:
            yield _feature(item, geometry)
        elif depth == 1 and (records := json_records.records_in(item)) is not None:
            yield from _features(records, name, request, stated, depth + 1)
        else:
            yield from _bare(item, name, request)


def _gather_crs(item: dict[str, Any], geometry: Any, stated: list[Any]) -> None:
    for holder in (item, geometry) if type(geometry) is dict else (item,):
        if ("crs" in holder or "spatialReference" in holder) and len(stated) < 2:
            stated += [crs] if (crs := _crs(holder)) not in (None, *stated) else []


def _check_list(item: list[Any], name: str) -> None:
    if type(item[0]) in (int, float):
        raise InputError(f"{name} is a JSON list of bare coordinates, not GeoJSON features.")


def _feature(item: dict[str, Any], geometry: Any) -> Feature:
    if type(geometry) is dict and "type" not in geometry and "coordinates" not in geometry:
        geometry = esri.as_geojson(geometry)
    if "properties" in item or "attributes" in item:
        properties = item.get("properties") or item.get("attributes") or {}
    else:  # A row of a table, with its geometry among its columns.
        properties = {name: value for name, value in item.items() if name not in _STRUCTURE}
    return item.get("id"), properties if type(properties) is dict else None, geometry


def _bare(item: dict[str, Any], name: str, request: Request) -> Iterator[Feature]:
    """Read an object that is no feature: a geometry, a table's row, or another format."""
    kind = str(item.get("type")).lower()
    if type(item.get("geometry", "")) is not str and not json_records.is_wrapped(item):
        yield _feature(item, item["geometry"])
        return
    if kind == "topology":
        raise InputError(
            f"{name} is TopoJSON. Convert it to GeoJSON, with QGIS or `ogr2ogr out.geojson FILE`."
        )
    if kind == "featurecollection" or "features" in item:
        raise InputError(f"{name} is a FeatureCollection without a list of features.")
    if "error" in item:
        raise InputError(f"{name} is a server's error message, not data: {item['error']!r:.120}.")
    if kind.startswith("cityjson"):
        raise InputError(f"{name} is CityJSON, which holds {MESHES}")
    if "asset" in item and ("meshes" in item or "geometricError" in item):
        raise InputError(f"{name} is a file of {MESHES}")
    if kind == "geometrycollection" and type(item.get("geometries")) is list:
        yield from ((None, {}, member) for member in item["geometries"])
    elif kind.removeprefix("multi") in ("point", "linestring", "polygon"):
        yield _feature(item, item)
    elif kind == "feature" or "properties" in item:
        yield _feature(item, item.get("geometry"))
    else:
        values, geometry = json_records.split_record(item, request.dimensions)
        yield values.get("id"), values, geometry


def _crs(holder: dict[str, Any]) -> Any:
    if isinstance(reference := holder.get("spatialReference"), dict):
        return esri.crs(reference)
    crs = holder.get("crs")
    if not isinstance(crs, dict) or not isinstance(properties := crs.get("properties"), dict):
        return crs or None
    if "code" in properties:
        return f"EPSG:{properties['code']}"
    return properties.get("name") or properties.get("urn") or crs


def _one_crs(stated: list[Any], name: str) -> Any:
    given = [crs for crs in stated if crs is not None]
    if other := [crs for crs in given if crs != given[0]]:
        raise InputError(
            f"{name} mixes the CRSs {given[0]!r:.60} and {other[0]!r:.60}. Export it in one."
        )
    return given[0] if given else None


def _credit(header: dict[str, Any]) -> str:
    holders = [one for one in (header, header.get("metadata")) if isinstance(one, dict)]
    stated = (holder.get(member) for holder in holders for member in _CREDIT_MEMBERS)
    credit = next((as_text(one) for one in stated if isinstance(one, str) and one.strip()), "")
    if credit.startswith("The data included in this document is from www.openstreetmap.org"):
        return CREDIT
    return " ".join(credit.split())[:_LONGEST_CREDIT]


def _incomplete(header: dict[str, Any], name: str, count: int) -> list[Notice]:
    """Warn of a download that a web service cut short: missing buildings would block nothing."""
    holders = [one for one in (header, header.get("properties")) if isinstance(one, dict)]
    matched = json_records.stated_total(header)
    cut = any(holder.get("exceededTransferLimit") is True for holder in holders)
    if not cut and not (isinstance(matched, int) and matched > count):
        return []
    message = f"{name} says that its server sent only the first {count:,} features. Fetch the rest."
    return [Notice("incomplete_download", message, "warning")]
