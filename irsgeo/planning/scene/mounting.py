"""Turns points that the user gave, for sites or panels, into sites."""

import numpy as np
import pandas as pd
import shapely

from irsgeo.arrays import Floats, Ints
from irsgeo.errors import InputError
from irsgeo.geometry.sites import panel_width_m, points_of
from irsgeo.geometry.snapping import WALL_MOUNTED_M, snap_to_walls
from irsgeo.notices import Notice, counted
from irsgeo.planning.scene.demands import XYZ, Network
from irsgeo.planning.scene.scene import Ground
from irsgeo.radio.link_budget import pitch_m
from irsgeo.scenario import Scenario

SNAP_M = 2.0
# Beyond this, a point was not on its wall already, and the user is told that it moved.
_MOVED_M = 0.1
# Files round positions by less than this.
_ROUNDING_M = 0.005


def mount(
    points: pd.DataFrame, ground: Ground, network: Network, scenario: Scenario, what: str
) -> tuple[pd.DataFrame, list[Notice]]:
    """Put points on a wall nearby that has room for them. The others stand free, as on a pole.

    Args:
        points: `id`, `x_m`, `y_m`, `height_m`, `azimuth_deg` and `width_m`. Other columns stay.
        ground: The buildings.
        network: The links, at which a free site with no azimuth is aimed.
        scenario: The settings.
        what: What the points are, to start a notice with.

    Returns:
        Sites with their `owner`, the building whose terms hold, and `indoors`; and notices.
    """
    points = points.reset_index(drop=True)
    snapped = snap_to_walls(ground.city, points, SNAP_M)
    snapped = snapped[snapped["fits"]]
    x_m, y_m = points["x_m"].to_numpy(float), points["y_m"].to_numpy(float)
    grid_rad = np.radians(
        points["azimuth_deg"].to_numpy(float) - ground.frame.grid_north_deg(x_m, y_m)
    )
    sites = points.drop(columns="azimuth_deg").assign(
        normal_x=np.sin(grid_rad),
        normal_y=np.cos(grid_rad),
        building=-1,
        facade=-1,
        along_m=np.nan,
        room_m=np.inf,
    )
    turned = (
        snapped["normal_x"] * sites["normal_x"] + snapped["normal_y"] * sites["normal_y"]
    ) < np.cos(np.radians(10))
    for column in snapped.columns.intersection(sites.columns):
        sites.loc[snapped.index, column] = snapped[column]

    free = sites["facade"] < 0
    sites["owner"] = sites["building"]
    sites.loc[free, "owner"] = _building_beside(ground, x_m[free], y_m[free])
    sites["indoors"] = free & (ground.city.holder(*sites[XYZ].to_numpy(float).T) >= 0)
    unaimed = sites["normal_x"].isna() & (scenario.radio.model != "paper")
    sites.loc[unaimed, ["normal_x", "normal_y"]] = _aim(sites[unaimed], network)
    names = sites["id"]
    return sites, [
        *counted(
            "snapped",
            f"{what} moved onto their wall",
            names[snapped.index[snapped["moved_m"] > _MOVED_M]],
        ),
        *counted(
            "turned",
            f"{what} turned to face as their wall does",
            names[turned.index[turned]],
            "warning",
        ),
        *counted(
            "free_standing",
            f"{what} that fit on no wall within {SNAP_M:g} m, taken to stand free",
            names[free & ~sites["indoors"] & (len(ground.buildings) > 0)],
            "warning",
        ),
        *counted(
            "indoors",
            f"{what} inside a building, where they serve nothing",
            names[sites["indoors"]],
            "warning",
        ),
        *counted(
            "aimed",
            f"{what} with no wall and no azimuth_deg, aimed between the ends of the nearest link",
            names[unaimed & ~sites["indoors"]],
            "warning",
        ),
    ]


def with_widths(panels: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    """Add each panel's `width_m`."""
    elements = panels["elements"].to_numpy(np.int64)
    width_m = panel_width_m(elements, pitch_m(scenario.radio.frequency_ghz))
    return panels.assign(elements=elements, width_m=width_m)


def overlaps(first: pd.DataFrame, second: pd.DataFrame) -> tuple[Ints, Ints]:
    """Pair the positions of panels, or sites with a `width_m`, that would cover each other."""
    reach_m = np.max([_ROUNDING_M, *first["width_m"].nlargest(1), *second["width_m"].nlargest(1)])
    tree = shapely.STRtree(points_of(first))
    near = points_of(second)
    j, i = tree.query(near, "dwithin", distance=reach_m)
    one, other = first.iloc[i].reset_index(drop=True), second.iloc[j].reset_index(drop=True)
    # Touching is allowed, and even the smallest panels cannot share a spot.
    clearance_m = np.maximum((one["width_m"] + other["width_m"]) / 2 - _ROUNDING_M, _ROUNDING_M)
    facing = one["normal_x"] * other["normal_x"] + one["normal_y"] * other["normal_y"]
    covers = (
        (np.hypot(one["x_m"] - other["x_m"], one["y_m"] - other["y_m"]) < clearance_m)
        & ((one["height_m"] - other["height_m"]).abs() < clearance_m)
        & (one["facade"] == other["facade"])
        & ~(facing < 0.9)  # Panels may face different ways from one pole.
    ).to_numpy()
    return i[covers], j[covers]


def refuse_overlaps(panels: pd.DataFrame) -> None:
    """Raise `InputError` if two panels are in one place, which would count its benefit twice."""
    i, j = overlaps(panels, panels)
    if (i < j).any():
        one, other = panels["id"].iloc[[i[i < j][0], j[i < j][0]]]
        raise InputError(f"Panels {one} and {other} overlap. Move one of them, or remove it.")


def _building_beside(ground: Ground, x_m: Floats, y_m: Floats) -> Ints:
    """Return the building that each free point stands on or against, or -1."""
    point, building = ground.city.tree.query_nearest(
        shapely.points(x_m, y_m), max_distance=WALL_MOUNTED_M
    )
    beside = np.full(len(x_m), -1)
    np.maximum.at(beside, point, building)
    return beside


def _aim(sites: pd.DataFrame, network: Network) -> Floats:
    """Return the direction that halves the angle between the ends of each site's nearest link."""
    a_m, b_m = (network.end_m(which)[network.planned, :2] for which in "ab")
    at_m = sites[XYZ[:2]].to_numpy(float)
    if len(a_m) == 0 or len(at_m) == 0:
        return np.tile([0.0, 1.0], (len(at_m), 1))
    lines = shapely.STRtree(shapely.linestrings(np.stack((a_m, b_m), axis=1)))
    link = lines.query_nearest(shapely.points(at_m), all_matches=False)[1]
    heading = np.angle(
        sum(np.exp(1j * np.arctan2(*(end[link] - at_m).T[::-1])) for end in (a_m, b_m))
    )
    return np.column_stack((np.cos(heading), np.sin(heading)))
