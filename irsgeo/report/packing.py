"""Many shapes in few bytes: whole pixels of Web Mercator, as differences, in base 128.

assets/unpack.js reads what this writes.
"""

import base64

import numpy as np
import shapely

from irsgeo.arrays import Bools, Floats, Ints, Objects, expand_ranges
from irsgeo.geometry.projection import LocalFrame
from irsgeo.geometry.walls import Walls, count_rings
from irsgeo.report.antimeridian import unwrapped
from irsgeo.threads import in_halves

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


def pack_rounded(values: Floats) -> str:
    """Pack the nearest whole numbers."""
    return pack_integers(np.rint(values).astype(np.int64))


def pack_steps(values: Floats) -> str:
    """Pack the nearest whole numbers as differences, which are short where values run smoothly."""
    return pack_rounded(np.diff(np.rint(values), prepend=0))


def pack_runs(flags: Bools) -> str:
    """Pack the lengths of the runs of false and of true, in turn."""
    changes = np.flatnonzero(np.diff(flags.ravel(), prepend=False))
    return pack_integers(np.diff(changes, prepend=0, append=flags.size))


def pack_areas(polygons: Objects, frame: LocalFrame) -> dict[str, str]:
    """Pack polygons that are in `frame`, with their holes."""
    ring_count, ring_sizes = count_rings(polygons)
    _, unclosed = expand_ranges(np.cumsum(ring_sizes) - ring_sizes, ring_sizes - 1)
    return _pack(ring_count, ring_sizes - 1, shapely.get_coordinates(polygons)[unclosed], frame)


def pack_footprints(walls: Walls, building: Ints, frame: LocalFrame) -> dict[str, str]:
    """Pack some buildings as `pack_areas` does. Their walls are quicker to read than polygons."""
    owner, wall = walls.of(building)
    is_first = np.zeros(len(walls.building), dtype=bool)
    is_first[walls.ring_start] = True
    first = np.flatnonzero(is_first[wall])
    rings = np.bincount(owner[first], minlength=len(building))
    corners_m = np.column_stack((walls.x0_m[wall], walls.y0_m[wall]))
    return _pack(rings, np.diff(first, append=len(wall)), corners_m, frame)


def pack_lines(lines: Objects, frame: LocalFrame) -> dict[str, str]:
    """Pack lines that are in `frame`."""
    sizes = shapely.get_num_coordinates(lines)
    return _pack(np.ones_like(sizes), sizes, shapely.get_coordinates(lines), frame)


def pack_points(x_m: Floats, y_m: Floats, frame: LocalFrame) -> dict[str, str]:
    """Pack points that are in `frame`."""
    x, y = in_halves(lambda *xy_m: np.column_stack(to_pixels(xy_m[0], xy_m[1], frame)), x_m, y_m).T
    return {"x": pack_steps(x), "y": pack_steps(y)}


def to_pixels(x_m: Floats, y_m: Floats, frame: LocalFrame) -> tuple[Floats, Floats]:
    """Return points of `frame` in the page's pixels, east and south."""
    lon_deg, lat_deg = frame.to_lonlat(x_m, y_m)
    lat = np.radians(np.clip(lat_deg, -MAX_LATITUDE_DEG, MAX_LATITUDE_DEG))
    x = (0.5 + unwrapped(lon_deg, frame.lon_deg) / 360) * WORLD_PIXELS
    return x, (0.5 - np.arcsinh(np.tan(lat)) / (2 * np.pi)) * WORLD_PIXELS


def from_pixels(x: Floats, y: Floats, frame: LocalFrame) -> tuple[Floats, Floats]:
    """Invert `to_pixels`."""
    lat = np.arctan(np.sinh((0.5 - y / WORLD_PIXELS) * 2 * np.pi))
    return frame.to_metres((x / WORLD_PIXELS - 0.5) * 360, np.degrees(lat))


def _pack(rings: Ints, sizes: Ints, points_m: Floats, frame: LocalFrame) -> dict[str, str]:
    return {
        "rings": pack_integers(rings.astype(np.int64)),
        "sizes": pack_integers(sizes.astype(np.int64)),
        **pack_points(points_m[:, 0], points_m[:, 1], frame),
    }
