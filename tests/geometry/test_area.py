import numpy as np
import pytest
import shapely
from shapely import LineString, box

from irsgeo.errors import InputError
from irsgeo.geometry.area.points import cut_area, open_ground


def shapes(*some):
    return np.array(some, dtype=object)


def cut(*some, weights=None, houses=(), spacing_m=5):
    weights = np.ones(len(some)) if weights is None else np.array(weights, dtype=float)
    return cut_area(shapes(*some), weights, shapes(*houses), spacing_m)


def rows(points):
    return np.column_stack((points.x_m, points.y_m, points.size, points.weight))


def town(rng):
    corners = rng.uniform(-100, 100, (25, 2))
    boxes = box(*corners.T, *(corners + rng.uniform(5, 30, (25, 2))).T)
    return [shapely.affinity.rotate(one, rng.uniform(0, 90)) for one in boxes]


def grid(spacing_m):
    centres = (np.arange(-100, 100) + 0.5) * spacing_m
    return (one.ravel() for one in np.meshgrid(centres, centres))


@pytest.mark.parametrize("seed", range(3))
def test_polygons_equal_a_look_at_every_cell(seed):
    rng = np.random.default_rng(seed)
    houses, weights = town(rng), rng.uniform(1, 5, 5)
    polygons = [shapely.MultiPoint(rng.uniform(-120, 120, (5, 2))).convex_hull for _ in weights]
    polygons[0] = polygons[0].difference(polygons[0].centroid.buffer(20))
    x, y = grid(3)
    best = np.max(
        [shapely.contains_xy(p, x, y) * w for p, w in zip(polygons, weights, strict=True)], axis=0
    )
    indoors = shapely.dwithin(shapely.union_all(houses), shapely.points(x, y), 0.05)
    points = cut(*polygons, weights=weights, houses=houses, spacing_m=3)
    expected = np.column_stack((x, y, np.full(len(x), 9), 9 * best))[(best > 0) & ~indoors]
    assert points.unit == "m2"
    assert rows(points) == pytest.approx(expected)
    assert points.indoors == 9 * ((best > 0) & indoors).sum()
    true_m2 = shapely.union_all(polygons).difference(shapely.union_all(houses)).area
    assert points.size.sum() == pytest.approx(true_m2, rel=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_lines_add_up_to_their_length_outdoors_in_any_order(seed):
    rng = np.random.default_rng(seed)
    houses, weights = town(rng), rng.uniform(1, 5, 12)
    lines = shapely.linestrings(rng.uniform(-120, 120, (12, 4, 2)))
    outdoors_m = shapely.length(shapely.difference(lines, shapely.union_all(houses)))
    points = cut(*lines, weights=weights, houses=houses)
    assert points.unit == "m"
    assert points.size.sum() == pytest.approx(outdoors_m.sum(), rel=2e-3)
    assert points.weight.sum() == pytest.approx(outdoors_m @ weights, rel=2e-3)
    assert points.size.sum() + points.indoors == pytest.approx(shapely.length(lines).sum())
    assert points.size.max() <= 5.05
    placed = shapely.points(points.x_m, points.y_m)
    assert shapely.distance(shapely.union_all(lines), placed).max() < 1e-6
    assert shapely.distance(shapely.union_all(houses), placed).min() > 0.05
    again = cut(*shapely.reverse(lines[::-1]), weights=weights[::-1], houses=houses[::-1])
    assert (rows(again) == rows(points)).all()


def test_a_line_is_cut_into_equal_pieces_round_its_bends():
    expected = [[2, 0, 4, 4], [6, 0, 4, 4], [7, 3, 4, 4]]
    assert rows(cut(LineString([(0, 0), (7, 0), (7, 0), (7, 5)]))).tolist() == expected


def test_repeated_lines_count_once_at_their_highest_weight():
    street = LineString([(0, 0), (100, 0)])
    part = LineString([(120, 0.01), (90, -0.01), (60, 0.01)])
    beside, across = LineString([(0, 1), (100, 1)]), LineString([(33, -5), (33, 5)])
    there_and_back = LineString([(0, 9), (20, 9), (10, 9)])
    points = cut(
        street, street.reverse(), part, beside, across, there_and_back, weights=[1, 2, 3, 1, 1, 1]
    )
    assert points.size.sum() == pytest.approx(120 + 100 + 10 + 20)
    assert points.weight.sum() == pytest.approx(60 * 2 + 60 * 3 + 100 + 10 + 20)


def test_a_line_along_a_wall_is_left_out():
    points = cut(LineString([(0, -0.02), (40, -0.02)]), houses=[box(10, 0, 30, 10)])
    assert (points.size.sum(), points.indoors) == (20, 20)
    assert len(cut(LineString([(1, 1), (9, 1)]), houses=[box(0, 0, 10, 10)])) == 0


def test_shapes_far_apart_cost_nothing_between_and_narrow_ones_are_named():
    points = cut(
        box(-9e4, -9e4, -89990, -89990),
        box(0, 0, 50, 0.2),
        box(9e4, 9e4, 90010, 90010),
        spacing_m=0.5,
    )
    assert (points.size.sum(), points.missed) == (200, (1,))


RING = box(0, 0, 60, 60).difference(box(10, 10, 50, 50))
# Four houses that miss each other by 4 cm, or meet only at their corners.
FOUR = [box(0, 0, 60, 9.96), box(0, 10, 10, 50), box(10, 50, 50, 60), box(50, 10, 60, 50)]


@pytest.mark.parametrize("houses", [[RING], FOUR])
@pytest.mark.parametrize(
    ("hub", "is_open"), [((-5, 30), False), ((12, 30), True), ((10, 30), True), ((5, 30), False)]
)
def test_a_closed_courtyard_is_open_ground_only_with_a_hub(houses, hub, is_open):
    hubs = np.array([hub, (-60, 20), (-60, 20)], dtype=float)
    points = open_ground(hubs, 24.5, shapes(*houses), 2)
    x, y = grid(2)
    near = np.min([np.hypot(x - hub_x, y - hub_y) for hub_x, hub_y in hubs], axis=0) <= 24.5
    indoors = near & shapely.contains_xy(shapely.union_all(houses), x, y)
    shut_in = near & shapely.contains_xy(box(10, 10, 50, 50), x, y) & (not is_open)
    assert rows(points)[:, :2].tolist() == np.c_[x, y][near & ~indoors & ~shut_in].tolist()
    assert (points.indoors, points.courtyards) == (4 * indoors.sum(), 4 * shut_in.sum())


def test_a_gateway_opens_a_courtyard():
    houses = shapes(*FOUR[:3], box(50, 12, 60, 50))
    assert open_ground(np.array([[-5.0, 30]]), 40, houses, 2).courtyards == 0


def test_a_courtyard_within_a_courtyard_stays_closed():
    inner = box(20, 20, 40, 40).difference(box(24, 24, 36, 36))
    assert open_ground(np.array([[15.0, 15]]), 99, shapes(RING, inner), 2).courtyards == 144


def test_open_ground_without_buildings_or_hubs():
    points = open_ground(np.array([[0.0, 0, 6]]), 100, shapes(), 2)
    assert points.size.sum() == pytest.approx(np.pi * 100**2, rel=0.01)
    assert len(open_ground(np.zeros((0, 2)), 100, shapes(RING), 2)) == 0


@pytest.mark.parametrize(
    "make",
    [
        lambda: cut(box(-9e4, -9e4, 9e4, 9e4), spacing_m=0.1),
        lambda: cut(LineString([(-9e4, -9e4), (9e4, 9e4)]), spacing_m=0.1),
        lambda: open_ground(np.arange(2000.0).reshape(-1, 2), 5000, shapes(), 0.1),
    ],
)
def test_too_many_points_are_refused(make):
    with pytest.raises(InputError, match=r"area\.spacing_m = 0\.1, and the limit is 2,000,000"):
        make()


def test_overlaps_do_not_count_towards_the_limit():
    assert len(cut(*[box(0, 0, 1000, 1000)] * 60)) == 40_000
