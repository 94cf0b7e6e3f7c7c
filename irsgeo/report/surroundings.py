"""The ground and the trees that the page draws under a plan, in a bounded size."""

from typing import Any

import numpy as np
import shapely

from irsgeo.arrays import Floats
from irsgeo.geometry.ground.raster import Raster
from irsgeo.geometry.projection import LocalFrame
from irsgeo.report.footprints import nearest_shapes
from irsgeo.report.packing import (
    from_pixels,
    pack_areas,
    pack_points,
    pack_rounded,
    pack_runs,
    pack_steps,
    to_pixels,
)
from irsgeo.results import PlanResult

MAX_RELIEF_CELLS = 250_000
MAX_CANOPY_CELLS = 1_000_000
# Only so many points each way are projected. Between them the error is a small part of a cell.
_KNOTS = 33


def surroundings_data(plan: PlanResult) -> dict[str, Any]:
    """Return the relief, the canopy and the trees. Each is None if the plan has none."""
    scene = plan._backdrop.scene
    ground, canopy = scene.city.ground, scene.canopy
    return {
        "datum_m": scene.datum_m,
        "trunk_m": scene.trunk_m,
        "relief": None if ground is None else _relief(ground, scene.frame),
        "canopy": None if canopy is None else _canopy(canopy, scene.trunk_m, scene.frame),
        "trees": None if scene.crowns is None else _trees(plan),
    }


def _relief(ground: Raster, frame: LocalFrame) -> dict[str, Any]:
    from scipy.ndimage import gaussian_filter

    grid, x_m, y_m = _grid_over(ground, frame, MAX_RELIEF_CELLS)
    level_m = ground.at(x_m, y_m)
    known = np.isfinite(level_m)
    # A raster of whole metres would be shaded as terraces.
    total_m, weight = (gaussian_filter(one, 1.0) for one in (np.nan_to_num(level_m), 1.0 * known))
    smooth_m = total_m[known] / weight[known]
    return grid | {"known": pack_runs(known), "level_cm": pack_steps(100 * smooth_m)}


def _canopy(canopy: Raster, trunk_m: float, frame: LocalFrame) -> dict[str, Any]:
    grid, x_m, y_m = _grid_over(canopy, frame, MAX_CANOPY_CELLS, per_cell=2)
    return grid | {"leafy": pack_runs(canopy.in_cell(x_m, y_m) > trunk_m)}


def _grid_over(
    raster: Raster, frame: LocalFrame, most_cells: int, per_cell: int = 1
) -> tuple[dict[str, Any], Floats, Floats]:
    """Lay a grid in the page's pixels over a raster. Return it, and its cells' centres."""
    west_m, south_m, east_m, north_m = raster.bounds_m
    x, y = to_pixels(np.array([west_m, east_m] * 2), np.repeat([south_m, north_m], 2), frame)
    sides_m = np.array([east_m - west_m, north_m - south_m])
    cell_m = max(raster.cell_m / per_cell, np.sqrt(sides_m.prod() / most_cells))
    columns, rows = np.clip(sides_m / cell_m, 2, most_cells // 2).astype(int).tolist()
    knots = np.meshgrid(*(np.linspace(one.min(), one.max(), _KNOTS) for one in (x, y)))
    down, across = _weights(rows), _weights(columns).T
    x_m, y_m = (down @ knot_m @ across for knot_m in from_pixels(knots[0], knots[1], frame))
    box = np.rint([x.min(), y.min(), x.max(), y.max()]).tolist()
    return {"box": box, "columns": columns, "rows": rows}, x_m, y_m


def _weights(count: int) -> Floats:
    """Return the matrix that interpolates from the knots to the centres of `count` cells."""
    at = (np.arange(count) + 0.5) / count * (_KNOTS - 1)
    return np.asarray(np.maximum(1 - np.abs(at[:, None] - np.arange(_KNOTS)), 0))


def _trees(plan: PlanResult) -> dict[str, Any]:
    """Return single trees as points, and rows and woods as outlines."""
    trees, frame = plan._backdrop.trees, plan._backdrop.frame
    assert trees is not None
    shapes, row = shapely.get_parts(trees.geometry.to_numpy(), return_index=True)
    height_m, crown_m = trees[["height_m", "crown_m"]].to_numpy(float)[row].T
    is_row = shapely.get_dimensions(shapes) == 1
    shapes[is_row] = shapely.buffer(shapes[is_row], crown_m[is_row] / 2, quad_segs=4)
    drawn = np.flatnonzero(~shapely.is_empty(shapes))
    kept = drawn[nearest_shapes(plan, shapes[drawn])]
    is_single = shapely.get_dimensions(shapes[kept]) == 0
    single, stands = kept[is_single], kept[~is_single]
    outlines, stand = shapely.get_parts(shapes[stands], return_index=True)
    x_m, y_m = shapely.get_coordinates(shapes[single]).T
    return {
        "left_out": len(drawn) - len(kept),
        **pack_points(x_m, y_m, frame),
        "height_dm": pack_rounded(10 * height_m[single]),
        "crown_dm": pack_rounded(10 * crown_m[single]),
        "ground_dm": pack_steps(10 * plan._backdrop.scene.city.ground_at(x_m, y_m)),
        "stands": pack_areas(outlines, frame),
        "stand_height_dm": pack_rounded(10 * height_m[stands][stand]),
    }
