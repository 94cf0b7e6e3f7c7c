"""The tables of a `Plan`, in the user's ids and in degrees. docs/results.md has their columns."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from irsgeo.arrays import Floats, Ints, Objects
from irsgeo.geometry.projection import LONLAT, great_circle_m
from irsgeo.inputs.parsing.ids import natural_order
from irsgeo.planning.assess.assessment import Coverage
from irsgeo.planning.explain.reasons import Verdict
from irsgeo.planning.paths.panel_paths import hop_losses_db
from irsgeo.planning.paths.survey import Survey
from irsgeo.planning.scene.scene import Ground
from irsgeo.radio.link_budget import link_budget
from irsgeo.scenario import Scenario
from irsgeo.text import natural_key


def panel_table(survey: Survey, coverage: Coverage) -> gpd.GeoDataFrame:
    """Return the panels."""
    panels, ground, paths = coverage.panels, survey.ground, coverage.paths
    building, lonlat = panels["building"].to_numpy(np.int64), _lonlat(panels, ground)
    link_ids = survey.network.links["id"].to_numpy(object)[paths["link"]]
    links = _grouped(paths["site"].to_numpy(), link_ids, len(panels))
    columns = {
        "id": panels["id"],
        "building": ground.text("id", building),
        "building_name": ground.text("name", building),
        "facade": ground.facade_ids(panels["facade"].to_numpy(np.int64)),
        "site": panels["site"],
        "lon": lonlat[:, 0],
        "lat": lonlat[:, 1],
        "height_m": panels["height_m"],
        "azimuth_deg": ground.azimuth_deg(panels),
        **panels[["along_m", "elements", "width_m", "cost", "existing"]],
        "assumed_height": ground.has_default_height(building),
        "links": _list_column([sorted(ids, key=natural_key) for ids in links]),
    }
    return _table(columns, shapely.points(lonlat), sort_by="id")


def link_table(
    survey: Survey, coverage: Coverage, verdicts: dict[int, Verdict]
) -> gpd.GeoDataFrame:
    """Return the links with their results."""
    network, paths = survey.network, coverage.paths
    links, link = network.links, paths["link"].to_numpy()
    status, reason = (links[name].to_numpy(object, copy=True) for name in ("status", "reason"))
    status[coverage.served] = "served"
    margin_db = coverage.margin_db.copy()
    doubted = links["assumed_height"].to_numpy(bool, copy=True)
    for one, verdict in verdicts.items():
        status[one], reason[one] = verdict.status, verdict.reason
        doubted[one] |= verdict.assumed_height
        if not coverage.has_path[one]:
            margin_db[one] = verdict.margin_db

    a, b = (
        network.terminals[["lon", "lat", "height_m"]].to_numpy(float)[network.end(end)]
        for end in "ab"
    )
    distance_m = np.linalg.norm(network.end_m("a") - network.end_m("b"), axis=1)
    # A path that adds next to nothing to a link gives no cause to go and check a roof.
    matters = paths["log_outage"].to_numpy() <= 0.01 * coverage.log_outage[link]
    assumed = np.bincount(link[paths["assumed_height"] & matters], minlength=len(links)) > 0
    panel_ids = coverage.panels["id"].to_numpy(object)[paths["site"]]
    columns = {
        **links[["id", "a", "b"]],
        "status": status,
        "reason": reason,
        "log10_outage": np.where(coverage.has_path, coverage.log_outage / np.log(10), np.nan),
        "margin_db": margin_db,
        "panels": _list_column(_grouped(link, panel_ids, len(links))),
        **links[["weight", "target_outage"]],
        "distance_m": np.where(
            np.isnan(distance_m), great_circle_m(*a.T[:2], *b.T[:2]), distance_m
        ),
        "blocked_by": survey.ground.text("id", links["blocker"].to_numpy()),
        "assumed_height": doubted | assumed,
        **dict(zip(("a_lon", "a_lat", "a_height_m"), a.T, strict=True)),
        **dict(zip(("b_lon", "b_lat", "b_height_m"), b.T, strict=True)),
    }
    return _table(
        columns, shapely.linestrings(np.stack((a[:, :2], b[:, :2]), axis=1)), sort_by="id"
    )


def path_table(survey: Survey, coverage: Coverage, scenario: Scenario) -> gpd.GeoDataFrame:
    """Return the paths with their link budgets."""
    network, paths = survey.network, coverage.paths
    link, panel = paths["link"].to_numpy(), paths["site"].to_numpy()
    a, b = (
        network.terminals[["lon", "lat"]].to_numpy(float)[network.end(end)[link]] for end in "ab"
    )
    faces = np.where(coverage.panels["normal_x"].isna().to_numpy()[panel], np.nan, 1.0)
    columns = {
        "link": network.links["id"].to_numpy(object)[link],
        "panel": coverage.panels["id"].to_numpy(object)[panel],
        **paths[["a_distance_m", "b_distance_m"]],
        "a_incidence_deg": np.degrees(np.arccos(paths["a_cos"])) * faces,
        "b_incidence_deg": np.degrees(np.arccos(paths["b_cos"])) * faces,
        **link_budget(
            scenario.radio, *hop_losses_db(paths, scenario.radio), paths["elements"].to_numpy()
        ),
        "log10_outage": paths["log_outage"] / np.log(10),
        "share": np.clip(paths["log_outage"] / network.log_target[link], 0, 1) + 0.0,
        "assumed_height": paths["assumed_height"],
    }
    via = _lonlat(coverage.panels, survey.ground)[panel]
    return _table(columns, shapely.linestrings(np.stack((a, via, b), axis=1)), sort_by="link")


def site_table(survey: Survey, scenario: Scenario) -> gpd.GeoDataFrame:
    """Return the sites that some link can use."""
    sites, ground = survey.sites, survey.ground
    height_cost = scenario.panels.cost_per_height_m * sites["height_m"]
    columns = {
        "id": sites["id"],
        "building": ground.text("id", sites["building"].to_numpy(np.int64)),
        "facade": ground.facade_ids(sites["facade"].to_numpy(np.int64)),
        "height_m": sites["height_m"],
        "azimuth_deg": ground.azimuth_deg(sites),
        **sites[["min_elements", "max_elements"]],
        # As a site file states it, so that these sites can be given back as the user's own.
        "fixed_cost": (sites["fixed_cost"] - height_cost).round(9).clip(lower=0),
        "cost_per_element": sites["cost_per_element"],
        "link_count": np.bincount(survey.paths["site"], minlength=len(sites)),
    }
    return _table(columns, shapely.points(_lonlat(sites, ground)))


def facade_table(survey: Survey, coverage: Coverage) -> gpd.GeoDataFrame:
    """Return the facades that hold a site or a panel, in metres."""
    ground, city = survey.ground, survey.ground.city
    facade = np.union1d(survey.sites["facade"], coverage.panels["facade"]).astype(np.int64)
    facade = facade[facade >= 0]
    building = city.facades.building[facade]
    columns = {
        "id": ground.facade_ids(facade),
        "building": ground.text("id", building),
        "length_m": city.facades.length_m[facade],
        "height_m": city.height_m[building],
        "min_height_m": city.min_height_m[building],
    }
    return gpd.GeoDataFrame(
        columns, geometry=city.facades.lines(city.walls, facade), crs=ground.frame.crs
    )


def alternative_table(survey: Survey, best: pd.DataFrame) -> pd.DataFrame:
    """Return each link's best site on each facade."""
    sites = survey.sites.iloc[best["site"]].reset_index(drop=True)
    return pd.DataFrame(
        {
            "link": survey.network.links["id"].to_numpy(object)[best["link"]],
            "facade": survey.ground.facade_ids(sites["facade"].to_numpy(np.int64)),
            "site": sites["id"],
            **sites[["x_m", "y_m", "height_m"]],
            **best[["elements", "margin_db", "log10_neg_beta"]].reset_index(drop=True),
        }
    )


def _table(columns: dict[str, object], shapes: Objects, sort_by: str = "") -> gpd.GeoDataFrame:
    table = gpd.GeoDataFrame(columns, geometry=shapes, crs=LONLAT)
    if sort_by:
        table = table.iloc[natural_order(table[sort_by])]
    return table.reset_index(drop=True)


def _lonlat(sites: pd.DataFrame, ground: Ground) -> Floats:
    return np.column_stack(ground.frame.to_lonlat(*sites[["x_m", "y_m"]].to_numpy(float).T))


def _grouped(group: Ints, names: Objects, count: int) -> list[list[str]]:
    lists: list[list[str]] = [[] for _ in range(count)]
    for index, name in zip(group.tolist(), names, strict=True):
        lists[index].append(name)
    return lists


def _list_column(lists: list[list[str]]) -> pd.Series:
    return pd.Series(lists, dtype=object)
