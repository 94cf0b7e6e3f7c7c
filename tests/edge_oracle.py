"""Edges and gases by brute force, sharing no code with irsgeo."""

import csv
import math
from pathlib import Path

import numpy as np
import shapely

with (Path(__file__).parent / "reference/propagation/gas_p676.csv").open() as file:
    GAS_DB_PER_KM = {float(r["f_ghz"]): float(r["itur_total_db_km"]) for r in csv.DictReader(file)}


def wavelength_m(radio):
    return 0.299792458 / radio.frequency_ghz


def edges_of(shapes):
    """Return each edge as a line, and its building."""
    rings, building = shapely.get_rings(np.asarray(shapes), return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    same = ring[1:] == ring[:-1]
    return shapely.linestrings(np.stack((xy[:-1], xy[1:]), axis=1)[same]), building[ring[1:][same]]


def tightest(edges, roofs, start, end, wavelength, terminals=(True, False), beyond=(0, 0), near=3):
    """Walk every wall near a leg in centimetres. Return the least gap in metres and radii."""
    start, end = np.array(start, float), np.array(end, float)
    length = np.linalg.norm(end - start)
    way, wanted = (
        (end - start) / length,
        shapely.dwithin(edges, shapely.LineString([start, end]), near),
    )
    for point, is_terminal in zip((start, end), terminals, strict=True):
        gap = np.where(roofs >= point[2], shapely.distance(edges, shapely.Point(point)), np.inf)
        if gap.min(initial=np.inf) <= (0.5 if is_terminal else 0.06):
            wanted[gap.argmin()] = False  # The wall that this end is on.
    xy, edge = shapely.get_coordinates(shapely.segmentize(edges[wanted], 0.01), return_index=True)
    abreast = (xy - start[:2]) @ way[:2] / (way[:2] @ way[:2])
    offset = (
        np.column_stack((xy, np.minimum(start[2] + abreast * way[2], roofs[wanted][edge]))) - start
    )
    gap = np.linalg.norm(offset - np.outer(offset @ way, way), axis=1)
    inside = (abreast > terminals[0]) & (abreast < length - terminals[1])
    before, after = beyond[0] + abreast[inside], beyond[1] + length - abreast[inside]
    radii = gap[inside] / np.sqrt(wavelength * before * after / (before + after))
    return gap[inside].min(initial=np.inf), radii.min(initial=np.inf)


def knife_edge_db(radii):
    nu = -math.sqrt(2) * radii
    return 6.9 + 20 * math.log10(math.hypot(nu - 0.1, 1) + nu - 0.1) if nu > -0.78 else 0


def hop_edge_loss_db(radio, edges, roofs, ends, at):
    if not radio.fresnel:
        return 0
    return sum(
        knife_edge_db(tightest(edges, roofs, end, at, wavelength_m(radio))[1]) for end in ends
    )


def gas_db(radio, length_m):
    return GAS_DB_PER_KM[radio.frequency_ghz] * length_m / 1000 if radio.gases else 0
