"""The survey: all the geometry of a scenario. Algorithms, duplex modes and budgets share one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from irsgeo.inputs.records import Inputs
from irsgeo.notices import Notice
from irsgeo.planning.paths.checks import CHECKS, checks_passed, put_on_trial, rejections
from irsgeo.planning.paths.common_sites import CommonSites, facade_sites, listed_sites
from irsgeo.planning.paths.panel_paths import measure_paths
from irsgeo.planning.scene.demands import XYZ, Network, place_network
from irsgeo.planning.scene.mounting import mount, overlaps, refuse_overlaps, with_widths
from irsgeo.planning.scene.own_sites import own_sites
from irsgeo.planning.scene.scene import Ground, lay_ground
from irsgeo.planning.scene.sites import with_terms
from irsgeo.progress import Progress, silent
from irsgeo.scenario import Scenario


@dataclass(frozen=True)
class Survey:
    """Where panels could go, and which links each place could serve.

    Attributes:
        existing: The panels already up, with the columns of `Coverage.panels`.
        sites: The sites that some link can use, in order of position, with `id` and their terms.
        paths: Each link with each site that it can use, sorted by both.
        no_site_reasons: Why each planned link that has no such site has none.
    """

    inputs: Inputs
    ground: Ground
    network: Network
    existing: pd.DataFrame
    sites: pd.DataFrame
    paths: pd.DataFrame
    no_site_reasons: dict[int, str]
    notices: tuple[Notice, ...]


def survey(inputs: Inputs, scenario: Scenario, progress: Progress = silent) -> Survey:
    """Find the usable paths of every link."""
    progress("Cutting facades", 0, 0)
    ground = lay_ground(inputs.frame, inputs.buildings)
    network = place_network(inputs, ground, scenario)
    points = with_widths(inputs.existing.sort_values([*XYZ, "id"]), scenario)
    existing, notices = mount(points, ground, network, scenario, "Existing panels")
    existing = existing.assign(site="", cost=0.0, existing=True)
    refuse_overlaps(existing)

    if inputs.sites is None:
        common = facade_sites(ground, network, scenario, progress)
    else:
        own, own_notices = own_sites(inputs.sites, inputs.exclusions, ground, network, scenario)
        notices += own_notices
        common = listed_sites(own, ground, network, scenario, progress)
    sites = with_terms(common.sites, ground, inputs.exclusions, scenario)
    taken_by = np.full(len(sites), "", dtype=object)
    if len(existing):
        site, panel = overlaps(sites, existing)
        taken_by[site] = existing["id"].to_numpy(object)[panel]

    paths = measure_paths(network, sites, common.link, common.site)
    trial = put_on_trial(paths, sites.assign(taken_by=taken_by), scenario.sites)
    passed = checks_passed(trial)
    reasons = _unseen_reasons(common, network, scenario) | rejections(trial, passed, ground)

    paths = paths[passed == len(CHECKS)].reset_index(drop=True)
    used, site = np.unique(paths["site"], return_inverse=True)
    sites = sites.iloc[used].reset_index(drop=True)
    if inputs.sites is None:
        sites = sites.assign(id=_site_ids(sites, ground))
    all_notices = (*inputs.notices, *network.notices, *notices)
    return Survey(
        inputs, ground, network, existing, sites, paths.assign(site=site), reasons, all_notices
    )


def _site_ids(sites: pd.DataFrame, ground: Ground) -> list[str]:
    facades = ground.facade_ids(sites["facade"].to_numpy())
    cells, heights_m = sites["cell"].tolist(), sites["height_m"].tolist()
    return [f"{f}:{cell}@{up_m:g}" for f, cell, up_m in zip(facades, cells, heights_m, strict=True)]


def _unseen_reasons(common: CommonSites, network: Network, scenario: Scenario) -> dict[int, str]:
    """Explain the links whose terminals see no site in common."""
    reach_m = scenario.sites.max_distance_m
    link = np.setdiff1d(network.planned, common.link)
    apart_m = np.linalg.norm(network.end_m("a")[link] - network.end_m("b")[link], axis=1)
    rows = network.links.iloc[link]
    seen = common.seen_by_terminal
    places = "spots on walls" if scenario.sites.path is None else "of your sites"
    return {
        index: (
            f"The terminals are {distance_m:,.0f} m apart, more than two hops of "
            f"sites.max_distance_m ({reach_m:g})."
            if distance_m > 2 * reach_m
            else f"No site is in sight of both terminals within sites.max_distance_m "
            f"({reach_m:g}). Terminal {a} sees {seen[a_end]:,} {places} and terminal {b} sees "
            f"{seen[b_end]:,}."
        )
        for index, distance_m, a, b, a_end, b_end in zip(
            link.tolist(), apart_m, rows["a"], rows["b"], rows["a_end"], rows["b_end"], strict=True
        )
    }
