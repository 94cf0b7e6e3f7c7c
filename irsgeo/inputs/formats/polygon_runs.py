"""The quick way through a large GeoJSON file of polygons.

Most of its text is coordinates, and making a Python list of each position is most of the work.
So they are cut out as text, and Arrow parses them into flat arrays, on another core. Whatever is
unusual is left to the plain way, which has the same result.
"""

import re
from contextlib import suppress
from itertools import chain
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from pydantic_core import from_json

from irsgeo.arrays import Floats, Ints

_COORDINATES = re.compile(rb'"coordinates"\s*:\s*(\[[^"]*\])')
_BRACKETS = {"Polygon": b"[%b]", "MultiPolygon": b"%b"}
_PLAIN_MEMBERS = frozenset({"type", "id", "properties", "geometry", "bbox", "geometry_name"})


class BadTextError(Exception):
    """Coordinates that were cut out are no JSON. The plain way can say on which line."""


class Polygons(NamedTuple):
    """Polygons as flat arrays: each count is of the members of one item on the level above."""

    xy: Floats
    point_counts: Ints
    ring_counts: Ints
    polygon_counts: Ints


def parse_run(text: str) -> list[Any]:
    """Parse a JSON list. Plain polygon features become `Feature`s whose geometry is still text.

    That text, in bytes, holds a MultiPolygon's coordinates, and is not yet known to be valid.
    """
    if 'Polygon"' in text:
        with suppress(LookupError, TypeError, ValueError):
            return _features(text)
    parsed: list[Any] = from_json(text)
    return parsed


def _features(text: str) -> list[tuple[Any, dict[str, Any], bytes]]:
    pieces = _COORDINATES.split(text.encode()[:-1])
    cuts = pieces[1::2]
    items = from_json(b'"coordinates":true'.join(pieces[::2]) + b"]")
    properties, geometries = zip(*map(itemgetter("properties", "geometry"), items), strict=True)
    kinds, marks = zip(*map(itemgetter("type", "coordinates"), geometries), strict=True)
    is_plain = (
        set(map(type, properties)) == {dict}
        and _PLAIN_MEMBERS.issuperset(chain.from_iterable(items))
        and set(map(len, geometries)) == {2}
        and set(marks) == {True}
        and b"}" not in b"".join(cuts)
    )
    if not is_plain:
        raise ValueError("not only plain features")
    texts = [_BRACKETS[kind] % cut for kind, cut in zip(kinds, cuts, strict=True)]
    return list(zip([item.get("id") for item in items], properties, texts, strict=True))


def as_lines(texts: list[bytes]) -> bytes:
    """Join the coordinates of MultiPolygons into what `parse_lines` takes."""
    return b'{"c":' + b'}\n{"c":'.join(texts) + b"}\n"


def parse_lines(lines: bytes) -> Any:
    """Return Arrow's table of the coordinates, or None. Other threads can run meanwhile."""
    import pyarrow as pa
    import pyarrow.json

    nested = pa.list_(pa.list_(pa.list_(pa.list_(pa.float64()))))
    reading = pa.json.ReadOptions(use_threads=False, block_size=len(lines) + 1)
    parsing = pa.json.ParseOptions(explicit_schema=pa.schema({"c": nested}))
    try:
        return pa.json.read_json(pa.BufferReader(lines), reading, parsing)
    except (pa.ArrowException, OverflowError):
        return None


def flattened(table: Any) -> Polygons:
    """Return what `parse_lines` found as flat arrays.

    Raises:
        ValueError: Something is missing or empty, or a position has no two numbers.
    """
    if table is None:
        raise ValueError("not the coordinates of polygons")
    values, counts = table["c"].combine_chunks(), []
    for _ in range(4):
        counts.append(np.diff(values.offsets.to_numpy()).astype(np.int64))
        if values.null_count or not counts[-1].all():
            raise ValueError("an empty list")
        values = values.flatten()
    polygon_counts, ring_counts, point_counts, widths = counts
    if values.null_count or widths.min() < 2:
        raise ValueError("no position")
    numbers = values.to_numpy()
    if len(numbers) > 2 * len(widths):
        numbers = numbers[(np.cumsum(widths) - widths)[:, None] + [0, 1]]
    return Polygons(numbers.reshape(-1, 2), point_counts, ring_counts, polygon_counts)
