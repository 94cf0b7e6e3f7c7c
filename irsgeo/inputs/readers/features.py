"""A layer whose features may be points, lines or polygons, brought into the city's frame."""

import geopandas as gpd
import numpy as np
import shapely

from irsgeo.arrays import Bools, Floats, Ints, Objects, order_and_ties
from irsgeo.inputs.formats.sources import read_layer
from irsgeo.inputs.parsing.columns import only
from irsgeo.inputs.parsing.crs import check_numbers, reference_of
from irsgeo.inputs.parsing.ids import feature_ids, given_ids, made_unique
from irsgeo.inputs.parsing.layer import LINE, POINT, POLYGON, Request, Source
from irsgeo.inputs.parsing.points import Region, swap_error
from irsgeo.inputs.parsing.polygons import Vertices, only_polygons, repaired, single_parts
from irsgeo.inputs.parsing.tally import Tally
from irsgeo.notices import Level, Notice

# An edge that is straight in degrees bends in metres, by millimetres over this length.
_LONGEST_EDGE_DEG = 0.005
_LONGEST_OUTLINE_DEG = 50.0


def open_features(source: Source, request: Request, id_columns: tuple[str, ...]) -> Tally:
    """Read a layer, and name its features."""
    layer = read_layer(source, request)
    ids, id_notices = feature_ids(layer, given_ids(layer, id_columns))
    tally = Tally(layer, ids)
    tally.notices += [*layer.notices, *id_notices]
    return tally


def leave_out(tally: Tally, code: str, why: str, which: Bools, level: Level = "info") -> None:
    """Skip features for a reason that only one kind of file has."""
    if count := int((which & tally.kept).sum()):
        tally.note(code, f"Skipped features of {tally.layer.name} {why}", which, level)
        tally.skipped[code] += count
        tally.kept[which] = False


def parts_in_frame(tally: Tally, request: Request, region: Region) -> tuple[Objects, Ints]:
    """Return the single, valid points, lines and polygons in use, and the feature of each."""
    layer, reference = tally.layer, reference_of(tally.layer, request)
    shapes, rows = only(layer.shapes, tally.kept), np.flatnonzero(tally.kept)
    bounds = shapely.bounds(shapes[rows])
    swapped = region.swapped(reference, *(bounds[:, :2] / 2 + bounds[:, 2:] / 2).T)
    if len(rows) and swapped.mean() > 0.5:
        raise swap_error(layer, rows[swapped][0], tally.ids, reference)
    check_numbers(layer, request, reference, shapes)
    if reference.crs.is_geographic:
        with np.errstate(all="ignore"):
            length_deg = shapely.length(shapes)
            long = (length_deg > _LONGEST_EDGE_DEG) & (length_deg < _LONGEST_OUTLINE_DEG)
            long[long] = shapely.is_valid(shapes[long])
        shapes[long] = shapely.segmentize(shapes[long], _LONGEST_EDGE_DEG)
    shapes, far = Vertices.of(shapes, reference).in_frame(region.frame)
    tally.skip("too_far", far)

    parts, row = single_parts(shapes)
    dimension = shapely.get_dimensions(parts)
    plain = (dimension < POLYGON) & ((dimension != LINE) | (shapely.length(parts) > 0))
    has_plain = np.bincount(row[plain], minlength=len(shapes)) > 0
    has_area = np.bincount(row[dimension == POLYGON], minlength=len(shapes)) > 0
    leave_out(tally, "no_length", "with no length", ~has_plain & ~has_area)
    # Only the polygons are up for repair, and a feature with other parts outlives them.
    others, tally.kept = tally.kept & has_plain, tally.kept & has_area
    polygons, polygon_row = single_parts(repaired(tally, only_polygons(only(shapes, has_area))))
    tally.kept |= others
    return np.append(parts[plain], polygons), np.append(row[plain], polygon_row)


def table_by_position(
    tally: Tally, shapes: Objects, row: Ints, region: Region, **values: Floats | Bools
) -> gpd.GeoDataFrame:
    """Return a row for each shape, from west to east. `values` have one entry a shape."""
    shapes, outline = shapes.copy(), np.full(len(shapes), -1)
    drawn = shapely.get_dimensions(shapes) != POINT
    shapes[drawn] = shapely.normalize(shapes[drawn])
    outline[drawn] = np.unique(shapely.to_wkb(shapes[drawn]), return_inverse=True)[1]
    bounds_m = shapely.bounds(shapes)
    # Few share their west edge, and only they need the other keys.
    order, tied = order_and_ties(bounds_m[:, 0])
    some = order[tied]
    name = np.unique(tally.ids[row[some]], return_inverse=True)[1]
    keys = (key[some] for key in (*values.values(), outline, *bounds_m.T[::-1]))
    order[tied] = some[np.lexsort((name, *keys))]
    ids, _ = made_unique(tally.ids[row[order]])
    columns = {key: column[order] for key, column in values.items()}
    table = gpd.GeoDataFrame({"id": ids, **columns}, geometry=shapes[order], crs=region.frame.crs)
    return table.astype({"id": str})


def check_place(tally: Tally, request: Request, shapes: Objects, region: Region) -> list[Notice]:
    """Warn of a file none of whose shapes lies among the buildings."""
    if region.bounds_m is None or not len(shapes):
        return []
    city = shapely.box(*region.bounds_m)
    if shapely.intersects(city, shapes).any():
        return []
    apart_m = shapely.distance(city, shapes).min()
    message = (
        f"Nothing in {tally.layer.name} lies among the buildings: its nearest feature is "
        f"{apart_m:,.0f} m from them. Check that it is of this place, and {request.prefix}crs."
    )
    return [Notice(f"{request.what}_elsewhere", message, "warning")]
