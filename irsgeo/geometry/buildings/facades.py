"""Facades: runs of nearly collinear walls of one ring."""

from dataclasses import dataclass

import numpy as np
import shapely

from irsgeo.arrays import Bools, Floats, Ints, Objects, expand_ranges
from irsgeo.geometry.walls import Walls, first_largest

MAX_TURN_DEG = 10.5  # Not 10, at which rounding would decide every corner of a 36-sided tower.
MAX_BOW_M = 0.15


@dataclass(frozen=True)
class Facades:
    """The facades of all buildings, in the order of their walls.

    Attributes:
        wall_start: The first wall of each facade, and then the number of walls.
        number: Each facade's number within its building, from 1.
        normal_x: With `normal_y`, the outward unit normal of the line between its two ends.
        wall_facade: Each wall's facade.
        wall_along_m: Where each wall starts, from its facade's left end.
    """

    wall_start: Ints
    building: Ints
    number: Ints
    length_m: Floats
    normal_x: Floats
    normal_y: Floats
    wall_facade: Ints
    wall_along_m: Floats

    def walls_of(self, facade: Ints) -> tuple[Ints, Ints]:
        """List the walls of some facades: each one's index into `facade`, and the wall."""
        start = self.wall_start[facade]
        return expand_ranges(start, self.wall_start[facade + 1] - start)

    def wall_at(self, facade: Ints, along_m: Floats) -> Ints:
        """Return the wall that holds each point of a facade."""
        owner, wall = self.walls_of(facade)
        passed = np.bincount(
            owner[self.wall_along_m[wall] <= along_m[owner]], minlength=len(facade)
        )
        return np.asarray(self.wall_start[facade] + np.maximum(passed - 1, 0))

    def lines(self, walls: Walls, facade: Ints) -> Objects:
        """Return some facades as lines."""
        start = self.wall_start[facade]
        owner, wall = expand_ranges(start, self.wall_start[facade + 1] - start + 1)
        is_end = wall == self.wall_start[facade + 1][owner]
        wall = wall - is_end
        x_m = np.where(is_end, walls.x1_m[wall], walls.x0_m[wall])
        y_m = np.where(is_end, walls.y1_m[wall], walls.y0_m[wall])
        return np.asarray(shapely.linestrings(x_m, y_m, indices=owner))


def join_facades(walls: Walls) -> Facades:
    """Join walls into facades, which end at each corner and wherever a curve bows too far."""
    starts_facade = walls.turn_rad > np.radians(MAX_TURN_DEG)
    starts_facade[walls.ring_start] = True
    _split_curves(walls, starts_facade)

    start = np.flatnonzero(starts_facade)
    wall_start = np.append(start, len(starts_facade))
    wall_facade = np.cumsum(starts_facade) - 1
    dx_m, dy_m = _chords(walls, start, wall_start[1:])
    chord_m = np.maximum(np.sqrt(dx_m**2 + dy_m**2), 1e-12)
    building = walls.building[start]
    return Facades(
        wall_start=wall_start,
        building=building,
        number=np.arange(len(start)) - wall_facade[walls.building_start[building]] + 1,
        length_m=np.add.reduceat(walls.length_m, start),
        normal_x=dy_m / chord_m,
        normal_y=-dx_m / chord_m,
        wall_facade=wall_facade,
        wall_along_m=_distance_from_start_m(walls, start[wall_facade]),
    )


def _split_curves(walls: Walls, starts_facade: Bools) -> None:
    """Split runs at their farthest vertex until each is straight, as Douglas and Peucker do."""
    start = np.flatnonzero(starts_facade)
    stop = np.append(start[1:], len(starts_facade))[: len(start)]
    while (several := stop - start > 1).any():
        start, stop = start[several], stop[several]
        run, wall = expand_ranges(start, stop - start)
        dx_m, dy_m = _chords(walls, start, stop)
        chord_m = np.hypot(dx_m, dy_m)[run]
        x_m, y_m = (
            walls.x0_m[wall] - walls.x0_m[start][run],
            walls.y0_m[wall] - walls.y0_m[start][run],
        )
        is_loop = chord_m == 0
        bow_m = np.abs(x_m * dy_m[run] - y_m * dx_m[run]) / np.where(is_loop, 1, chord_m)
        bow_m[is_loop] = np.hypot(x_m, y_m)[is_loop]
        farthest = first_largest(bow_m, np.flatnonzero(np.diff(run, prepend=-1)), tolerance=1e-3)
        bent = ((bow_m[farthest] > MAX_BOW_M) | is_loop[farthest]) & (wall[farthest] > start)
        cut = wall[farthest[bent]]
        starts_facade[cut] = True
        start, stop = np.append(start[bent], cut), np.append(cut, stop[bent])


def _chords(walls: Walls, start: Ints, stop: Ints) -> tuple[Floats, Floats]:
    return walls.x1_m[stop - 1] - walls.x0_m[start], walls.y1_m[stop - 1] - walls.y0_m[start]


def _distance_from_start_m(walls: Walls, first_wall: Ints) -> Floats:
    # Summed in whole nanometres, so that the other buildings in the file cannot touch a digit.
    length_nm = np.round(walls.length_m * 1e9).astype(np.int64)
    before_nm = np.cumsum(length_nm) - length_nm
    return np.asarray((before_nm - before_nm[first_wall]) / 1e9)
