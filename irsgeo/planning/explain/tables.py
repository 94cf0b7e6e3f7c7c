"""The tables of a `Plan`, in the user's ids and in degrees. docs/results.md has their columns."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from irsgeo.arrays import Floats, Ints, Objects, Rows
from irsgeo.geometry.projection import LONLAT, great_circle_m
from irsgeo.geometry.sites import Points
from irsgeo.inputs.parsing.ids import natural_order
from irsgeo.planning.assess.assessment import Assessment
from irsgeo.planning.explain.ranking import RankedPaths
from irsgeo.planning.explain.reasons import Diagnosis
from irsgeo.planning.paths.survey import Survey
from irsgeo.planning.scene.scene import Scene
from irsgeo.radio.link_budget import link_budget
from irsgeo.radio.margin import margin_db
from irsgeo.radio.outage import log_gain
from irsgeo.scenario.radio import RadioSettings
from irsgeo.text import natural_key


def panel_table(survey: Survey, built: Assessment) -> gpd.GeoDataFrame:
    """Return the panels."""
    panels, scene, paths = built.panels, survey.scene, built.paths
    building, lonlat = panels.building, _lonlat(panels, scene)
    link_ids = survey.demands.id[paths.demand]
    links = _grouped(paths.site, link_ids, len(panels))
    columns = {
        "id": panels.id,
        "building": scene.text("id", building),
        "building_name": scene.text("name", building),
        "facade": scene.facade_ids(panels.facade),
        "site": panels.site,
        "lon": lonlat[:, 0],
        "lat": lonlat[:, 1],
        "height_m": panels.height_m,
        "azimuth_deg": scene.azimuth_deg(panels),
        **_fields(panels, "along_m", "elements", "width_m", "cost", "existing"),
        "assumed_height": scene.has_default_height(building),
        "links": _list_column([sorted(ids, key=natural_key) for ids in links]),
    }
    return _table(columns, shapely.points(lonlat), sort_by="id")


def link_table(
    survey: Survey, built: Assessment, diagnoses: dict[int, Diagnosis]
) -> gpd.GeoDataFrame:
    """Return the links with their results."""
    links, terminals, paths, link = (
        survey.demands,
        survey.terminals,
        built.paths,
        built.paths.demand,
    )
    status, reason = np.where(built.served, "served", links.status), links.reason.copy()
    margins_db, doubted = built.margin_db.copy(), links.assumed_height.copy()
    for one, diagnosis in diagnoses.items():
        status[one], reason[one] = diagnosis.status, diagnosis.reason
        doubted[one] |= diagnosis.assumed_height
        if not built.has_path[one]:
            margins_db[one] = diagnosis.margin_db

    ends = np.column_stack((terminals.lon, terminals.lat, terminals.height_m))
    a, b = ends[links.a], ends[links.b]
    distance_m = np.linalg.norm(terminals.xyz_m[links.a] - terminals.xyz_m[links.b], axis=1)
    # A path that adds next to nothing to a link gives no cause to go and check a roof.
    matters = paths.log_outage <= 0.01 * built.log_outage[link]
    assumed = np.bincount(link[paths.assumed_height & matters], minlength=len(links)) > 0
    panel_ids = built.panels.id[paths.site]
    columns = {
        "id": links.id,
        "a": terminals.id[links.a],
        "b": terminals.id[links.b],
        "status": status,
        "reason": reason,
        "log10_outage": np.where(built.has_path, built.log_outage / np.log(10), np.nan),
        "margin_db": margins_db,
        "panels": _list_column(_grouped(link, panel_ids, len(links))),
        **_fields(links, "weight", "target_outage"),
        "distance_m": np.where(
            np.isnan(distance_m), great_circle_m(*a.T[:2], *b.T[:2]), distance_m
        ),
        "blocked_by": survey.scene.text("id", links.blocker),
        "assumed_height": doubted | assumed,
        **dict(zip(("a_lon", "a_lat", "a_height_m"), a.T, strict=True)),
        **dict(zip(("b_lon", "b_lat", "b_height_m"), b.T, strict=True)),
    }
    return _table(
        columns, shapely.linestrings(np.stack((a[:, :2], b[:, :2]), axis=1)), sort_by="id"
    )


def path_table(survey: Survey, built: Assessment, radio: RadioSettings) -> gpd.GeoDataFrame:
    """Return the paths with their link budgets."""
    paths, link, panel = built.paths, built.paths.demand, built.paths.site
    lonlat = np.column_stack((survey.terminals.lon, survey.terminals.lat))
    a, b = lonlat[paths.a.terminal], lonlat[paths.b.terminal]
    faces = np.where(np.isnan(built.panels.normal_x[panel]), np.nan, 1.0)
    columns = {
        "link": survey.demands.id[link],
        "panel": built.panels.id[panel],
        "a_distance_m": paths.a.distance_m,
        "b_distance_m": paths.b.distance_m,
        "a_incidence_deg": np.degrees(np.arccos(paths.a.cos)) * faces,
        "b_incidence_deg": np.degrees(np.arccos(paths.b.cos)) * faces,
        **link_budget(radio, *paths.hop_losses_db(radio), paths.elements),
        "log10_outage": paths.log_outage / np.log(10),
        "share": np.clip(paths.log_outage / survey.demands.log_target[link], 0, 1) + 0.0,
        "assumed_height": paths.assumed_height,
    }
    via = _lonlat(built.panels, survey.scene)[panel]
    return _table(columns, shapely.linestrings(np.stack((a, via, b), axis=1)), sort_by="link")


def site_table(survey: Survey, cost_per_height_m: float) -> gpd.GeoDataFrame:
    """Return the sites that some link can use."""
    sites, scene = survey.sites, survey.scene
    height_cost = cost_per_height_m * sites.height_m
    columns = {
        "id": sites.id,
        "building": scene.text("id", sites.building),
        "facade": scene.facade_ids(sites.facade),
        "height_m": sites.height_m,
        "azimuth_deg": scene.azimuth_deg(sites),
        **_fields(sites, "min_elements", "max_elements"),
        # As a site file states it, so that these sites can be given back as the user's own.
        "fixed_cost": (sites.fixed_cost - height_cost).round(9).clip(0),
        "cost_per_element": sites.cost_per_element,
        "link_count": np.bincount(survey.paths.site, minlength=len(sites)),
    }
    return _table(columns, shapely.points(_lonlat(sites, scene)))


def facade_table(survey: Survey, built: Assessment) -> gpd.GeoDataFrame:
    """Return the facades that hold a site or a panel, in metres."""
    scene, city = survey.scene, survey.scene.city
    facade = np.union1d(survey.sites.facade, built.panels.facade).astype(np.int64)
    facade = facade[facade >= 0]
    building = city.facades.building[facade]
    columns = {
        "id": scene.facade_ids(facade),
        "building": scene.text("id", building),
        "length_m": city.facades.length_m[facade],
        "height_m": city.height_m[building],
        "min_height_m": city.min_height_m[building],
    }
    return gpd.GeoDataFrame(
        columns, geometry=city.facades.lines(city.walls, facade), crs=scene.frame.crs
    )


def alternative_table(survey: Survey, ranked: RankedPaths, radio: RadioSettings) -> pd.DataFrame:
    """Return each link's best site on each facade."""
    best = ranked[ranked.rank == 0]
    sites, log_target = survey.sites[best.site], survey.demands.log_target[best.demand]
    each = np.arange(len(best))
    return pd.DataFrame(
        {
            "link": survey.demands.id[best.demand],
            "facade": survey.scene.facade_ids(sites.facade),
            "site": sites.id,
            **_fields(sites, "x_m", "y_m", "height_m"),
            "elements": best.elements,
            "margin_db": margin_db(
                each, best.u, best.elements, log_target, radio.blockage_probability
            ),
            "log10_neg_beta": log_gain(best.u, 1, "bound") / np.log(10),
        }
    )


def _fields(rows: Rows, *names: str) -> dict[str, object]:
    return {name: getattr(rows, name) for name in names}


def _table(columns: dict[str, object], shapes: Objects, sort_by: str = "") -> gpd.GeoDataFrame:
    table = gpd.GeoDataFrame(columns, geometry=shapes, crs=LONLAT)
    if sort_by:
        table = table.iloc[natural_order(table[sort_by])]
    return table.reset_index(drop=True)


def _lonlat(points: Points, scene: Scene) -> Floats:
    return np.column_stack(scene.frame.to_lonlat(points.x_m, points.y_m))


def _grouped(group: Ints, names: Objects, count: int) -> list[list[str]]:
    lists: list[list[str]] = [[] for _ in range(count)]
    for index, name in zip(group.tolist(), names, strict=True):
        lists[index].append(name)
    return lists


def _list_column(lists: list[list[str]]) -> pd.Series:
    return pd.Series(lists, dtype=object)
