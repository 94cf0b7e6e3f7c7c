"""Rasters and the lines over them, against SciPy's interpolation at close samples."""

import pickle

import numpy as np
import pytest
import shapely
from scipy.ndimage import gaussian_filter, map_coordinates

from irsgeo.geometry.ground.grid import Grid
from irsgeo.geometry.ground.raster import Raster
from irsgeo.geometry.ground.terrain import bulge_m, canopy_spans, ground_clearance, outline_ground_m
from irsgeo.geometry.walls import cut_walls
from tests.towns import north_up

SAMPLES = np.linspace(0, 1, 4001)


class Land:
    """Values on a turned, bent grid of oblong cells, which the oracle maps for itself."""

    def __init__(self, values, cell_m, turn_rad):
        self.values, self.cell_m, self.turn_rad = values, cell_m, turn_rad
        self.raster = Raster(values, Grid.fitted(self.cells, (-300, -300, 300, 300))[0])

    def cells(self, x, y):
        cos, sin = np.cos(self.turn_rad), np.sin(self.turn_rad)
        across, down = x * cos + y * sin + 2e-7 * x * y, x * sin - y * cos + 1e-7 * x * x
        rows, columns = self.values.shape
        return across / self.cell_m + columns / 2, down / self.cell_m / 1.3 + rows / 2

    def at(self, x, y, order=1):
        column, row = self.cells(x, y)
        rows, columns = self.values.shape
        inside = (abs(column - (columns - 1) / 2) <= columns / 2) & (
            abs(row - (rows - 1) / 2) <= rows / 2
        )
        value = map_coordinates(self.values, [row, column], float, order=order, mode="nearest")
        return np.where(inside, value, np.nan)


def hills(seed, cell_m=5.0, holes=False):
    rng = np.random.default_rng(seed)
    shape = int(400 / cell_m), int(500 / cell_m) + seed
    values = gaussian_filter(rng.normal(size=shape), 30 / cell_m)
    values = 800 + 6 * values / values.std() + rng.normal(0, 0.2, shape)
    values[rng.random(shape) < 0.003] += 8
    if holes:
        values[5:12, 8:30] = np.nan
    return Land(values.astype(np.float32), cell_m, turn_rad=0.4 * seed)


def legs(land, seed, count=300):
    rng = np.random.default_rng(seed)
    start = rng.uniform(-270, 270, (count, 2))
    end = start + rng.normal(0, 70, (count, 2))
    end[:10, 0], end[10:20, 1], end[20:23] = start[:10, 0], start[10:20, 1], start[20:23]
    return (
        np.c_[at, np.nan_to_num(land.at(*at.T), nan=800) + rng.choice([0, 1.5, 6, 20], count)]
        for at in (start, end)
    )


def along(start, end, fraction=SAMPLES):
    return np.moveaxis(start[:, None] + (end - start)[:, None] * fraction[..., None], 2, 0)


LANDS = [(0, 5.0, False), (1, 1.0, False), (2, 25.0, False), (3, 5.0, True)]


@pytest.mark.parametrize("kind", LANDS)
def test_values_are_bilinear_and_bounded_by_the_highest_near(kind):
    land, rng = hills(*kind), np.random.default_rng(0)
    x, y = rng.uniform(-350, 350, (2, 3000))
    assert land.raster.at(x, y) == pytest.approx(land.at(x, y), abs=1e-6, nan_ok=True)
    for reach_m in (0.0, 7.0, 90.0):
        angle = rng.uniform(0, 7, (30, 1))
        near = land.at(x + reach_m * np.cos(angle), y + reach_m * np.sin(angle))
        assert not (near > land.raster.highest_near(x, y, reach_m)).any()
    assert np.median(land.raster.highest_near(x, y, 7.0)) < np.nanmax(land.values)


@pytest.mark.parametrize("kind", LANDS)
def test_every_dip_is_found_and_every_place_is_true(kind):
    land = hills(*kind)
    start, end = legs(land, 5)
    within_m = np.random.default_rng(1).choice([0.01, 0.5, 3], len(start))
    leg, fraction, height_m = ground_clearance(land.raster, start, end, within_m)

    # A place on the rim or a hole's edge may round to the unknown side.
    sides = along(start[leg], end[leg], fraction[:, None] + [-1e-6, 0, 1e-6])
    assert np.nanmin(abs(sides[2] - land.at(*sides[:2]) - height_m[:, None]), axis=1).max() < 2e-3
    assert (height_m <= within_m[leg]).all()
    assert (np.diff(2 * leg + fraction) >= 0).all()

    x, y, z = along(start, end)
    sampled = np.nan_to_num(z - land.at(x, y), nan=np.inf)
    padded = np.pad(sampled, ((0, 0), (1, 1)), constant_values=np.inf)
    is_dip = (sampled < padded[:, :-2] - 1e-9) & (sampled < padded[:, 2:] - 1e-9)
    dips = np.argwhere(is_dip & (sampled < within_m[:, None] - 1e-3))
    assert len(dips) > 100
    for one, sample in dips:
        here = (leg == one) & (abs(fraction - SAMPLES[sample]) < 2 * SAMPLES[1])
        assert height_m[here].min(initial=np.inf) <= sampled[one, sample] + 1e-3


def test_a_ridge_inside_one_cell_is_found():
    # Along the diagonal the ground is 40 t (1 - t), and it is 0 at every line of the grid.
    saddle = north_up(np.array([[0, 20], [20, 0]]), 0, 0, 10)
    start, end = np.array([[5, -5, 9.999]]), np.array([[15, -15, 9.999]])
    found = ground_clearance(saddle, start, end, np.zeros(1))
    assert np.concatenate(found) == pytest.approx([0, 0.5, -0.001])


def test_the_earth_bulges_beyond_a_kilometre():
    assert bulge_m(1000.0, 0.5) == 0
    # The radio engineer's rule: d1 * d2 / 17, with kilometres.
    assert bulge_m(20_000.0, 0.25) == pytest.approx(5 * 15 / 17, rel=1e-3)
    sea = north_up(np.zeros((300, 300)), -15_000, 15_000, 100)
    start, end = np.array([[-1e4, 3, 5], [-1e4, 3, 6]]), np.array([[1e4, 3, 5], [1e4, 3, 6]])
    leg, fraction, height_m = ground_clearance(sea, start, end, np.zeros(2))
    assert set(leg) == {0}
    assert fraction == pytest.approx(0.5)
    assert height_m == pytest.approx(5 - 100 / 17, abs=0.01)


@pytest.mark.parametrize("kind", [*LANDS, None])
def test_foliage_is_where_the_samples_find_it(kind):
    rng = np.random.default_rng(2)
    land = hills(*kind) if kind else Land(np.zeros((200, 200)), 9.0, 0.0)
    tops = gaussian_filter(rng.normal(size=(150, 210)), 2)
    tops = np.where(
        tops > 0.05, rng.uniform(1, 18, tops.shape), rng.choice([0, np.nan], tops.shape)
    )
    trees = Land(tops, 2.5, 0.1)
    start, end = legs(land, 6)
    leg, enter, leave = canopy_spans(trees.raster, kind and land.raster, 3.0, start, end)

    x, y, z = along(start, end)
    above_m = z - land.at(x, y)
    expected = (above_m >= 3) & (above_m < trees.at(x, y, order=0))
    found, at_edge = np.zeros((2, *expected.shape), bool)
    for one, low, high in zip(leg, enter, leave, strict=True):
        found[one] |= (low <= SAMPLES) & (high >= SAMPLES)
        at_edge[one] |= np.minimum(abs(SAMPLES - low), abs(SAMPLES - high)) < 2e-5
    assert expected.mean() > 0.02
    assert (found == expected)[~at_edge].all()
    assert (np.diff(np.c_[2 * leg + enter, 2 * leg + leave].ravel()) > 0).all()


@pytest.mark.parametrize("kind", LANDS)
def test_ground_along_outlines(kind):
    land, rng = hills(*kind), np.random.default_rng(3)
    centres = shapely.points(np.r_[rng.uniform(-270, 270, (40, 2)), [[900, 0]]])
    footprints = shapely.buffer(centres, rng.uniform(3, 40, 41), quad_segs=1)
    corners = shapely.get_coordinates(footprints).reshape(41, 5, 2)
    x, y = along(corners[:, :-1].reshape(-1, 2), corners[:, 1:].reshape(-1, 2))
    sampled = np.ma.masked_invalid(land.at(x, y).reshape(41, -1))
    for base, expected in {"mean": np.ma.mean, "lowest": np.ma.min, "highest": np.ma.max}.items():
        found = outline_ground_m(land.raster, cut_walls(footprints), base)
        assert found == pytest.approx(expected(sampled, 1).filled(np.nan), abs=0.03, nan_ok=True)


@pytest.mark.parametrize("level_m", [0.0, -3.3, 1234.567])
def test_a_level_raster_is_exactly_level(level_m):
    level = Land(np.full((90, 90), level_m), 7.0, 0.3).raster
    x, y = np.random.default_rng(4).uniform(-200, 200, (2, 200))
    walls = cut_walls(shapely.buffer(shapely.points(x, y), 9.1))
    for raster, expected in ((level, level_m), (level.lowered(level_m), 0)):
        assert (raster.at(x, y) == expected).all()
        assert (raster.nearest(x + 1000, y) == expected).all()
        for base in ("mean", "lowest", "highest"):
            assert (outline_ground_m(raster, walls, base) == expected).all()
    start, end = np.c_[x, y, 0 * x], np.c_[y, x, 0 * x + 5]
    leg, fraction, height_m = ground_clearance(level.lowered(level_m), start, end, 0 * x)
    assert leg.tolist() == list(range(200))
    assert not fraction.any()
    assert not height_m.any()


def test_the_nearest_known_ground():
    raster = north_up(np.array([[1, 2, np.nan, np.nan, np.nan, 6]] * 2), 0, 0, 10)
    x = np.array([-500, 10, 26, 44, 900, np.nan])
    assert raster.nearest(x, 0 * x + 70) == pytest.approx([1, 1.5, 2, 6, 6, np.nan], nan_ok=True)


def test_a_window_gives_the_same_values_and_minds_only_its_own_cells():
    land, bounds_m = hills(1), (-60, 10, 45, 120)
    whole = land.raster.lowered(790.1)
    window = pickle.loads(pickle.dumps(whole.window(bounds_m)))
    x, y = np.meshgrid(np.linspace(-60, 45, 50), np.linspace(10, 120, 50))
    assert (window.at(x, y) == whole.at(x, y)).all()
    assert window.values.size < whole.values.size / 6
    assert np.isnan(whole.window((2000, 0, 2100, 100)).at(x + 2060, y)).all()


def test_no_legs_and_legs_off_the_raster():
    raster = hills(0).raster
    for start in (np.empty((0, 3)), np.array([[5000.0, 0, 0]])):
        assert not len(ground_clearance(raster, start, start + 9, np.ones(len(start)))[0])
        assert not len(canopy_spans(raster, raster, 3.0, start, start + 9)[0])
