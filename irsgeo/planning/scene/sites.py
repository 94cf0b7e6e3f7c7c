"""The terms on which a site may be used: sizes, costs and permissions."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from irsgeo.arrays import Floats, Ints
from irsgeo.geometry.sites import elements_that_fit, panel_width_m, points_of
from irsgeo.planning.scene.scene import Ground
from irsgeo.radio.link_budget import pitch_m
from irsgeo.scenario import Scenario


def size_range(ground: Ground, building: Ints, scenario: Scenario) -> tuple[Floats, Floats]:
    """Return the fewest and the most elements allowed on some buildings."""
    panels = scenario.panels
    fewest = ground.number("irs_min_elements", building, panels.min_elements)
    most = ground.number("irs_max_elements", building, panels.max_elements)
    return np.where(fewest > 0, fewest, np.minimum(panels.element_step, np.maximum(most, 1))), most


def with_terms(
    sites: pd.DataFrame, ground: Ground, exclusions: gpd.GeoDataFrame, scenario: Scenario
) -> pd.DataFrame:
    """Add what the scenario, the building and the site's own columns say, the last first.

    The new columns are `min_elements`; `max_elements`, the largest size that is allowed and
    fits, which is below the minimum if none is; its `width_m`; `size_allowed`; `fixed_cost`,
    with the cost of the height; `cost_per_element`; `allowed`; and `exclusion`, an id or empty.
    """
    panels, building = scenario.panels, sites["owner"].to_numpy(np.int64)

    def own_or(column: str, general: Floats) -> Floats:
        own = sites[column].to_numpy(float) if column in sites else np.nan
        return np.where(np.isnan(own), general, own)

    fewest, most = size_range(ground, building, scenario)
    fewest, most = np.maximum(own_or("min_elements", fewest), 1), own_or("max_elements", most)
    pitch = pitch_m(scenario.radio.frequency_ghz)
    fitting = np.minimum(most, elements_that_fit(sites["room_m"].to_numpy(float), pitch))
    largest = (fitting - (fitting - fewest) % panels.element_step).astype(np.int64)
    fixed_cost = own_or("fixed_cost", ground.number("irs_fixed_cost", building, panels.fixed_cost))
    rate = ground.number("irs_cost_per_element", building, panels.cost_per_element)

    exclusion = np.full(len(sites), "", dtype=object)
    if len(exclusions):
        # A polygon that traces a building must catch the panels that stand just off its walls.
        points = points_of(sites)
        zones = exclusions.sort_values("id", ascending=False)
        zone, site = shapely.STRtree(points).query(
            zones.geometry.to_numpy(), "dwithin", distance=0.1
        )
        exclusion[site] = zones["id"].to_numpy(object)[zone]
    return sites.assign(
        min_elements=fewest.astype(np.int64),
        max_elements=largest,
        width_m=panel_width_m(np.maximum(largest, 0), pitch),
        size_allowed=fewest <= most,
        fixed_cost=fixed_cost + panels.cost_per_height_m * sites["height_m"],
        cost_per_element=own_or("cost_per_element", rate),
        allowed=ground.number("irs_allowed", building, 1) > 0,
        exclusion=exclusion,
    )
