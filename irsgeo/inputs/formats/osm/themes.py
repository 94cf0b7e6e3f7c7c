"""Which tags make a building, a tree or a street, and the layer that they become."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import shapely

from irsgeo.arrays import Bools, Objects
from irsgeo.errors import InputError
from irsgeo.inputs.parsing import limits
from irsgeo.inputs.parsing.columns import Columns
from irsgeo.inputs.parsing.layer import LINE, POINT, POLYGON, Bounds, Layer, Request
from irsgeo.notices import Notice

CREDIT = "© OpenStreetMap contributors, ODbL"

Tags: TypeAlias = Mapping[str, str]
Filter: TypeAlias = Mapping[str, tuple[str, ...]]
"""Keys, of which a feature needs one, each with its values; with none, any value will do."""

_MAIN_ROADS = ("motorway", "trunk", "primary", "secondary", "tertiary")
_STREETS = (
    *_MAIN_ROADS,
    *(f"{road}_link" for road in _MAIN_ROADS),
    *("unclassified", "residential", "living_street", "service", "road", "busway", "track"),
    *("pedestrian", "footway", "cycleway", "path", "bridleway", "steps"),
)


@dataclass(frozen=True)
class Theme:
    """The features that a request takes from an extract, by their dimension."""

    name: str
    filters: Mapping[int, Filter]

    def takes(self, tags: Tags, dimension: int) -> bool:
        """Tell whether a feature of this dimension belongs to the theme."""
        if dimension not in self.filters:
            return False
        wanted = self.filters[dimension]
        return not wanted or any(
            key in tags and (not values or tags[key] in values) for key, values in wanted.items()
        )


THEMES = {
    "buildings": Theme("buildings", {POLYGON: {"building": (), "building:part": ()}}),
    "trees": Theme(
        "trees",
        {
            POINT: {"natural": ("tree",)},
            LINE: {"natural": ("tree_row",)},
            POLYGON: {"natural": ("wood",), "landuse": ("forest",), "landcover": ("trees",)},
        },
    ),
    "area": Theme("streets", {LINE: {"highway": _STREETS}}),
}


def whole_map_error(name: str, request: Request) -> InputError:
    """Return the error for an extract that is wanted for something that has no theme."""
    return InputError(
        f"{name} is an OpenStreetMap extract, which gives buildings, trees and streets, but no "
        f"{request.what}. Export those to a file of their own."
    )


def within(shapes: Objects, bounds: Bounds | None) -> Bools:
    """Tell which shapes may reach into the bounds. One that is missing may."""
    if bounds is None:
        return np.ones(len(shapes), dtype=bool)
    west, south, east, north = bounds
    left, low, right, high = shapely.bounds(shapes).T
    beside = (right < west) | (left > east) if west <= east else (right < west) & (left > east)
    return np.asarray(~(beside | (high < south) | (low > north)))


def tagged_layer(
    name: str, kind: str, ids: Sequence[str], tags: Sequence[Tags], request: Request
) -> Layer:
    """Return a layer that lacks only its shapes."""
    limits.check_count(name, len(ids), request.limit, request.what)
    columns = Columns(name)
    columns.add_rows({key: one[key] for key in one if key != "id"} for one in tags)
    notices: tuple[Notice, ...] = ()
    if request.bounds is not None:
        what = THEMES[request.what].name if request.what in THEMES else request.what
        message = f"Only the {what} of {name} in reach of the antennas were read: {len(ids):,}."
        notices = (Notice("extract_window", message, count=len(ids)),)
    shapes, own_ids = np.full(len(ids), None, dtype=object), np.array(ids, dtype=object)
    return Layer(name, kind, shapes, columns, own_ids, "EPSG:4326", credit=CREDIT, notices=notices)
