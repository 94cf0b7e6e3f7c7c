"""The batch's tables: the summary, the districts, and each city's merged panels."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from irsgeo.batch.coordinator import Results
from irsgeo.batch.jobs import Job, Layout, VariantCity
from irsgeo.batch.outcomes import Panel, Record
from irsgeo.geometry.projection import LONLAT
from irsgeo.geometry.sites import panel_width_m
from irsgeo.radio.link_budget import pitch_m
from irsgeo.report.values import plain, records, rounded
from irsgeo.text import natural_key

_RESULT_TYPES = {
    "status": str,
    "links": int,
    **dict.fromkeys(("served", "direct"), "Int64"),
    "share_served": float,
    **dict.fromkeys(("panels", "elements"), "Int64"),
    "cost": float,
    **dict.fromkeys(("borrowed", "warnings"), "Int64"),
    "replanned": bool,
    **dict.fromkeys(("solver", "cause", "folder"), str),
}
_NO_LINKS = {"status": "no_links"} | dict.fromkeys(
    ("served", "direct", "panels", "elements", "cost", "borrowed", "warnings"), 0
)
_PANEL_COLUMNS = (
    *("id", "district", "building", "building_name", "facade", "site", "lon", "lat", "height_m"),
    *("azimuth_deg", "along_m", "elements", "width_m", "cost", "existing", "assumed_height"),
    "links",
)


def summary_table(layout: Layout, results: Results) -> pd.DataFrame:
    """Return one row for each district in each variant. Within a variant, the numbers add up."""
    rows = []
    for city in layout.cities:
        jobs = {job.district: job for job in city.jobs}
        rows += [
            {"district": district.name, "district_id": district.id, "variant": city.variant.name}
            | plain(city.variant.values)
            | {"links": len(district.links), "replanned": False}
            | dict.fromkeys(("solver", "cause", "folder"), "")
            | (_job_row(jobs[district], results) if district in jobs else _NO_LINKS)
            for district in city.reading.districts
        ]
    columns = ["district", "district_id", "variant", *layout.scenario.batch.sweep, *_RESULT_TYPES]
    return pd.DataFrame(rows, columns=columns).astype(_RESULT_TYPES)


def district_layer(layout: Layout, summary: pd.DataFrame) -> gpd.GeoDataFrame:
    """Return the summary with each district's area."""
    shapes = {}
    for reading in {city.reading for city in layout.cities}:
        in_metres = np.array([district.shape for district in reading.districts], dtype=object)
        shapes[reading] = reading.city.inputs.frame.shapes_to_lonlat(in_metres)
    geometry = np.concatenate([shapes[city.reading] for city in layout.cities])
    return gpd.GeoDataFrame(summary, geometry=geometry, crs=LONLAT)


def merged_panels(city: VariantCity, results: Results) -> gpd.GeoDataFrame:
    """Return each panel of a city once: the districts' new ones, and then the existing ones."""
    merged: dict[str, Panel] = {}
    for job in city.jobs:
        for panel in results.records[job].outcome.panels if job in results.records else []:
            is_new = not panel["existing"]
            name = job.city_id(panel["id"]) if is_new else panel["id"]
            own: Panel = {"id": name, "district": job.district.name if is_new else "", "links": []}
            # A panel's owner comes before those that borrow it.
            merged.setdefault(name, panel | own)["links"] += panel["links"]
    for panel in _as_given(city):
        merged.setdefault(panel["id"], panel)
    rows = [
        panel | {"links": sorted(panel["links"], key=natural_key)}
        for panel in sorted(merged.values(), key=lambda panel: panel["existing"])
    ]
    numbers = ("lon", "lat", "height_m", "azimuth_deg", "along_m", "width_m", "cost")
    table = pd.DataFrame(rows, columns=_PANEL_COLUMNS).astype(dict.fromkeys(numbers, float))
    points = shapely.points(table[["lon", "lat"]].to_numpy(float))
    return rounded(gpd.GeoDataFrame(table, geometry=points, crs=LONLAT))


def share_served(links: int, served: int, direct: int) -> float:
    """Return the share served of the links that have no clear line; 1 if all have one."""
    return served / (links - direct) if links > direct else 1.0


def _job_row(job: Job, results: Results) -> dict[str, Any]:
    if job in results.failures:
        return {"status": "failed", "cause": results.failures[job]}
    record = results.records[job]
    outcome, new = record.outcome, record.outcome.new_panels
    return {
        "status": "done",
        "served": outcome.served,
        "direct": outcome.direct,
        "share_served": share_served(len(job.district.links), outcome.served, outcome.direct),
        "panels": len(new),
        "elements": sum(panel["elements"] for panel in new),
        "cost": sum(panel["cost"] for panel in new),
        "borrowed": _borrowed_in_use(record),
        "warnings": outcome.warnings,
        "replanned": bool(record.borrowed),
        "solver": outcome.solver,
        "folder": job.folder,
    }


def _borrowed_in_use(record: Record) -> int:
    ids = {panel["id"] for panel in record.borrowed}
    return sum(panel["id"] in ids and bool(panel["links"]) for panel in record.outcome.panels)


def _as_given(city: VariantCity) -> list[Panel]:
    """Return the existing panels as their file has them, for those that no job comes near."""
    inputs = city.reading.city.inputs
    lon, lat = inputs.frame.to_lonlat(*inputs.existing[["x_m", "y_m"]].to_numpy(float).T)
    pitch = pitch_m(city.variant.scenario.radio.frequency_ghz)
    width_m = panel_width_m(inputs.existing["elements"].to_numpy(), pitch)
    table = inputs.existing.assign(width_m=width_m, lon=lon, lat=lat)
    blank = dict.fromkeys(("district", "building", "building_name", "facade", "site"), "")
    rest = {"cost": 0.0, "existing": True, "assumed_height": False, "links": []}
    return [row | blank | rest for row in records(table)]
