"""The user's own list of sites, made ready to stand in for those of the facades."""

import geopandas as gpd
import numpy as np
import pandas as pd

from irsgeo.arrays import Bools
from irsgeo.geometry.sites import panel_width_m
from irsgeo.notices import Notice, counted
from irsgeo.planning.scene.demands import XYZ, Network
from irsgeo.planning.scene.mounting import mount, overlaps
from irsgeo.planning.scene.scene import Ground
from irsgeo.planning.scene.sites import with_terms
from irsgeo.radio.link_budget import pitch_m
from irsgeo.scenario import Scenario


def own_sites(
    points: pd.DataFrame,
    exclusions: gpd.GeoDataFrame,
    ground: Ground,
    network: Network,
    scenario: Scenario,
) -> tuple[pd.DataFrame, list[Notice]]:
    """Mount `Inputs.sites`, and leave out those that are indoors or in another's way."""
    lowest_m = scenario.sites.heights_m[0]
    heightless = points["id"][points["height_m"].isna()]
    fewest = points["min_elements"].fillna(scenario.panels.min_elements).clip(lower=1)
    points = points.assign(
        height_m=points["height_m"].fillna(lowest_m),
        width_m=panel_width_m(fewest.to_numpy(float), pitch_m(scenario.radio.frequency_ghz)),
    )
    sites, notices = mount(points.sort_values([*XYZ, "id"]), ground, network, scenario, "Sites")
    sites = sites[~sites["indoors"]].reset_index(drop=True)
    crowded = _crowded(with_terms(sites, ground, exclusions, scenario), scenario)
    return sites[~crowded].reset_index(drop=True), [
        *counted("site_height", f"Sites with no height_m, put at {lowest_m:g} m", heightless),
        *notices,
        *counted(
            "site_crowded",
            "Sites skipped because their largest panel would overlap that of another site",
            sites["id"][crowded],
            "warning",
        ),
    ]


def _crowded(sites: pd.DataFrame, scenario: Scenario) -> Bools:
    """Of sites whose panels could overlap, keep the roomiest, and then the cheapest.

    On a wall, a facade limit of 1 keeps them apart by itself.
    """
    usable = sites["allowed"] & (sites["exclusion"] == "")
    usable &= sites["max_elements"] >= sites["min_elements"]
    rivals = sites[usable & ((sites["facade"] < 0) | (scenario.sites.max_per_facade > 1))]
    rivals = rivals.sort_values(
        ["max_elements", "fixed_cost", "cost_per_element"], ascending=[False, True, True]
    )
    first, second = overlaps(rivals, rivals)
    skipped = np.zeros(len(rivals), dtype=bool)
    for better, worse in sorted(zip(first[first < second], second[first < second], strict=True)):
        skipped[worse] |= not skipped[better]
    return np.asarray(sites.index.isin(rivals.index[skipped]))
