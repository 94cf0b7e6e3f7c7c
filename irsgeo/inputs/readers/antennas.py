"""What terminals and hubs have in common: a place, a height, a radio and an aim."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from irsgeo.errors import InputError
from irsgeo.inputs.parsing.ids import listed, shortest_first
from irsgeo.inputs.parsing.points import Region
from irsgeo.notices import Notice

ANTENNA_TYPES = {"id": str} | dict.fromkeys(("lon", "lat", "x_m", "y_m", "height_m"), float)
ANTENNA_TYPES |= {"radio": str, "azimuth_deg": float, "above_roof_m": float}
ANTENNA_TYPES |= {"has_height": bool, "is_hub": bool}


def antenna_table(
    used: pd.DataFrame, name: str, what: str, region: Region, default_height_m: float
) -> tuple[pd.DataFrame, list[Notice]]:
    """Return the columns of `Inputs.terminals`, for `what`: `terminals` or `hubs`."""
    used = used.reset_index(drop=True)
    used["x_m"], used["y_m"] = region.to_metres(used["lon"].to_numpy(), used["lat"].to_numpy())
    subject = f"{what.capitalize()} of {name}"
    notices = [
        *listed(
            f"default_{what[:-1]}_heights",
            f"{subject} with no height, taken as {default_height_m:g} m above ground",
            used["id"][~used["has_height"] & used["above_roof_m"].isna()],
        ),
        *listed(
            f"{what}_on_ground",
            f"{subject} with a height of 0, taken to lie on the ground",
            used["id"][(used["height_m"] == 0) & used["has_height"]],
            "warning",
        ),
    ]
    return used[list(ANTENNA_TYPES)].astype(ANTENNA_TYPES), notices


def check_radios(used: pd.Series, name: str, known: Collection[str]) -> None:
    """Refuse the radios that the scenario does not describe, all at once."""
    if unknown := shortest_first(used[~np.isin(used, ["", *known])]):
        shown = ", ".join(f"{one!r:.40}" for one in unknown[:20]) + ", …" * (len(unknown) > 20)
        has = f"It has {', '.join(map(repr, known))}. " if known else ""
        raise InputError(
            f"{name} names radios that the scenario lacks: {shown}. {has}"
            "Add a [radios.NAME] for each, or rename the column."
        )
