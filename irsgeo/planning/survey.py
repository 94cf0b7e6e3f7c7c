"""The survey: all the geometry of a scenario. Algorithms, duplex modes and budgets share one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from irsgeo.geometry.sites import panel_width_m
from irsgeo.inputs.tables import Inputs
from irsgeo.notices import Notice, counted
from irsgeo.planning.checks import CHECKS, checks_passed, put_on_trial, rejections
from irsgeo.planning.common_sites import CommonSites, facade_sites, listed_sites
from irsgeo.planning.ground import Ground, lay_ground
from irsgeo.planning.hops import measure_paths
from irsgeo.planning.mounting import mount, overlaps, refuse_overlaps, with_widths
from irsgeo.planning.network import XYZ, Network, place_network
from irsgeo.planning.terms import with_terms
from irsgeo.progress import Progress, silent
from irsgeo.radio.link_budget import pitch_m
from irsgeo.scenario import Scenario


@dataclass(frozen=True)
class Survey:
    """Where panels could go, and which links each place could serve.

    Attributes:
        existing: The panels already up, as sites with `id`, `elements` and `width_m`.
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
    refuse_overlaps(existing)

    if inputs.sites is None:
        common = facade_sites(ground, network, scenario, progress)
    else:
        own, own_notices = _own_sites(inputs.sites, ground, network, scenario)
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


def _own_sites(
    points: pd.DataFrame, ground: Ground, network: Network, scenario: Scenario
) -> tuple[pd.DataFrame, list[Notice]]:
    lowest_m = scenario.sites.heights_m[0]
    notices = counted(
        "site_height",
        f"Sites with no height_m, put at {lowest_m:g} m",
        points["id"][points["height_m"].isna()],
    )
    fewest = points["min_elements"].fillna(scenario.panels.min_elements).clip(lower=1)
    points = points.assign(
        height_m=points["height_m"].fillna(lowest_m),
        width_m=panel_width_m(fewest.to_numpy(float), pitch_m(scenario.radio.frequency_ghz)),
    )
    sites, mounted = mount(points.sort_values([*XYZ, "id"]), ground, network, scenario, "Sites")
    indoors = (ground.city.holder(*sites[XYZ].to_numpy(float).T) >= 0) & (sites["facade"] < 0)
    notices += counted(
        "site_indoors", "Sites inside a building, skipped", sites["id"][indoors], "warning"
    )
    sites = sites[~indoors].reset_index(drop=True)
    if scenario.sites.max_per_facade > 1:
        sites = sites.assign(room_m=np.minimum(sites["room_m"], _nearest_on_facade_m(sites)))
    return sites, notices + mounted


def _nearest_on_facade_m(sites: pd.DataFrame) -> pd.Series:
    """Return the widest panel that each site can take if its neighbours take theirs."""
    on_wall = sites.loc[sites["facade"] >= 0, ["facade", "along_m", "height_m"]].reset_index()
    pairs = on_wall.merge(on_wall, on="facade").query("index_x != index_y")
    apart_m = np.maximum(
        (pairs["along_m_x"] - pairs["along_m_y"]).abs(),
        (pairs["height_m_x"] - pairs["height_m_y"]).abs(),
    )
    return apart_m.groupby(pairs["index_x"]).min().reindex(sites.index, fill_value=np.inf)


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
    return {
        index: (
            f"The terminals are {distance_m:,.0f} m apart, more than two hops of "
            f"sites.max_distance_m ({reach_m:g})."
            if distance_m > 2 * reach_m
            else f"No site is in sight of both terminals. Within {reach_m:g} m, terminal {a} sees "
            f"{seen[a_end]:,} places for a panel and terminal {b} sees {seen[b_end]:,}. "
            "A higher terminal would see more."
        )
        for index, distance_m, a, b, a_end, b_end in zip(
            link.tolist(), apart_m, rows["a"], rows["b"], rows["a_end"], rows["b_end"], strict=True
        )
    }
