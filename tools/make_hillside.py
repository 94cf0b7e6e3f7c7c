"""Write the files of scenarios/hillside.toml: a made-up village, placed in the open Atlantic."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely

from irsgeo.arrays import Floats

FOLDER = Path(__file__).parent.parent / "scenarios" / "hillside"
CRS = pyproj.CRS("EPSG:32626")
CORNER_M = (500_000, 5_000_000)
WIDTH_M, DEPTH_M, CELL_M = 600, 360, 5
ANTENNA_M = 5

# All places are in metres east and north of the corner.
BLOCKS = {
    "school": (275, 78, 325, 92),
    "mill": (335, 80, 365, 94),
    "west-flats": (40, 66, 90, 80),
    "east-flats": (130, 66, 180, 80),
    "hotel": (450, 76, 500, 90),
    "clinic": (510, 76, 550, 90),
}
LINKS = {
    "ridge-1": ((245, 185), (355, 185)),
    "ridge-2": ((235, 200), (365, 205)),
    "ridge-3": ((250, 170), (370, 190)),
    "ridge-4": ((240, 310), (360, 315)),
    "houses-1": ((43, 136), (95, 136)),
    "houses-2": ((121, 136), (173, 136)),
    "houses-3": ((69, 136), (147, 136)),
    "houses-4": ((43, 226), (173, 256)),
    "wood-1": ((420, 165), (545, 165)),
    "wood-2": ((430, 185), (560, 175)),
    "wood-3": ((410, 250), (560, 240)),
    "lane": ((30, 104), (200, 108)),
}
WOOD = [(475, 150), (500, 152), (525, 205), (540, 290), (490, 320), (435, 290), (450, 205)]


def ground_m(x_m: Floats, y_m: Floats) -> Floats:
    """Return a slope that rises to the north, with a ridge that ends above the school."""
    ridge_m = 16 * np.exp(-(((x_m - 300) / 30) ** 2)) / (1 + np.exp((160 - y_m) / 10))
    return np.asarray(200 + 0.08 * y_m + ridge_m)


def write(name: str, features: list[tuple[str, shapely.Geometry, dict[str, Any]]]) -> None:
    """Write ids, shapes and properties as GeoJSON, with one feature a line."""
    to_degrees = pyproj.Transformer.from_crs(CRS, 4326, always_xy=True).transform
    lines = []
    for label, shape, properties in features:
        placed = shapely.transform(
            shapely.orient_polygons(shape),
            lambda xy_m: np.column_stack(to_degrees(*(xy_m + CORNER_M).T)).round(7),
        )
        feature = {"type": "Feature", "id": label, "properties": properties}
        lines.append(
            json.dumps(feature | {"geometry": placed.__geo_interface__}, separators=(",", ":"))
        )
    text = '{"type":"FeatureCollection","features":[\n' + ",\n".join(lines) + "\n]}\n"
    (FOLDER / name).write_text(text, encoding="utf-8")


def write_terrain() -> None:
    """Write the ground as an ASCII grid, whose first row is its northern one."""
    x_m, y_m = (np.arange(CELL_M / 2, size_m, CELL_M) for size_m in (WIDTH_M, DEPTH_M))
    header = f"ncols {len(x_m)}\nnrows {len(y_m)}\nxllcorner {CORNER_M[0]}\n"
    header += f"yllcorner {CORNER_M[1]}\ncellsize {CELL_M}"
    grid_m = ground_m(*np.meshgrid(x_m, y_m[::-1]))
    np.savetxt(FOLDER / "terrain.asc", grid_m, "%.1f", header=header, comments="")
    (FOLDER / "terrain.prj").write_text(CRS.to_wkt("WKT1_ESRI") + "\n", encoding="utf-8")


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    write_terrain()
    places_m = [(x_m, y_m) for y_m in range(136, 317, 30) for x_m in range(30, 213, 26)]
    houses = [
        (f"house-{n}", shapely.box(x_m - 5, y_m - 4, x_m + 5, y_m + 4), {"height_m": 7 + n % 3})
        for n, (x_m, y_m) in enumerate(places_m, 1)
    ]
    blocks = [(name, shapely.box(*box_m), {"height_m": 21}) for name, box_m in BLOCKS.items()]
    write("buildings.geojson", houses + blocks)
    ends = [
        (f"{link}{end}", shapely.Point(place_m), {"link": link, "height_m": ANTENNA_M})
        for link, pair_m in LINKS.items()
        for end, place_m in zip("ab", pair_m, strict=True)
    ]
    write("terminals.geojson", ends)
    trees = [
        ("wood", shapely.Polygon(WOOD), {"height_m": 18}),
        ("poplars", shapely.LineString([(385, 215), (390, 320)]), {"height_m": 20, "crown_m": 5}),
        ("oak", shapely.Point(228, 112), {"height_m": 16, "crown_m": 14}),
        ("lime", shapely.Point(110, 90), {"height_m": 12, "crown_m": 8}),
    ]
    write("trees.geojson", trees)
