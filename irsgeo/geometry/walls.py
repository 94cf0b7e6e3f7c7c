"""Footprints as arrays of straight walls."""

from dataclasses import dataclass

import numpy as np
import shapely

from irsgeo.arrays import Floats, Ints, Objects, expand_ranges


@dataclass(frozen=True)
class Walls:
    """The edges of all rings, building by building.

    Each runs from left to right as seen from outside, so its outward normal is `(dy, -dx)`.
    Each ring starts at its sharpest corner, so that no straight run wraps around its end.

    Attributes:
        turn_rad: How sharply the ring turns at the wall's start, in either direction.
        ring_start: The first wall of each ring.
        building_start: The first wall of each building, and then the number of walls.
    """

    x0_m: Floats
    y0_m: Floats
    x1_m: Floats
    y1_m: Floats
    length_m: Floats
    turn_rad: Floats
    building: Ints
    ring_start: Ints
    building_start: Ints

    def of(self, building: Ints) -> tuple[Ints, Ints]:
        """List the walls of some buildings: each one's index into `building`, and the wall."""
        start = self.building_start[building]
        return expand_ranges(start, self.building_start[building + 1] - start)

    def nearest_along_m(self, wall: Ints, x_m: Floats, y_m: Floats) -> Floats:
        """Return how far from each wall's start it comes nearest to its point."""
        x0_m, y0_m, length_m = self.x0_m[wall], self.y0_m[wall], self.length_m[wall]
        dot = (x_m - x0_m) * (self.x1_m[wall] - x0_m) + (y_m - y0_m) * (self.y1_m[wall] - y0_m)
        return np.clip(dot / length_m, 0, length_m)

    def point(self, wall: Ints, along_m: Floats, out_m: float) -> tuple[Floats, Floats]:
        """Return the points `along_m` from each wall's start and `out_m` in front of it."""
        x0_m, y0_m, length_m = self.x0_m[wall], self.y0_m[wall], self.length_m[wall]
        east, north = (self.x1_m[wall] - x0_m) / length_m, (self.y1_m[wall] - y0_m) / length_m
        return x0_m + along_m * east + out_m * north, y0_m + along_m * north - out_m * east


def cut_walls(footprints: Objects) -> Walls:
    """Cut polygons into walls. Their winding makes no difference."""
    x_m, y_m, ring, ring_building = _vertices(footprints)
    edge = np.flatnonzero((ring[1:] == ring[:-1]) & ((np.diff(x_m) != 0) | (np.diff(y_m) != 0)))
    ring = ring[edge]
    dx_m, dy_m = x_m[edge + 1] - x_m[edge], y_m[edge + 1] - y_m[edge]
    ring_start = np.flatnonzero(np.diff(ring, prepend=-1))
    ring_size = np.diff(ring_start, append=len(edge))

    before = np.arange(len(edge)) - 1
    before[ring_start] = ring_start + ring_size - 1
    heading_rad = np.arctan2(dy_m, dx_m)
    turn_rad = np.pi - np.abs(np.pi - np.abs(heading_rad - heading_rad[before]))

    order = _from_sharpest(turn_rad, ring_start, ring_size)
    edge, building = edge[order], ring_building[ring]
    return Walls(
        x0_m=x_m[edge],
        y0_m=y_m[edge],
        x1_m=x_m[edge + 1],
        y1_m=y_m[edge + 1],
        length_m=np.sqrt(dx_m**2 + dy_m**2)[order],
        turn_rad=turn_rad[order],
        building=building,
        ring_start=ring_start,
        building_start=np.searchsorted(building, np.arange(len(footprints) + 1)),
    )


def first_largest(values: Floats, run_start: Ints, tolerance: float) -> Ints:
    """Return the index of each run's first value that is within `tolerance` of its largest.

    The tolerance keeps rounding from deciding the ties of a symmetric building.
    """
    largest = np.maximum.reduceat(values, run_start)
    size = np.diff(run_start, append=len(values))
    is_largest = np.flatnonzero(values >= np.repeat(largest - tolerance, size))
    return is_largest[np.searchsorted(is_largest, run_start)]


def count_rings(polygons: Objects) -> tuple[Ints, Ints]:
    """Return how many rings each polygon has, and how many points each of those rings has."""
    ring_count = shapely.get_num_interior_rings(polygons).astype(np.int64) + 1
    # Making an object of each ring is slow, and needed only where there are holes.
    size = np.repeat(shapely.get_num_coordinates(polygons), ring_count).astype(np.int64)
    holed = ring_count > 1
    holed_rings = shapely.get_rings(polygons[holed])
    size[np.repeat(holed, ring_count)] = shapely.get_num_coordinates(holed_rings)
    return ring_count, size


def _vertices(footprints: Objects) -> tuple[Floats, Floats, Ints, Ints]:
    """Return x, y and ring of each vertex, and each ring's building."""
    ring_count, size = count_rings(footprints)
    ring, start = np.repeat(np.arange(len(size)), size), np.cumsum(size) - size
    x_m, y_m = shapely.get_coordinates(footprints).T
    # Outlines run anticlockwise, and holes clockwise. Shapely would build each polygon anew.
    east_m, north_m = x_m - x_m[start][ring], y_m - y_m[start][ring]
    twice_area = np.bincount(
        ring[1:], east_m[:-1] * north_m[1:] - east_m[1:] * north_m[:-1], len(size)
    )
    is_outline = np.zeros(len(size), dtype=bool)
    is_outline[np.cumsum(ring_count) - ring_count] = True
    order = np.arange(len(ring))
    order = np.where(
        ((twice_area > 0) != is_outline)[ring], (2 * start + size - 1)[ring] - order, order
    )
    return x_m[order], y_m[order], ring, np.repeat(np.arange(len(footprints)), ring_count)


def _from_sharpest(turn_rad: Floats, ring_start: Ints, ring_size: Ints) -> Ints:
    sharpest = first_largest(turn_rad, ring_start, tolerance=0.01)
    start, size = np.repeat(ring_start, ring_size), np.repeat(ring_size, ring_size)
    order = np.arange(len(turn_rad)) + np.repeat(sharpest - ring_start, ring_size)
    return np.where(order >= start + size, order - size, order)
