"""Make the bundled buildings, lamps, trees and streets from pyrosm's OpenStreetMap extract.

Run it with a Python that has pyrosm, which irsgeo does not depend on.
"""

import json
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyrosm
import shapely

FOLDER = Path(__file__).parent.parent / "irsgeo" / "data" / "helsinki"
CREDIT = "© OpenStreetMap contributors, ODbL"
LEVELS = "building:levels"
TAGS = (
    "name",
    "building",
    "height",
    "min_height",
    LEVELS,
    "building:min_level",
    "location",
)
TREES = {"natural": ["tree", "tree_row", "wood"]}
STREETS = {
    "highway": ["primary", "secondary", "tertiary", "residential", "unclassified", "pedestrian"]
}


def feature(name: str, geometry: shapely.Geometry, tags: dict[str, str]) -> dict[str, Any]:
    """Return a GeoJSON feature, at OpenStreetMap's own precision."""
    rounded = shapely.transform(shapely.orient_polygons(geometry), lambda points: points.round(7))
    return {
        "type": "Feature",
        "id": name,
        "properties": tags,
        "geometry": rounded.__geo_interface__,
    }


def kept_tags(row: dict[str, Any]) -> dict[str, str]:
    """Return the tags that bear on a plan. pyrosm puts the rarer ones in a JSON column."""
    tags = row | (json.loads(row["tags"]) if isinstance(row["tags"], str) else {})
    return {key: tags[key] for key in TAGS if isinstance(tags.get(key), str)}


def with_parts_levels(buildings: gpd.GeoDataFrame, parts: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Give each outline the storeys of its tallest part that covers a tenth of it, if more.

    Mappers often tag an outline with its lowest part's storeys, which would open false lines.
    """
    outlines, pieces = (t.to_crs(3067).make_valid().to_numpy() for t in (buildings, parts))
    outline, piece = shapely.STRtree(pieces).query(outlines, "intersects")
    shared = shapely.area(shapely.intersection(outlines[outline], pieces[piece]))
    large = shared > 0.1 * shapely.area(outlines[outline])
    levels = pd.to_numeric(buildings[LEVELS], errors="coerce").to_numpy(float, copy=True)
    part_levels = pd.to_numeric(parts[LEVELS], errors="coerce").to_numpy(float)
    np.fmax.at(levels, outline[large], part_levels[piece[large]])
    return buildings.assign(**{LEVELS: [f"{n:g}" if n > 0 else None for n in levels]})


def street_features(ways: gpd.GeoDataFrame) -> list[dict[str, Any]]:
    """Return one feature a street name, without tunnels. Mappers cut a street at every change."""
    ways = ways[(ways.geom_type == "LineString") & ways["tunnel"].isna()]
    return [
        feature(name, shapely.line_merge(shapely.multilinestrings(street.geometry.to_numpy())), {})
        for name, street in ways.groupby(ways["name"].fillna("unnamed"))
    ]


def write(name: str, features: list[dict[str, Any]]) -> None:
    """Write a collection with one feature a line."""
    lines = [json.dumps(one, ensure_ascii=False, separators=(",", ":")) for one in features]
    head = f'{{"type":"FeatureCollection","copyright":"{CREDIT}","features":[\n'
    (FOLDER / name).write_text(head + ",\n".join(lines) + "\n]}\n", encoding="utf-8")


if __name__ == "__main__":
    extract = pyrosm.OSM(pyrosm.get_data("helsinki_pbf"))
    parts = extract.get_data_by_custom_criteria(
        {"building:part": True}, keep_nodes=False, extra_attributes=[LEVELS]
    )
    buildings = with_parts_levels(extract.get_buildings(), parts).to_dict("records")
    lamps = extract.get_data_by_custom_criteria(
        {"highway": ["street_lamp"]}, keep_ways=False, keep_relations=False
    ).to_dict("records")
    write(
        "buildings.geojson",
        [feature(f"{b['osm_type']}/{b['id']}", b["geometry"], kept_tags(b)) for b in buildings],
    )
    write("lamps.geojson", [feature(f"lamp-{p['id']}", p["geometry"], {}) for p in lamps])
    # No tree here has a size, and none is written, so that plans say that the sizes are assumed.
    trees = extract.get_data_by_custom_criteria(TREES).to_dict("records")
    write(
        "trees.geojson",
        [feature(f"{t['natural']}-{t['id']}", t["geometry"], {}) for t in trees],
    )
    ways = extract.get_data_by_custom_criteria(STREETS, keep_nodes=False, keep_relations=False)
    write("streets.geojson", street_features(ways))
