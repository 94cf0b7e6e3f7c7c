"""Closed courtyards: ground that one building, or several together, shut off from the street."""

import numpy as np
import shapely

from irsgeo.arrays import Bools, Floats, Ints, Objects, expand_ranges, first_in_group

# Neighbours are seldom drawn to meet exactly, and nobody walks through a gap this narrow.
_GAP_M = 0.1


def closed_courtyards(buildings: shapely.STRtree, hubs_m: Floats, reach_m: float) -> Objects:
    """Return at least the courtyards that lie partly within reach of a hub, as filled polygons."""
    footprints = buildings.geometries
    is_found, is_joined = np.zeros((2, len(footprints)), dtype=bool)
    new = np.unique(buildings.query(shapely.box(*(hubs_m - reach_m).T, *(hubs_m + reach_m).T))[1])
    # The buildings that close a courtyard may stand beyond the reach.
    while len(new):
        is_found[new] = True
        boxes = shapely.bounds(footprints[new]) + _GAP_M * np.array([-1, -1, 1, 1])
        one, other = buildings.query(shapely.box(*boxes.T))
        one = new[one]
        open_pair = (one != other) & ~(is_joined[one] & is_joined[other])
        one, other = one[open_pair], other[open_pair]
        touch = shapely.dwithin(footprints[one], footprints[other], _GAP_M)
        is_joined[one[touch]] = is_joined[other[touch]] = True
        new = np.flatnonzero(is_joined & ~is_found)
    grown = shapely.buffer(footprints[is_joined], _GAP_M / 2, join_style="mitre", mitre_limit=1.5)
    blocks = shapely.get_parts(shapely.disjoint_subset_union_all(grown))
    blocks = np.append(blocks, footprints[is_found & ~is_joined])
    holes = shapely.get_num_interior_rings(blocks).astype(np.int64)
    block, hole = expand_ranges(np.zeros_like(holes), holes)
    rings = shapely.get_interior_ring(blocks[block], hole)
    return np.asarray(shapely.polygons(rings)) if len(rings) else blocks[:0]


def is_shut_in(courtyards: shapely.STRtree, points: Objects, hubs_m: Floats) -> Bools:
    """Tell which points lie in a courtyard in which no hub stands."""
    # A hub on a courtyard's wall stands in it.
    _, with_hub = _innermost(courtyards, shapely.points(hubs_m), _GAP_M)
    point, courtyard = _innermost(courtyards, points, _GAP_M / 2)
    return np.bincount(point[~np.isin(courtyard, with_hub)], minlength=len(points)) > 0


def _innermost(courtyards: shapely.STRtree, points: Objects, within_m: float) -> tuple[Ints, Ints]:
    """Pair points with their courtyards. A building in one may have a courtyard of its own."""
    point, courtyard = courtyards.query(points, "dwithin", distance=within_m)
    first = first_in_group(point, shapely.area(courtyards.geometries)[courtyard])
    return point[first], courtyard[first]
