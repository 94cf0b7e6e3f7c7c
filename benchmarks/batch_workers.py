"""A batch on two workers: against one process, and a city with hubs against a tenth of it."""

import json
import sys
import tempfile
from itertools import pairwise
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from benchmarks.cities import FRAME, dense_buildings, tiled_city
from benchmarks.timing import Comparison
from benchmarks.whole_city import IRSGEO, Run, best_run

BUILDINGS, LINKS = 100_000, 40_000
COLUMNS, ROWS = 8, 5
MOST_GB = 3
# The quarter that `dense_buildings` tiles, and its turn. A district is ten quarters.
QUARTER_M, QUARTER_HOUSES, TURN_RAD, QUARTERS_A_DISTRICT = 464 + 736j, 1024, 0.4, 10
STREET_SETTINGS = "area.spacing_m = 25\nsolve.gap = 0.01\nbudget.max_cost = 15000\n"


def run(*, million: bool = False) -> list[Comparison]:
    """Time whole commands, from reading the city and starting the workers to the overview."""
    # First, while this process is still too small to add to the peak memory.
    return [street_coverage(1_000_000 if million else 100_000), two_workers()]


def street_coverage(buildings: int) -> Comparison:
    """Cover the streets of a city and of a tenth of it, with districts of one size."""
    runs, summaries = [], []
    for count in (buildings // 10, buildings):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            best_run(sys.executable, "-m", __spec__.name, count, folder, repeats=1)
            runs.append(_command(folder / "city.toml", folder / "out", 2))
            summary = pd.read_csv(folder / "out" / "summary.csv")
            hubs = gpd.read_file(folder / "out" / "merged_hubs.geojson")
        if (summary["status"] != "done").any() or (summary["solver"] == "time_limit").any():
            raise AssertionError("A district was not planned to its gap")
        if not np.isclose(hubs["serves"].sum(), summary["with_panels"].sum()):
            raise AssertionError("The hubs do not serve what the districts have covered")
        summaries.append(summary)
    (small, large), total = runs, summaries[1].sum(numeric_only=True)
    if large.peak_gb > MOST_GB:
        raise AssertionError(f"A process took {large.peak_gb:.2f} GB, and the goal is {MOST_GB}")
    return Comparison(
        work=f"{len(summaries[1])} districts of {buildings:,} buildings, {len(hubs):,} hubs and "
        f"{total['total'] / 1000:,.0f} km of street, 2 workers",
        peer=f"a tenth of it, {len(summaries[0])} districts",
        ours_s=large.seconds,
        peer_s=small.seconds,
        goal=1 / 12,
        note=f"{total['with_panels'] / 1000:,.0f} km covered, up from "
        f"{total['without_panels'] / 1000:,.0f}. The largest process took {large.peak_gb:.2f} GB, "
        f"and {small.peak_gb:.2f} GB for the tenth.",
    )


def write_streets(buildings: int, folder: Path) -> None:
    """Write a dense city with its main streets, two hubs to a quarter, and its districts."""
    quarters = -(-buildings // QUARTER_HOUSES)
    across = int(np.ceil(np.sqrt(quarters * QUARTER_M.imag / QUARTER_M.real)))
    row, column = np.divmod(np.arange(quarters), across)
    corner = column * QUARTER_M.real + 1j * row * QUARTER_M.imag - (6 + 6j)

    def in_each(*points: complex) -> np.ndarray:
        turned = (corner[:, None] + points).ravel() * np.exp(1j * TURN_RAD)
        lonlat = np.column_stack(FRAME.to_lonlat(turned.real, turned.imag))
        return lonlat.reshape(quarters, len(points), 2)

    ends = [(x, x + 736j) for x in (116, 348)] + [(y, y + 464) for y in (92j, 276j, 460j, 644j)]
    streets = np.concatenate([shapely.linestrings(in_each(*pair)) for pair in ends])
    hubs = shapely.points(in_each(118 + 94j, 350 + 462j).reshape(-1, 2))
    outlines = shapely.polygons(in_each(0, QUARTER_M.real, QUARTER_M, 1j * QUARTER_M.imag))
    districts = gpd.GeoDataFrame(geometry=outlines, crs=4326)
    districts = districts.dissolve(np.arange(quarters) // QUARTERS_A_DISTRICT)
    tables = {
        "buildings.path": dense_buildings(buildings),
        "area.path": gpd.GeoDataFrame(geometry=streets, crs=4326),
        "hubs.path": gpd.GeoDataFrame({"height_m": np.full(len(hubs), 8)}, geometry=hubs, crs=4326),
        "batch.districts": districts.assign(name=[f"District {n + 1}" for n in districts.index]),
    }
    _write_scenario(folder, tables, STREET_SETTINGS)


def two_workers() -> Comparison:
    """Plan 40 districts of links in one process and on two workers."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        scenario = write_city(folder)
        one_s, two_s = (_command(scenario, folder / str(n), n).seconds for n in (1, 2))
        again_s = _command(scenario, folder / "2", 2).seconds
        for file in ("summary.csv", "merged_panels.geojson"):
            if (folder / "1" / file).read_bytes() != (folder / "2" / file).read_bytes():
                raise AssertionError(f"{file} depends on the number of workers")
        rows = json.loads((folder / "2" / "districts.geojson").read_bytes())["features"]
    jobs = sum(row["properties"]["status"] == "done" for row in rows)
    replanned = sum(row["properties"]["replanned"] for row in rows)
    return Comparison(
        work=f"{jobs} jobs of {LINKS // jobs:,} links among {BUILDINGS:,} buildings, 2 workers",
        peer="the same in one process",
        ours_s=two_s,
        peer_s=one_s,
        goal=1.6,
        note=f"Equal summary and panels. {replanned} jobs were replanned for a shared facade. "
        f"Running it again, with nothing to do, took {again_s:.1f} s.",
    )


def write_city(folder: Path) -> Path:
    """Write a dense city with a grid of districts that hold about as many links each."""
    buildings, terminals = tiled_city(BUILDINGS, LINKS)
    lon, lat = shapely.get_coordinates(terminals.geometry).reshape(-1, 2, 2).mean(axis=1).T
    shapes = [
        shapely.box(west, south, east, north)
        for west, east in _equal_parts(lon, COLUMNS)
        for south, north in _equal_parts(lat[(lon >= west) & (lon <= east)], ROWS)
    ]
    names = [f"District {number + 1}" for number in range(len(shapes))]
    districts = gpd.GeoDataFrame({"name": names}, geometry=shapes, crs=4326)
    tables = {
        "buildings.path": buildings,
        "terminals.path": terminals,
        "batch.districts": districts,
    }
    return _write_scenario(folder, tables)


def _write_scenario(folder: Path, tables: dict[str, gpd.GeoDataFrame], settings: str = "") -> Path:
    for key, table in tables.items():
        table.to_file(folder / f"{key}.geojson")
    scenario = folder / "city.toml"
    scenario.write_text("".join(f'{key} = "{key}.geojson"\n' for key in tables) + settings)
    return scenario


def _equal_parts(degrees: np.ndarray, count: int) -> list[tuple[float, float]]:
    edges = np.quantile(degrees, np.linspace(0, 1, count + 1))
    edges[[0, -1]] += -0.001, 0.001
    return list(pairwise(edges))


def _command(scenario: Path, out: Path, workers: int) -> Run:
    """The peak memory is that of the largest process: the coordinator, or a worker."""
    return best_run(*IRSGEO, "batch", scenario, "--workers", workers, "--out", out, repeats=1)


if __name__ == "__main__":
    write_streets(int(sys.argv[1]), Path(sys.argv[2]))
