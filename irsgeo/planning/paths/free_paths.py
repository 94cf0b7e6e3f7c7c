"""Paths that need no panel: each demand's best clear line, and its best path off bare walls."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from irsgeo.arrays import Bools, Floats, Ints, count_before, expand_ranges, first_in_group, matches
from irsgeo.geometry.tracing.mirrors import Mirrors, Reflections, WallSightings, holds_zone
from irsgeo.geometry.tracing.sight import View, may_see
from irsgeo.planning.paths.path import Paths, WallPaths
from irsgeo.planning.paths.tracer import BESIDE_TERMINAL_M, AnyPaths, Tracer
from irsgeo.planning.scene.demands import ANY_HUB, Demands
from irsgeo.radio.materials import material_of, permittivity, reflection_loss_db
from irsgeo.threads import in_parallel

# A bounce is traced from this far before its wall, so that rounding cannot put it inside.
_OFF_WALL_M = 1e-3


def best_lines(tracer: Tracer, demands: Demands, wanted: Ints, hubs: Ints) -> Paths:
    """Return the strongest clear line of each wanted demand that has one, by demand."""
    terminals, best_db = tracer.terminals, np.full(len(demands), -np.inf)
    fixed, free = wanted[demands.a[wanted] != ANY_HUB], wanted[demands.a[wanted] == ANY_HUB]
    found = [tracer.lines(fixed, demands.a[fixed], demands.b[fixed])]
    found[0] = trace_strongest(tracer, found[0], best_db)
    customers, reach_m = terminals[demands.b[free]], tracer.scenario.hubs.max_distance_m

    def from_hub(hub: int) -> Paths:
        seen = free[may_see(tracer.scene.city, terminals[hub : hub + 1], customers, reach_m)]
        lines = tracer.lines(seen, np.full(len(seen), hub), demands.b[seen])
        return trace_strongest(tracer, lines, best_db)

    found += in_parallel(from_hub, hubs.tolist() if len(free) else [])
    return _best_of(tracer, found)


def best_wall_paths(tracer: Tracer, demands: Demands, wanted: Ints, view: View) -> WallPaths:
    """Return the strongest wall path of each wanted demand that has one, by demand."""
    best_db, none = np.full(len(demands), -np.inf), np.empty(0, np.int64)
    empty = Reflections(none, none, np.empty((0, 1), np.int64), np.empty((0, 3, 3)))
    found = [wall_paths(tracer, demands, empty)]

    def holds(paths: WallPaths) -> Bools:
        return _holds_zone(tracer, paths)

    def strongest(reflections: Reflections) -> WallPaths:
        paths = wall_paths(tracer, demands, reflections)
        paths = paths[paths.leg_m[:, ::2].min(axis=1) >= BESIDE_TERMINAL_M]
        return trace_strongest(tracer, paths, best_db, holds)

    mirrors = mirrors_between(tracer, demands, wanted, view)
    for bounces in range(1, tracer.scenario.walls.max_bounces + 1):
        found += mirrors.reflections(bounces, strongest)
    return _best_of(tracer, found)


def mirrors_between(tracer: Tracer, demands: Demands, wanted: Ints, view: View) -> Mirrors:
    """Set the `a` ends up as sources, and the wanted demands as targets. All hubs are one group."""
    city, a = tracer.scene.city, demands.a[wanted]
    reflects = np.flatnonzero(city.has_walls[city.walls.building[view.wall]])
    reflects = reflects[np.argsort(view.terminal[reflects], kind="stable")]

    def sightings(group: Ints, end: Ints, terminal: Ints) -> WallSightings:
        row, seen = expand_ranges(*matches(view.terminal[reflects], terminal))
        return WallSightings(group[row], end[row], view.wall[reflects[seen]])

    fixed, hubs = np.unique(a[a != ANY_HUB]), tracer.terminals.hubs
    sources, group = np.append(hubs, fixed), np.append(np.full(len(hubs), ANY_HUB), fixed)
    return Mirrors(
        city,
        sources_m=tracer.xyz_m,
        targets_m=tracer.xyz_m[demands.b],
        from_sources=sightings(group - ANY_HUB, sources, sources),
        from_targets=sightings(a - ANY_HUB, wanted, demands.b[wanted]),
        reach_m=tracer.scenario.sites.max_distance_m,
    )


def wall_paths(tracer: Tracer, demands: Demands, found: Reflections) -> WallPaths:
    """Draw reflections as paths, with the loss of their walls' materials."""
    scene, settings, wall = tracer.scene, tracer.scenario.walls, found.wall
    walls = scene.city.walls
    normals = np.stack(
        (walls.y1_m[wall] - walls.y0_m[wall], walls.x0_m[wall] - walls.x1_m[wall]), axis=2
    )
    normals /= walls.length_m[wall, None]
    tags, tag = scene.materials
    frequency_ghz = tracer.scenario.radio.frequency_ghz
    known = [permittivity(material_of(text) or settings.material, frequency_ghz) for text in tags]
    of_wall = np.array(known, dtype=complex)[tag[walls.building[wall]]]
    loss_db = reflection_loss_db(found.points_m, normals, of_wall)

    both, via_m = [0, -1], found.points_m[:, 1:-1].copy()
    via_m[..., :2] += _OFF_WALL_M * normals
    facade = scene.city.facades.wall_facade[wall[:, both]]
    b = demands.b[found.target]
    return WallPaths(
        **vars(tracer.through(found.target, found.source, b, via_m[:, both], facade)),
        wall=wall[:, both],
        reflection_loss_db=loss_db + settings.extra_loss_db * wall.shape[1],
    )


def with_free_paths(tracer: Tracer, demands: Demands, paths: Paths) -> Demands:
    """Set aside the demands that these lines or wall paths serve, and credit those they help."""
    scenario, demand = tracer.scenario, paths.demand
    strong = tracer.budget(paths).sinr_db >= tracer.needed_db(demands)[demand]
    if paths.route == "line":
        counts = (strong | (not scenario.radio.check_direct)) & (
            not scenario.solve.plan_direct_links
        )
        outage, reason = 0.0, "The terminals see each other, so no panel is needed."
    else:
        counts, outage = strong & scenario.walls.rely, scenario.radio.blockage_probability
        reason = "A bare wall reflects it, so no panel is needed. Check that wall on site."
        if scenario.solve.plan_direct_links:  # Who wants panels beside a line wants no wall either.
            lines = best_lines(tracer, demands, demand[counts], tracer.terminals.hubs)
            has_line = tracer.budget(lines).sinr_db >= tracer.needed_db(demands)[lines.demand]
            counts = counts & ~np.isin(demand, lines.demand[has_line])
    helped = demand[counts & (demands.status[demand] == "")]
    alone = outage <= demands.target_outage[helped]
    status, reasons, log_given = (
        demands.status.copy(),
        demands.reason.copy(),
        demands.log_given.copy(),
    )
    status[helped[alone]], reasons[helped[alone]] = "direct", reason
    log_given[helped[~alone]] = np.log(outage or 1)
    route = demands.route.copy()
    route[helped[alone]] = paths.route
    return replace(demands, route=route, status=status, reason=reasons, log_given=log_given)


def _holds_zone(tracer: Tracer, paths: WallPaths) -> Bools:
    holds = np.empty(len(paths), dtype=bool)
    for bounces, points in ((1, [0, 1, 3]), (2, [0, 1, 2, 3])):
        rows = paths.bounces == bounces
        wall, points_m = paths.wall[rows, :bounces], paths.points_m[rows][:, points]
        holds[rows] = holds_zone(tracer.scene.city, wall, points_m, tracer.wavelength_m)
    return holds


def trace_strongest(
    tracer: Tracer,
    paths: AnyPaths,
    best_db: Floats,
    passes: Callable[[AnyPaths], Bools] | None = None,
) -> AnyPaths:
    """Trace the most promising paths first, and none that cannot beat `best_db`, and raise it.

    Threads share `best_db`. Since ties are kept, their order changes the work but not the winner.
    """
    hope_db = tracer.budget(paths).sinr_db
    order = np.argsort(-hope_db, kind="stable")
    order = order[hope_db[order] >= best_db[paths.demand[order]]]
    rank, found, stop = count_before(paths.demand[order]), [paths[:0]], 2
    while len(order):
        some = tracer.trace(paths[order[rank < stop]])
        some = some[tracer.is_usable(some)]
        found.append(some if passes is None else some[passes(some)])
        np.maximum.at(best_db, found[-1].demand, tracer.budget(found[-1]).sinr_db)
        left = (rank >= stop) & (hope_db[order] >= best_db[paths.demand[order]])
        order, rank, stop = order[left], rank[left], 8 * stop
    return _best_of(tracer, found)


def _best_of(tracer: Tracer, found: list[AnyPaths]) -> AnyPaths:
    paths = found[0].join(*found[1:])
    keys = -tracer.budget(paths).sinr_db, paths.a, *paths.facade.T
    return paths[first_in_group(paths.demand, *keys)]
