"""Paths through a panel, and which of them each demand can use."""

from dataclasses import dataclass, replace

import numpy as np

from irsgeo.arrays import Bools, Floats, Ints, Objects, Rows, chunks, first_in_group
from irsgeo.planning.paths.checks import SITE_CHECKS, TRACED_CHECKS, Screening, passes
from irsgeo.planning.paths.common_sites import CommonSites
from irsgeo.planning.paths.free_paths import trace_strongest
from irsgeo.planning.paths.path import PanelPaths
from irsgeo.planning.paths.tracer import Tracer
from irsgeo.planning.scene.demands import Demands
from irsgeo.planning.scene.sites import SiteRules, Sites
from irsgeo.threads import in_parallel

_MEETINGS_AT_ONCE = 20_000


@dataclass(frozen=True)
class UsablePaths(Rows):
    """Each demand with each site that it can use, sorted by both, through its best `a` there.

    Attributes:
        u: What the path needs to meet the demand's threshold and the least margin.
    """

    demand: Ints
    a: Ints
    site: Ints
    u: Floats


def panel_paths(
    tracer: Tracer, demands: Demands, rules: SiteRules, sites: Sites, rows: tuple[Ints, Ints, Ints]
) -> PanelPaths:
    """Draw the paths of rows of a demand, an `a` and a site, with each site at its largest."""
    demand, a, site = rows
    at_m = np.column_stack(
        (sites.x_m[site], sites.y_m[site], sites.ground_m[site] + sites.height_m[site])
    )
    paths = tracer.through(demand, a, demands.b[demand], at_m[:, None], sites.facade[site, None])
    east_m, north_m = (paths.points_m[:, ::2, axis] - at_m[:, axis, None] for axis in (0, 1))
    normal_x, normal_y = sites.normal_x[site, None], sites.normal_y[site, None]
    leg_m, ahead_m = np.maximum(paths.leg_m, 1e-3), east_m * normal_x + north_m * normal_y
    before_wall = np.ones(len(site), dtype=bool)
    if (turn_rad := np.radians(sites.turn_deg[site, None])).any():
        left_m = north_m * normal_x - east_m * normal_y
        before_wall[:] = ~(ahead_m * np.cos(turn_rad) + left_m * np.sin(turn_rad) <= 0).any(axis=1)
    return PanelPaths(
        **vars(replace(paths, leg_m=leg_m)),
        site=site,
        # A site with no normal is the paper's: it faces every way.
        cos=np.nan_to_num(np.clip(ahead_m / leg_m, -1, 1), nan=1),
        before_wall=before_wall,
        elements=sites.max_elements[site],
        panel_loss_db=rules.catalogue.loss_db[sites.product[site]],
    )


def best_by_site(paths: PanelPaths, u: Floats) -> Ints:
    """Return the row of the best hub for each demand and site, sorted by both."""
    return first_in_group(paths.demand * (paths.site.max(initial=0) + 1) + paths.site, u, paths.a)


def usable_paths(
    tracer: Tracer,
    demands: Demands,
    rules: SiteRules,
    common: CommonSites,
    taken_by: Objects,
    *,
    best_only: bool,
) -> UsablePaths:
    """Check and trace the path through each site that both ends of a demand see.

    With `best_only`, each demand keeps its strongest, and far fewer are traced.
    """
    sites, meetings, needed_db = common.sites, common.meetings, tracer.needed_db(demands)

    best_db = np.full(len(demands), -np.inf)

    def holds(traced: PanelPaths) -> Bools:
        return passes(Screening(traced, sites, taken_by, rules), TRACED_CHECKS)

    def usable(part: slice) -> UsablePaths:
        paths = panel_paths(tracer, demands, rules, sites, common.in_sight(meetings[part]))
        paths = paths[passes(Screening(paths, sites, taken_by, rules), SITE_CHECKS)]
        if best_only:
            paths = trace_strongest(tracer, paths, best_db, holds)
        else:
            # The sweep saw the flush spot, and a turned panel stands out from there.
            paths = tracer.trace(paths, past_buildings=sites.turn_deg[paths.site] == 0)
            paths = paths[holds(paths)]
        u = tracer.budget(paths).u(needed_db[paths.demand])
        return UsablePaths(paths.demand, paths.a, paths.site, u)[best_by_site(paths, u)]

    count = np.bincount(meetings.demand)
    start = np.append(0, np.cumsum(count))
    parts = [slice(start[run.start], start[run.stop]) for run in chunks(count, _MEETINGS_AT_ONCE)]
    first, *others = in_parallel(usable, parts or [slice(0, 0)])
    return first.join(*others)
