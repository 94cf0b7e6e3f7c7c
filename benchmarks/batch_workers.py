"""A batch of 40 districts on two workers, against the same in one process."""

import json
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from benchmarks.cities import tiled_city
from benchmarks.timing import Comparison

BUILDINGS, LINKS = 100_000, 40_000
COLUMNS, ROWS = 8, 5


def run() -> list[Comparison]:
    """Time the whole command, from reading the city and starting the workers to the overview."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        scenario = write_city(folder)
        one_s, two_s = (_command_s(scenario, folder / str(n), n) for n in (1, 2))
        again_s = _command_s(scenario, folder / "2", 2)
        for file in ("summary.csv", "merged_panels.geojson"):
            if (folder / "1" / file).read_bytes() != (folder / "2" / file).read_bytes():
                raise AssertionError(f"{file} depends on the number of workers")
        rows = json.loads((folder / "2" / "districts.geojson").read_bytes())["features"]
    jobs = sum(row["properties"]["status"] == "done" for row in rows)
    replanned = sum(row["properties"]["replanned"] for row in rows)
    return [
        Comparison(
            work=f"{jobs} jobs of {LINKS // jobs:,} links among {BUILDINGS:,} buildings, 2 workers",
            peer="the same in one process",
            ours_s=two_s,
            peer_s=one_s,
            goal=1.6,
            note=f"Equal summary and panels. {replanned} jobs were replanned for a shared facade. "
            f"Running it again, with nothing to do, took {again_s:.1f} s.",
        )
    ]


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
    for key, table in tables.items():
        table.to_file(folder / f"{key}.geojson")
    scenario = folder / "city.toml"
    scenario.write_text("".join(f'{key} = "{key}.geojson"\n' for key in tables))
    return scenario


def _equal_parts(degrees: np.ndarray, count: int) -> list[tuple[float, float]]:
    edges = np.quantile(degrees, np.linspace(0, 1, count + 1))
    edges[[0, -1]] += -0.001, 0.001
    return list(pairwise(edges))


def _command_s(scenario: Path, out: Path, workers: int) -> float:
    options = ["--workers", str(workers), "--out", str(out)]
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "irsgeo", "batch", str(scenario), *options],
        check=True,
        capture_output=True,
    )
    return time.perf_counter() - start
