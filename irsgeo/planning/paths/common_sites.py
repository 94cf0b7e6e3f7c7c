"""Finds the sites that both ends of each link can see."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from irsgeo.arrays import Floats, Ints, chunks, expand_ranges
from irsgeo.errors import InputError
from irsgeo.geometry.columns import cut_columns
from irsgeo.geometry.rays import trace
from irsgeo.geometry.sight import Sight, look_in_groups
from irsgeo.geometry.sites import LOWEST_SITE_M, column_spots, panel_width_m
from irsgeo.planning.scene.demands import Demands
from irsgeo.planning.scene.scene import Scene
from irsgeo.planning.scene.sites import SiteRules, Sites
from irsgeo.planning.scene.terminals import Terminals
from irsgeo.progress import Progress
from irsgeo.scenario.choice import SiteSettings

MAX_SITES = 5_000_000
MAX_PAIRS = 20_000_000
_STEP = "Tracing lines of sight"


class CommonSites(NamedTuple):
    """Sites; the pairs of a link and a site that both its ends see; and what each terminal sees."""

    sites: Sites
    demand: Ints
    site: Ints
    seen_by_terminal: Ints


def facade_sites(
    rules: SiteRules,
    terminals: Terminals,
    demands: Demands,
    settings: SiteSettings,
    progress: Progress,
) -> CommonSites:
    """Cut up the facades, but only where some link has both ends looking."""
    city = rules.scene.city
    columns, active = cut_columns(city, settings.spacing_m), _active_terminals(demands)
    heights_m = np.array(settings.heights_m, dtype=float)
    fewest, most = rules.size_range(np.arange(len(city.footprints)))
    widths_m = panel_width_m(fewest, rules.pitch_m), panel_width_m(most, rules.pitch_m)
    # A low wall's site may stand above the lowest listed height, by up to half a panel.
    top_m = max(heights_m[-1], heights_m[0] + widths_m[0].max(initial=0) / 2, LOWEST_SITE_M)

    found, count = [], 0
    for done, sight in look_in_groups(columns, terminals[active], settings.max_distance_m, top_m):
        found.append(replace(sight, terminal=active[sight.terminal]))
        count += len(sight.column)
        _refuse_above(count, MAX_PAIRS, "pairs of a terminal and a place that it sees")
        progress(_STEP, done, len(active))
    sight = _joined(found)

    link, column, clear_m = _seen_by_both(sight, demands, len(terminals))
    _refuse_above(len(link) * len(heights_m), MAX_PAIRS, "pairs of a link and a site")
    distinct = np.unique(column)
    _refuse_above(len(distinct) * len(heights_m), MAX_SITES, "sites")
    spot_column, spots = column_spots(columns, distinct, heights_m, widths_m)
    first = np.searchsorted(spot_column, column)
    pair, site = expand_ranges(first, np.searchsorted(spot_column, column, "right") - first)
    is_clear = spots.height_m[site] >= clear_m[pair]
    seen = np.bincount(sight.terminal, minlength=len(terminals))
    return CommonSites(rules.sites(spots), link[pair[is_clear]], site[is_clear], seen)


def listed_sites(
    sites: Sites,
    scene: Scene,
    terminals: Terminals,
    demands: Demands,
    settings: SiteSettings,
    progress: Progress,
) -> CommonSites:
    """Trace a ray from each terminal to each of the user's own sites in reach."""
    active, from_m, to_m = _active_terminals(demands), terminals.xyz_m, sites.xyz_m
    tree = shapely.STRtree(sites.points)
    found, count = [], 0
    for part in chunks(np.full(len(active), len(sites)), 1_000_000):
        points = shapely.points(from_m[active[part], :2])
        point, site = tree.query(points, "dwithin", distance=settings.max_distance_m)
        count += len(site)
        _refuse_above(count, MAX_PAIRS, "pairs of a terminal and a site in its reach")
        order = np.lexsort((site, point))
        terminal, site = active[part][point[order]], site[order]
        is_clear = trace(scene.city, from_m[terminal], to_m[site]).blocker < 0
        found.append(Sight(terminal[is_clear], site[is_clear], np.zeros(is_clear.sum())))
        progress(_STEP, part.stop, len(active))
    sight = _joined(found)
    link, site, _ = _seen_by_both(sight, demands, len(terminals))
    return CommonSites(sites, link, site, np.bincount(sight.terminal, minlength=len(from_m)))


def _active_terminals(demands: Demands) -> Ints:
    return np.union1d(demands.a[demands.planned], demands.b[demands.planned])


def _joined(sights: list[Sight]) -> Sight:
    nothing = Sight(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
    return nothing.join(*sights)


def _seen_by_both(sight: Sight, demands: Demands, terminal_count: int) -> tuple[Ints, Ints, Floats]:
    """Return each link with each column that both ends see, and the height from which both do."""
    planned = demands.planned
    start = np.searchsorted(sight.terminal, np.arange(terminal_count + 1))
    count = np.diff(start)
    a, b = demands.a[planned], demands.b[planned]
    fewer, more = np.where(count[a] <= count[b], (a, b), (b, a))
    stride = sight.column.max(initial=0) + 1
    key = np.append(sight.terminal * stride + sight.column, np.iinfo(np.int64).max)

    found, total = [], 0
    for part in chunks(count[fewer], 1_000_000):
        pair, mine = expand_ranges(start[fewer[part]], count[fewer[part]])
        wanted = more[part][pair] * stride + sight.column[mine]
        theirs = np.searchsorted(key, wanted)
        both = key[theirs] == wanted
        mine, theirs = mine[both], theirs[both]
        clear_m = np.maximum(sight.clear_m[mine], sight.clear_m[theirs])
        found.append(Sight(planned[part][pair[both]], sight.column[mine], clear_m))
        total += len(mine)
        _refuse_above(total, MAX_PAIRS, "pairs of a link and a site")
    common = _joined(found)
    return common.terminal, common.column, common.clear_m


def _refuse_above(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"This plan has more than {limit:,} {what}. Raise sites.spacing_m, list fewer "
            "sites.heights_m, lower sites.max_distance_m, or plan by district with irsgeo batch."
        )
