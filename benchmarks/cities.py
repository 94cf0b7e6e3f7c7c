"""The benchmarks' cities and links. Large cities are one made-up block, tiled."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

import irsgeo
from irsgeo.geometry.projection import LocalFrame
from irsgeo.inputs import read_inputs
from irsgeo.optimize.serve import ServeProblem
from irsgeo.planning.paths.start import survey
from irsgeo.planning.problem.selection import serve_problem
from irsgeo.starter import HELSINKI

FRAME = LocalFrame(24.94, 60.17)
SHORTEST_M, LONGEST_M = 40, 200


def dense_buildings(count: int) -> gpd.GeoDataFrame:
    """Tile a low-rise quarter of 1,024 houses, about 3,000 to the square kilometre.

    It has blocks of two rows of eight houses, many of them joined, 4 to 18 m high.
    """
    rng = np.random.default_rng(0)
    block_x, block_y, column, row = np.indices((4, 16, 8, 2)).reshape(4, -1)
    size = len(row)
    gap_m = np.where(rng.random(size) < 0.5, 0, rng.uniform(1, 3, size))
    width_m, depth_m = 13 - gap_m, rng.uniform(10, 15, size)
    notch_x_m, notch_y_m = (
        width_m * rng.uniform(0.3, 0.7, size),
        depth_m * rng.uniform(0.6, 0.85, size),
    )
    zero = np.zeros(size)
    x_m = np.stack((zero, width_m, width_m, notch_x_m, notch_x_m, zero), axis=1)
    y_m = np.stack((zero, zero, depth_m, depth_m, notch_y_m, notch_y_m), axis=1)
    y_m += rng.uniform(0, 1.5, (size, 1))
    x_m += (block_x * 116 + column * 13)[:, None]
    y_m = np.where(row[:, None], 34 - y_m, y_m) + block_y[:, None] * 46
    height_m = np.round(np.clip(rng.lognormal(2.1, 0.35, size), 4, 18), 1)

    tile, house = np.divmod(np.arange(count), size)
    tile_y, tile_x = np.divmod(tile, int(np.ceil(np.sqrt((tile[-1] + 1) * 736 / 464))))
    x_m, y_m = x_m[house] + 464 * tile_x[:, None], y_m[house] + 736 * tile_y[:, None]
    # Turned, so that no wall lies along an axis and flatters a bounding box.
    turned = (x_m + 1j * y_m) * np.exp(0.4j)
    lonlat = FRAME.to_lonlat(turned.real.ravel(), turned.imag.ravel())
    shapes = shapely.polygons(np.stack(lonlat, axis=1).round(7).reshape(count, -1, 2))
    columns = {"id": np.char.add("b", np.arange(count).astype(str)), "height": height_m[house]}
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=4326)


def blocked_links(
    buildings: gpd.GeoDataFrame, count: int, points: gpd.GeoSeries | None = None, seed: int = 0
) -> gpd.GeoDataFrame:
    """Draw links of 40 to 200 m whose line crosses a footprint, as points that share a `link`.

    The ends are 5 m up, among `points` or else anywhere in the open near buildings.
    """
    rng = np.random.default_rng(seed)
    metric = buildings.estimate_utm_crs()
    footprints = buildings.to_crs(metric).make_valid().to_numpy()
    tree = shapely.STRtree(footprints)
    pairs = np.empty((0, 2, 2))
    for _ in range(100):
        if points is None:
            start = shapely.get_coordinates(shapely.centroid(rng.choice(footprints, 20 * count)))
            start += rng.uniform(-40, 40, start.shape)
            drawn = np.stack((start, start + rng.uniform(-120, 120, start.shape)), axis=1)
        else:
            xy = shapely.get_coordinates(points.to_crs(metric))
            drawn = xy[np.sort(rng.integers(len(xy), size=(100 * count, 2)))]
        length_m = np.linalg.norm(drawn[:, 0] - drawn[:, 1], axis=1)
        drawn = drawn[(length_m >= SHORTEST_M) & (length_m <= LONGEST_M)]
        indoors = tree.query(shapely.points(drawn.reshape(-1, 2)), "dwithin", distance=1)[0] // 2
        drawn = np.delete(drawn, indoors, axis=0)
        drawn = drawn[np.unique(tree.query(shapely.linestrings(drawn), "intersects")[0])]
        pairs = np.concatenate((pairs, drawn))
        pairs = pairs[np.sort(np.unique(pairs, axis=0, return_index=True)[1])]
        if len(pairs) >= count:
            break
    ends = shapely.points(pairs[:count].reshape(-1, 2))
    names = np.char.add("L", np.arange(1, len(ends) // 2 + 1).astype(str))
    columns = {"link": np.repeat(names, 2), "height_m": 5.0}
    return gpd.GeoDataFrame(columns, geometry=ends, crs=metric).to_crs(4326)


def tiled_city(building_count: int, link_count: int) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """Return the buildings and terminals of a dense low-rise city."""
    buildings = dense_buildings(building_count)
    return buildings, blocked_links(buildings, link_count)


def trees_among(buildings: gpd.GeoDataFrame, count: int) -> gpd.GeoDataFrame:
    """Scatter trees of 6 to 16 m within about 20 m of buildings."""
    rng = np.random.default_rng(1)
    corners = rng.choice(buildings.bounds[["minx", "miny"]].to_numpy(), count)
    x_m, y_m = np.array(FRAME.to_metres(*corners.T)) + rng.uniform(-20, 20, (2, count))
    height_m = rng.uniform(6, 16, count).round(1)
    columns = {"height": height_m, "diameter_crown": (height_m / 2).round(1)}
    return gpd.GeoDataFrame(columns, geometry=shapely.points(*FRAME.to_lonlat(x_m, y_m)), crs=4326)


def write_hills(buildings: gpd.GeoDataFrame, file: Path) -> None:
    """Write rolling ground in cells of 5 m, with 60 m between its hilltops and its valleys."""
    import rasterio

    crs = buildings.estimate_utm_crs()
    west, south, east, north = buildings.to_crs(crs).total_bounds + np.array([-1, -1, 1, 1]) * 500
    x_m, y_m = np.meshgrid(np.arange(west, east, 5.0), np.arange(north, south, -5.0))
    elevation_m = 100 + 25 * np.sin(x_m / 400) * np.cos(y_m / 550) + 5 * np.sin((x_m + y_m) / 170)
    place = {"crs": crs.to_wkt(), "transform": rasterio.Affine(5, 0, west, 0, -5, north)}
    with rasterio.open(file, "w", "GTiff", *x_m.shape[::-1], 1, dtype="float32", **place) as out:
        out.write(elevation_m.astype(np.float32), 1)


def helsinki(link_count: int) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """Return central Helsinki's buildings, and links between its street lamps."""
    buildings = gpd.read_file(HELSINKI / "buildings.geojson")
    lamps = gpd.read_file(HELSINKI / "lamps.geojson").geometry
    return buildings, blocked_links(buildings, link_count, lamps)


def helsinki_serve_problem(
    link_count: int, overrides: Mapping[str, Any] | None = None
) -> ServeProblem:
    """Return what the optimiser gets for Helsinki."""
    return _serve_problem(*helsinki(link_count), overrides)


def tiled_serve_problem(
    building_count: int, link_count: int, overrides: Mapping[str, Any] | None = None
) -> ServeProblem:
    """Return what the optimiser gets for a tiled city."""
    return _serve_problem(*tiled_city(building_count, link_count), overrides)


def _serve_problem(
    buildings: gpd.GeoDataFrame, terminals: gpd.GeoDataFrame, overrides: Mapping[str, Any] | None
) -> ServeProblem:
    scenario = irsgeo.load_scenario(None, overrides)
    inputs = read_inputs(scenario, buildings=buildings, terminals=terminals)
    return serve_problem(survey(inputs, scenario), scenario.budget)
