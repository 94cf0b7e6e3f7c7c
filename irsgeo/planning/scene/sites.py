"""Sites and panels: spots with the sizes, prices and permissions that hold there."""

from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from irsgeo.arrays import Bools, Floats, Ints, Objects
from irsgeo.geometry.sites import Spots, elements_that_fit, panel_width_m
from irsgeo.planning.scene.scene import Scene
from irsgeo.scenario.choice import PanelSettings


@dataclass(frozen=True)
class Sites(Spots):
    """Where a panel could go.

    Attributes:
        max_elements: The largest size that is allowed and fits; below the minimum if none is.
        width_m: The width of that size.
        size_allowed: Whether any size is allowed, fit or not.
        fixed_cost: With the cost of the height.
        exclusion: The id of an exclusion area that it is in, or empty.
    """

    id: Objects
    min_elements: Ints
    max_elements: Ints
    width_m: Floats
    size_allowed: Bools
    fixed_cost: Floats
    cost_per_element: Floats
    allowed: Bools
    exclusion: Objects

    @property
    def facade_key(self) -> Ints:
        """Each one's facade, where a site on no wall counts as a facade of its own."""
        return np.where(self.facade >= 0, self.facade, -1 - np.arange(len(self)))


@dataclass(frozen=True)
class Panels(Sites):
    """Sites that carry a panel. `id` and `width_m` are the panel's; `site` is an id or empty."""

    site: Objects
    elements: Ints
    existing: Bools

    @property
    def cost(self) -> Floats:
        """What each costs this plan."""
        return np.where(self.existing, 0.0, self.fixed_cost + self.cost_per_element * self.elements)

    def count_on(self, facade_key: Ints) -> Ints:
        """Count the panels on each of some facades."""
        facade = np.sort(self.facade[self.facade >= 0])
        return np.searchsorted(facade, facade_key, "right") - np.searchsorted(facade, facade_key)


@dataclass(frozen=True)
class SiteRules:
    """What the scenario and the buildings say of sizes, prices and permissions."""

    scene: Scene
    exclusions: gpd.GeoDataFrame
    settings: PanelSettings
    pitch_m: float

    def size_range(self, building: Ints) -> tuple[Floats, Floats]:
        """Return the fewest and the most elements allowed on some buildings."""
        panels = self.settings
        fewest = self.scene.number("irs_min_elements", building, panels.min_elements)
        most = self.scene.number("irs_max_elements", building, panels.max_elements)
        one_step = np.minimum(panels.element_step, np.maximum(most, 1))
        return np.where(fewest > 0, fewest, one_step), most

    def sites(self, spots: Spots, given: pd.DataFrame | None = None) -> Sites:
        """Make sites of spots. The user's own rows for them, if any, win over their building."""
        panels, number, building = self.settings, self.scene.number, spots.owner

        def own_or(column: str, general: Floats) -> Floats:
            own = given[column].to_numpy(float) if given is not None and column in given else np.nan
            return np.where(np.isnan(own), general, own)

        fewest, most = self.size_range(building)
        fewest, most = np.maximum(own_or("min_elements", fewest), 1), own_or("max_elements", most)
        fitting = np.minimum(most, elements_that_fit(spots.room_m, self.pitch_m))
        largest = (fitting - (fitting - fewest) % panels.element_step).astype(np.int64)
        fixed_cost = own_or("fixed_cost", number("irs_fixed_cost", building, panels.fixed_cost))
        rate = number("irs_cost_per_element", building, panels.cost_per_element)
        return Sites(
            **vars(spots),
            id=np.full(len(spots), "", object) if given is None else given["id"].to_numpy(object),
            min_elements=fewest.astype(np.int64),
            max_elements=largest,
            width_m=panel_width_m(np.maximum(largest, 0), self.pitch_m),
            size_allowed=fewest <= most,
            fixed_cost=fixed_cost + panels.cost_per_height_m * spots.height_m,
            cost_per_element=own_or("cost_per_element", rate),
            allowed=number("irs_allowed", building, 1) > 0,
            exclusion=self._exclusion(spots),
        )

    def panels(self, sites: Sites, ids: Objects, elements: Ints, existing: Bools) -> Panels:
        """Put a panel on each site."""
        built = replace(sites, id=ids, width_m=panel_width_m(elements, self.pitch_m))
        return Panels(**vars(built), site=sites.id, elements=elements, existing=existing)

    def _exclusion(self, spots: Spots) -> Objects:
        exclusion = np.full(len(spots), "", dtype=object)
        if len(self.exclusions):
            # A polygon that traces a building must catch the panels that stand just off its walls.
            zones = self.exclusions.sort_values("id", ascending=False)
            zone, spot = shapely.STRtree(spots.points).query(
                zones.geometry.to_numpy(), "dwithin", distance=0.1
            )
            exclusion[spot] = zones["id"].to_numpy(object)[zone]
        return exclusion
