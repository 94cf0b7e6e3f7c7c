import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from shapely import affinity

from irsgeo.geometry.buildings.city import build_city
from irsgeo.geometry.buildings.columns import cut_columns
from irsgeo.geometry.buildings.facades import MAX_BOW_M
from irsgeo.geometry.buildings.sites import column_spots, elements_that_fit, panel_width_m
from irsgeo.geometry.projection import LocalFrame


def sites_of(shapes, heights, *, spacing_m=2.0, heights_m=(4, 8, 12), floors=0.0, walls=True):
    count = len(shapes)
    city = build_city(
        np.array(shapes),
        np.array(heights, float),
        np.broadcast_to(floors, count).astype(float),
        np.broadcast_to(walls, count),
    )
    columns = cut_columns(city, spacing_m)
    widths_m = np.full(count, 0.1), np.full(count, 0.4)
    _, spots = column_spots(
        columns, np.arange(columns.wall_start[-1]), np.array(heights_m, float), widths_m
    )
    sites = pd.DataFrame(vars(spots)).assign(room_m=spots.room_m)
    return city, sites[sites["room_m"] >= 0.1]


def east_wall(sites, building=0):
    return sites[(sites["building"] == building) & (sites["normal_x"] > 0.99)]


def test_a_box_has_sites_at_each_spacing_and_each_height_under_its_roof():
    _, sites = sites_of([shapely.box(0, 0, 10, 7)], [12])
    wall = east_wall(sites)
    assert sorted(zip(wall["y_m"].round(9), wall["height_m"], strict=True)) == [
        (y, up) for y in (1.5, 3.5, 5.5) for up in (4, 8)
    ]
    assert wall["x_m"].tolist() == pytest.approx([10.05] * 6)
    assert len(sites) == 2 * (5 + 3) * 2


def test_nearly_collinear_edges_make_one_facade_wherever_the_ring_starts():
    ring = [(10, 0.03), (20, 0), (20, 10), (0, 10), (0, 0), (4, -0.03)]
    for points in (ring, ring[::-1], ring[2:] + ring[:2]):
        city, _ = sites_of([shapely.Polygon(points)], [10])
        assert sorted(city.facades.length_m) == pytest.approx([10, 10, 20, 20], abs=0.001)


def test_a_round_tower_is_cut_into_facades_that_hardly_bow():
    city, sites = sites_of([shapely.Point(0, 0).buffer(20, quad_segs=90)], [10])
    lines = city.facades.lines(city.walls, np.arange(len(city.facades.length_m)))
    chords = shapely.linestrings([[line.coords[0], line.coords[-1]] for line in lines])
    assert MAX_BOW_M / 4 < shapely.hausdorff_distance(lines, chords).max() <= MAX_BOW_M
    assert shapely.length(lines).sum() == pytest.approx(2 * np.pi * 20, rel=1e-4)
    assert np.hypot(sites["x_m"], sites["y_m"]).to_numpy() == pytest.approx(20.05, abs=0.001)


def test_courtyard_walls_face_into_the_courtyard():
    _, sites = sites_of([shapely.box(-20, -20, 20, 20).difference(shapely.box(-5, -5, 5, 5))], [6])
    inner = sites[np.hypot(sites["x_m"], sites["y_m"]) < 10]
    assert len(inner) == 20
    assert (inner["x_m"] * inner["normal_x"] + inner["y_m"] * inner["normal_y"] < 0).all()


@pytest.mark.parametrize(
    ("gap_m", "expected"), [(-1, {12}), (0, {12}), (0.3, {12}), (0.5, {4, 8, 12})]
)
def test_a_party_wall_has_sites_only_above_the_neighbours_roof(gap_m, expected):
    _, sites = sites_of([shapely.box(0, 0, 10, 10), shapely.box(10 + gap_m, 0, 20, 10)], [20, 9])
    assert set(east_wall(sites)["height_m"]) == expected


def test_a_slit_in_one_building_is_a_party_wall():
    _, sites = sites_of([shapely.box(0, 0, 20, 20).difference(shapely.box(10, 2, 10.2, 20))], [10])
    assert east_wall(sites)["x_m"].min() > 20


def test_a_wall_shared_by_overlapping_buildings_is_offered_once():
    _, sites = sites_of([shapely.box(0, 0, 10, 10), shapely.box(5, 0, 10, 10)], [9, 14])
    assert (len(east_wall(sites, 0)), len(east_wall(sites, 1))) == (0, 15)


@pytest.mark.parametrize(
    ("roof_m", "expected"), [(3.5, [3.3]), (4.0, [3.8]), (2.6, [2.5]), (2.5, [])]
)
def test_a_low_wall_gets_a_site_as_high_as_a_panel_fits(roof_m, expected):
    _, sites = sites_of([shapely.box(0, 0, 10, 10)], [roof_m])
    assert sites["height_m"].unique().tolist() == pytest.approx(expected, abs=0.011)


def test_room_is_bounded_by_the_roof_the_cell_and_the_next_height():
    box = [shapely.box(0, 0, 10, 10)]
    assert sites_of(box, [4.1])[1]["room_m"].max() == pytest.approx(0.2)
    assert sites_of(box, [9], spacing_m=0.25)[1]["room_m"].max() == pytest.approx(0.25)
    assert sites_of(box, [9], heights_m=(4, 4.3))[1]["room_m"].max() == pytest.approx(0.3)


def test_raised_parts_and_canopies_host_nothing_where_they_have_no_wall():
    box = [shapely.box(0, 0, 10, 10)]
    assert set(sites_of(box, [20], floors=8.0)[1]["height_m"]) == {12}
    assert len(sites_of(box, [20], walls=False)[1]) == 0


def test_a_hair_of_length_does_not_cost_a_wall_its_last_site():
    assert len(sites_of([affinity.scale(shapely.box(0, 0, 40, 40), 0.9996, 0.9996)], [5])[1]) == 80


def test_a_panels_width_holds_its_elements():
    assert panel_width_m(np.array([1, 256, 257]), 0.005).tolist() == pytest.approx(
        [0.005, 0.08, 0.085]
    )
    assert elements_that_fit(np.array([0.08, 0.0849, 0.004]), 0.005).tolist() == [256, 256, 0]


@pytest.mark.parametrize("centre", [(24.9, 60.2), (179.9999, -16.8), (15.6, 85.0), (0, 0)])
def test_the_frame_measures_true_distances_and_azimuths(centre):
    geod, rng = pyproj.Geod(ellps="WGS84"), np.random.default_rng(0)
    lon, lat, _ = geod.fwd(
        *np.tile(centre, (50, 1)).T, rng.uniform(0, 360, 50), rng.uniform(0, 5e3, 50)
    )
    frame = LocalFrame.around(np.append(lon, 100), np.append(lat, -40))
    azimuth = rng.uniform(0, 360, 50)
    here = np.array(frame.to_metres(lon, lat))
    east, north = frame.to_metres(*geod.fwd(lon, lat, azimuth, np.full(50, 100))[:2]) - here
    assert np.hypot(east, north) == pytest.approx(100, rel=1e-5)
    true = (np.degrees(np.arctan2(east, north)) + frame.grid_north_deg(*here)) % 360
    assert true == pytest.approx(azimuth, abs=1e-3)
