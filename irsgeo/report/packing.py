"""Many shapes in few bytes: whole pixels of Web Mercator, as differences, in base 128.

assets/unpack.js reads what this writes.
"""

import base64

import numpy as np
import shapely

from irsgeo.arrays import Floats, Ints, Objects, expand_ranges
from irsgeo.geometry.projection import LocalFrame
from irsgeo.geometry.walls import count_rings
from irsgeo.report.antimeridian import unwrapped

# The world's width in pixels at zoom 22, where a pixel is at most 3.7 cm.
WORLD_PIXELS = 256 * 2**22
MAX_LATITUDE_DEG = 85.0511287798


def pack_integers(values: Ints) -> str:
    """Return signed integers as zigzag varints, in base64."""
    rest = (values << 1) ^ (values >> 63)
    size = np.ones(len(rest), dtype=np.int64)
    for shift in range(7, int(rest.max(initial=0)).bit_length(), 7):
        size += rest >> shift > 0
    packed = np.empty(int(size.sum()), dtype=np.uint8)
    position = np.cumsum(size) - size
    while len(rest):
        more = rest > 127
        packed[position] = rest.astype(np.uint8) | (more.view(np.uint8) << 7)
        rest, position = rest[more] >> 7, position[more] + 1
    return base64.b64encode(packed.tobytes()).decode()


def pack_areas(polygons: Objects, frame: LocalFrame) -> dict[str, str]:
    """Pack polygons that are in `frame`, with their holes."""
    ring_count, ring_sizes = count_rings(polygons)
    _, unclosed = expand_ranges(np.cumsum(ring_sizes) - ring_sizes, ring_sizes - 1)
    return _pack(ring_count, ring_sizes - 1, shapely.get_coordinates(polygons)[unclosed], frame)


def pack_lines(lines: Objects, frame: LocalFrame) -> dict[str, str]:
    """Pack lines that are in `frame`."""
    sizes = shapely.get_num_coordinates(lines)
    return _pack(np.ones_like(sizes), sizes, shapely.get_coordinates(lines), frame)


def _pack(rings: Ints, sizes: Ints, points_m: Floats, frame: LocalFrame) -> dict[str, str]:
    lon_deg, lat_deg = frame.to_lonlat(points_m[:, 0], points_m[:, 1])
    lat = np.radians(np.clip(lat_deg, -MAX_LATITUDE_DEG, MAX_LATITUDE_DEG))
    x = (0.5 + unwrapped(lon_deg, frame.lon_deg) / 360) * WORLD_PIXELS
    y = (0.5 - np.arcsinh(np.tan(lat)) / (2 * np.pi)) * WORLD_PIXELS
    return {
        "rings": pack_integers(rings.astype(np.int64)),
        "sizes": pack_integers(sizes.astype(np.int64)),
        "x": pack_integers(_steps(x)),
        "y": pack_integers(_steps(y)),
    }


def _steps(pixels: Floats) -> Ints:
    return np.asarray(np.diff(np.rint(pixels), prepend=0), dtype=np.int64)
