"""The survey: every path of a scenario. Algorithms and budgets share one."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from irsgeo.arrays import Floats, Ints, Objects
from irsgeo.geometry.buildings.columns import Columns, cut_columns
from irsgeo.geometry.scene import Scene
from irsgeo.geometry.tracing.sight import Sight, View
from irsgeo.inputs.records import Inputs
from irsgeo.notices import Notice
from irsgeo.planning.paths.common_sites import CommonSites, facade_sites, meetings_of
from irsgeo.planning.paths.free_paths import best_lines, best_wall_paths, with_free_paths
from irsgeo.planning.paths.panel_paths import UsablePaths, usable_paths
from irsgeo.planning.paths.path import Paths, WallPaths
from irsgeo.planning.paths.sweep import sight_of_spots, sweep
from irsgeo.planning.paths.tracer import Tracer
from irsgeo.planning.scene.demands import ANY_HUB, Demands
from irsgeo.planning.scene.mounting import Mounting, by_position, overlaps, refuse_overlaps
from irsgeo.planning.scene.own_sites import own_sites
from irsgeo.planning.scene.sites import Panels, SiteRules, Sites
from irsgeo.planning.scene.terminals import Terminals
from irsgeo.progress import Progress


@dataclass(frozen=True)
class FreeSurvey:
    """The demands as they are with no panel.

    Attributes:
        lines: With `walls`, each demand's best, by demand, whether it counts or not.
        sight: The columns that each terminal sees.
    """

    inputs: Inputs
    tracer: Tracer
    demands: Demands
    lines: Paths
    walls: WallPaths
    columns: Columns
    sight: Sight
    notices: tuple[Notice, ...]

    @property
    def scene(self) -> Scene:
        """The buildings, the ground and the trees."""
        return self.tracer.scene

    @property
    def terminals(self) -> Terminals:
        """Every antenna."""
        return self.tracer.terminals

    @property
    def is_area(self) -> bool:
        """Whether the demands are points of an area."""
        return self.inputs.area is not None


@dataclass(frozen=True)
class SpotTrials:
    """What is known of the spots for addresses, whatever the sites and whether walls count.

    Attributes:
        spot: Each trial's spot. A trial is a demand with one of its ends moved there.
        line_score: How good each trial's line is.
        open: The trials that a line does not settle; `free` surveys these.
    """

    spot: Ints
    line_score: Floats
    open: Ints
    free: FreeSurvey


@dataclass(frozen=True)
class Survey(FreeSurvey):
    """Also where panels could go, and which demands each site could serve.

    Attributes:
        common: All sites that both ends of a demand see, usable or not.
        taken_by: For each of those, the existing panel in its way, or empty.
        sites: Those that some demand can use, in order of position, with their ids.
        spot_trials: Kept so that a hint can place addresses again without a new sweep.
    """

    mounting: Mounting
    existing: Panels
    common: CommonSites
    taken_by: Objects
    sites: Sites
    paths: UsablePaths
    spot_trials: SpotTrials | None = None

    @property
    def rules(self) -> SiteRules:
        """Sizes, prices and permissions."""
        return self.mounting.rules


def site_rules(inputs: Inputs, tracer: Tracer) -> SiteRules:
    """Return the rules of the tracer's scenario."""
    scenario = tracer.scenario
    return SiteRules(
        tracer.scene, inputs.exclusions, scenario.sites, scenario.panels, scenario.radio
    )


def with_lines(tracer: Tracer, demands: Demands) -> tuple[Demands, Paths, Ints]:
    """Set aside the demands with an unusable end or a good line. Also list the usable ones."""
    terminals = tracer.terminals
    worse = np.where(
        (demands.a != ANY_HUB) & (terminals.status[demands.a] != ""), demands.a, demands.b
    )
    is_usable = terminals.status[worse] == ""
    demands = replace(
        demands,
        status=np.where(is_usable, demands.status, terminals.status[worse]),
        reason=np.where(is_usable, demands.reason, terminals.reason[worse]),
    )
    usable = np.flatnonzero(is_usable)
    # With no buildings nothing is known of the direct line, and the paper takes it as blocked.
    lines = best_lines(
        tracer, demands, usable if len(tracer.scene.buildings) else usable[:0], terminals.hubs
    )
    return with_free_paths(tracer, demands, lines), lines, usable


def survey_free_paths(
    inputs: Inputs, tracer: Tracer, demands: Demands, progress: Progress, *, report: bool = True
) -> FreeSurvey:
    """Find the lines and the wall paths. With `report`, also those that cannot change the plan."""
    scenario, rules = tracer.scenario, site_rules(inputs, tracer)
    demands, lines, usable = with_lines(tracer, demands)
    reflected = usable if report and inputs.area is None else demands.planned
    if not (scenario.walls.max_bounces and (report or scenario.walls.rely)):
        reflected = usable[:0]
    on_facades = inputs.sites is None
    looking = demands[np.union1d(reflected, demands.planned) if on_facades else reflected]
    columns = cut_columns(tracer.scene.city, scenario.sites.spacing_m)
    view: View = sweep(
        tracer,
        looking,
        columns,
        rules,
        progress,
        for_panels=on_facades,
        for_walls=len(reflected) > 0,
    )
    progress("Tracing wall paths", 0, 0)
    walls = best_wall_paths(tracer, demands, reflected, view)
    demands = with_free_paths(tracer, demands, walls)
    return FreeSurvey(inputs, tracer, demands, lines, walls, columns, view.sight, ())


def survey_sites(free: FreeSurvey, progress: Progress, *, best_only: bool = False) -> Survey:
    """Find the paths through panels of the demands that are still to be served.

    With `best_only`, find only each demand's strongest, on a facade that has room for a panel.
    """
    inputs, tracer, demands, sight = free.inputs, free.tracer, free.demands, free.sight
    rules, planned, hubs = site_rules(inputs, tracer), demands.planned, free.terminals.hubs
    mounting = Mounting(rules, None if rules.radio.model == "paper" else _links_m(free))
    given = by_position(inputs.existing).assign(existing=True)
    existing, notices = mounting.panels(given, "Existing panels")
    refuse_overlaps(existing)

    if inputs.sites is None:
        common = facade_sites(free.columns, meetings_of(sight, demands, planned, hubs), rules)
    else:
        spots, own, own_notices = own_sites(inputs.sites, mounting)
        notices += own_notices
        sight = sight_of_spots(tracer, demands[planned], spots, progress)
        common = CommonSites(own, own.place, meetings_of(sight, demands, planned, hubs))
    taken_by = np.full(len(common.sites), "", dtype=object)
    if len(existing):
        site, panel = overlaps(common.sites, existing)
        taken_by[site] = existing.id[panel]
        if best_only:
            on_facade = existing.count_on(common.sites.facade_key)
            taken_by[on_facade >= rules.placing.max_per_facade] = existing.id[0]

    progress("Tracing paths through panels", 0, 0)
    paths = usable_paths(tracer, demands, rules, common, taken_by, best_only=best_only)
    used, site = np.unique(paths.site, return_inverse=True)
    sites = common.sites[used]
    return Survey(
        **vars(replace(free, sight=sight, notices=(*free.notices, *notices))),
        mounting=mounting,
        existing=existing,
        common=common,
        taken_by=taken_by,
        sites=replace(sites, id=free.scene.site_ids(sites, sites.id)),
        paths=replace(paths, site=site),
    )


def nearest_a(free: FreeSurvey, demands: Demands) -> Ints:
    """Return each demand's `a`, which for a customer is the nearest hub, usable if any is."""
    a, xy_m, terminals = (
        demands.a.copy(),
        np.nan_to_num(free.tracer.xyz_m[:, :2], nan=1e9),
        free.terminals,
    )
    if (is_free := a == ANY_HUB).any():
        hubs = terminals.hubs if len(terminals.hubs) else np.flatnonzero(terminals.kind == "hub")
        # Sectors share a place, and the first of them stands for it.
        hubs = hubs[np.sort(np.unique(xy_m[hubs], axis=0, return_index=True)[1])]
        tree, ends = (
            shapely.STRtree(shapely.points(xy_m[hubs])),
            shapely.points(xy_m[demands.b[is_free]]),
        )
        a[is_free] = hubs[tree.query_nearest(ends, all_matches=False)[1]]
    return a


def _links_m(free: FreeSurvey) -> Floats:
    planned = free.demands[free.demands.planned]
    return np.nan_to_num(
        free.tracer.xyz_m[np.column_stack((nearest_a(free, planned), planned.b)), :2]
    )
