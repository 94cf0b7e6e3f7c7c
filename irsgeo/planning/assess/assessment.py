"""What a set of panels does for each link. It traces every ray anew, and trusts no solver."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from irsgeo.arrays import Bools, Floats
from irsgeo.geometry.rays import trace
from irsgeo.planning.paths.checks import RADIO_CHECKS, put_on_trial
from irsgeo.planning.paths.panel_paths import measure_paths, path_u
from irsgeo.planning.paths.survey import Survey
from irsgeo.planning.scene.demands import XYZ
from irsgeo.radio.margin import margin_db
from irsgeo.radio.outage import log_outage, with_blockage
from irsgeo.scenario import Scenario

# Five paths that are each blocked a tenth of the time meet a target of 1e-5, but only in the limit.
TARGET_TOLERANCE = 1e-8


@dataclass(frozen=True)
class Coverage:
    """Panels, the paths through them, and each link's exact outage.

    Attributes:
        panels: Sites with `id`, `site` (an id or empty), `elements`, `cost` and `existing`.
        paths: As `measure_paths`, where `site` is a row of `panels`, with `u`, `elements`,
            `log_outage` and `assumed_height`. By link, and then strongest first.
        log_outage: Eq. (11) for each link; 0 for one with no path.
    """

    panels: pd.DataFrame
    paths: pd.DataFrame
    log_outage: Floats
    margin_db: Floats
    has_path: Bools
    served: Bools


def cover(survey: Survey, panels: pd.DataFrame, scenario: Scenario) -> Coverage:
    """Judge panels by the exact outage, whichever outage chose them."""
    paths = panel_paths(survey, panels, scenario)
    blockage = scenario.radio.blockage_probability
    log_target = survey.network.log_target * (1 - TARGET_TOLERANCE)
    log_path = with_blockage(
        log_outage(paths["u"].to_numpy(), paths["elements"].to_numpy()), blockage
    )
    paths = paths.assign(log_outage=log_path)
    paths = paths.sort_values(["link", "log_outage", "u", "site"], ignore_index=True)
    link = paths["link"].to_numpy()
    total = np.bincount(link, paths["log_outage"], minlength=len(log_target))
    return Coverage(
        panels=panels,
        paths=paths,
        log_outage=total.astype(float),
        margin_db=margin_db(
            link, paths["u"].to_numpy(), paths["elements"].to_numpy(), log_target, blockage
        ),
        has_path=np.bincount(link, minlength=len(log_target)) > 0,
        served=total <= log_target,
    )


def panel_paths(survey: Survey, panels: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    """Return the paths through some panels, with `u`, `elements` and `assumed_height`."""
    network, ground = survey.network, survey.ground
    at_m = panels[XYZ].to_numpy(float)
    near, panel = shapely.STRtree(shapely.points(at_m[:, :2])).query(
        shapely.points(network.end_m("a")[network.planned, :2]),
        "dwithin",
        distance=scenario.sites.max_distance_m,
    )
    paths = measure_paths(network, panels, network.planned[near], panel)
    trial = put_on_trial(paths, panels[[]], scenario.sites)
    paths = paths[np.all([check(trial) for check in RADIO_CHECKS], axis=0)]

    link, panel = paths["link"].to_numpy(), paths["site"].to_numpy()
    is_clear = ground.city.holder(*at_m.T)[panel] < 0
    assumed = ground.has_default_height(panels["building"].to_numpy(np.int64)[panel])
    for which in "ab":
        hop = trace(ground.city, network.end_m(which)[link], at_m[panel])
        is_clear &= hop.blocker < 0
        assumed |= hop.any_crossing(ground.has_default_height(hop.building))
    return paths.assign(
        u=path_u(paths, scenario.radio),
        elements=panels["elements"].to_numpy(np.int64)[panel],
        assumed_height=assumed,
    )[is_clear].reset_index(drop=True)
