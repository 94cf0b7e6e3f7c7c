"""Finds the sites that both ends of each link can see."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from irsgeo.arrays import Floats, Ints, chunks, expand_ranges
from irsgeo.errors import InputError
from irsgeo.geometry.columns import cut_columns
from irsgeo.geometry.rays import trace
from irsgeo.geometry.sight import Sight, Terminals, look_in_groups
from irsgeo.geometry.sites import LOWEST_SITE_M, column_sites, panel_width_m
from irsgeo.planning.scene.demands import XYZ, Network
from irsgeo.planning.scene.scene import Ground
from irsgeo.planning.scene.sites import size_range
from irsgeo.progress import Progress
from irsgeo.radio.link_budget import pitch_m
from irsgeo.scenario import Scenario

MAX_SITES = 5_000_000
MAX_PAIRS = 20_000_000
_STEP = "Tracing lines of sight"


class CommonSites(NamedTuple):
    """Sites; the pairs of a link and a site that both its ends see; and what each terminal sees."""

    sites: pd.DataFrame
    link: Ints
    site: Ints
    seen_by_terminal: Ints


def facade_sites(
    ground: Ground, network: Network, scenario: Scenario, progress: Progress
) -> CommonSites:
    """Cut up the facades, but only where some link has both ends looking."""
    settings = scenario.sites
    columns = cut_columns(ground.city, settings.spacing_m)
    active = _active_terminals(network)
    terminals = Terminals(*network.terminals[XYZ].to_numpy(float)[active].T)
    heights_m = np.array(settings.heights_m, dtype=float)
    pitch = pitch_m(scenario.radio.frequency_ghz)
    fewest, most = size_range(ground, np.arange(len(ground.buildings)), scenario)
    widths_m = panel_width_m(fewest, pitch), panel_width_m(most, pitch)
    # A low wall's site may stand above the lowest listed height, by up to half a panel.
    top_m = max(heights_m[-1], heights_m[0] + widths_m[0].max(initial=0) / 2, LOWEST_SITE_M)

    found, count = [], 0
    for done, sight in look_in_groups(columns, terminals, settings.max_distance_m, top_m):
        found.append(sight._replace(terminal=active[sight.terminal]))
        count += len(sight.column)
        _refuse_above(count, MAX_PAIRS, "pairs of a terminal and a place that it sees")
        progress(_STEP, done, len(active))
    sight = _joined(found)

    link, column, clear_m = _seen_by_both(sight, network)
    _refuse_above(len(link) * len(heights_m), MAX_PAIRS, "pairs of a link and a site")
    distinct = np.unique(column)
    _refuse_above(len(distinct) * len(heights_m), MAX_SITES, "sites")
    sites = column_sites(columns, distinct, heights_m, widths_m)
    sites["owner"] = sites["building"]
    first, stop = (sites["column"].searchsorted(column, side) for side in ("left", "right"))
    pair, site = expand_ranges(first, stop - first)
    is_clear = sites["height_m"].to_numpy()[site] >= clear_m[pair]
    seen = np.bincount(sight.terminal, minlength=len(network.terminals))
    return CommonSites(sites, link[pair[is_clear]], site[is_clear], seen)


def listed_sites(
    sites: pd.DataFrame, ground: Ground, network: Network, scenario: Scenario, progress: Progress
) -> CommonSites:
    """Trace a ray from each terminal to each of the user's own sites in reach."""
    active = _active_terminals(network)
    from_m, to_m = network.terminals[XYZ].to_numpy(float), sites[XYZ].to_numpy(float)
    tree = shapely.STRtree(shapely.points(to_m[:, :2]))
    found, count = [], 0
    for part in chunks(np.full(len(active), len(sites)), 1_000_000):
        points = shapely.points(from_m[active[part], :2])
        point, site = tree.query(points, "dwithin", distance=scenario.sites.max_distance_m)
        count += len(site)
        _refuse_above(count, MAX_PAIRS, "pairs of a terminal and a site in its reach")
        order = np.lexsort((site, point))
        terminal, site = active[part][point[order]], site[order]
        is_clear = trace(ground.city, from_m[terminal], to_m[site]).blocker < 0
        found.append(Sight(terminal[is_clear], site[is_clear], np.zeros(is_clear.sum())))
        progress(_STEP, part.stop, len(active))
    sight = _joined(found)
    link, site, _ = _seen_by_both(sight, network)
    return CommonSites(sites, link, site, np.bincount(sight.terminal, minlength=len(from_m)))


def _active_terminals(network: Network) -> Ints:
    return np.union1d(network.end("a")[network.planned], network.end("b")[network.planned])


def _joined(sights: list[Sight]) -> Sight:
    nothing = Sight(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
    return Sight(*map(np.concatenate, zip(nothing, *sights, strict=True)))


def _seen_by_both(sight: Sight, network: Network) -> tuple[Ints, Ints, Floats]:
    """Return each link with each column that both ends see, and the height from which both do."""
    planned = network.planned
    start = np.searchsorted(sight.terminal, np.arange(len(network.terminals) + 1))
    count = np.diff(start)
    a, b = network.end("a")[planned], network.end("b")[planned]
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
    return _joined(found)


def _refuse_above(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"This plan has more than {limit:,} {what}. Raise sites.spacing_m, list fewer "
            "sites.heights_m, lower sites.max_distance_m, or plan by district with irsgeo batch."
        )
