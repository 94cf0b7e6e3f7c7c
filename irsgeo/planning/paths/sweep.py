"""What the ends of the demands see: the places for panels, and the walls that could reflect."""

from dataclasses import replace

import numpy as np
import shapely

from irsgeo.arrays import Bools, Floats, Ints, chunks
from irsgeo.errors import InputError
from irsgeo.geometry.buildings.columns import Columns
from irsgeo.geometry.buildings.sites import LOWEST_SITE_M, Spots
from irsgeo.geometry.tracing.rays import is_clear
from irsgeo.geometry.tracing.sight import Sight, View, look_in_groups
from irsgeo.planning.paths.tracer import Tracer
from irsgeo.planning.scene.demands import ANY_HUB, Demands
from irsgeo.planning.scene.sites import SiteRules
from irsgeo.progress import Progress

MAX_PAIRS = 20_000_000
_STEP = "Tracing lines of sight"


def sweep(
    tracer: Tracer,
    demands: Demands,
    columns: Columns,
    rules: SiteRules,
    progress: Progress,
    *,
    for_panels: bool = True,
    for_walls: bool = True,
) -> View:
    """Look from both ends of some demands. A customer looks only at columns that a hub sees."""
    terminals, settings = tracer.terminals, rules.placing
    is_free = demands.a == ANY_HUB
    hubs = terminals.hubs if is_free.any() else np.empty(0, np.int64)
    first = np.unique(np.concatenate((hubs, demands.a[~is_free], demands.b[~is_free])))
    customers = np.setdiff1d(demands.b[is_free], first)
    top_m, bounce_top_m = _site_top_m(tracer, rules), _bounce_top_m(tracer, demands, hubs)
    if for_walls:
        top_m = np.maximum(top_m, bounce_top_m)
    found, done = [View(Sight.none(), first[:0], first[:0])], 0

    def look(from_: Ints, wanted: Bools | None) -> None:
        nonlocal done
        pairs = sum(len(view.sight) for view in found)
        views = look_in_groups(
            columns,
            terminals[from_],
            settings.max_distance_m,
            top_m[from_],
            wanted,
            bounce_top_m[from_] if for_walls else None,
        )
        for count, (sight, terminal, wall) in views:
            found.append(
                View(replace(sight, terminal=from_[sight.terminal]), from_[terminal], wall)
            )
            pairs += len(sight)
            refuse_above(pairs, MAX_PAIRS, "pairs of a terminal and a place that it sees")
            progress(_STEP, done + count, len(first) + len(customers))
        done += len(from_)

    lit = np.zeros(columns.wall_start[-1], dtype=bool) if len(customers) or not for_panels else None
    look(first, None if for_panels else lit)
    if lit is not None:
        for view in found:
            lit[view.sight.column[np.isin(view.sight.terminal, hubs)]] = True
        look(customers, lit)
    sights, terminal, wall = zip(*found, strict=True)
    return View(
        sights[0].join(*sights[1:]).in_order(), np.concatenate(terminal), np.concatenate(wall)
    )


def sight_of_spots(tracer: Tracer, demands: Demands, spots: Spots, progress: Progress) -> Sight:
    """Trace a ray from each end to each of the user's own spots in reach, which are the columns."""
    hubs = tracer.terminals.hubs if (demands.a == ANY_HUB).any() else np.empty(0, np.int64)
    ends = np.setdiff1d(np.concatenate((hubs, demands.a, demands.b)), ANY_HUB)
    tree, reach_m = shapely.STRtree(spots.points), tracer.scenario.sites.max_distance_m
    found, count = [], 0
    for part in chunks(np.full(len(ends), len(spots)), 1_000_000):
        point, spot = tree.query(tracer.terminals[ends[part]].points, "dwithin", distance=reach_m)
        count += len(spot)
        refuse_above(count, MAX_PAIRS, "pairs of a terminal and a site in its reach")
        sight = Sight(ends[part][point], spot, np.full(len(spot), -np.inf))
        found.append(
            sight[is_clear(tracer.scene.city, tracer.xyz_m[sight.terminal], spots.xyz_m[spot])]
        )
        progress(_STEP, part.stop, len(ends))
    return Sight.none().join(*found).in_order()


def refuse_above(count: int, limit: int, what: str) -> None:
    """Refuse a plan that would not fit in memory."""
    if count > limit:
        raise InputError(
            f"This plan has more than {limit:,} {what}. Raise sites.spacing_m or area.spacing_m, "
            "list fewer sites.heights_m, lower sites.max_distance_m, or plan by district with "
            "irsgeo batch."
        )


def _site_top_m(tracer: Tracer, rules: SiteRules) -> Floats:
    """Return the elevation up to which each terminal must look for sites."""
    city, terminals, heights_m = tracer.scene.city, tracer.terminals, rules.placing.heights_m
    smallest_m = rules.side_range_m(np.arange(len(city.footprints)))[0].max(initial=0)
    # A low wall's site may stand above the lowest listed height, by up to half a panel.
    top_m = np.full(
        len(terminals), max(heights_m[-1], heights_m[0] + smallest_m / 2, LOWEST_SITE_M)
    )
    known = np.flatnonzero(terminals.status == "")
    x_m, y_m = terminals.x_m[known], terminals.y_m[known]
    top_m[known] += city.highest_ground_m(x_m, y_m, rules.placing.max_distance_m + 1)
    return top_m


def _bounce_top_m(tracer: Tracer, demands: Demands, hubs: Ints) -> Floats:
    """Return the same for bounces, which are no higher than the higher end."""
    z_m, fixed = tracer.terminals.z_m, demands[demands.a != ANY_HUB]
    customers, top_m = demands.b[demands.a == ANY_HUB], np.full(len(z_m), -np.inf)
    for end, partner_m in (
        (fixed.a, z_m[fixed.b]),
        (fixed.b, z_m[fixed.a]),
        (customers, z_m[hubs].max(initial=-np.inf)),
        (hubs, z_m[customers].max(initial=-np.inf)),
    ):
        np.maximum.at(top_m, end, np.maximum(partner_m, z_m[end]))
    return top_m
