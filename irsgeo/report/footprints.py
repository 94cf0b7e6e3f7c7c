"""The buildings that the page draws: all of them, or as many near the links as it can hold."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from irsgeo.arrays import Bools, Floats, Ints
from irsgeo.report.packing import pack_areas, pack_integers
from irsgeo.report.values import columns
from irsgeo.results import PlanResult

MAX_BUILDINGS = 150_000
MAX_VERTICES = 1_600_000
# Above this, only the buildings that the plan mentions carry their id and name.
MAX_LABELLED = 20_000
HEIGHT_SOURCES = ("height", "levels", "default", "surface")


def footprint_data(plan: PlanResult, mentioned: list[str]) -> dict[str, Any]:
    """Return the packed footprints, their heights, and the labels of `mentioned` at least."""
    buildings = plan._backdrop.buildings
    is_mentioned = buildings["id"].isin(mentioned).to_numpy()
    kept = _kept(plan, buildings, is_mentioned)
    shown = buildings.iloc[kept]
    labelled = np.flatnonzero(is_mentioned[kept] | (len(kept) <= MAX_LABELLED))
    source = pd.Index(HEIGHT_SOURCES).get_indexer(shown["height_source"])
    return {
        "total": len(buildings),
        "shapes": pack_areas(shown.geometry.to_numpy(), plan._backdrop.frame),
        "height_dm": pack_integers(
            np.rint(shown["height_m"].to_numpy(float) * 10).astype(np.int64)
        ),
        "source": pack_integers(source.astype(np.int64)),
        "labels": columns(shown[["id", "name"]].iloc[labelled].assign(index=labelled)),
    }


def _kept(plan: PlanResult, buildings: gpd.GeoDataFrame, is_mentioned: Bools) -> Ints:
    shapes = buildings.geometry.to_numpy()
    vertices = shapely.get_num_coordinates(shapes)
    if len(shapes) <= MAX_BUILDINGS and vertices.sum() <= MAX_VERTICES:
        return np.arange(len(shapes))
    from scipy.spatial import KDTree

    bounds = shapely.bounds(shapes)
    distance_m, _ = KDTree(_places_m(plan)).query((bounds[:, :2] + bounds[:, 2:]) / 2)
    nearest = np.argsort(np.where(is_mentioned, -1, distance_m), kind="stable")[:MAX_BUILDINGS]
    return np.sort(nearest[np.cumsum(vertices[nearest]) <= MAX_VERTICES])


def _places_m(plan: PlanResult) -> Floats:
    frame, links, panels = plan._backdrop.frame, plan.links, plan.panels
    lon_deg = np.concatenate([links["a_lon"], links["b_lon"], panels["lon"]]).astype(float)
    lat_deg = np.concatenate([links["a_lat"], links["b_lat"], panels["lat"]]).astype(float)
    near = frame.holds(lon_deg, lat_deg)
    places_m = np.column_stack(frame.to_metres(lon_deg[near], lat_deg[near]))
    return places_m if near.any() else np.zeros((1, 2))
