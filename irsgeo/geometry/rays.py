"""Single straight lines through the city: what blocks them, and what they pass over."""

from typing import NamedTuple

import numpy as np
import shapely

from irsgeo.arrays import Bools, Floats, Ints, chunks, first_in_group
from irsgeo.geometry.city import City

# The ground that a building takes in a dense city, to guess how many a ray's box holds.
_BUILDING_M2 = 200
_BUILDINGS_AT_ONCE = 500_000


class Trace(NamedTuple):
    """For each ray, the first building that blocks it, or -1; and the roofs that rays cross."""

    blocker: Ints
    ray: Ints
    building: Ints
    blocked: Bools

    def any_crossing(self, chosen: Bools) -> Bools:
        """Tell which rays have at least one of the chosen crossings."""
        return np.bincount(self.ray[chosen], minlength=len(self.blocker)) > 0


def trace(city: City, start_m: Floats, end_m: Floats, graze_m: float = 0.0) -> Trace:
    """Follow rays between points of x, y and height, at least one of each pair outdoors.

    A ray that passes within `graze_m` of a corner or a roof touches it.
    """
    box_m2 = np.abs(end_m - start_m)[:, :2].prod(axis=1)
    load = np.minimum(box_m2 / _BUILDING_M2, len(city.footprints)).astype(np.int64) + 10
    parts = chunks(load, _BUILDINGS_AT_ONCE) or [slice(0, 0)]
    found = [_crossings(city, start_m[part], end_m[part], part.start, graze_m) for part in parts]
    ray, building, fraction = map(np.concatenate, zip(*found, strict=True))

    height_m = start_m[ray, 2] + fraction * (end_m[ray, 2] - start_m[ray, 2])
    blocked = height_m < city.height_m[building] + graze_m
    hit = np.flatnonzero(blocked)
    hit = hit[first_in_group(ray[hit], fraction[hit], building[hit])]
    blocker = np.full(len(start_m), -1)
    blocker[ray[hit]] = building[hit]
    return Trace(blocker, ray, building, blocked)


def _crossings(
    city: City, start: Floats, end: Floats, first_ray: int, graze_m: float
) -> tuple[Ints, Ints, Floats]:
    """Return each crossing of a wall: the ray, the building, and how far along the ray."""
    x_m, y_m = start[:, 0], start[:, 1]
    dx_m, dy_m = end[:, 0] - x_m, end[:, 1] - y_m
    length_m = np.hypot(dx_m, dy_m)
    low, high = np.minimum(start, end) - graze_m, np.maximum(start, end) + graze_m
    ray, building = city.tree.query(shapely.box(*low.T[:2], *high.T[:2]))

    def aside(ray: Ints, to_x_m: Floats, to_y_m: Floats) -> Floats:
        cross = dx_m[ray] * (to_y_m - y_m[ray]) - dy_m[ray] * (to_x_m - x_m[ray])
        return np.where(np.abs(cross) < graze_m * length_m[ray], 0.0, cross)

    off_centre = np.abs(aside(ray, city.centre_x_m[building], city.centre_y_m[building]))
    near = off_centre <= (city.radius_m[building] + graze_m + 1e-6) * length_m[ray]
    pair, wall = city.walls.of(building[near])
    ray, walls = ray[near][pair], city.walls
    side0 = aside(ray, walls.x0_m[wall], walls.y0_m[wall])
    side1 = aside(ray, walls.x1_m[wall], walls.y1_m[wall])
    cuts = np.flatnonzero((side0 * side1 <= 0) & (side0 != side1))
    ray, wall = ray[cuts], wall[cuts]
    along_m = walls.length_m[wall] * side0[cuts] / (side0[cuts] - side1[cuts])
    at_x_m, at_y_m = walls.point(wall, along_m, 0.0)
    dot = (at_x_m - x_m[ray]) * dx_m[ray] + (at_y_m - y_m[ray]) * dy_m[ray]
    fraction = dot / (dx_m**2 + dy_m**2)[ray]
    between = (fraction > 0) & (fraction < 1)
    return ray[between] + first_ray, walls.building[wall[between]], fraction[between]
