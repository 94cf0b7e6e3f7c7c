"""What the page of one district of a batch is told of it. assets/district.js draws it."""

from typing import Any

import numpy as np
import shapely

from irsgeo.report.antimeridian import unwrapped
from irsgeo.results import Backdrop


def district_data(backdrop: Backdrop) -> dict[str, Any] | None:
    """Return the way back to the overview, and the border as rings of latitude and longitude."""
    if (district := backdrop.district) is None:
        return None
    frame, rings = backdrop.frame, []
    for ring in shapely.get_rings(shapely.get_parts(shapely.simplify(district.border, 0.1))):
        lon_deg, lat_deg = frame.to_lonlat(*shapely.get_coordinates(ring).T)
        rings.append(np.column_stack((lat_deg, unwrapped(lon_deg, frame.lon_deg))).round(6))
    return {"overview": district.overview, "rings": [ring.tolist() for ring in rings]}
