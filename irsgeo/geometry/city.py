"""A city: prisms on flat ground, with their walls, facades and a spatial index."""

from dataclasses import dataclass

import numpy as np
import shapely

from irsgeo.arrays import Bools, Floats, Ints, Objects
from irsgeo.geometry.facades import Facades, join_facades
from irsgeo.geometry.walls import Walls, cut_walls


@dataclass(frozen=True)
class City:
    """Every building blocks from the ground to `height_m`, so no error gives a false clear line.

    Attributes:
        min_height_m: Where a raised building's walls begin.
        has_walls: False for a canopy and the like, which hosts nothing.
        centre_x_m: With `centre_y_m` and `radius_m`, a circle around the footprint.
    """

    footprints: Objects
    height_m: Floats
    min_height_m: Floats
    has_walls: Bools
    centre_x_m: Floats
    centre_y_m: Floats
    radius_m: Floats
    tree: shapely.STRtree
    walls: Walls
    facades: Facades

    def around(self, x_m: Floats, y_m: Floats, reach_m: float) -> tuple[Ints, Ints]:
        """Pair points, in order, with the buildings that may lie within reach, and a few more."""
        boxes = shapely.box(x_m - reach_m, y_m - reach_m, x_m + reach_m, y_m + reach_m)
        point, building = self.tree.query(boxes)
        return point, building

    def holder(self, x_m: Floats, y_m: Floats, height_m: Floats) -> Ints:
        """Return the building that holds each point below its roof, or -1."""
        # A point on the wall itself is held, on whichever side rounding has put it.
        point, building = self.tree.query(shapely.points(x_m, y_m), "dwithin", distance=0.01)
        below_roof = height_m[point] < self.height_m[building]
        held_by = np.full(len(x_m), -1)
        np.maximum.at(held_by, point[below_roof], building[below_roof])
        return held_by


def build_city(
    footprints: Objects, height_m: Floats, min_height_m: Floats, has_walls: Bools
) -> City:
    """Make a city from valid polygons in metres."""
    walls = cut_walls(footprints)
    west, south, east, north = shapely.bounds(footprints).T
    return City(
        footprints=footprints,
        height_m=height_m,
        min_height_m=min_height_m,
        has_walls=has_walls,
        centre_x_m=(west + east) / 2,
        centre_y_m=(south + north) / 2,
        radius_m=np.hypot(east - west, north - south) / 2,
        tree=shapely.STRtree(footprints),
        walls=walls,
        facades=join_facades(walls),
    )
