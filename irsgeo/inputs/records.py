"""What the inputs become: clean tables in one local frame."""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from irsgeo.arrays import Ints
from irsgeo.geometry.projection import LocalFrame
from irsgeo.notices import Notice


@dataclass(frozen=True)
class Inputs:
    """Everything that a plan is made from. Tables have a plain `RangeIndex`; ids are text.

    Attributes:
        frame: The frame of every geometry and of `x_m` and `y_m`.
        buildings: One valid 2D `Polygon` a row, from west to east, so that the file's order
            cannot sway a plan; no rows if the scenario has only its own sites.
            `id` is the feature's, unique among features, and `part` numbers its polygons from 1
            by position, or is 0 for its only one. `name` (may be empty), `height_m`,
            `min_height_m` (0 if on the ground), `height_source` (`height`, `levels`, `default`),
            `has_walls`, `irs_allowed`, and, NaN where not given, `irs_fixed_cost`,
            `irs_cost_per_element`, `irs_min_elements` and `irs_max_elements`.
        terminals: Those that some link uses: `id` (unique), `lon`, `lat`, `x_m`, `y_m` (both NaN
            beyond the frame's reach) and `height_m`.
        links: `id` (unique), `a` and `b` (terminal ids), `weight`, and `target_outage` (NaN for
            the scenario's).
        sites: The user's own sites, or None: `id` (unique), `x_m`, `y_m`, and, NaN where not
            given, `height_m`, `azimuth_deg` (from true north), `fixed_cost`, `cost_per_element`,
            `min_elements` and `max_elements`.
        existing: Panels already up; may have no rows: `id` (unique), `x_m`, `y_m`, `height_m`,
            `azimuth_deg` (NaN where not given) and `elements`.
        exclusions: Valid polygons in which no new panel may go; may have no rows: `id`.
        credit: Whose buildings these are, if the scenario or the file says; else empty.
        notices: What was skipped, repaired or assumed on the way.
        files: Every file that was read, and the scenario's own, so that no result replaces one.
    """

    frame: LocalFrame
    buildings: gpd.GeoDataFrame
    terminals: pd.DataFrame
    links: pd.DataFrame
    sites: pd.DataFrame | None
    existing: pd.DataFrame
    exclusions: gpd.GeoDataFrame
    credit: str
    notices: tuple[Notice, ...]
    files: tuple[Path, ...]

    def link_ends(self) -> Ints:
        """Return both ends of each link, as rows of `terminals`."""
        row = pd.Index(self.terminals["id"])
        return np.column_stack([row.get_indexer(self.links[end]) for end in "ab"])
