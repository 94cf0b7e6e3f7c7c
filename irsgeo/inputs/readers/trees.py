"""A file of trees to single trees, rows and woods, each with its size."""

import math
import re
from functools import partial
from typing import Any

import numpy as np
import shapely

from irsgeo.arrays import Floats
from irsgeo.inputs.parsing.columns import key
from irsgeo.inputs.parsing.fields import unit_of
from irsgeo.inputs.parsing.layer import LINE, POINT, POLYGON, Bounds, Request, Source
from irsgeo.inputs.parsing.points import Region
from irsgeo.inputs.parsing.tally import Tally
from irsgeo.inputs.parsing.values import UNIT_M, as_metres, is_blank
from irsgeo.inputs.readers.features import (
    check_place,
    leave_out,
    open_features,
    parts_in_frame,
    table_by_position,
)
from irsgeo.inputs.readers.placed import Placed
from irsgeo.notices import Notice
from irsgeo.scenario.surroundings import TreeSettings

MAX_TREES = 2_000_000
# A little above the tallest tree known, and the widest crown on one trunk.
_LARGEST_M = {"height": 130.0, "crown": 80.0}
# A bare `diameter`, like `dbh`, `girth` and `circumference`, is the trunk's in most inventories.
_NAMES = {
    "height": (
        *("height", "tree_height", "total_height", "height_range", "height_class", "est_height"),
        *("hauteur", "hauteur_totale", "hauteur_en", "baumhöhe", "baumhoehe", "höhe", "hoehe"),
        *("boomhoogte", "hoogte", "altura", "altezza", "korkeus"),
    ),
    "crown": (
        *("crown", "diameter_crown", "crown_diameter", "crown_diam", "crown_width", "crown_spread"),
        *("spread", "canopy_diameter", "canopy_width", "canopy_spread", "kronendurchmesser"),
        *("kronedurch", "krone_dm", "kroondiameter", "diametre_couronne", "diametre_houppier"),
        *("houppier", "diametro_copa", "diametro_chioma", "crown_radius", "canopy_radius"),
    ),
}
_KINDS = ("natural", "landuse", "landcover", "barrier")
_LEAFY = ("tree", "trees", "tree_row", "tree_group", "wood", "forest", "orchard", "hedge")
_BARE = (
    *("tree_stump", "water", "wetland", "coastline", "bare_rock", "rock", "stone", "cliff", "peak"),
    *("sand", "beach", "grass", "grassland", "heath", "meadow", "farmland", "residential"),
    *("commercial", "retail", "industrial", "railway", "construction", "fence", "wall"),
)
_OPEN_CLASS = re.compile(r"^\s*(?:[<>]=?|[≤≥]|over|under|up to|plus de|moins de|bis|de)\s*|\+")
_CLASS_DASH = re.compile(r"(?<=\d)\s*(?:m|ft|')?\s*(?:-|–|to|à|a|bis|tot)\s*(?=\d)")


def read_trees(
    source: Source, settings: TreeSettings, region: Region, bounds: Bounds | None = None
) -> Placed:
    """Read trees as points, rows as lines and woods as polygons, from west to east.

    The table has `id`, `height_m`, `crown_m`, which is the width across and NaN for a wood, and
    `assumed`, which says that one of these sizes is the default. `bounds` is the part of an
    OpenStreetMap extract to read.
    """
    crs, layer_name, encoding = settings.crs, settings.layer, settings.encoding
    dimensions = (POINT, LINE, POLYGON)
    request = Request("trees", dimensions, MAX_TREES, "trees.", crs, layer_name, encoding, bounds)
    tally = open_features(source, request, ("tree_id", "osm_id"))
    columns = tally.layer.columns
    is_bare = columns.has_word(_KINDS, _BARE) & ~columns.has_word(_KINDS, _LEAFY)
    leave_out(tally, "not_tree", "that are tagged as something other than trees", is_bare)
    shapes, row = parts_in_frame(tally, request, region)
    # A row that runs round a square is a closed way, which some exports make a polygon.
    is_ring = columns.has_word(["natural"], ["tree_row"])[row]
    is_ring &= shapely.get_dimensions(shapes) == POLYGON
    shapes[is_ring] = shapely.get_exterior_ring(shapes[is_ring])
    shapes[is_ring] = [shapely.LineString(ring) for ring in shapes[is_ring]]

    is_wood = shapely.get_dimensions(shapes) == POLYGON
    has_crown = np.bincount(row[~is_wood], minlength=len(tally.ids)) > 0
    height_m = _sizes_m(tally, settings, "height")[row]
    crown_m = _sizes_m(tally, settings, "crown")[row]
    no_height, no_crown = np.isnan(height_m), np.isnan(crown_m) & has_crown[row]
    for size, missing in (("height", no_height), ("crown", no_crown)):
        default_m = getattr(settings, f"default_{size}_m")
        what = f"Trees of {tally.layer.name} given a {size} of {default_m:g} m"
        what += f" for want of their own (see trees.{size}_column and trees.default_{size}_m)"
        tally.note(f"assumed_tree_{size}", what, np.unique(row[missing]))
    table = table_by_position(
        tally,
        shapes,
        row,
        region,
        height_m=np.where(no_height, settings.default_height_m, height_m),
        crown_m=np.select([is_wood, no_crown], [np.nan, settings.default_crown_m], crown_m),
        assumed=no_height | (no_crown & ~is_wood),
    )
    notices = tally.notices + check_place(tally, request, shapes, region)
    if table.empty:
        message = f"{tally.layer.name} has no trees near the buildings, so none is in the plan."
        notices.append(Notice("no_trees", message, "warning"))
    return Placed(table, tally.layer, tuple(notices))


def _sizes_m(tally: Tally, settings: TreeSettings, size: str) -> Floats:
    """Return each feature's `height` or `crown`, or NaN. Inventories write 0 for "not measured"."""
    columns, setting = tally.layer.columns, f"{size}_column"
    if given := getattr(settings, setting):
        names = columns.named(given, f"trees.{setting}")
    else:
        names = columns.find(*(name + unit for name in _NAMES[size] for unit in ("_m", "", "_ft")))
    sizes_m, is_odd = np.full(columns.size, np.nan), np.zeros(columns.size, dtype=bool)
    for name in names:
        unit_m = UNIT_M[settings.height_unit or unit_of(name)]
        found_m = columns.numbers(name, partial(_as_size_m, unit_m=unit_m))
        found_m *= 2 if size == "crown" and "radius" in key(name) else 1
        is_odd |= (found_m < 0) | (found_m > _LARGEST_M[size])
        is_good = (found_m > 0) & (found_m <= _LARGEST_M[size])
        sizes_m = np.where(np.isnan(sizes_m) & is_good, found_m, sizes_m)
    what = f"Trees of {tally.layer.name} whose {size} is no length up to {_LARGEST_M[size]:g} m"
    tally.note(f"unreadable_tree_{size}", what, is_odd & np.isnan(sizes_m), "warning")
    return sizes_m


def _as_size_m(value: Any, unit_m: float) -> float:
    """Return a length, or the top of a class such as `6-10 m`; 0 if blank, and -1 if unreadable."""
    plain = value
    if isinstance(value, str):
        plain = _CLASS_DASH.sub("-", _OPEN_CLASS.sub("", value[:100].lower()))
    if math.isnan(size_m := as_metres(plain, unit_m)):
        return 0.0 if is_blank(value) else -1.0
    return size_m
