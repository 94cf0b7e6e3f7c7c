"""Well-known binary to a layer's shapes."""

import struct
from dataclasses import replace
from typing import Literal

import numpy as np
import shapely

from irsgeo.arrays import Ints, Objects
from irsgeo.errors import InputError
from irsgeo.inputs.formats.detection import MESHES
from irsgeo.inputs.parsing import limits
from irsgeo.inputs.parsing.layer import Layer

_SMALLEST_BYTES = 9
_POINT, _LINE, _POLYGON, _COLLECTION = 1, 2, 3, 7
_MESH_KINDS = (15, 16, 17)
_HAS_Z, _HAS_M, _HAS_SRID = 1 << 31, 1 << 30, 1 << 29


def with_wkb(layer: Layer, blobs: Objects) -> Layer:
    """Return `layer` with the shapes in `blobs`, which are bytes or None."""
    shapes, odd = from_wkb(blobs, layer.name)
    lost = shapely.is_missing(shapes[odd])
    if len(odd) and shapely.is_missing(shapes).all() and _is_mesh(blobs[odd[0]]):
        raise InputError(f"{layer.name} holds {MESHES}")
    faults = dict.fromkeys(odd[lost].tolist(), "it is no plain point, line or polygon")
    unclosed = tuple(odd[~lost].tolist())
    # PostGIS writes the CRS into each geometry.
    crs = layer.crs or (int(shapely.get_srid(shapes).max(initial=0)) or None)
    return replace(layer, shapes=shapes, crs=crs, faults=faults, unclosed=unclosed, is_table=False)


def from_wkb(blobs: Objects, name: str) -> tuple[Objects, Ints]:
    """Return the shapes in the file `name`, and which were malformed: mended, or else None."""
    # GEOS reads nested collections by recursion, and thousands of levels overflow its stack.
    large = (blob for blob in blobs if blob and len(blob) > _SMALLEST_BYTES * limits.MAX_NESTING)
    if any(map(_is_too_deep, large)):
        raise limits.too_deep(name)
    try:
        with np.errstate(all="ignore"):
            shapes = shapely.from_wkb(blobs, on_invalid="ignore")
            odd = np.flatnonzero(shapely.is_missing(shapes) & blobs.astype(bool))
            shapes[odd] = shapely.from_wkb(blobs[odd], on_invalid="fix")
    except NotImplementedError:
        raise InputError(f"{name} has curves. Export it with straight edges.") from None
    return shapes, odd


def _is_mesh(blob: bytes) -> bool:
    """Tell whether a geometry, or a collection's first, is a polyhedral surface or triangles."""
    order: Literal["little", "big"] = "little" if blob[:1] == b"\x01" else "big"
    outer, inner = ((int.from_bytes(blob[at : at + 4], order) & 0xFFFF) % 1000 for at in (1, 10))
    return (inner if outer == _COLLECTION else outer) in _MESH_KINDS


def _is_too_deep(blob: bytes) -> bool:
    """Walk over a geometry, keeping count of the members that each open collection has left."""
    left, at = [1], 0
    try:
        while left and len(left) <= limits.MAX_NESTING:
            if left[-1] == 0:
                left.pop()
                continue
            left[-1] -= 1
            at, members = _step(blob, at)
            left.append(members)
    except struct.error:
        return False  # Malformed before it is deep, which GEOS reports.
    return bool(left)


def _step(blob: bytes, at: int) -> tuple[int, int]:
    """Pass over one geometry, or a collection's header. Return the place and the member count."""
    word = struct.Struct("<I" if blob[at : at + 1] == b"\x01" else ">I")
    (code,) = word.unpack_from(blob, at + 1)
    extra, kind = divmod(code & 0xFFFF, 1000)
    z, m = bool(code & _HAS_Z) or extra in (1, 3), bool(code & _HAS_M) or extra in (2, 3)
    point_bytes = 8 * (2 + z + m)
    at += 9 if code & _HAS_SRID else 5
    if kind == _POINT:
        return at + point_bytes, 0
    (count,) = word.unpack_from(blob, at)
    at += 4
    if kind == _LINE:
        return at + count * point_bytes, 0
    if kind == _POLYGON:
        for _ in range(count):
            at += 4 + word.unpack_from(blob, at)[0] * point_bytes
        return at, 0
    return at, count
