"""A whole geometry in a cell: WKT, hex WKB, GeoJSON, or both coordinates of a point."""

import json
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from irsgeo.arrays import Objects
from irsgeo.errors import InputError
from irsgeo.inputs.formats.shapes import MalformedError, ShapeBuilder
from irsgeo.inputs.formats.wkb import from_wkb
from irsgeo.inputs.parsing import limits
from irsgeo.inputs.parsing.degrees import as_pair
from irsgeo.inputs.parsing.values import is_blank

_NOTATIONS = {
    "WKT": r"(srid=\d+ ?; ?)?(multi ?)?(point|linestring|polygon|geometrycollection|curve"
    r"|circularstring|compoundcurve|curvepolygon|surface|polyhedralsurface|tin) ?z?m?\s*(\(|empty)",
    "WKB": r"(\\x|0x)?0[01][0-9a-f]{16}",
    "GeoJSON": r"\{\s*['\"](type|coordinates|geometry|geometries|crs|bbox)['\"]\s*:",
}
_STARTS = {name: re.compile(start, re.IGNORECASE) for name, start in _NOTATIONS.items()}
_SRID = re.compile(r"srid=(\d{1,9}) ?; ?", re.IGNORECASE)
_COLLECTION = re.compile("collection", re.IGNORECASE)
# House numbers and sizes come in pairs too, but not with so many digits.
_PRECISE = re.compile(r"\d[.,]\d{3}|\d{5}\D+\d{5}|\d ?[°º]|\d ?[NS]\b.*[EW]|^[NS] ?\d.*[EW] ?\d")


@dataclass
class Cells:
    """A column's geometries.

    Attributes:
        faults: Why a row has none.
        srids: The EPSG codes that the cells state.
        unordered: The rows with two coordinates that do not say which is which.
    """

    shapes: Objects
    faults: dict[int, str] = field(default_factory=dict)
    srids: set[int] = field(default_factory=set)
    unordered: list[int] = field(default_factory=list)


def notation_of(text: str) -> str:
    """Return `WKT`, `WKB` or `GeoJSON` if the text starts as one of them, or else nothing."""
    return next((name for name, start in _STARTS.items() if start.match(text)), "")


def looks_like_a_place(value: Any) -> bool:
    """Tell whether a cell is a geometry, whatever its column is called."""
    if not isinstance(value, str) or len(value) < 8:
        return False
    return bool(notation_of(value) or (_PRECISE.search(value[-100:]) and as_pair(value)))


def read_cells(texts: Objects, column: str, name: str, *, in_degrees: bool) -> Cells:
    """Read the column `column` of the file `name`. Each cell may have a notation of its own."""
    cells = Cells(np.full(len(texts), None, dtype=object))
    notations = np.array([notation_of(text) for text in texts], dtype=object)
    for notation, read in (("WKT", _from_wkt), ("WKB", _from_hex), ("GeoJSON", _from_geojson)):
        if len(rows := np.flatnonzero(notations == notation)):
            cells.shapes[rows] = read(texts[rows].tolist(), name)
    stated = (_SRID.match(text) for text in texts[notations == "WKT"])
    cells.srids = {int(found[1]) for found in stated if found}
    cells.srids |= set(shapely.get_srid(cells.shapes[notations == "WKB"]).tolist())
    cells.srids -= {-1, 0}
    xy = np.full((len(texts), 2), np.nan)
    for row in np.flatnonzero(notations == "").tolist():
        if texts[row] and (pair := as_pair(texts[row], in_degrees=in_degrees)):
            xy[row] = pair[:2]
            cells.unordered += [] if pair[2] else [row]
    is_pair = ~np.isnan(xy[:, 0])
    cells.shapes[is_pair] = shapely.points(xy[is_pair])
    for row in np.flatnonzero(shapely.is_missing(cells.shapes)).tolist():
        if not is_blank(texts[row]):
            cells.faults[row] = f"{column} is not {notations[row] or 'WKT or two coordinates'}"
    return cells


def _from_wkt(texts: list[str], name: str) -> Objects:
    # GEOS reads nested collections by recursion, and would overflow its stack.
    if any(len(_COLLECTION.findall(text)) > limits.MAX_NESTING for text in texts):
        raise limits.too_deep(name)
    plain = np.array([_SRID.sub("", text, count=1) for text in texts], dtype=object)
    try:
        with np.errstate(all="ignore"):
            return np.asarray(shapely.from_wkt(plain, on_invalid="fix"))
    except NotImplementedError:
        raise InputError(f"{name} has curves. Export it with straight edges.") from None


def _from_hex(texts: list[str], name: str) -> Objects:
    blobs = np.full(len(texts), None, dtype=object)
    for at, text in enumerate(texts):
        try:
            blobs[at] = bytes.fromhex(text[2:] if text[1] in "xX" else text)
        except ValueError:
            continue
    return from_wkb(blobs, name)[0]


def _from_geojson(texts: list[str], name: str) -> Objects:
    builder = ShapeBuilder()
    try:
        builder.add(list(map(_geometry, texts)))
    except RecursionError:
        raise limits.too_deep(name) from None
    return builder.shapes()


def _geometry(text: str) -> Any:
    # pandas writes a dict as Python does.
    as_json = text if '"' in text else text.translate(str.maketrans("'()", '"[]'))
    try:
        found = json.loads(as_json)
    except ValueError:
        return MalformedError("it is not JSON")
    return found.get("geometry", found)
