"""The plan as KML for Google Earth, with everything at its height above the ground."""

import html
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias
from xml.etree.ElementTree import Comment, Element, SubElement, indent, tostring

import geopandas as gpd
import pyproj

from irsgeo.output.unsealed import SIGNATURE
from irsgeo.report.values import DEGREE_DECIMALS, LIST_SEPARATOR, records

Row: TypeAlias = Mapping[str, Any]
Position: TypeAlias = tuple[float, float, float]

# Line colour, width and fill. KML's colours run alpha, blue, green, red.
STYLES = {
    "panel": ("ff42e4f0", 3, "ff42e4f0"),
    "facade": ("ffe9b456", 3, "66e9b456"),
    "path": ("ffe9b456", 3, "00000000"),
    "clear": ("ffffffff", 2, "00000000"),
    "unserved": ("ff005ed5", 2, "00000000"),
}
_FIELD_TYPES = {"f": "double", "i": "int", "u": "int", "b": "bool"}
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def kml_bytes(title: str, credit: str, layers: Mapping[str, gpd.GeoDataFrame]) -> bytes:
    """Return a KML 2.2 document with a folder each for panels, facades, paths and links."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    root.append(Comment(f" {SIGNATURE} "))
    document = SubElement(root, "Document")
    _text(document, "name", title)
    _text(document, "description", html.escape(credit))
    _add_styles(document)
    for name in ("panels", "facades", "paths", "links"):
        _add_schema(document, name, layers[name])
    panels = {panel["id"]: panel for panel in records(layers["panels"])}
    links = {link["id"]: link for link in records(layers["links"])}

    folder = _folder(document, "Panels")
    for panel in panels.values():
        shapes = SubElement(
            _placemark(folder, panel["id"], "panel", "panels", panel), "MultiGeometry"
        )
        _shape(shapes, "Point", [_position(panel)], extrude=True)
        if panel["azimuth_deg"] is not None:
            _shape(shapes, "Polygon", _square(panel))

    folder = _folder(document, "Facades")
    for facade, line in zip(records(layers["facades"]), layers["facades"].geometry, strict=True):
        foot = [(lon, lat, facade["min_height_m"]) for lon, lat in line.coords]
        roof = [(lon, lat, facade["height_m"]) for lon, lat in reversed(line.coords)]
        mark = _placemark(folder, facade["id"], "facade", "facades", facade)
        _shape(mark, "Polygon", [*foot, *roof, foot[0]])

    folder = _folder(document, "Reflected paths")
    for path in records(layers["paths"]):
        link, panel = links[path["link"]], panels[path["panel"]]
        name = f"{link['id']} via {panel['id']}"
        is_strongest = link["panels"][:1] == [panel["id"]]
        shown = is_strongest or path["share"] >= 0.25
        mark = _placemark(folder, name, "path", "paths", path, shown=shown)
        _shape(mark, "LineString", [_position(link, "a_"), _position(panel), _position(link, "b_")])

    folder = _folder(document, "Links")
    for link in links.values():
        style = "clear" if link["status"] in ("served", "direct") else "unserved"
        mark = _placemark(
            folder, link["id"], style, "links", link, shown=link["status"] != "served"
        )
        _shape(mark, "LineString", [_position(link, "a_"), _position(link, "b_")])

    indent(root)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def _text(parent: Element, tag: str, text: object, **attributes: str) -> None:
    SubElement(parent, tag, attributes).text = _NOT_XML.sub("\ufffd", str(text))


def _folder(document: Element, name: str) -> Element:
    folder = SubElement(document, "Folder")
    _text(folder, "name", name)
    return folder


def _add_styles(document: Element) -> None:
    for name, (line_colour, width, fill_colour) in STYLES.items():
        style = SubElement(document, "Style", id=name)
        line = SubElement(style, "LineStyle")
        _text(line, "color", line_colour)
        _text(line, "width", width)
        _text(SubElement(style, "PolyStyle"), "color", fill_colour)
        # A balloon is HTML, and by default shows the name and data unescaped.
        _text(SubElement(style, "BalloonStyle"), "text", "$[description]")


def _add_schema(document: Element, name: str, layer: gpd.GeoDataFrame) -> None:
    schema = SubElement(document, "Schema", name=name, id=name)
    for column, dtype in layer.dtypes.drop(layer.geometry.name).items():
        SubElement(schema, "SimpleField", name=column, type=_FIELD_TYPES.get(dtype.kind, "string"))


def _placemark(
    folder: Element, name: str, style: str, schema: str, row: Row, *, shown: bool = True
) -> Element:
    values = {column: _shown(value) for column, value in row.items() if value not in (None, "", [])}
    cells = "".join(
        f"<tr><td>{column}</td><td>{html.escape(value)}</td></tr>"
        for column, value in values.items()
    )
    mark = SubElement(folder, "Placemark")
    _text(mark, "name", name)
    _text(mark, "visibility", int(shown))
    _text(mark, "Snippet", "")
    _text(mark, "description", f"<table>{cells}</table>")
    _text(mark, "styleUrl", f"#{style}")
    data = SubElement(SubElement(mark, "ExtendedData"), "SchemaData", schemaUrl=f"#{schema}")
    for column, value in values.items():
        _text(data, "SimpleData", value, name=column)
    return mark


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.11g}"
    return LIST_SEPARATOR.join(value) if isinstance(value, list) else str(value)


def _position(row: Row, prefix: str = "") -> Position:
    return row[f"{prefix}lon"], row[f"{prefix}lat"], row[f"{prefix}height_m"]


def _square(panel: Row) -> list[Position]:
    lon, lat, height_m = _position(panel)
    half_m = panel["width_m"] / 2
    left, right = (
        pyproj.Geod(ellps="WGS84").fwd(lon, lat, panel["azimuth_deg"] + turn_deg, half_m)[:2]
        for turn_deg in (90, -90)
    )
    corners = ((left, -1), (right, -1), (right, 1), (left, 1), (left, -1))
    return [(*end, height_m + up * half_m) for end, up in corners]


def _shape(
    parent: Element, kind: str, positions: Sequence[Position], *, extrude: bool = False
) -> None:
    if not all(value is not None and math.isfinite(value) for at in positions for value in at):
        return
    shape = SubElement(parent, kind)
    _text(shape, "extrude", int(extrude))
    _text(shape, "altitudeMode", "relativeToGround")
    if kind == "Polygon":
        shape = SubElement(SubElement(shape, "outerBoundaryIs"), "LinearRing")
    places = DEGREE_DECIMALS
    listed = (f"{lon:.{places}f},{lat:.{places}f},{up_m:.3f}" for lon, lat, up_m in positions)
    _text(shape, "coordinates", " ".join(listed))
