"""Places the terminals in the scene, and tells which of them cannot be used."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from irsgeo.arrays import Bools, Floats, Ints, Objects
from irsgeo.geometry.sites import Points
from irsgeo.geometry.snapping import WALL_MOUNTED_M, step_outside
from irsgeo.notices import Notice, counted
from irsgeo.planning.scene.scene import Scene
from irsgeo.scenario.choice import SiteSettings

_LEAST_COVER_M = 300.0


@dataclass(frozen=True)
class Terminals(Points):
    """The antennas, moved out of walls.

    Attributes:
        holder: The building that an indoor terminal is in, or -1.
        status: With `reason`, why it cannot be used; empty if it can.
    """

    id: Objects
    lon: Floats
    lat: Floats
    holder: Ints
    status: Objects
    reason: Objects


def cover_m(settings: SiteSettings) -> float:
    """Return how far a terminal may be from every building and still be inside the data."""
    return max(_LEAST_COVER_M, settings.max_distance_m)


def place_terminals(
    table: pd.DataFrame, scene: Scene, cover_m: float
) -> tuple[Terminals, list[Notice]]:
    """Place the rows of `Inputs.terminals`."""
    x_m, y_m, height_m, lon, lat = (
        table[name].to_numpy(float, copy=True) for name in ("x_m", "y_m", "height_m", "lon", "lat")
    )
    ids, covered = table["id"].to_numpy(object), _is_covered(scene, x_m, y_m, cover_m)
    inside, holder = np.flatnonzero(covered), np.full(len(ids), -1)
    new_x_m, new_y_m, holder[inside] = step_outside(
        scene.city, x_m[inside], y_m[inside], height_m[inside]
    )
    moved = inside[(new_x_m != x_m[inside]) | (new_y_m != y_m[inside])]
    x_m[inside], y_m[inside] = new_x_m, new_y_m
    lon[moved], lat[moved] = scene.frame.to_lonlat(x_m[moved], y_m[moved])

    held = holder >= 0
    status, reason = np.full((2, len(ids)), "", dtype=object)
    status[~covered], status[held] = "outside_data", "terminal_indoors"
    reason[~covered] = [
        f"Terminal {name} is more than {cover_m:,.0f} m from every building, so the data cannot "
        "tell what it sees. Check its coordinates, or add the buildings around it."
        for name in ids[~covered]
    ]
    reason[held] = _indoor_reasons(ids[held], height_m[held], holder[held], scene)
    terminals = Terminals(x_m, y_m, height_m, ids, lon, lat, holder, status, reason)
    what = f"Wall-mounted terminals, up to {WALL_MOUNTED_M} m inside a wall, moved outside"
    return terminals, counted("wall_mounted", what, sorted(ids[moved]))


def outside_notices(terminals: Terminals, scene: Scene) -> list[Notice]:
    """Warn of terminals that the buildings tell nothing about."""
    if len(scene.buildings) == 0:
        message = "With no buildings, every hop is taken as clear and every direct line as blocked."
        notices = [Notice("no_buildings", message, "warning")]
    else:
        notices = []
    outside = terminals[terminals.status == "outside_data"]
    what = "Terminals far from every building"
    if len(outside) == len(terminals):
        what = (
            f"The buildings lie around longitude {scene.frame.lon_deg:g}, latitude "
            f"{scene.frame.lat_deg:g}, and the terminals around {np.median(outside.lon):.3f}, "
            f"{np.median(outside.lat):.3f}. Check buildings.crs and terminals.crs. {what}"
        )
    return counted("outside_data", what, sorted(outside.id), "warning") + notices


def _is_covered(scene: Scene, x_m: Floats, y_m: Floats, cover_m: float) -> Bools:
    covered = np.isfinite(x_m)
    if len(scene.buildings) and covered.any():
        points = shapely.points(x_m[covered], y_m[covered])
        found, distance_m = scene.city.tree.query_nearest(
            points, return_distance=True, all_matches=False
        )
        covered[np.flatnonzero(covered)[found[0]]] = distance_m <= cover_m
    return covered


def _indoor_reasons(ids: Objects, height_m: Floats, holder: Ints, scene: Scene) -> list[str]:
    city = scene.city
    is_under = ~city.has_walls[holder] | (height_m < city.min_height_m[holder])
    return [
        f"Terminal {name}, {up_m:g} m up, is {'under' if under else 'inside'} {label}, whose "
        f"roof is at {roof_m:.3g} m{' by default' if assumed else ''}. Move it into the open, or "
        "give it a height_m above the roof."
        for name, up_m, under, label, roof_m, assumed in zip(
            ids,
            height_m,
            is_under,
            scene.labels(holder),
            city.height_m[holder],
            scene.has_default_height(holder),
            strict=True,
        )
    ]
