"""What a set of panels does for each demand. It traces every ray anew, and trusts no solver."""

from dataclasses import dataclass

import numpy as np
import shapely

from irsgeo.arrays import Bools, Floats, Ints
from irsgeo.geometry.rays import trace
from irsgeo.planning.paths.checks import RADIO_CHECKS, Screening
from irsgeo.planning.paths.panel_paths import PanelPaths, measure_paths
from irsgeo.planning.paths.survey import Survey
from irsgeo.planning.scene.sites import Panels
from irsgeo.radio.margin import margin_db
from irsgeo.radio.shares import exact_log_outage
from irsgeo.scenario.choice import SiteSettings
from irsgeo.scenario.radio import RadioSettings

# Five paths that are each blocked a tenth of the time meet a target of 1e-5, but only in the limit.
TARGET_TOLERANCE = 1e-8


@dataclass(frozen=True)
class BuiltPaths(PanelPaths):
    """Paths whose `site` is a panel. `assumed_height` marks those that rest on a default height."""

    elements: Ints
    log_outage: Floats
    assumed_height: Bools


@dataclass(frozen=True)
class Assessment:
    """Panels, the paths through them, and each demand's exact outage.

    Attributes:
        paths: By demand, and then strongest first.
        log_outage: Eq. (11) for each demand; 0 for one with no path.
    """

    panels: Panels
    paths: BuiltPaths
    log_outage: Floats
    margin_db: Floats
    has_path: Bools
    served: Bools


def assess(survey: Survey, panels: Panels, sites: SiteSettings, radio: RadioSettings) -> Assessment:
    """Judge panels by the exact outage, whichever outage chose them."""
    paths = paths_through(survey, panels, sites, radio)
    log_target = survey.demands.log_target * (1 - TARGET_TOLERANCE)
    paths = paths[np.lexsort((paths.site, paths.u(radio), paths.log_outage, paths.demand))]
    total = np.bincount(paths.demand, paths.log_outage, minlength=len(log_target))
    return Assessment(
        panels=panels,
        paths=paths,
        log_outage=total.astype(float),
        margin_db=margin_db(
            paths.demand, paths.u(radio), paths.elements, log_target, radio.blockage_probability
        ),
        has_path=np.bincount(paths.demand, minlength=len(log_target)) > 0,
        served=total <= log_target,
    )


def paths_through(
    survey: Survey, panels: Panels, sites: SiteSettings, radio: RadioSettings
) -> BuiltPaths:
    """Return the paths through some panels."""
    scene, terminals, planned = survey.scene, survey.terminals, survey.demands.planned
    near, panel = shapely.STRtree(panels.points).query(
        terminals[survey.demands.a[planned]].points, "dwithin", distance=sites.max_distance_m
    )
    paths = measure_paths(terminals, survey.demands, panels, planned[near], panel)
    screening = Screening(paths, panels, np.full(len(panels), "", object), sites)
    paths = paths[np.all([check(screening) for check in RADIO_CHECKS], axis=0)]

    is_clear = scene.city.holder(*panels.xyz_m.T)[paths.site] < 0
    assumed = scene.has_default_height(panels.building[paths.site])
    for hops in (paths.a, paths.b):
        hop = trace(scene.city, terminals.xyz_m[hops.terminal], panels.xyz_m[paths.site])
        is_clear &= hop.blocker < 0
        assumed |= hop.any_crossing(scene.has_default_height(hop.building))
    elements = panels.elements[paths.site]
    log_outage = exact_log_outage(radio, paths.u(radio), elements)
    return BuiltPaths(
        **vars(paths), elements=elements, log_outage=log_outage, assumed_height=assumed
    )[is_clear]
