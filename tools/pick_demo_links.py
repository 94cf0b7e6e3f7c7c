"""Pick the demo's links among Helsinki's lamps, by the rule in irsgeo/data/helsinki/README.md."""

import json

import geopandas as gpd
import numpy as np
import shapely

from irsgeo import load_scenario
from irsgeo.inputs import read_inputs
from irsgeo.starter import HELSINKI

LINKS = 50
HEIGHT_M = 5
SHORTEST_M, LONGEST_M = 60, 160
LEAST_INDOORS_M = 5
METRIC_CRS = "EPSG:3067"


def blocked_pairs(lamps: gpd.GeoSeries, blocks: shapely.Geometry) -> list[tuple[int, int]]:
    """Pair each free lamp, in turn, with the nearest free lamp that a building hides."""
    xy = shapely.get_coordinates(lamps)
    free = ~shapely.intersects(blocks, lamps.to_numpy())
    pairs = []
    for lamp in range(len(xy)):
        distance_m = np.linalg.norm(xy - xy[lamp], axis=1)
        others = np.flatnonzero(
            free[lamp] & free & (distance_m >= SHORTEST_M) & (distance_m <= LONGEST_M)
        )
        for other in others[np.argsort(distance_m[others])]:
            if shapely.LineString(xy[[lamp, other]]).intersection(blocks).length >= LEAST_INDOORS_M:
                pairs.append((lamp, int(other)))
                free[[lamp, other]] = False
                break
    return pairs


if __name__ == "__main__":
    collection = json.loads((HELSINKI / "lamps.geojson").read_text(encoding="utf-8"))
    features = sorted(
        collection["features"], key=lambda lamp: int(lamp["id"].removeprefix("lamp-"))
    )
    lamps = gpd.GeoDataFrame.from_features(features, crs=4326).to_crs(METRIC_CRS)
    any_link = gpd.GeoDataFrame(geometry=lamps.geometry[:2])
    buildings = read_inputs(
        load_scenario(), buildings=HELSINKI / "buildings.geojson", terminals=any_link
    ).buildings.to_crs(METRIC_CRS)
    tall = buildings[buildings["height_m"] > HEIGHT_M]
    pairs = blocked_pairs(lamps.geometry, tall.make_valid().union_all())
    picked = [pairs[index * len(pairs) // LINKS] for index in range(LINKS)]
    lines = [
        json.dumps(
            features[lamp] | {"properties": {"link": f"L{number}", "height_m": HEIGHT_M}},
            separators=(",", ":"),
        )
        for number, pair in enumerate(picked, 1)
        for lamp in pair
    ]
    head = f'{{"type":"FeatureCollection","copyright":"{collection["copyright"]}","features":[\n'
    (HELSINKI / "terminals.geojson").write_text(head + ",\n".join(lines) + "\n]}\n", "utf-8")
    print(f"Kept {LINKS} of {len(pairs)} pairs.")
