"""Which sites each terminal sees: ours against Embree's ray tracer and shapely's STRtree.

All three start from the same polygons, and their time includes building their index. The peers
are handed the list of rays for free, already cut to the sites in range that face the terminal.
"""

from dataclasses import dataclass
from importlib.util import find_spec

import geopandas as gpd
import numpy as np
import shapely

import irsgeo
from benchmarks.cities import helsinki, tiled_city
from benchmarks.timing import Comparison, best_time
from irsgeo.arrays import Bools, Floats, Ints, Objects, expand_ranges
from irsgeo.geometry.buildings.city import City, build_city
from irsgeo.geometry.buildings.columns import cut_columns
from irsgeo.geometry.buildings.sites import Points
from irsgeo.geometry.tracing.sight import Sight, look_in_groups
from irsgeo.inputs import read_inputs

SPACING_M, REACH_M, HEIGHTS_M = 2.0, 300.0, (4.0, 8.0, 12.0)
# shapely would take minutes on all, so it traces every n-th terminal and its time is scaled up.
SHAPELY_TERMINALS = 10


@dataclass(frozen=True)
class Rays:
    """From each terminal to each outdoor site in range that faces it."""

    terminal: Ints
    column: Ints
    start_m: Floats
    end_m: Floats


def run() -> list[Comparison]:
    """Compare on Helsinki and on a dense low-rise city."""
    return [
        *compare("Helsinki", *helsinki(150)),
        *compare("dense low-rise city", *tiled_city(10_000, 150)),
    ]


def compare(name: str, buildings: gpd.GeoDataFrame, points: gpd.GeoDataFrame) -> list[Comparison]:
    """Time the three on one city, and check that they agree."""
    inputs = read_inputs(irsgeo.load_scenario(), buildings=buildings, terminals=points)
    shapes, heights_m = (
        inputs.buildings.geometry.to_numpy(),
        inputs.buildings["height_m"].to_numpy(),
    )
    ends_m = inputs.terminals[["x_m", "y_m", "height_m"]].drop_duplicates().to_numpy()
    ours_s, (city, sight) = best_time(lambda: our_sight(shapes, heights_m, ends_m), 5)
    rays = list_rays(city, ends_m)
    ours = look_up(sight, rays)
    work = f"Line of sight, {name}: {len(ends_m)} terminals, {len(ours):,} rays"

    some = rays.terminal % (len(ends_m) // SHAPELY_TERMINALS) == 0
    tree_s, tree = best_time(lambda: shapely.STRtree(shapes))
    rays_s, theirs = best_time(
        lambda: shapely_sight(tree, heights_m, rays.start_m[some], rays.end_m[some]), 1
    )
    note = f"{agreement(ours[some], theirs)}; its time is scaled from these"
    found = [Comparison(work, "shapely STRtree", ours_s, tree_s + rays_s / some.mean(), 75, note)]
    if find_spec("embreex"):
        origin = rays.start_m.astype(np.float32)
        direction = (rays.end_m - rays.start_m).astype(np.float32)
        embree_s, theirs = best_time(lambda: embree_sight(shapes, heights_m, origin, direction), 5)
        found.insert(0, Comparison(work, "Embree", ours_s, embree_s, 1.5, agreement(ours, theirs)))
    return found


def our_sight(shapes: Objects, heights_m: Floats, ends_m: Floats) -> tuple[City, Sight]:
    """Build the city and look from every terminal."""
    city = build_city(shapes, heights_m, np.zeros(len(shapes)), np.ones(len(shapes), bool))
    ends, top_m = Points(*ends_m.T, np.zeros(len(ends_m))), np.full(len(ends_m), HEIGHTS_M[-1])
    groups = look_in_groups(cut_columns(city, SPACING_M), ends, REACH_M, top_m)
    first, *others = (view.sight for _, view in groups)
    return city, first.join(*others)


def list_rays(city: City, ends_m: Floats) -> Rays:
    """Spell out the questions that `our_sight` answers."""
    columns, walls = cut_columns(city, SPACING_M), city.walls
    column = np.repeat(np.arange(columns.wall_start[-1]), len(HEIGHTS_M))
    wall = columns.wall_of(column)
    sites_m = np.column_stack((*columns.position(column, wall), np.resize(HEIGHTS_M, len(wall))))
    real = (sites_m[:, 2] < city.roof_m[walls.building[wall]]) & (city.holder(*sites_m.T) < 0)
    column, wall, sites_m = column[real], wall[real], sites_m[real]

    terminal, site = shapely.STRtree(shapely.points(sites_m[:, :2])).query(
        shapely.points(ends_m[:, :2]), "dwithin", distance=REACH_M
    )
    x0_m, y0_m = walls.x0_m[wall[site]], walls.y0_m[wall[site]]
    dx_m, dy_m = walls.x1_m[wall[site]] - x0_m, walls.y1_m[wall[site]] - y0_m
    faces = (ends_m[terminal, 0] - x0_m) * dy_m > (ends_m[terminal, 1] - y0_m) * dx_m
    terminal, site = terminal[faces], site[faces]
    # Neighbouring rays next to each other, as a ray tracer likes them.
    order = np.lexsort((site, terminal))
    terminal, site = terminal[order], site[order]
    return Rays(terminal, column[site], ends_m[terminal], sites_m[site])


def look_up(sight: Sight, rays: Rays) -> Bools:
    """Read each ray's answer off a `Sight`."""
    key, wanted = (sight.terminal << 32) + sight.column, (rays.terminal << 32) + rays.column
    row = np.minimum(np.searchsorted(key, wanted), len(key) - 1)
    return (key[row] == wanted) & (sight.clear_m[row] <= rays.end_m[:, 2])


def embree_sight(shapes: Objects, heights_m: Floats, origin: Floats, direction: Floats) -> Bools:
    """Make two triangles of each wall, and ask whether each ray is occluded."""
    from embreex import mesh_construction, rtcore_scene

    _, xy, (ring_start, building_start) = shapely.to_ragged_array(shapes)
    _, edge = expand_ranges(ring_start[:-1].astype(int), np.diff(ring_start) - 1)
    top_m = np.repeat(heights_m, np.diff(ring_start[building_start]))
    vertices = np.block([[xy, np.zeros((len(xy), 1))], [xy, top_m[:, None]]]).astype(np.float32)
    up = len(xy)
    faces = np.vstack((edge[:, None] + [0, 1, up + 1], edge[:, None] + [0, up + 1, up]))
    scene = rtcore_scene.EmbreeScene()
    mesh_construction.TriangleMesh(scene, vertices, faces.astype(np.int32))
    whole_way = np.ones(len(origin), np.float32)
    return scene.run(origin, direction, dists=whole_way, query="OCCLUDED") < 0


def shapely_sight(
    tree: shapely.STRtree, heights_m: Floats, start_m: Floats, end_m: Floats
) -> Bools:
    """Find the footprints under each ray; cut the ray only with those that it may clear."""
    lines = shapely.linestrings(np.stack((start_m[:, :2], end_m[:, :2]), axis=1))
    ray, building = tree.query(lines, "intersects")
    clear = np.ones(len(lines), dtype=bool)
    clear[ray[heights_m[building] > np.maximum(start_m[ray, 2], end_m[ray, 2])]] = False
    unsure = clear[ray] & (heights_m[building] > np.minimum(start_m[ray, 2], end_m[ray, 2]))
    ray, building = ray[unsure], building[unsure]
    cuts = shapely.intersection(lines[ray], tree.geometries[building])
    xy, cut = shapely.get_coordinates(cuts, return_index=True)
    ray = ray[cut]
    fraction = np.linalg.norm(xy - start_m[ray, :2], axis=1) / shapely.length(lines)[ray]
    height_m = start_m[ray, 2] + fraction * (end_m[ray, 2] - start_m[ray, 2])
    clear[ray[height_m < heights_m[building[cut]]]] = False
    return clear


def agreement(ours: Bools, theirs: Bools) -> str:
    """Fail unless the answers agree, but for the few rays that single precision may decide."""
    differ = int((ours != theirs).sum())
    if differ > len(ours) * 1e-5:
        raise AssertionError(f"{differ:,} of {len(ours):,} lines of sight differ from the peer's")
    return f"{differ} of {len(ours):,} answers differ"
