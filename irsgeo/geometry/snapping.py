"""Puts points that users drew where they were meant: terminals outdoors, panels on walls."""

import numpy as np
import pandas as pd

from irsgeo.arrays import Floats, Ints, first_in_group
from irsgeo.geometry.city import City
from irsgeo.geometry.sites import hidden_up_to_m, wall_sites

WALL_MOUNTED_M = 0.5
_BRACKET_M = 0.1


def step_outside(
    city: City, x_m: Floats, y_m: Floats, height_m: Floats
) -> tuple[Floats, Floats, Ints]:
    """Move terminals that are just inside a wall to just outside it.

    Returns:
        The new x and y, and the building that still holds each terminal, or -1.
    """
    holder = city.holder(x_m, y_m, height_m)
    held = np.flatnonzero(holder >= 0)
    point, wall, along_m, distance_m = _walls_near(city, x_m[held], y_m[held], WALL_MOUNTED_M)
    point = held[point]
    out_x_m, out_y_m = city.walls.point(wall, along_m, _BRACKET_M)
    way = np.flatnonzero(city.holder(out_x_m, out_y_m, height_m[point]) < 0)
    way = way[first_in_group(point[way], distance_m[way], wall[way])]
    x_m, y_m = x_m.copy(), y_m.copy()
    x_m[point[way]], y_m[point[way]], holder[point[way]] = out_x_m[way], out_y_m[way], -1
    return x_m, y_m, holder


def snap_to_walls(city: City, points: pd.DataFrame, reach_m: float) -> pd.DataFrame:
    """Put panels on the nearest wall within reach that has room for them.

    Args:
        city: The buildings.
        points: `x_m`, `y_m`, `height_m` and the panel's `width_m`, under a `RangeIndex`.
        reach_m: The farthest that a point may be from its wall.

    Returns:
        Sites under the points' index, with `moved_m`, `floor_m` and `fits`. A point with no wall
        in reach has no row. One that fits on none has its nearest wall, to tell the user why.
    """
    x_m, y_m = points["x_m"].to_numpy(float), points["y_m"].to_numpy(float)
    point, wall, along_m, _ = _walls_near(city, x_m, y_m, reach_m)
    hosts = city.has_walls[city.walls.building[wall]]
    point, wall, along_m = point[hosts], wall[hosts], along_m[hosts]

    facades, width_m = city.facades, points["width_m"].to_numpy(float)[point]
    facade = facades.wall_facade[wall]
    edge_m = np.minimum(width_m, facades.length_m[facade]) / 2
    along_m = np.clip(
        along_m + facades.wall_along_m[wall], edge_m, facades.length_m[facade] - edge_m
    )
    wall = facades.wall_at(facade, along_m)
    floor_m = hidden_up_to_m(city, wall, along_m, width_m)
    sites = wall_sites(city, wall, along_m, points["height_m"].to_numpy(float)[point], floor_m)

    moved_m = np.hypot(sites["x_m"].to_numpy() - x_m[point], sites["y_m"].to_numpy() - y_m[point])
    # Files round heights, which must not push a panel that touches the eaves off its wall.
    fits = sites["room_m"].to_numpy() >= width_m - 0.01
    best = first_in_group(point, ~fits, moved_m, wall)
    return (
        sites.assign(moved_m=moved_m, floor_m=floor_m, fits=fits).iloc[best].set_axis(point[best])
    )


def _walls_near(
    city: City, x_m: Floats, y_m: Floats, reach_m: float
) -> tuple[Ints, Ints, Floats, Floats]:
    """Return each point with each wall in reach, how far along the wall, and how far off it."""
    point, building = city.around(x_m, y_m, reach_m)
    pair, wall = city.walls.of(building)
    point = point[pair]
    along_m = city.walls.nearest_along_m(wall, x_m[point], y_m[point])
    foot_x_m, foot_y_m = city.walls.point(wall, along_m, 0.0)
    distance_m = np.hypot(foot_x_m - x_m[point], foot_y_m - y_m[point])
    near = distance_m <= reach_m
    return point[near], wall[near], along_m[near], distance_m[near]
