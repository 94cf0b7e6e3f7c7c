"""The area to cover: streets as lines, or ground as polygons, each with what it is worth."""

from typing import Any

import numpy as np
import shapely

from irsgeo.arrays import Bools, Floats
from irsgeo.inputs.parsing.columns import Columns
from irsgeo.inputs.parsing.fields import Kind, read_field
from irsgeo.inputs.parsing.layer import LINE, POINT, POLYGON, Bounds, Request, Source
from irsgeo.inputs.parsing.limits import MAX_AREAS
from irsgeo.inputs.parsing.points import Region
from irsgeo.inputs.parsing.tally import Tally
from irsgeo.inputs.parsing.values import YES_WORDS, as_number, as_text
from irsgeo.inputs.readers.features import (
    check_place,
    leave_out,
    open_features,
    parts_in_frame,
    table_by_position,
)
from irsgeo.inputs.readers.placed import Placed
from irsgeo.scenario.demand import AreaSettings

_WEIGHT = Kind("a number from 0 to 1e12", 0, 1e12)
_YES = (*YES_WORDS, "1")
# A negative `layer` is not here: it also marks an open street under a bridge.
_ROOFED = (
    (["tunnel", "is_tunnel"], [*_YES, "building_passage", "passage", "culvert", "covered"]),
    (["tunnel"], ["avalanche_protector", "flooded"]),
    (["brunnel"], ["tunnel"]),
    (["indoor", "is_indoor"], [*_YES, "room", "corridor", "area"]),
    (["underground", "is_underground"], _YES),
    (["location"], ["underground", "underwater", "indoor"]),
    (["highway"], ["corridor", "elevator"]),
)
# OpenStreetMap's storey, and the two names that BD TOPO has for it.
_LEVELS = ("level", "pos_sol", "position_par_rapport_au_sol")


def read_area(
    source: Source, settings: AreaSettings, region: Region, bounds: Bounds | None = None
) -> Placed:
    """Read lines or polygons with `id` and `weight`, from west to east.

    Metres and square metres do not add up, so a file with both gives the kind that has more
    features, and the lines if that is a tie. `bounds` is the part of an
    OpenStreetMap extract to read.
    """
    crs, layer_name, encoding = settings.crs, settings.layer, settings.encoding
    request = Request(
        "area", (LINE, POLYGON), MAX_AREAS, "area.", crs, layer_name, encoding, bounds
    )
    tally = open_features(source, request, ("osm_id",))
    name = tally.layer.name
    leave_out(
        tally, "points", "that are points", shapely.get_dimensions(tally.layer.shapes) == POINT
    )
    why = "that are tunnels, indoors or underground"
    leave_out(tally, "not_outdoors", why, _is_roofed(tally.layer.columns))
    weight = _weights(tally, settings.weight_column)
    shapes, row = parts_in_frame(tally, request, region)

    dimension = shapely.get_dimensions(shapes)
    has_line, has_polygon = (
        np.bincount(row[dimension == kind], minlength=len(weight)) > 0 for kind in (LINE, POLYGON)
    )
    by_lines = has_line.sum() >= has_polygon.sum()
    used, unused = ("lines", "polygons") if by_lines else ("polygons", "lines")
    what = f"{name} mixes lines and polygons, and its {used} are the area. Skipped its {unused}"
    tally.note("mixed_area", what, has_polygon if by_lines else has_line, "warning")
    tally.kept &= has_line if by_lines else has_polygon
    tally.require_some("lines or polygons to cover")
    chosen = dimension == (LINE if by_lines else POLYGON)
    shapes, row = shapes[chosen], row[chosen]
    table = table_by_position(tally, shapes, row, region, weight=weight[row])
    return Placed(
        table, tally.layer, (*tally.notices, *check_place(tally, request, shapes, region))
    )


def _is_roofed(columns: Columns) -> Bools:
    roofed = [columns.has_word(names, words) for names, words in _ROOFED]
    roofed += [columns.numbers(name, _top_level) < 0 for name in columns.find(*_LEVELS)]
    return np.asarray(np.any(roofed, axis=0))


def _top_level(value: Any) -> float:
    """Return the highest of levels such as `-1;0`, which are steps up to the street."""
    return float(np.max([as_number(level) for level in as_text(value).split(";")]))


def _weights(tally: Tally, column: str | None) -> Floats:
    if column is None:
        return np.ones(len(tally.ids))
    layer = tally.layer
    weight = read_field(
        layer, tally.ids, _WEIGHT, *layer.columns.named(column, "area.weight_column")
    )
    what = f"Features of {layer.name} with no {column!r:.40}, given a weight of 1"
    tally.note("assumed_weight", what, np.isnan(weight), "warning")
    leave_out(tally, "no_weight", "whose weight is 0", weight == 0)
    return np.where(np.isnan(weight), 1.0, weight)
