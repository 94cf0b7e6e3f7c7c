"""The survey: all the geometry of a scenario. Algorithms, duplex modes and budgets share one."""

from dataclasses import dataclass, replace

import numpy as np

from irsgeo.inputs.records import Inputs
from irsgeo.notices import Notice
from irsgeo.planning.paths.checks import CHECKS, Screening, checks_passed, rejections
from irsgeo.planning.paths.common_sites import CommonSites, facade_sites, listed_sites
from irsgeo.planning.paths.panel_paths import PanelPaths, measure_paths
from irsgeo.planning.scene.demands import Demands, list_demands
from irsgeo.planning.scene.mounting import Mounting, by_position, overlaps, refuse_overlaps
from irsgeo.planning.scene.own_sites import own_sites
from irsgeo.planning.scene.scene import Scene, build_scene
from irsgeo.planning.scene.sites import Panels, SiteRules, Sites
from irsgeo.planning.scene.terminals import Terminals, cover_m, place_terminals
from irsgeo.progress import Progress, silent
from irsgeo.radio.link_budget import pitch_m
from irsgeo.scenario import Scenario
from irsgeo.scenario.choice import SiteSettings


@dataclass(frozen=True)
class Survey:
    """Where panels could go, and which demands each place could serve.

    Attributes:
        sites: The sites that some demand can use, in order of position.
        paths: Each demand with each site that it can use, sorted by both.
        no_site_reasons: Why each planned demand that has no such site has none.
    """

    inputs: Inputs
    scene: Scene
    terminals: Terminals
    demands: Demands
    mounting: Mounting
    existing: Panels
    sites: Sites
    paths: PanelPaths
    no_site_reasons: dict[int, str]
    notices: tuple[Notice, ...]


def survey(inputs: Inputs, scenario: Scenario, progress: Progress = silent) -> Survey:
    """Find the usable paths of every demand."""
    progress("Cutting facades", 0, 0)
    scene, settings = build_scene(inputs), scenario.sites
    terminals, placing = place_terminals(inputs.terminals, scene, cover_m(settings))
    demands, listing = list_demands(inputs, terminals, scene, scenario.solve)
    rules = SiteRules(
        scene, inputs.exclusions, scenario.panels, pitch_m(scenario.radio.frequency_ghz)
    )
    links_m = terminals.xyz_m[np.column_stack((demands.a, demands.b))[demands.planned], :2]
    mounting = Mounting(rules, None if scenario.radio.model == "paper" else links_m)
    existing, notices = mounting.panels(
        by_position(inputs.existing).assign(existing=True), "Existing panels"
    )
    refuse_overlaps(existing)

    if inputs.sites is None:
        common = facade_sites(rules, terminals, demands, settings, progress)
    else:
        own, own_notices = own_sites(inputs.sites, mounting, settings)
        notices += own_notices
        common = listed_sites(own, scene, terminals, demands, settings, progress)
    taken_by = np.full(len(common.sites), "", dtype=object)
    if len(existing):
        site, panel = overlaps(common.sites, existing)
        taken_by[site] = existing.id[panel]

    paths = measure_paths(terminals, demands, common.sites, common.demand, common.site)
    screening = Screening(paths, common.sites, taken_by, settings)
    passed = checks_passed(screening)
    reasons = _unseen_reasons(common, terminals, demands, settings)
    reasons |= rejections(screening, passed, scene)

    paths = paths[passed == len(CHECKS)]
    used, site = np.unique(paths.site, return_inverse=True)
    sites, paths = common.sites[used], replace(paths, site=site)
    if inputs.sites is None:
        sites = replace(sites, id=scene.site_ids(sites))
    told = (*inputs.notices, *placing, *listing, *notices)
    return Survey(
        inputs, scene, terminals, demands, mounting, existing, sites, paths, reasons, told
    )


def _unseen_reasons(
    common: CommonSites, terminals: Terminals, demands: Demands, settings: SiteSettings
) -> dict[int, str]:
    """Explain the demands whose terminals see no site in common."""
    reach_m, seen = settings.max_distance_m, common.seen_by_terminal
    unseen = np.setdiff1d(demands.planned, common.demand)
    a_end, b_end = demands.a[unseen], demands.b[unseen]
    apart_m = np.linalg.norm(terminals.xyz_m[a_end] - terminals.xyz_m[b_end], axis=1)
    places = "spots on walls" if settings.path is None else "of your sites"
    return {
        index: (
            f"The terminals are {distance_m:,.0f} m apart, more than two hops of "
            f"sites.max_distance_m ({reach_m:g})."
            if distance_m > 2 * reach_m
            else f"No site is in sight of both terminals within sites.max_distance_m "
            f"({reach_m:g}). Terminal {terminals.id[a]} sees {seen[a]:,} {places} and terminal "
            f"{terminals.id[b]} sees {seen[b]:,}."
        )
        for index, distance_m, a, b in zip(unseen.tolist(), apart_m, a_end, b_end, strict=True)
    }
