"""An .osm.pbf extract, read through GDAL, which drops what is not wanted as it goes."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from irsgeo.errors import InputError
from irsgeo.inputs.formats.gdal import explained, own_folder, stand_in
from irsgeo.inputs.formats.osm.themes import THEMES, Theme, tagged_layer, whole_map_error, within
from irsgeo.inputs.formats.wkb import from_wkb, with_wkb
from irsgeo.inputs.parsing import limits
from irsgeo.inputs.parsing.layer import LINE, POINT, POLYGON, Layer, Request

PBF = "OpenStreetMap PBF"

_LAYERS = {POINT: "points", LINE: "lines", POLYGON: "multipolygons"}
_ELEMENTS = {POINT: "node", LINE: "way", POLYGON: "relation"}


def read_pbf(path: Path, name: str, request: Request) -> Layer:
    """Read the buildings, trees or streets of an extract."""
    if (theme := THEMES.get(request.what)) is None:
        raise whole_map_error(name, request)
    with own_folder() as folder:
        copy, settings = folder / "data.pbf", folder / "osmconf.ini"
        stand_in(path, copy)
        settings.write_text(_configuration(theme), encoding="ascii")
        with _scratch_in(folder), explained(copy, name, PBF):
            try:
                rows = _rows(copy, name, theme, request, CONFIG_FILE=str(settings))
            except (RuntimeError, OSError) as error:
                if "CUSTOM_INDEXING" not in str(error):
                    raise InputError(f"{name} is damaged or cut off. Download it again.") from None
                # The quick index needs nodes in the order of their ids.
                slow = {"CONFIG_FILE": str(settings), "USE_CUSTOM_INDEXING": "NO"}
                rows = _rows(copy, name, theme, request, **slow)
    ids, tags, blobs = zip(*rows, strict=True) if rows else ((), (), ())
    layer = tagged_layer(name, PBF, ids, [json.loads(one or "{}") for one in tags], request)
    layer = with_wkb(layer, np.array(blobs, dtype=object))
    return replace(layer, faults=dict.fromkeys(layer.faults, "the extract's edge cuts it"))


def _configuration(theme: Theme) -> str:
    closed = [
        f"{key}={value}" if value else key
        for key, values in theme.filters.get(POLYGON, {}).items()
        for value in values or ("",)
    ]
    lines = ["[general]", f"closed_ways_are_polygons={','.join(closed) or 'area'}"]
    lines += ["attribute_name_laundering=no", "tags_format=json"]
    for dimension, layer in _LAYERS.items():
        keys = ",".join(theme.filters.get(dimension, ["name"]))
        lines += [f"[{layer}]", "osm_id=yes", f"attributes={keys}", "all_tags=yes"]
    return "\n".join(lines) + "\n"


def _rows(
    copy: Path, name: str, theme: Theme, request: Request, **options: str
) -> list[tuple[str, str, bytes]]:
    """Return each feature's id, its tags as JSON and its WKB."""
    import pyogrio

    box = request.bounds
    if box is not None and box[0] > box[2]:
        box = (-180, box[1], 180, box[3])
    rows: list[tuple[str, str, bytes]] = []
    for dimension, wanted in theme.filters.items():
        where = " OR ".join(
            f'"{key}" IN ({", ".join(map(repr, values))})' if values else f'"{key}" IS NOT NULL'
            for key, values in wanted.items()
        )
        # The Arrow stream would save a pass, but it ends in silence where a file is damaged.
        meta, _, blobs, fields = pyogrio.raw.read(
            copy,
            layer=_LAYERS[dimension],
            where=where,
            bbox=box,
            max_features=request.limit + 1,
            **options,
        )
        limits.check_count(name, len(rows) + len(blobs), request.limit, theme.name)
        table: Any = dict(zip(meta["fields"], fields, strict=True))
        ids = (
            f"{_ELEMENTS[dimension]}/{own}" if own else f"way/{way}"
            for own, way in zip(
                table["osm_id"], table.get("osm_way_id", table["osm_id"]), strict=True
            )
        )
        found = zip(ids, table["all_tags"], blobs, strict=True)
        is_cut = box == request.bounds
        rows += (
            found if is_cut else compress(found, within(from_wkb(blobs, name)[0], request.bounds))
        )
    return rows


@contextmanager
def _scratch_in(folder: Path) -> Iterator[None]:
    """Keep GDAL's index of a large extract out of the working folder."""
    import pyogrio

    before = pyogrio.get_gdal_config_option("CPL_TMPDIR")
    pyogrio.set_gdal_config_options({"CPL_TMPDIR": str(folder)})
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options({"CPL_TMPDIR": before})
