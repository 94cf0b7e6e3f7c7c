"""The scene that a plan is made in: the buildings' table beside their geometry."""

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np

from irsgeo.arrays import Bools, Floats, Ints, Objects
from irsgeo.geometry.city import City, build_city
from irsgeo.geometry.projection import LocalFrame
from irsgeo.geometry.sites import Spots
from irsgeo.inputs.records import Inputs


@dataclass(frozen=True)
class Scene:
    """Row n of `buildings` is building n of `city`. Methods take -1 for no building."""

    frame: LocalFrame
    buildings: gpd.GeoDataFrame
    city: City

    def text(self, column: str, building: Ints) -> Objects:
        """Return a text column for some buildings."""
        values = np.full(len(building), "", dtype=object)
        values[building >= 0] = (
            self.buildings[column].iloc[building[building >= 0]].to_numpy(object)
        )
        return values

    def number(self, column: str, building: Ints, default: float) -> Floats:
        """Return a numeric column for some buildings, with a default where it is missing."""
        values = np.append(self.buildings[column].to_numpy(float), np.nan)[building]
        return np.where(np.isnan(values), default, values)

    def has_default_height(self, building: Ints) -> Bools:
        """Tell which buildings have no height of their own."""
        return self._is_default[building]

    @cached_property
    def _is_default(self) -> Bools:
        return np.append((self.buildings["height_source"] == "default").to_numpy(bool), False)

    def labels(self, building: Ints) -> list[str]:
        """Name buildings as a planner would look for them."""
        return [
            f"{name} (building {key})" if name else f"building {key}"
            for key, name in zip(
                self.text("id", building), self.text("name", building), strict=True
            )
        ]

    def facade_ids(self, facade: Ints) -> Objects:
        """Return `building/number`, with `#part` for a feature of several polygons."""
        distinct, index = np.unique(facade, return_inverse=True)
        real = distinct[distinct >= 0]
        building = self.city.facades.building[real]
        parts = self.buildings["part"].to_numpy()[building].tolist()
        numbers = self.city.facades.number[real].tolist()
        ids = [
            f"{key}#{part}/{number}" if part else f"{key}/{number}"
            for key, part, number in zip(self.text("id", building), parts, numbers, strict=True)
        ]
        return np.array([""] * (len(distinct) - len(real)) + ids, dtype=object)[index]

    def site_ids(self, spots: Spots) -> Objects:
        """Return `facade:cell@height` for spots that were cut from facades."""
        parts = self.facade_ids(spots.facade), spots.cell.tolist(), spots.height_m.tolist()
        return np.array([f"{f}:{n}@{up_m:g}" for f, n, up_m in zip(*parts, strict=True)], object)

    def azimuth_deg(self, spots: Spots) -> Floats:
        """Return the way that spots face, from true north."""
        grid_deg = np.degrees(np.arctan2(spots.normal_x, spots.normal_y))
        north_deg = self.frame.grid_north_deg(spots.x_m, spots.y_m)
        return np.asarray(np.round(grid_deg + north_deg, 6) % 360)


def build_scene(inputs: Inputs) -> Scene:
    """Make the geometry of `Inputs.buildings`."""
    buildings = inputs.buildings
    city = build_city(
        buildings.geometry.to_numpy(),
        buildings["height_m"].to_numpy(float),
        buildings["min_height_m"].to_numpy(float),
        buildings["has_walls"].to_numpy(bool),
    )
    return Scene(inputs.frame, buildings, city)
