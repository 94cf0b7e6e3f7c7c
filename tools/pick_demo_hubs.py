"""Pick illustrative hubs among Helsinki's lamps, by the rule in irsgeo/data/helsinki/README.md."""

import geopandas as gpd
import numpy as np
import shapely
from scipy.cluster.vq import kmeans2

from irsgeo.arrays import Floats, Ints
from irsgeo.starter import HELSINKI

HUBS = 8
SPLIT_HUBS = 3
HEIGHT_M = 8
TO_JUNCTION_M = 15
TO_WALL_M = 2
METRIC_CRS = "+proj=tmerc +lon_0=24.944 +ellps=WGS84"  # Its north is true north here.


def junctions(streets: gpd.GeoSeries) -> tuple[Floats, list[Floats]]:
    """Return the places where three or more streets meet, and the azimuths of those streets."""
    lines = shapely.get_parts(shapely.line_merge(streets.union_all()))
    lines = lines[shapely.length(lines) > 30]
    lines = np.append(lines, shapely.reverse(lines))
    start_m = shapely.get_coordinates(shapely.get_point(lines, 0))
    ahead_m = shapely.get_coordinates(shapely.line_interpolate_point(lines, 30)) - start_m
    azimuth_deg = np.degrees(np.arctan2(*ahead_m.T)).round() % 360
    places_m, place, arms = np.unique(start_m, axis=0, return_inverse=True, return_counts=True)
    met = np.flatnonzero(arms >= 3)
    return places_m[met], [np.sort(azimuth_deg[place == one]) for one in met]


def spread(xy_m: Floats) -> Ints:
    """Return the point nearest to the middle of each of `HUBS` clusters, from north to south."""
    seeds = [0]
    while len(seeds) < HUBS:
        seeds.append(int(np.linalg.norm(xy_m[:, None] - xy_m[seeds], axis=2).min(axis=1).argmax()))
    middles_m, _ = kmeans2(xy_m, xy_m[seeds], minit="matrix")
    picked = np.linalg.norm(middles_m[:, None] - xy_m, axis=2).argmin(axis=1)
    return np.asarray(picked[np.argsort(-xy_m[picked, 1])])


if __name__ == "__main__":
    lamps, buildings, streets = (
        gpd.read_file(HELSINKI / f"{name}.geojson").geometry
        for name in ("lamps", "buildings", "streets")
    )
    places_m, azimuths_deg = junctions(streets.to_crs(METRIC_CRS))
    points = lamps.to_crs(METRIC_CRS).to_numpy()
    built = buildings.to_crs(METRIC_CRS).make_valid().union_all()
    apart_m = shapely.distance(points[:, None], shapely.points(places_m))
    apart_m[shapely.dwithin(built, points, TO_WALL_M)] = np.inf
    lit = np.flatnonzero(apart_m.min(axis=0) <= TO_JUNCTION_M)
    rows = ["id,lon,lat,height_m,azimuth_deg"]
    for number, junction in enumerate(lit[spread(places_m[lit])], 1):
        lamp = lamps[apart_m[:, junction].argmin()]
        place = f"{lamp.x},{lamp.y},{HEIGHT_M}"
        if number % 2 or number > 2 * SPLIT_HUBS:
            rows.append(f"H{number},{place},")
        else:
            sectors = zip("abcdef", azimuths_deg[junction], strict=False)
            rows += [f"H{number}{letter},{place},{azimuth:.0f}" for letter, azimuth in sectors]
    (HELSINKI / "hubs.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")
