"""Which polygons are no standing building, and which are parts of another."""

import numpy as np
import pandas as pd

from irsgeo.arrays import Bools, Floats, Objects
from irsgeo.inputs.parsing.columns import Columns
from irsgeo.inputs.parsing.tally import Tally
from irsgeo.inputs.parsing.values import YES_WORDS, as_number, as_text
from irsgeo.inputs.readers.heights import Heights

_NO = ("no", "false", "0", "none", "null")
_YES = (*YES_WORDS, "1")
_USUAL_TAGS = ("yes", "house", "apartments", "detached", "terrace", "garage", "retail", "church")
_GONE = ("demolished", "destroyed", "razed", "removed", "proposed", "planned", "projected")
_LAND = ("natural", "highway", "boundary", "waterway", "area:highway")
# These may also be on a building that lacks its own tag. A height then tells.
_GROUNDS = (
    *("landuse", "leisure", "amenity", "parking", "place", "tourism"),
    *("aeroway", "railway", "public_transport"),
)
_OPEN_PARKING = ("surface", "street_side", "lane", "layby", "on_kerb", "half_on_kerb", "rooftop")
_ROOMS = ("room", "corridor", "area", "wall", "level", "column")
_LEVELS_BELOW = (
    *("building:levels:underground", "num_floors_underground", "numberOfFloorsBelowGround"),
    *("storeysBelowGround", "floors_below_ground", "underground_floors", "basement_floors"),
)


def find_parts(columns: Columns, own_ids: Objects) -> Bools:
    """Tell which features are tagged as parts, or name their building's id as Overture's do."""
    parts = _says(columns, "building:part") | columns.has_word(["type"], ["building_part"])
    if names := columns.find("building_id"):
        parent = pd.Series(columns.texts(*names), dtype=object)
        is_other = parent.isin(own_ids) & (parent != own_ids) & (parent != "")
        # Two columns of serial numbers overlap by chance.
        if not columns.find("has_parts"):
            is_other &= ~parent.str.isdecimal()
        parts |= is_other.to_numpy(bool)
    return parts


def skip_what_does_not_stand(tally: Tally, heights: Heights, is_part: Bools) -> None:
    """Skip what is underground, indoors, gone or only open ground."""
    columns = tally.layer.columns
    is_tagged = _says(columns, "building") | is_part
    has_height = heights.source != "default"
    tally.skip("underground", _is_underground(columns, heights, is_tagged))
    denied = columns.has_word(["building"], ("no", "false", "0")) & ~is_part
    gone = columns.has_word(["building", "conditionOfConstruction"], _GONE)
    gone |= _says(columns, *(f"{stage}:building" for stage in _GONE)) & ~is_tagged
    tally.skip("not_building", denied | gone)
    indoors = columns.has_word(["indoor"], _ROOMS) & ~_says(columns, "building")
    land = columns.has_word(["parking"], _OPEN_PARKING) & ~has_height
    # A missing tag says something only in OpenStreetMap's tagging, not in any column `Building`.
    if is_part.any() or columns.has_word(["building"], _USUAL_TAGS).any():
        indoors |= _says(columns, "indoor", "room") & ~is_tagged
        structure = columns.has_word(["parking"], ["multi-storey", "garage_boxes", "carports"])
        land |= _says(columns, *_LAND) | (_says(columns, *_GROUNDS) & ~has_height & ~structure)
    tally.skip("indoors", indoors)
    tally.skip("untagged", land & ~is_tagged)


def _is_underground(columns: Columns, heights: Heights, is_tagged: Bools) -> Bools:
    under = columns.has_word(["location", "parking", "building"], ["underground"])
    under |= columns.has_word(["is_underground", "underground"], _YES)
    no_height = heights.source == "default"
    under |= columns.has_word(["building", "building:part"], ["basement", "cellar"]) & no_height
    # A negative layer alone only orders the drawing, and a tunnel alone may be an archway.
    tunnel = columns.has_word(["tunnel"], (*_YES, "culvert"))
    if tunnel.any():
        under |= tunnel & (no_height | ~is_tagged | (_highest(columns, "layer") < 0))
    under |= _says(columns, "building") & no_height & (_highest(columns, "level") < 0)
    if (no_storeys := heights.no_storeys & no_height).any():
        has_attic = _highest(columns, "roof:levels") > 0
        under |= no_storeys & (_highest(columns, *_LEVELS_BELOW) > 0) & ~has_attic
    return under


def _says(columns: Columns, *keys: str) -> Bools:
    """Tell which features have one of the keys, with any value but "no"."""
    said = np.zeros(columns.size, dtype=bool)
    for name in filter(columns.is_usable, columns.find(*keys)):
        cell, texts = pd.factorize(columns.texts(name))
        said |= np.array([text.lower() not in ("", *_NO) for text in texts])[cell]
    return said


def _highest(columns: Columns, *aliases: str) -> Floats:
    """Return the largest number in these columns, where a cell may list several; else NaN."""
    highest = np.full(columns.size, np.nan)
    for name in columns.find(*aliases):
        numbers = columns.numbers(name, lambda one: max(map(as_number, as_text(one).split(";"))))
        highest = np.fmax(highest, numbers)
    return highest
