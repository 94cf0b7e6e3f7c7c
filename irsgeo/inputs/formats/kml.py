"""KML placemarks to a layer. It is parsed here, so that no network link or entity is followed."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from irsgeo.errors import InputError
from irsgeo.inputs.formats.geojson import Feature, layer_of
from irsgeo.inputs.parsing import limits
from irsgeo.inputs.parsing.layer import LINE, POINT, POLYGON, Layer, Request
from irsgeo.notices import Notice

ALL_FOLDERS = "*"

_CHUNK = 1 << 16
_DIMENSIONS = {"Point": POINT, "LineString": LINE, "Polygon": POLYGON}
_LOOSE_COMMA = re.compile(r" ?, ?")


def read_kml(text: str, name: str, request: Request) -> Layer:
    """Read the placemarks of one folder, or of all. Folders are KML's layers."""
    if "<!DOCTYPE" in text or "<!ENTITY" in text:
        raise InputError(f"{name} has a DOCTYPE, which may point to other files. Remove it.")
    limits.check_count(name, text.count("</Placemark>"), request.limit, "features")
    folders: dict[str, list[Feature]] = defaultdict(list)
    fits: dict[str, bool] = defaultdict(bool)
    try:
        for folder, placemark in _placemarks(text.strip(), name):
            shapes = [one for one in placemark.iter() if one.tag in _DIMENSIONS]
            folders[folder].append((placemark.get("id"), _properties(placemark), _geometry(shapes)))
            fits[folder] |= any(_DIMENSIONS[one.tag] in request.dimensions for one in shapes)
    except ParseError as error:
        raise InputError(f"{name} is cut off, or not valid KML: {error}.") from None
    links = f"{name} has network links, which are not followed. Save their content into the file."
    has_links = "NetworkLink>" in text
    if has_links and not folders:
        raise InputError(links)
    chosen = list(folders)
    if len(folders) > 1 and request.layer != ALL_FOLDERS:
        try:
            chosen = [request.choose_layer(name, fits)]
        except InputError as error:
            raise InputError(f"{error} Or to {ALL_FOLDERS!r} for all.") from None
    layer = layer_of((one for folder in chosen for one in folders[folder]), name, "KML", request)
    notices = (Notice("network_links", links, "warning"),) if has_links else ()
    return replace(layer, crs="EPSG:4326", notices=notices)


def _placemarks(text: str, name: str) -> Iterator[tuple[str, Element]]:
    """Yield each placemark, without namespaces, and the name of the folder that holds it."""
    parser: Any = XMLPullParser(("start", "end"))
    around: list[Element] = []
    for start in range(0, len(text), _CHUNK):
        parser.feed(text[start : start + _CHUNK])
        for event, element in parser.read_events():
            if event == "start":
                element.tag = element.tag.rpartition("}")[2]
                around.append(element)
                if len(around) > limits.MAX_NESTING:
                    raise limits.too_deep(name)
            elif around.pop().tag == "Placemark" and around:
                yield (around[-1].findtext("name") or "").strip() or "unnamed", element
                around[-1].remove(element)
    parser.close()


def _properties(placemark: Element) -> dict[str, Any]:
    properties = {"name": placemark.findtext("name")}
    properties |= {one.get("name", ""): one.findtext("value") for one in placemark.iter("Data")}
    return properties | {one.get("name", ""): one.text for one in placemark.iter("SimpleData")}


def _geometry(shapes: list[Element]) -> Any:
    members = [{"type": shape.tag, "coordinates": _coordinates(shape)} for shape in shapes]
    if len(members) > 1:
        return {"type": "GeometryCollection", "geometries": members}
    return members[0] if members else None


def _coordinates(shape: Element) -> list[Any]:
    if shape.tag == "Polygon":
        paths = (f"{side}BoundaryIs/LinearRing" for side in ("outer", "inner"))
        return [_positions(ring) for path in paths for ring in shape.findall(path)]
    positions = _positions(shape)
    return positions[0] if shape.tag == "Point" and positions else positions


def _positions(shape: Element) -> list[list[str]]:
    text = " ".join(shape.findtext("coordinates", "").split())
    return [position.split(",") for position in _LOOSE_COMMA.sub(",", text).split()]
