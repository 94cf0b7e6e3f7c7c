"""The bundled city and the hillside are what their descriptions say."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from irsgeo.geometry.area.points import cut_area
from irsgeo.inputs.parsing.points import Region
from irsgeo.inputs.readers.buildings import read_buildings
from irsgeo.inputs.readers.streets import read_area
from irsgeo.inputs.readers.trees import read_trees
from irsgeo.scenario.demand import AreaSettings
from irsgeo.scenario.surroundings import BuildingSettings, TreeSettings
from irsgeo.starter import HELSINKI
from tools import make_hillside


def test_helsinkis_trees_streets_and_hubs():
    city = read_buildings(HELSINKI / "buildings.geojson", BuildingSettings())
    footprints = np.array(city.table["shape"])
    region = Region.around(city.frame, footprints)
    trees = read_trees(HELSINKI / "trees.geojson", TreeSettings(), region).table
    assert trees.geom_type.value_counts().to_dict() == {"Point": 649, "LineString": 6, "Polygon": 1}
    assert trees["assumed"].all()

    streets = read_area(HELSINKI / "streets.geojson", AreaSettings(), region)
    assert streets.notices == ()
    lines = np.array(streets.table.geometry)
    points = cut_area(lines, streets.table["weight"].to_numpy(), footprints, 5)
    assert points.indoors < 0.02 * points.size.sum()

    hubs = pd.read_csv(HELSINKI / "hubs.csv")[["lon", "lat"]].drop_duplicates().to_numpy()
    lamps = shapely.get_coordinates(gpd.read_file(HELSINKI / "lamps.geojson").geometry)
    assert len(hubs) == 8
    assert np.abs(hubs[:, None] - lamps).sum(axis=2).min(axis=1).max() < 1e-9
    placed = shapely.points(*region.to_metres(*hubs.T))
    assert shapely.distance(placed[:, None], footprints).min() > 2
    assert shapely.distance(placed, shapely.union_all(lines)).max() < 15


def test_each_hillside_link_meets_what_it_is_named_for():
    folder = make_hillside.FOLDER
    houses, trees, ends = (
        gpd.read_file(folder / f"{name}.geojson").to_crs((folder / "terrain.prj").read_text())
        for name in ("buildings", "trees", "terminals")
    )
    grid_m = np.loadtxt(folder / "terrain.asc", skiprows=5)[::-1]
    assert ends["link"].nunique() == 12
    for link, pair in ends.groupby("link"):
        xy_m = np.linspace(*shapely.get_coordinates(pair.geometry), 200)
        column, row = ((xy_m - make_hillside.CORNER_M) // make_hillside.CELL_M).astype(int).T
        ground_m, line = grid_m[row, column], shapely.LineString(xy_m)
        met = {
            "ridge": (ground_m > np.linspace(ground_m[0], ground_m[-1], 200) + 5).any(),
            "houses": houses.intersects(line).any(),
            "wood": trees.intersects(line).any(),
        }
        assert met == {name: link.startswith(name) for name in met}, link
