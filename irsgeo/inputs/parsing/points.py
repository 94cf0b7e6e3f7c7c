"""A layer's points in degrees and metres, checked against where the city is."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from irsgeo.arrays import Bools, Floats, Ints, Objects
from irsgeo.errors import InputError
from irsgeo.geometry.projection import LocalFrame
from irsgeo.inputs.parsing.crs import Reference, check_numbers, on_earth, reference_of
from irsgeo.inputs.parsing.layer import Layer, Request

_CITY_MARGIN_M = 1000.0


@dataclass(frozen=True)
class Region:
    """Where the city is: its frame, and its bounds in that frame if they are known."""

    frame: LocalFrame
    bounds_m: Floats | None = None

    @classmethod
    def around(cls, frame: LocalFrame, shapes: Objects) -> "Region":
        """Return the region of some shapes in `frame`."""
        return cls(frame, shapely.total_bounds(shapes))

    def to_metres(self, lon_deg: Floats, lat_deg: Floats) -> tuple[Floats, Floats]:
        """Project points. Those beyond the frame's reach become NaN."""
        held = on_earth(lon_deg, lat_deg)
        held[held] = self.frame.holds(lon_deg[held], lat_deg[held])
        x_m, y_m = np.full((2, len(held)), np.nan)
        x_m[held], y_m[held] = self.frame.to_metres(lon_deg[held], lat_deg[held])
        return x_m, y_m

    def covers(self, lon_deg: Floats, lat_deg: Floats) -> Bools:
        """Tell which points are in or beside the city."""
        x_m, y_m = self.to_metres(lon_deg, lat_deg)
        if self.bounds_m is None:
            return ~np.isnan(x_m)
        west, south, east, north = self.bounds_m + _CITY_MARGIN_M * np.array([-1, -1, 1, 1])
        return np.asarray((x_m >= west) & (x_m <= east) & (y_m >= south) & (y_m <= north))

    def swapped(self, reference: Reference, x: Floats, y: Floats) -> Bools:
        """Tell which points lie outside the city, but inside it with x and y swapped."""
        return ~self.covers(*reference.to_lonlat(x, y)) & self.covers(*reference.to_lonlat(y, x))


def swap_error(layer: Layer, row: int, ids: Objects, reference: Reference) -> InputError:
    """Return the error for a feature whose coordinates are the wrong way round."""
    axes = "latitude and longitude" if reference.crs.is_geographic else "x and y"
    return layer.error(
        row,
        f"{axes} look swapped: it lies outside the city, and swapping them would put it in "
        "the city. Check the whole file, and its column names. Longitude, or x, comes first.",
        ids,
    )


def locate(
    layer: Layer, request: Request, ids: Objects, points: Objects, rows: Ints, region: Region | None
) -> pd.DataFrame:
    """Return `lon` and `lat` of `points`, which belong to the features `rows`."""
    reference = reference_of(layer, request)
    x, y = shapely.get_coordinates(points).T
    if region is not None:
        for row in rows[region.swapped(reference, x, y)][:1].tolist():
            raise swap_error(layer, row, ids, reference)
    check_numbers(layer, request, reference, points)
    lon, lat = reference.to_lonlat(x, y)
    for at in np.flatnonzero(~on_earth(lon, lat))[:1].tolist():
        cause = f"({x[at]:.10g}, {y[at]:.10g}) is no place in {reference.label}. "
        raise layer.error(rows[at], f"{cause}Mend it, or set {request.prefix}crs.", ids)
    return pd.DataFrame(
        {"lon": np.where(np.abs(lon) > 180, (lon + 180) % 360 - 180, lon), "lat": lat}
    )
