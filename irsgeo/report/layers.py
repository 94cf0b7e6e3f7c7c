"""The layers that every result format holds."""

import geopandas as gpd

from irsgeo.geometry.projection import LONLAT
from irsgeo.report.values import rounded
from irsgeo.results import PlanResult


def plan_layers(plan: PlanResult) -> dict[str, gpd.GeoDataFrame]:
    """Return the tables that have a geometry, rounded for writing."""
    layers = {
        "panels": plan.panels,
        "links": plan.links,
        "paths": plan.paths,
        "facades": _chosen_facades(plan),
        "free_paths": plan.free_paths,
    }
    if len(plan.hubs):
        layers["hubs"] = plan.hubs
    return {name: rounded(layer) for name, layer in layers.items()}


def _chosen_facades(plan: PlanResult) -> gpd.GeoDataFrame:
    backdrop = plan._backdrop
    panels_on: dict[str, list[str]] = {}
    for panel, facade in zip(plan.panels["id"], plan.panels["facade"], strict=True):
        panels_on.setdefault(facade, []).append(panel)
    chosen = backdrop.facades[backdrop.facades["id"].isin(list(panels_on))].reset_index(drop=True)
    table = chosen[["id", "building", "length_m", "height_m", "min_height_m"]]
    return gpd.GeoDataFrame(
        table.assign(panels=[panels_on[facade] for facade in chosen["id"]]),
        geometry=backdrop.frame.shapes_to_lonlat(chosen.geometry.to_numpy()),
        crs=LONLAT,
    )
