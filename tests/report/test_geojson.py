import json

import geopandas as gpd
import pytest
import shapely
from shapely.geometry import shape

from irsgeo.report.geojson import geojson_bytes


def written(*shapes, **columns):
    layer = gpd.GeoDataFrame(columns, geometry=list(shapes), crs=4326)
    return json.loads(geojson_bytes(layer))["features"]


def test_a_line_is_cut_each_time_it_crosses_the_antimeridian():
    [feature] = written(shapely.LineString([(179, 10), (-177, 14), (177, 20)]))
    assert feature["geometry"] == {
        "type": "MultiLineString",
        "coordinates": [
            [[179, 10], [180, 11]],
            [[-180, 11], [-177, 14], [-180, 17]],
            [[180, 17], [177, 20]],
        ],
    }


def test_a_line_across_greenwich_stays_whole():
    [feature] = written(shapely.LineString([(-1, 51), (1, 52)]))
    assert feature["geometry"] == {"type": "LineString", "coordinates": [[-1, 51], [1, 52]]}


def test_an_area_is_cut_at_the_antimeridian():
    [feature] = written(shapely.Polygon([(179, 0), (-178, 0), (-178, 1), (179, 1)]))
    expected = shapely.MultiPolygon([shapely.box(179, 0, 180, 1), shapely.box(-180, 0, -178, 1)])
    assert shape(feature["geometry"]).equals(expected)


def test_an_area_already_cut_is_kept():
    cut = shapely.MultiPolygon([shapely.box(179, 0, 180, 1), shapely.box(-180, 0, -178, 1)])
    assert shape(written(cut)[0]["geometry"]).equals(cut)


def test_rings_follow_the_right_hand_rule():
    backward = shapely.Polygon(
        shapely.box(0, 0, 3, 3, ccw=False).exterior, [shapely.box(1, 1, 2, 2).exterior]
    )
    area = shape(written(backward)[0]["geometry"])
    assert area.exterior.is_ccw
    assert not area.interiors[0].is_ccw


@pytest.mark.parametrize("nothing", [None, shapely.Point(), shapely.Point(float("inf"), 0)])
def test_a_missing_shape_and_a_missing_number_are_null(nothing):
    assert written(nothing, cost=[float("nan")]) == [
        {"type": "Feature", "properties": {"cost": None}, "geometry": None}
    ]


def test_half_a_surrogate_pair_survives():
    layer = gpd.GeoDataFrame({"names": [["a\ud83d"]]}, geometry=[shapely.Point(0, 0)], crs=4326)
    [feature] = json.loads(geojson_bytes(layer).decode())["features"]
    assert feature["properties"] == {"names": ["a\ud83d"]}
