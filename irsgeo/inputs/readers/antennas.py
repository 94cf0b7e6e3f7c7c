"""What terminals and hubs have in common: a place, a height, a radio and an aim."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from irsgeo.arrays import Bools, Ints, Objects
from irsgeo.errors import InputError
from irsgeo.inputs.parsing import limits, meanings
from irsgeo.inputs.parsing.crs import on_earth, reference_of
from irsgeo.inputs.parsing.fields import AZIMUTH, HEIGHT
from irsgeo.inputs.parsing.ids import listed, made_unique, natural_order, shortest_first
from irsgeo.inputs.parsing.layer import LINE, POINT, Layer
from irsgeo.inputs.parsing.measures import Measures
from irsgeo.inputs.parsing.points import Region, locate
from irsgeo.inputs.parsing.polygons import single_parts
from irsgeo.inputs.parsing.tally import Tally
from irsgeo.notices import Notice
from irsgeo.scenario.demand import HubSettings, TerminalSettings

ANTENNA_TYPES = {"id": str} | dict.fromkeys(("lon", "lat", "x_m", "y_m", "height_m"), float)
ANTENNA_TYPES |= {"radio": str, "azimuth_deg": float, "above_roof_m": float}
ANTENNA_TYPES |= {"has_height": bool, "is_hub": bool}
HEIGHTS = ["height_m", "above_roof_m"]
SETUP = [*HEIGHTS, "azimuth_deg", "radio"]
"""What a row may say of an antenna, or of the one at either end of its link."""


@dataclass(frozen=True)
class Antennas:
    """Every point of a file, and both ends of every link that it draws, in the order of their ids.

    Attributes:
        table: The columns of `Inputs.terminals` but for `x_m` and `y_m`, `given` (the id before
            it was made unique), `row` (the feature), `line` (the number of its line, or -1), and
            `end` (0 or 1 on a line). Rows with one id are one antenna, listed several times.
    """

    table: pd.DataFrame
    layer: Layer
    notices: tuple[Notice, ...]


def read_antennas(measures: Measures, tally: Tally, *, aimed: bool) -> pd.DataFrame:
    """Return a row for each point and each end of a line, with NaN or None where it is silent."""
    layer, ids, request = tally.layer, tally.ids, measures.request
    for row, fault in sorted(layer.faults.items()):
        if measures.needed[row]:
            raise layer.error(row, f"{fault}.", ids if layer.lines is None else None)
    table, points = _ends(tally, request.what, request.dimensions)
    row = table["row"].to_numpy()
    needed = measures.needed[row]
    lonlat = np.column_stack(
        reference_of(layer, request).to_lonlat(*shapely.get_coordinates(points).T)
    )
    lonlat[needed] = locate(layer, request, ids, points[needed], row[needed], request.region)
    for at in row[~on_earth(*lonlat.T)].tolist():
        measures.refuse(at, "its coordinates are no place.")
    table[["lon", "lat"]] = lonlat
    table["given"] = ids[row]
    roles = layer.columns.meaning(meanings.ROLE)
    table["is_hub"] = layer.columns.has_word(roles, ["hub"])[row]
    table[SETUP] = read_setup(measures, aimed=aimed).iloc[row].reset_index(drop=True)
    return table


def read_setup(measures: Measures, end: str = "", *, aimed: bool) -> pd.DataFrame:
    """Return each row's `SETUP`. Unless antennas are `aimed`, they have no azimuth or radio."""
    setup = pd.DataFrame(
        {
            "height_m": measures.read(meanings.HEIGHT_M, HEIGHT, end),
            "above_roof_m": measures.read(meanings.ABOVE_ROOF_M, HEIGHT, end),
        }
    )
    setup["azimuth_deg"] = measures.read(meanings.AZIMUTH_DEG, AZIMUTH, end) if aimed else np.nan
    radio = measures.texts(meanings.RADIO, end) if aimed else None
    return setup.assign(radio=pd.Series(radio, setup.index, dtype=object))


def overlaid(below: pd.DataFrame, above: pd.DataFrame) -> pd.DataFrame:
    """Return the `SETUP` of `above`, and row by row that of `below` where it is silent."""
    below, above = below[SETUP], above[SETUP].set_axis(below.index)
    merged = above.where(above.notna(), below)
    has_height = above[HEIGHTS].notna().any(axis=1)
    merged.loc[has_height, HEIGHTS] = above.loc[has_height, HEIGHTS]
    return merged


def numbered(
    table: pd.DataFrame, layer: Layer, settings: TerminalSettings | HubSettings, said: list[Notice]
) -> Antennas:
    """Fill in the defaults, and give each distinct antenna an id of its own."""
    table = table.assign(
        has_height=table["height_m"].notna(),
        height_m=table["height_m"].fillna(settings.default_height_m),
        radio=table["radio"].where(table["radio"].notna(), settings.radio or ""),
    )
    antenna = table.groupby(["given", "lon", "lat", *SETUP], dropna=False).ngroup().to_numpy()
    first = np.unique(antenna, return_index=True)[1]
    unique, renamed = made_unique(table["given"].to_numpy(object)[first])
    table["id"] = unique[antenna]
    said = said + listed("repeated_ids", f"Repeated ids in {layer.name}, now numbered", renamed)
    table = table.iloc[natural_order(table["id"])].reset_index(drop=True)
    return Antennas(table, layer, (*layer.notices, *said))


def antenna_table(
    used: pd.DataFrame, name: str, what: str, region: Region, radios: Collection[str]
) -> tuple[pd.DataFrame, list[Notice]]:
    """Return the columns of `Inputs.terminals`, for `what`: `terminals` or `hubs`."""
    used = used.drop_duplicates("id").reset_index(drop=True)
    _check_radios(used["radio"], name, radios)
    used["x_m"], used["y_m"] = region.to_metres(used["lon"].to_numpy(), used["lat"].to_numpy())
    subject = f"{what.capitalize()} of {name}"
    assumed = used[~used["has_height"] & used["above_roof_m"].isna()]
    notices = [
        *listed(
            f"default_{what[:-1]}_heights",
            f"{subject} with no height, taken as {assumed['height_m'].max():g} m",
            assumed["id"],
        ),
        *listed(
            f"{what}_on_ground",
            f"{subject} with a height of 0, taken to lie on the ground",
            used["id"][(used["height_m"] == 0) & used["has_height"]],
            "warning",
        ),
    ]
    return used[list(ANTENNA_TYPES)].astype(ANTENNA_TYPES), notices


def _check_radios(used: pd.Series, name: str, known: Collection[str]) -> None:
    if unknown := shortest_first(used[~used.isin(["", *known])]):
        shown = ", ".join(f"{one!r:.40}" for one in unknown[:20]) + ", …" * (len(unknown) > 20)
        has = f"It has {', '.join(map(repr, known))}. " if known else ""
        raise InputError(
            f"{name} names radios that the scenario lacks: {shown}. {has}"
            "Add a [radios.NAME] for each, or rename the column."
        )


def _ends(tally: Tally, what: str, dimensions: tuple[int, ...]) -> tuple[pd.DataFrame, Objects]:
    layer = tally.layer
    parts, row = single_parts(layer.shapes)
    dimension = shapely.get_dimensions(parts)
    is_point, is_line = dimension == POINT, (dimension == LINE) & (LINE in dimensions)
    if len(parts) and not (is_point | is_line).any():
        held = "polygons" if dimension.max() > LINE else "lines"
        wanted = "points or lines" if LINE in dimensions else "points"
        raise InputError(f"{layer.name} holds {held}, and {what} are {wanted}.")
    tally.skip("not_point", np.setdiff1d(row, row[is_point | is_line]))
    tally.require_some(what)
    limits.check_count(layer.name, len(parts), limits.MAX_POINTS, "points")
    lines = _straight(tally, parts, row, is_line)
    count, number = int(is_point.sum()), np.arange(len(lines))
    table = pd.DataFrame(
        {
            "row": np.concatenate([row[is_point], row[is_line], row[is_line]]),
            "line": np.concatenate([np.full(count, -1), number, number]),
            "end": np.repeat([0, 0, 1], [count, len(lines), len(lines)]),
        }
    )
    ends = (shapely.get_point(lines, 0), shapely.get_point(lines, -1))
    return table, np.concatenate([parts[is_point], *ends])


def _straight(tally: Tally, parts: Objects, row: Ints, is_line: Bools) -> Objects:
    lines = parts[is_line]
    with np.errstate(all="ignore"):
        count = shapely.get_num_coordinates(shapely.remove_repeated_points(lines))
    for at in np.flatnonzero(count > 2)[:1].tolist():
        cause = f"the line has {count[at]} points, and a link has two. Keep only its ends."
        raise tally.layer.error(row[is_line][at], cause, tally.ids)
    return lines
