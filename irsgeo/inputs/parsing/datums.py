"""How well a file's datum is tied to WGS 84, as PROJ states it without any downloaded grid."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import shapely

from irsgeo.inputs.parsing.crs import Reference, reference_of
from irsgeo.inputs.parsing.layer import Datum, Layer, Request
from irsgeo.notices import Notice

_WGS84 = Datum("WGS 84", 0.0)
_GOOD_ENOUGH_M = 1.0
_WGS84_RADIUS_M = 6_378_137.0
_SAMPLED_SHAPES = 100


def with_datum(layer: Layer, request: Request) -> Layer:
    """Return the layer with its datum, and a warning if PROJ knows no shift from it."""
    some = layer.shapes[:: len(layer.shapes) // _SAMPLED_SHAPES + 1]
    xy = shapely.get_coordinates(some)
    if not (request.dimensions and len(xy := xy[np.isfinite(xy).all(axis=1)])):
        return layer
    reference = reference_of(layer, request)
    if reference.is_lonlat:
        return replace(layer, datum=_WGS84)
    # Each shift holds for one region, so PROJ is asked at the data's own place.
    accuracy_m = reference.accuracy_m(*xy[np.argsort(xy[:, 0])[len(xy) // 2]])
    name = str(getattr(reference.crs.datum, "name", "unnamed"))
    datum = Datum("WGS 84" if name.startswith("World Geodetic System 1984") else name, accuracy_m)
    warnings = (_no_shift(layer, datum, reference),) if np.isinf(accuracy_m) else ()
    return replace(layer, datum=datum, notices=(*layer.notices, *warnings))


def datum_notices(layers: Iterable[Layer]) -> list[Notice]:
    """Note the files that may be over a metre off the others, which use another datum."""
    datums = {layer.name: layer.datum for layer in layers if layer.datum}
    if len({datum.name for datum in datums.values()}) < 2:
        return []
    return [
        Notice(
            "datum_accuracy",
            f"{name} is on the datum {datum.name}, and may be {datum.accuracy_m:g} m off the "
            "files that are not.",
        )
        for name, datum in datums.items()
        if _GOOD_ENOUGH_M < datum.accuracy_m < np.inf
    ]


def _no_shift(layer: Layer, datum: Datum, reference: Reference) -> Notice:
    # Datums on WGS 84's ellipsoid, such as CGCS2000, were nearly all measured by satellite too.
    radius_m = getattr(reference.crs.ellipsoid, "semi_major_metre", 0)
    risk = "It may lie hundreds of metres off. Convert it to WGS 84 with the official shift."
    if radius_m == _WGS84_RADIUS_M:
        risk = "Such a modern datum is usually within 2 m of it. Check the map."
    message = f"{layer.name} is on the datum {datum.name} ({reference.label}), from which no "
    return Notice("datum_shift", f"{message}shift to WGS 84 is known. {risk}", "warning")
