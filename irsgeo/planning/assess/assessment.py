"""What a set of panels does for each demand. It traces every ray anew, and trusts no solver."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from irsgeo.arrays import Bools, Floats, Ints, expand_ranges, matches
from irsgeo.geometry.tracing.rays import is_clear
from irsgeo.planning.paths.checks import RADIO_CHECKS, TRACED_CHECKS, Screening, passes
from irsgeo.planning.paths.panel_paths import best_by_site, panel_paths
from irsgeo.planning.paths.path import PanelPaths
from irsgeo.planning.paths.survey import Survey
from irsgeo.planning.scene.demands import ANY_HUB
from irsgeo.planning.scene.sites import Panels
from irsgeo.radio.shares import TARGET_TOLERANCE, exact_log_outage, spare_db
from irsgeo.threads import in_parallel

_DEMANDS_AT_ONCE = 4000


@dataclass(frozen=True)
class BuiltPaths(PanelPaths):
    """Paths whose `site` is a panel.

    Attributes:
        u: With `share`, of the demand's target and with no cap: as planned, with the least margin.
        true_u: With `log_outage`, at the demand's bare threshold.
    """

    u: Floats
    share: Floats
    true_u: Floats
    log_outage: Floats


@dataclass(frozen=True)
class Assessment:
    """Panels, the paths through them, and each demand's exact outage.

    Attributes:
        paths: By demand, and then strongest first.
        log_outage: Eq. (11) for each demand, with its wall path if that counts; 0 with no path.
        need: The share of its target that each still lacks.
    """

    panels: Panels
    paths: BuiltPaths
    log_outage: Floats
    need: Floats
    has_path: Bools

    @property
    def served(self) -> Bools:
        """Which demands the panels serve."""
        return self.need <= 0


def assess(survey: Survey, panels: Panels) -> Assessment:
    """Judge panels by the exact outage, whichever outage chose them."""
    paths, count = paths_through(survey, panels), len(survey.demands)
    paths = paths[np.lexsort((paths.site, paths.u, -paths.share, paths.demand))]
    return Assessment(
        panels=panels,
        paths=paths,
        log_outage=np.bincount(paths.demand, paths.log_outage, count) + survey.demands.log_given,
        need=(1 - TARGET_TOLERANCE) - np.bincount(paths.demand, paths.share, count).astype(float),
        has_path=np.bincount(paths.demand, minlength=count) > 0,
    )


def spare_margin_db(survey: Survey, built: Assessment) -> Floats:
    """Return how far all of each demand's paths could fall together, beyond the least margin."""
    demands, paths, radio = survey.demands, built.paths, survey.rules.radio

    def against(log_target: Floats) -> Floats:
        return spare_db(
            radio, paths.demand, paths.u, paths.elements, log_target * (1 - TARGET_TOLERANCE)
        )

    margin_db = against(demands.log_target)
    if len(walls := survey.walls[demands.log_given[survey.walls.demand] < 0]):
        # Once its wall path has given out, a demand has only its panels.
        helped, tracer = walls.demand, survey.tracer
        wall_db = tracer.budget(walls).sinr_db - tracer.needed_db(demands)[helped]
        alone_db = against(np.log(demands.target_outage))[helped]
        margin_db[helped] = np.fmax(np.minimum(margin_db[helped], wall_db), alone_db)
    return margin_db


def paths_through(survey: Survey, panels: Panels) -> BuiltPaths:
    """Return the paths through some panels, each from the best hub."""
    tracer, demands, radio = survey.tracer, survey.demands, survey.rules.radio
    outdoors = np.flatnonzero(survey.scene.city.holder(*panels.xyz_m.T) < 0)
    tree, hubs = shapely.STRtree(panels[outdoors].points), survey.terminals.hubs

    def in_reach(terminal: Ints) -> tuple[Ints, Ints]:
        points = shapely.points(tracer.xyz_m[terminal, :2])
        row, panel = tree.query(points, "dwithin", distance=survey.rules.placing.max_distance_m)
        return row, outdoors[panel]

    hub, lit = in_reach(hubs)
    sees = np.flatnonzero(is_clear(survey.scene.city, tracer.xyz_m[hubs[hub]], panels.xyz_m[lit]))
    sees = sees[np.argsort(lit[sees], kind="stable")]
    hub, lit = np.append(hubs[hub[sees]], ANY_HUB), lit[sees]
    needed_db, log_target = tracer.needed_db(demands), demands.log_target

    def paths_of(planned: Ints) -> BuiltPaths:
        row, panel = in_reach(demands.b[planned])
        demand, (first, count) = planned[row], matches(lit, panel)
        is_free = demands.a[demand] == ANY_HUB
        row, source = expand_ranges(first, np.where(is_free, count, 1))
        a = np.where(is_free[row], hub[source], demands.a[demand[row]])
        paths = panel_paths(tracer, demands, survey.rules, panels, (demand[row], a, panel[row]))
        screening = Screening(paths, panels, panels.site, survey.rules)
        paths = tracer.trace(paths[passes(screening, RADIO_CHECKS)])
        paths = paths[passes(replace(screening, paths=paths), TRACED_CHECKS)]
        paths = paths[best_by_site(paths, tracer.budget(paths).u(needed_db[paths.demand]))]
        paths = replace(paths, elements=panels.elements[paths.site])
        budget = tracer.budget(paths)
        u, true_u = (budget.u(at_db[paths.demand]) for at_db in (needed_db, demands.threshold_db))
        share = exact_log_outage(radio, u, paths.elements) / log_target[paths.demand]
        log_outage = exact_log_outage(radio, true_u, paths.elements)
        return BuiltPaths(**vars(paths), u=u, share=share, true_u=true_u, log_outage=log_outage)

    planned = demands.planned if len(panels) else demands.planned[:0]
    first, *others = in_parallel(
        paths_of, np.array_split(planned, len(planned) // _DEMANDS_AT_ONCE + 1)
    )
    return first.join(*others)
