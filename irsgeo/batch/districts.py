"""The districts of a city, and which of them each link belongs to."""

import math
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from irsgeo.arrays import Floats, Ints
from irsgeo.batch.names import distinct_folders
from irsgeo.inputs.records import Inputs
from irsgeo.notices import Notice, counted

OUTSIDE = "Outside all districts"
WHOLE_CITY = "Whole city"
# Rounding and projection open slivers between neighbours, and no link may fall into one.
BORDER_M = 0.05
_OUTLINE_M = 50.0
_LIMITS = {"max_cost": float, "max_panels": int, "max_total_elements": int}


@dataclass(frozen=True, eq=False)
class District:
    """An area with its links. The links in no area form one more, with an empty `id`.

    Attributes:
        shape: In the city's frame; None for the links in no area.
        limits: Its own values for `[budget]`.
        links: Rows of `Inputs.links`; may be none.
    """

    id: str
    name: str
    folder: str
    shape: shapely.Geometry | None
    limits: dict[str, Any]
    links: Ints


def link_ends_m(inputs: Inputs) -> Floats:
    """Return x and y of both ends of each link, in shape (links, 2, 2). NaN is beyond the frame."""
    return np.asarray(inputs.terminals[["x_m", "y_m"]].to_numpy(float)[inputs.link_ends()])


def whole_city(inputs: Inputs) -> District:
    """Return the one district of a batch that names none."""
    ends_m = link_ends_m(inputs).reshape(-1, 2)
    ends_m = ends_m[np.isfinite(ends_m[:, 0])]
    shape = shapely.multipoints(ends_m).convex_hull.buffer(_OUTLINE_M, 4) if len(ends_m) else None
    return District("", WHOLE_CITY, "city", shape, {}, np.arange(len(inputs.links)))


def divide(inputs: Inputs, areas: gpd.GeoDataFrame) -> tuple[list[District], list[Notice]]:
    """Give each link to the first area that holds its midpoint. The rest come last."""
    shapes, link_ids = areas.geometry.to_numpy(), inputs.links["id"].to_numpy(object)
    middle_m = link_ends_m(inputs).mean(axis=1)
    placed = np.flatnonzero(np.isfinite(middle_m[:, 0]))
    tree = shapely.STRtree(shapely.points(middle_m[placed]))
    area, point = tree.query(shapes, "dwithin", distance=BORDER_M)
    owner = np.full(len(link_ids), len(areas))
    np.minimum.at(owner, placed[point], area)

    by_owner = np.argsort(owner, kind="stable")
    *members, rest = np.split(by_owner, np.searchsorted(owner[by_owner], np.arange(len(areas)) + 1))
    *folders, rest_folder = distinct_folders([*areas["name"], OUTSIDE])
    districts = [
        District(row["id"], row["name"], folder, row["geometry"], _limits(row), links)
        for row, folder, links in zip(areas.to_dict("records"), folders, members, strict=True)
    ]
    if len(rest):
        districts.append(District("", OUTSIDE, rest_folder, None, {}, rest))
    return districts, [
        *counted(
            "several_districts",
            "Links whose midpoint is on a border or in several districts, given to the first",
            link_ids[placed[np.bincount(point, minlength=len(placed)) > 1]],
        ),
        *counted(
            "no_district",
            "Links whose midpoint is in no district, planned as a group of their own",
            link_ids[rest],
            "warning" if len(rest) == len(link_ids) else "info",
        ),
    ]


def _limits(row: dict[str, Any]) -> dict[str, Any]:
    return {name: kind(row[name]) for name, kind in _LIMITS.items() if math.isfinite(row[name])}
