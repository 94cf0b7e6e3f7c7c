import json
from math import cos, sin

import geopandas as gpd
import pandas as pd
import pytest
import shapely

from irsgeo.inputs import inspect_buildings
from tests.inputs.samples import (
    CITY,
    assert_is_city,
    at,
    box,
    codes,
    collection,
    feature,
    house,
    point,
    ring,
)


def projected(crs, stated=None):
    shapes = gpd.GeoDataFrame.from_features(CITY, crs=4326).to_crs(crs).geometry
    features = [
        one | {"geometry": shapely.geometry.mapping(shape)}
        for one, shape in zip(CITY, shapes, strict=True)
    ]
    named = {"crs": {"type": "name", "properties": {"name": stated}}} if stated else {}
    return collection(features) | named


def areas(inputs):
    return inputs.buildings.area.groupby(inputs.buildings["id"]).sum().round().to_dict()


@pytest.mark.parametrize(
    ("crs", "stated"),
    [
        (3857, "EPSG:3857"),
        (3006, "urn:ogc:def:crs:EPSG::3006"),
        (25833, "http://www.opengis.net/def/crs/EPSG/0/25833"),
        (32633, "+init=epsg:32633"),
        (25833, "EPSG:25833+5783"),
        (4326, "urn:ogc:def:crs:OGC:1.3:CRS84"),
        (4326, "urn:ogc:def:crs:EPSG:6.6:4326"),
        ("+proj=utm +zone=33 +units=us-ft", "+proj=utm +zone=33 +units=us-ft"),
    ],
)
def test_a_stated_crs_gives_true_metres(desk, crs, stated):
    inputs = desk.read(projected(crs, stated))
    assert_is_city(inputs.buildings)
    corner = inputs.frame.to_metres(*pd.DataFrame([at(0, 0)]).to_numpy().T)
    assert inputs.buildings.total_bounds[:2] == pytest.approx(
        [corner[0][0], corner[1][0]], abs=0.01
    )
    assert ("implausible_heights" in codes(inputs.notices)) == ("ft" in stated)


@pytest.mark.parametrize("stated", [None, "EPSG:4326", "EPSG:999999", "unknown", "EPSG:4978"])
def test_projected_numbers_need_a_true_crs(desk, stated):
    city = projected(32633, stated)
    assert "buildings.crs" in desk.refusal(city)
    assert_is_city(desk.read(city, buildings__crs="32633").buildings)


def test_coordinates_that_belie_their_crs_are_refused(desk):
    assert "look like degrees" in desk.refusal(buildings__crs="EPSG:3857")
    drawing = feature("Polygon", [[[0, 0], [20, 0], [20, 10], [0, 0]]])
    assert "buildings.crs" in desk.refusal([drawing])
    seoul = [corner[::-1] for corner in box(0, 0, origin=(127, 37.5))]
    assert "swapped" in desk.refusal([feature("Polygon", [seoul])])
    mixed = [projected(3857, "EPSG:3857"), projected(3006, "EPSG:3006")]
    assert "mixes" in desk.refusal(json.dumps(mixed))


@pytest.mark.parametrize("extra", [[-1000], [213.5, 7], [None]])
def test_z_and_m_are_ignored(desk, extra):
    outline = [[*corner, *extra] for corner in box(0, 0)]
    buildings = desk.read([feature("Polygon", [outline])]).buildings
    assert buildings["height_m"].tolist() == [12]
    assert buildings.area[0] == pytest.approx(200, rel=1e-3)
    assert not buildings.has_z.any()


def test_z_in_a_frame_is_dropped(desk):
    shapes = gpd.GeoDataFrame.from_features(CITY, crs=4326).force_3d(50)
    assert not desk.read(shapes).buildings.has_z.any()


TWICE_AROUND = ring((0, 0), (20, 0), (20, 20), (5, 20), (5, 5), (15, 5), (15, 15), (0, 15))


@pytest.mark.parametrize(
    ("kind", "coordinates", "area_m2", "is_repair"),
    [
        ("Polygon", [box(0, 0)[:-1]], 200, True),
        ("Polygon", [box(0, 0)[:3]], 100, True),
        ("Polygon", [ring((0, 0), (20, 10), (20, 0), (0, 10))], 100, True),
        ("Polygon", [TWICE_AROUND], 375, True),
        ("MultiPolygon", [[box(0, 0)], [box(10, 0)]], 300, True),
        ("Polygon", [box(0, 0), box(50, 0)], 400, True),
        ("Polygon", [[corner for corner in box(0, 0) for _ in range(2)]], 200, False),
        ("Polygon", [box(0, 0)[::-1]], 200, False),
        ("polygon", [[[str(x), str(y)] for x, y in box(0, 0)]], 200, False),
    ],
)
def test_repairs_lose_no_area(desk, kind, coordinates, area_m2, is_repair):
    inputs = desk.read([feature(kind, coordinates, "x"), house("y", 100)])
    assert areas(inputs) == {"x": area_m2, "y": 200}
    assert inputs.buildings.is_valid.all()
    assert set(inputs.buildings.geom_type) == {"Polygon"}
    assert ("repaired" in codes(inputs.notices)) == is_repair


def test_each_skip_is_counted_under_its_reason(desk):
    nowhere = box(0, 0, origin=(0, 0))
    skipped = {
        "no_geometry": house() | {"geometry": None},
        "malformed_geometry": feature("Polygon", box(0, 0)),
        "not_polygon": point(None, 0, 0),
        "no_area": feature("Polygon", [[at(0, 0), at(5, 5), at(0, 0)]]),
        "tangled": feature(
            "Polygon", [[at(50 * cos(2.4 * n), 50 * sin(2.4 * n)) for n in range(999)]]
        ),
        "too_far": feature("Polygon", [nowhere]),
        "underground": house(x=100, location="underground"),
        "not_building": house(x=200, building="no"),
        "duplicate": feature("Polygon", [(box(0, 0)[1:] + box(0, 0)[1:2])[::-1]]),
    }
    path = desk.save("all.json", [one | {"id": code} for code, one in skipped.items()] + CITY)
    inputs = desk.read(path)
    assert_is_city(inputs.buildings)
    assert {code: codes(inputs.notices)[code].ids for code in skipped} == {c: (c,) for c in skipped}
    seen = inspect_buildings(path)
    assert (seen.features, seen.buildings, seen.skipped) == (12, 3, 9)


def test_a_stray_does_not_draw_the_frame_from_a_single_building(desk):
    origin = (-74, 40.7)
    pair = [feature("Point", at(x, -5, origin)) for x in (0, 9)]
    city = [feature("Polygon", [box(0, 0, origin=one)], str(one)) for one in (origin, (0, 0))]
    assert areas(desk.read(city, pair)) == {str(origin): 200}


@pytest.mark.parametrize("origin", [(179.9999, -16.8), (15.6, 78.2), (30, -89.9)])
def test_distances_are_true_at_the_antimeridian_and_near_the_poles(desk, origin):
    pair = [feature("Point", at(x, -5, origin)) for x in (-50, 50)]
    inputs = desk.read([feature("Polygon", [box(0, 0, origin=origin)], "x")], pair)
    assert areas(inputs) == {"x": 200}
    ends = shapely.points(inputs.terminals[["x_m", "y_m"]].to_numpy())
    assert shapely.distance(*ends) == pytest.approx(100, abs=0.01)


def test_bounds_across_the_antimeridian_run_from_west_to_east(desk):
    city = [feature("Polygon", [box(0, 0, origin=(179.9999, -16.8))])]
    west, _, east, _ = inspect_buildings(desk.save("fiji.json", city)).bounds_lonlat
    assert (west, east) == pytest.approx((179.9999, -179.9999), abs=2e-5)


def test_ids_stay_text_and_become_unique(desk):
    names = ["007", 7, 8.0, "7", None, "7#2", 2**70]
    inputs = desk.read([house(name, 30 * at) for at, name in enumerate(names)])
    assert inputs.buildings["id"].tolist() == ["007", "7", "8", "7#3", "#5", "7#2", str(2**70)]
    assert codes(inputs.notices)["repeated_ids"].ids == ("7#3",)
    assert codes(inputs.notices)["missing_ids"].ids == ("#5",)


def test_the_id_column_can_be_named(desk):
    city = [house("a", ref=5), house("b", 30, ref=6)]
    assert desk.read(city, buildings__id_column="REF").buildings["id"].tolist() == ["5", "6"]
    assert "Its columns: 'ref'" in desk.refusal(city, buildings__id_column="rf")


def test_polygons_of_one_feature_are_numbered_from_the_west(desk):
    mixed = house("x")
    members = [house(x=50), point(None, 0, 0), house(x=0, width=5)]
    mixed["geometry"] = {
        "type": "GeometryCollection",
        "geometries": [m["geometry"] for m in members],
    }
    buildings = desk.read([mixed, house("y", 100)]).buildings
    assert buildings["part"].tolist() == [1, 2, 0]
    assert buildings.area.round().tolist() == [50, 200, 200]


def test_of_duplicates_the_tallest_known_stays_with_the_strictest_rule(desk):
    city = [house("a"), house("c", height=9), house("b", height=9), house("d", height=5)]
    city += [house("e", irs_allowed="no"), house("overlap", 5)]
    table = desk.read(city).buildings
    assert table[["id", "height_m", "irs_allowed"]].to_numpy().tolist() == [
        ["b", 9, False],
        ["overlap", 12, True],
    ]


def test_parts_replace_their_outline_where_they_cover_it(desk):
    part = {"building:part": "yes"}
    city = [
        house("outline", width=30, height=50, irs_allowed=False, irs_fixed_cost=7),
        house("podium", width=10, height=8, tags=part | {"building": "no"}),
        house("tower", 10, width=10, tags=part, irs_fixed_cost=9),
        house("alone", 100, tags=part),
        house("covered", 200, height=30),
        house("cover", 200, height=20, tags=part),
    ]
    inputs = desk.read(city)
    assert areas(inputs) == {
        "outline": 100,
        "podium": 100,
        "tower": 100,
        "alone": 200,
        "cover": 200,
    }
    table = inputs.buildings.set_index("id")[["height_m", "irs_allowed", "irs_fixed_cost"]]
    assert table.loc["podium"].tolist() == [8, False, 7]
    assert table.loc["tower"].tolist() == [50, False, 9]
    assert table.loc["alone"].tolist()[:2] == [12, True]
    assert codes(inputs.notices)["parts"].ids == ("covered", "outline")


def test_irs_columns_are_read_however_they_are_spelt(desk):
    tags = {"IRS_ALLOWE": "FALSE", "irs:fixed_cost": "1 200,50", "irs_max_el": "512"}
    table = desk.read([house("a", tags=tags), house("b", 30, irs_allowed="")]).buildings
    assert table["irs_allowed"].tolist() == [False, True]
    assert table.loc[0, ["irs_fixed_cost", "irs_max_elements"]].tolist() == [1200.5, 512]
    assert table.loc[1, ["irs_fixed_cost", "irs_max_elements"]].isna().all()


@pytest.mark.parametrize(
    ("tags", "cause"),
    [
        ({"irs_allowed": "noo"}, "feature 1 ('x'): irs_allowed = 'noo' should be yes or no"),
        ({"irs_allowed": "none"}, "yes or no"),
        ({"irs_allowed": ["no"]}, "yes or no"),
        ({"irs_alowed": "no"}, "Did you mean irs_allowed?"),
        ({"isr_allowed": "no"}, "Did you mean irs_allowed?"),
        ({"irs_allow": "no"}, "Did you mean irs_allowed?"),
        ({"irs_fixed_cost": -1}, "a cost of 0 or more"),
        ({"irs_fixed_cost": "1,500"}, "thousands or decimals"),
        ({"irs_min_elements": 2.5}, "whole number"),
        ({"irs_min_elements": 9, "irs_max_elements": 8}, "(9) is above irs_max_elements (8)"),
    ],
)
def test_a_doubtful_irs_value_never_allows_a_building(desk, tags, cause):
    assert cause in desk.refusal([house("x", tags=tags)])


def test_land_among_tagged_buildings_is_a_warning(desk):
    city = [house("x", building="yes", leisure="sauna"), house("park", 50, leisure="park")]
    assert codes(desk.read(city).notices)["untagged"].ids == ("park",)


def test_an_unknown_irs_column_is_a_warning(desk):
    notice = codes(desk.read([house("x", irs_banned=True)]).notices)["unknown_columns"]
    assert (notice.level, notice.ids) == ("warning", ("irs_banned",))
