"""A digest of what a job is planned from, which tells whether its results still hold.

Places count in degrees. The city's frame is centred on its buildings, so one more building far
away can change every coordinate in metres.
"""

import hashlib
import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import shapely

from irsgeo.arrays import Floats, Objects
from irsgeo.batch.index import xy_of
from irsgeo.geometry.ground.raster import Raster
from irsgeo.geometry.projection import LocalFrame
from irsgeo.inputs.records import Inputs

# About a millimetre. A raster's place is itself only fitted to a tenth of that.
_PLACE_DEG, _RASTER_DEG = 1e-8, 1e-6
# An area's points and sizes are worked out in the frame, which stretches them a little.
_POINT_DEG, _SIZE_STEP = 1e-7, 0.01
# Keeps round numbers away from where rounding tips over.
_OFFSET = 0.3719


def fingerprint(inputs: Inputs, border: shapely.Geometry | None, head: Any) -> str:
    """Return a digest of a part but for its notices, of its border, and of plain values."""
    frame = inputs.frame
    digest = hashlib.sha256(json.dumps([head, inputs.credit, inputs.unit], sort_keys=True).encode())
    digest.update(_shapes(np.array([border], dtype=object), frame))
    for name, value in vars(inputs).items():
        if isinstance(value, Raster):
            chunks = _raster(value, frame)
        elif isinstance(value, pd.DataFrame):
            # Buildings come from west to east, and the frame says where that is.
            table = value.sort_values(["id", "part"]) if name == "buildings" else value
            chunks = _area(table, frame) if name == "area" else _table(table, frame)
        else:
            continue
        digest.update(name.encode())
        for chunk in chunks:
            digest.update(chunk)
    return digest.hexdigest()


def _table(table: pd.DataFrame, frame: LocalFrame) -> Iterator[bytes]:
    if "x_m" in table:
        yield _places(xy_of(table), frame, _PLACE_DEG).tobytes()
    for name, column in table.drop(columns=["x_m", "y_m"], errors="ignore").items():
        yield f"{name}:{len(column)}".encode()
        if column.dtype.name == "geometry":
            yield _shapes(column.to_numpy(), frame)
        elif column.dtype.kind in "fiub":
            yield _numbers(column.to_numpy(float))
        else:
            yield json.dumps(column.tolist()).encode()


def _area(points: pd.DataFrame, frame: LocalFrame) -> Iterator[bytes]:
    size = points["size"].to_numpy(float)
    worth = (points["weight"].to_numpy(float) / size).astype(np.float32)
    places = _places(xy_of(points), frame, _POINT_DEG)
    rows = np.column_stack((places, np.floor(size / _SIZE_STEP + _OFFSET), worth))
    yield _numbers(rows[np.lexsort(rows.T)])


def _raster(raster: Raster, frame: LocalFrame) -> Iterator[bytes]:
    rows, columns = raster.values.shape
    corners_m = raster.to_metres(np.array([0, columns, 0]), np.array([0, 0, rows]))
    yield f"{rows}x{columns}".encode()
    yield _places(np.column_stack(corners_m), frame, _RASTER_DEG).tobytes()
    yield from (_numbers(row.astype(float) - raster.datum_m) for row in raster.values)


def _shapes(shapes: Objects, frame: LocalFrame) -> bytes:
    counts = shapely.get_type_id(shapes), shapely.get_num_coordinates(shapes)
    places = _places(shapely.get_coordinates(shapes), frame, _PLACE_DEG)
    return np.array(counts, dtype="<i8").tobytes() + places.tobytes()


def _places(xy_m: Floats, frame: LocalFrame, step_deg: float) -> Floats:
    degrees = np.nan_to_num(np.column_stack(frame.to_lonlat(*xy_m.T)), posinf=999, nan=999)
    return np.asarray(np.floor(degrees / step_deg + _OFFSET) + 0.0)


def _numbers(numbers: Floats) -> bytes:
    # NaN and zero can each be written in several ways.
    return np.where(np.isnan(numbers), np.nan, numbers + 0.0).tobytes()
