"""Brackets, which turn a panel about its upright axis and hold it clear of its wall."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from irsgeo.arrays import Bools, Floats
from irsgeo.geometry.buildings.city import City
from irsgeo.geometry.buildings.sites import Spots
from irsgeo.geometry.tracing.rays import is_clear

AnySpots = TypeVar("AnySpots", bound=Spots)


def least_arm_m(turn_deg: Floats, width_m: Floats) -> Floats:
    """Return how much farther from its wall a turned panel must stand than a flush one."""
    return np.asarray(width_m / 2 * np.abs(np.sin(np.radians(turn_deg))))


def turned(city: City, flush: AnySpots, turn_deg: Floats, arm_m: Floats) -> AnySpots:
    """Move spots out from their wall by `arm_m`, and turn them clockwise."""
    if not turn_deg.any():
        return flush
    east, north = np.nan_to_num([flush.normal_x, flush.normal_y])
    x_m, y_m = flush.x_m + arm_m * east, flush.y_m + arm_m * north
    cos, sin = np.cos(np.radians(turn_deg)), np.sin(np.radians(turn_deg))
    return replace(
        flush,
        x_m=x_m,
        y_m=y_m,
        ground_m=city.ground_at(x_m, y_m),
        normal_x=flush.normal_x * cos + flush.normal_y * sin,
        normal_y=flush.normal_y * cos - flush.normal_x * sin,
        turn_deg=turn_deg,
    )


def swings_clear(city: City, spots: Spots, width_m: Floats, tall_m: Floats) -> Bools:
    """Tell which panels touch no building with their lower edge. A flush one does not."""
    rows = np.flatnonzero(spots.turn_deg)
    some, clear = spots[rows], np.ones(len(spots), dtype=bool)
    centre_m = some.xyz_m - np.outer(tall_m[rows] / 2, (0, 0, 1))
    half_m = np.column_stack((some.normal_y, -some.normal_x, np.zeros(len(rows))))
    half_m *= width_m[rows, None] / 2
    clear[rows] = is_clear(city, centre_m - half_m, centre_m + half_m)
    return clear
