"""Shapes that cross longitude 180°, cut there as RFC 7946 section 3.1.9 asks."""

import math
from itertools import pairwise

import numpy as np
import shapely
from shapely.affinity import translate

from irsgeo.arrays import Floats, Objects


def unwrapped(lon_deg: Floats, near_deg: float) -> Floats:
    """Shift longitudes by whole turns to within 180° of `near_deg`."""
    return np.asarray(lon_deg - 360 * np.round((lon_deg - near_deg) / 360))


def cut_at_antimeridian(shapes: Objects) -> Objects:
    """Return the shapes, with each line or area that crosses it in parts on either side."""
    bounds = shapely.bounds(shapes)
    result = np.array(shapes, dtype=object)
    for index in np.flatnonzero(bounds[:, 2] - bounds[:, 0] > 180):
        parts = shapely.get_parts(shapes[index])
        if parts[0].geom_type == "LineString":
            lines = [piece for part in parts for piece in _cut_line(part)]
            result[index] = shapely.MultiLineString(lines) if len(lines) > 1 else lines[0]
        elif parts[0].geom_type == "Polygon":
            result[index] = shapely.MultiPolygon(
                [piece for part in parts for piece in _cut_area(part)]
            )
    return result


def _cut_line(line: shapely.LineString) -> list[shapely.LineString]:
    points = shapely.get_coordinates(line).tolist()
    pieces = [[points[0]]]
    for (lon, lat), (to_lon, to_lat) in pairwise(points):
        if abs(to_lon - lon) > 180:
            edge = math.copysign(180, lon)
            span = to_lon + 2 * edge - lon
            edge_lat = lat + (to_lat - lat) * ((edge - lon) / span if span else 0)
            pieces[-1].append([edge, edge_lat])
            pieces.append([[-edge, edge_lat]])
        pieces[-1].append([to_lon, to_lat])
    return [shapely.LineString(piece) for piece in pieces]


def _cut_area(area: shapely.Polygon) -> list[shapely.Polygon]:
    if np.abs(np.diff(shapely.get_coordinates(area.exterior)[:, 0])).max() <= 180:
        return [area]
    whole = shapely.transform(area, lambda lon, lat: (unwrapped(lon, 180), lat), interleaved=False)
    whole = shapely.make_valid(whole)
    sides = [
        whole.intersection(shapely.box(0, -90, 180, 90)),
        translate(whole.intersection(shapely.box(180, -90, 360, 90)), -360),
    ]
    return [part for part in shapely.get_parts(sides) if part.area > 0]
