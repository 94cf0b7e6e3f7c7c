"""`irsgeo inspect` on all of a scenario's files."""

import json
from pathlib import Path

import numpy as np
import pytest
import shapely

import irsgeo as library
from tests import towns
from tests.commands import irsgeo
from tests.report.plans import points

SCENARIO = """
buildings.path = "town.geojson"
terminals = { path = "ends.gpkg", links = "pairs.csv" }
hubs.path = "hubs.geojson"
sites = { path = "masts.geojson", exclude = "zones.geojson" }
panels.existing = "up.geojson"
batch.districts = "zones.geojson"
trees.path = "trees.geojson"
terrain = { path = "dem.tif", surface = "dsm.tif" }
"""


@pytest.fixture(autouse=True)
def _in_a_town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    towns.boxes(towns.SCREEN, (*towns.MIRROR[:5], None)).to_file("town.geojson")
    surface_m = np.full((100, 100), 40)
    towns.raster("dem.tif", -100, surface_m)
    surface_m[20:32, 38:62], surface_m[45:55, 48:52] = 63, 60
    towns.raster("dsm.tif", -100, surface_m)
    points(("H1", -25, 5, 6), ("H2", 0, 0, 25), azimuth_deg=[90, None]).to_file("hubs.geojson")


def inspected(*arguments):
    ended = irsgeo("inspect", *arguments, "--json")
    assert ended.err == ""
    return json.loads(ended.out, parse_constant=pytest.fail)


def test_a_scenario_is_inspected_whole():
    ends = points(("t1", -25, 0, 2), ("t2", 25, 0, 9), ("t3", 25, -9, None))
    ends.to_crs(3067).to_file("ends.gpkg")
    Path("pairs.csv").write_text("a,b\nt1,t2\n")
    points(("m1", 0, 30, 6), ("m2", 9, 30, 7)).to_file("masts.geojson")
    points(("E1", 0, 39.95, 5), elements=[256]).to_file("up.geojson")
    towns.layer([shapely.box(-30, 30, 0, 60)]).to_file("zones.geojson")
    trees = [shapely.Point(-30, 30), shapely.Point(30, 30), shapely.box(40, 0, 60, 20)]
    towns.layer(trees, height=[7, None, 18], crown=[5, 5, None]).to_file("trees.geojson")
    Path("all.toml").write_text(SCENARIO)

    seen = inspected("all.toml")
    files, heights = seen["inputs"], {"sectors": 0, "above_a_roof": 0}
    assert {what: one["counts"] for what, one in files.items()} == {
        "terminals": {"used": 3, "links": 1, "customers": 1, "default_heights": 1} | heights,
        "links": {"links": 1},
        "hubs": {"used": 2, "default_heights": 0} | heights | {"sectors": 1},
        "sites": {"used": 2},
        **{what: {"used": 1} for what in ("exclusions", "existing", "districts")},
        "trees": {"used": 3, "single_trees": 2, "rows": 0, "woods": 1, "default_sizes": 1},
    }
    assert (files["terminals"]["crs"], files["terminals"]["height_range_m"]) == (
        "EPSG:3067",
        [1.5, 9],
    )
    assert (seen["buildings"], seen["terrain"]["ground"]["highest_m"]) == (2, 40)
    assert {"default_terminal_heights", "surface_kind"} <= {one["code"] for one in seen["notices"]}
    text = irsgeo("inspect", "all.toml").out
    assert "\nTerminals  ends.gpkg (GeoPackage, EPSG:3067), 3 features\n" in text
    for one in (*files.values(), *seen["terrain"].values()):
        assert f" {one['file']}" in text


def test_a_surface_is_a_height_source_before_there_are_terminals():
    settings = {"terrain.path": "dem.tif", "terrain.surface": "dsm.tif"}
    arguments = ("town.geojson", "--terrain", "dem.tif", "--set", "terrain.surface=dsm.tif")
    by_library = library.inspect_buildings("town.geojson", library.load_scenario(None, settings))
    for seen in (inspected(*arguments), by_library.to_dict()):
        assert seen["height_sources"] == {"height": 1, "levels": 0, "surface": 1, "default": 0}
        assert (seen["median_by_source_m"]["surface"], seen["median_height_m"]) == (23, 21.5)
        assert [one for one in seen["notices"] if one["level"] == "warning"] == []
    assert "1 from the surface model (median 23.0 m)" in irsgeo("inspect", *arguments).out


def test_a_building_file_alone_reads_as_the_library_has_it():
    alone = library.inspect_buildings("town.geojson")
    assert list(alone.height_sources) == ["height", "levels", "default"]
    assert irsgeo("inspect", "town.geojson").out == f"{alone}\n"
    assert inspected("--buildings", "town.geojson") == alone.to_dict() | {
        "inputs": {},
        "terrain": {},
    }


@pytest.mark.parametrize("hubs", [(), ("--hubs", "hubs.geojson")])
def test_an_area_is_measured_without_what_is_indoors(hubs):
    towns.layer([shapely.LineString([(-50, 0), (50, 0)])]).to_file("street.geojson")
    area = inspected("town.geojson", "--area", "street.geojson", *hubs)["inputs"]["area"]
    assert area["counts"] == {"points": 20, "m": 92}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "No buildings"),
        (["town.geojson", "--buildings", "other.geojson"], "takes one file"),
        (["town.geojson", "--trees", "missing.csv"], "missing.csv"),
        (["town.geojson", "--set", "terminals.links=pairs.csv"], "--terminals"),
        (["--set", "sites.path=hubs.geojson"], "Sites alone"),
    ],
)
def test_what_cannot_be_inspected_is_refused_in_a_line(arguments, message):
    ended = irsgeo("inspect", *arguments)
    assert (ended.code, ended.err.count("\n"), message in ended.err) == (2, 1, True)
