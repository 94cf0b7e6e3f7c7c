"""Reflected paths: how long each hop is, and at what angle it meets the panel."""

import numpy as np
import pandas as pd

from irsgeo.arrays import Floats, Ints
from irsgeo.planning.scene.demands import XYZ, Network
from irsgeo.radio.link_budget import hop_loss_db, threshold_u
from irsgeo.scenario.radio import RadioSettings


def measure_paths(network: Network, sites: pd.DataFrame, link: Ints, site: Ints) -> pd.DataFrame:
    """Return `link`, `site`, and for `a` and `b` the `_distance_m` and the `_cos` of incidence."""
    columns: dict[str, Floats | Ints] = {"link": link, "site": site}
    at_m = sites[XYZ].to_numpy(float)[site]
    normal_x, normal_y = (sites[name].to_numpy(float)[site] for name in ("normal_x", "normal_y"))
    for which in "ab":
        east_m, north_m, up_m = (network.end_m(which)[link] - at_m).T
        distance_m = np.maximum(np.sqrt(east_m**2 + north_m**2 + up_m**2), 1e-3)
        cos = np.clip((east_m * normal_x + north_m * normal_y) / distance_m, -1, 1)
        columns[f"{which}_distance_m"] = distance_m
        # A site with no normal is the paper's: it faces every way.
        columns[f"{which}_cos"] = np.where(np.isnan(cos), 1.0, cos)
    return pd.DataFrame(columns, copy=False)


def hop_losses_db(paths: pd.DataFrame, radio: RadioSettings) -> tuple[Floats, Floats]:
    """Return the loss of each path's two hops."""
    a_db, b_db = (
        hop_loss_db(radio, paths[f"{end}_distance_m"].to_numpy(), paths[f"{end}_cos"].to_numpy())
        for end in "ab"
    )
    return a_db, b_db


def path_u(paths: pd.DataFrame, radio: RadioSettings) -> Floats:
    """Return the one number on which each path's outage depends, beside its panel's size."""
    return threshold_u(radio, *hop_losses_db(paths, radio))
