"""A terminal file to the points that links can join."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from irsgeo.arrays import Bools, Ints, Objects
from irsgeo.errors import InputError
from irsgeo.inputs.formats.sources import read_layer
from irsgeo.inputs.parsing import limits
from irsgeo.inputs.parsing.fields import HEIGHT, OUTAGE, POINT_HEIGHTS, WEIGHT, read_field
from irsgeo.inputs.parsing.ids import (
    composed,
    filled,
    given_ids,
    id_choices,
    listed,
    made_unique,
    natural_order,
)
from irsgeo.inputs.parsing.layer import LINE, POINT, Layer, Request, Source
from irsgeo.inputs.parsing.points import Region, locate
from irsgeo.inputs.parsing.polygons import single_parts
from irsgeo.inputs.parsing.tally import Tally
from irsgeo.notices import Notice
from irsgeo.scenario.demand import TerminalSettings

LINK_COLUMNS = ("link", "link_id")
# What programs write for an empty cell. `NA` is left out, because it may well be a name.
_NO_LINK = ("NaN", "nan", "NULL", "null", "None", "#N/A", "<NA>")
_ID_COLUMNS = ("terminal_id", "terminal", "site_id", "node_id", "name", "label", "fid", "objectid")
_PLACE = ["lon", "lat", "height_m"]


@dataclass(frozen=True)
class Ends:
    """Every point of a terminal file, and both ends of every line, in the order of their ids.

    Attributes:
        table: `id`, `given` (the id before it was made unique), `lon`, `lat`, `height_m`,
            `assumed` (the height is the default), `row` (the feature), `line` (the number of its
            line, or -1), `end` (0 or 1 on a line), `link`, `is_hub`, `weight`, `target_outage`.
            Rows with one id are one terminal, listed several times.
    """

    table: pd.DataFrame
    layer: Layer
    notices: tuple[Notice, ...]


def read_ends(
    source: Source, settings: TerminalSettings, region: Region | None, wanted_ids: set[str]
) -> Ends:
    """Read the terminals. `wanted_ids`, those of a link table, tell which column holds the ids."""
    request = Request(
        "terminals", (POINT, LINE), limits.MAX_POINTS, "terminals.", settings.crs, settings.layer
    )
    layer = read_layer(source, request)
    ids = _ids(layer, wanted_ids)
    for row, fault in sorted(layer.faults.items())[:1]:
        raise layer.error(row, f"{fault}.", ids)
    tally = Tally(layer, ids)
    table, points = _ends(tally)
    row = table["row"].to_numpy()
    table[["lon", "lat"]] = locate(layer, request, ids, points, row, region)

    columns = layer.columns
    link = pd.Series(composed(columns.texts(*columns.find(*LINK_COLUMNS))), dtype=object)
    table["link"] = link.mask(link.isin(_NO_LINK), "").to_numpy()[row]
    table["is_hub"] = columns.has_word(["role"], ["hub"])[row]
    table["weight"] = read_field(layer, ids, WEIGHT, "weight")[row]
    table["target_outage"] = read_field(layer, ids, OUTAGE, "target_outage")[row]
    table["height_m"] = read_field(layer, ids, HEIGHT, *POINT_HEIGHTS)[row]
    table["given"] = ids[row]
    if not wanted_ids and (given_ids(layer, _ID_COLUMNS) == "").all():
        _name_pairs(table)
    _name_line_ends(table, layer, ids)
    table["assumed"] = table["height_m"].isna()
    table["height_m"] = table["height_m"].fillna(settings.default_height_m)

    terminal = table.groupby(["given", *_PLACE]).ngroup().to_numpy()
    first = np.unique(terminal, return_index=True)[1]
    unique, renamed = made_unique(table["given"].to_numpy(object)[first])
    table["id"] = unique[terminal]
    what = f"Repeated ids in {layer.name} that were numbered"
    notices = (*layer.notices, *tally.notices, *listed("repeated_ids", what, renamed))
    return Ends(table.iloc[natural_order(table["id"])].reset_index(drop=True), layer, notices)


def terminal_table(
    ends: Ends, links: pd.DataFrame, region: Region, settings: TerminalSettings
) -> tuple[pd.DataFrame, list[Notice]]:
    """Return `Inputs.terminals`: those that `links` use."""
    name, default_height_m = ends.layer.name, settings.default_height_m
    table = ends.table.drop_duplicates("id")
    in_use = table["id"].isin({*links["a"], *links["b"]})
    used = table[in_use].reset_index(drop=True)
    used["x_m"], used["y_m"] = region.to_metres(used["lon"].to_numpy(), used["lat"].to_numpy())
    notices = [
        *listed("unused_terminals", f"Points of {name} in no link", table["id"][~in_use]),
        *listed(
            "default_terminal_heights",
            f"Terminals of {name} with no height, taken as {default_height_m:g} m above ground",
            used["id"][used["assumed"]],
        ),
        *listed(
            "terminals_on_ground",
            f"Terminals of {name} with a height of 0, taken to lie on the ground",
            used["id"][(used["height_m"] == 0) & ~used["assumed"]],
            "warning",
        ),
    ]
    return used[["id", "lon", "lat", "x_m", "y_m", "height_m"]].astype({"id": str}), notices


def _ids(layer: Layer, wanted: set[str]) -> Objects:
    best = given_ids(layer, _ID_COLUMNS)
    choices = [best, *id_choices(layer, _ID_COLUMNS)] if wanted else [best]
    return filled(max(map(composed, choices), key=lambda ids: len(wanted.intersection(ids))))


def _ends(tally: Tally) -> tuple[pd.DataFrame, Objects]:
    layer = tally.layer
    parts, row = single_parts(layer.shapes)
    dimension = shapely.get_dimensions(parts)
    is_point, is_line = dimension == POINT, dimension == LINE
    if len(parts) and not (is_point | is_line).any():
        raise InputError(f"{layer.name} holds polygons, and terminals are points or lines.")
    tally.skip("not_point", np.setdiff1d(row, row[is_point | is_line]))
    tally.require_some("terminals")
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


def _name_pairs(table: pd.DataFrame) -> None:
    """Name paired points that have no ids after their link, from west to east."""
    paired = table[(table["line"] < 0) & (table["link"] != "")].sort_values(list(_PLACE))
    letter = np.where(paired["link"].duplicated(), "-b", "-a")
    table.loc[paired.index, "given"] = paired["link"] + letter


def _name_line_ends(table: pd.DataFrame, layer: Layer, ids: Objects) -> None:
    """Give a line's link its id, and its ends their ids and heights."""
    on_line, row = table["line"] >= 0, table["row"].to_numpy()
    if not on_line.any():
        return
    table.loc[on_line & (table["link"] == ""), "link"] = table["given"]
    for end, letter in enumerate("ab"):
        here = on_line & (table["end"] == end)
        named = composed(layer.columns.texts(*layer.columns.find(letter)))[row]
        table.loc[here, "given"] = np.where(named == "", table["link"] + f"-{letter}", named)[here]
        spellings = (f"{letter}_height_m", f"{letter}_height", f"height_{letter}")
        height_m = read_field(layer, ids, HEIGHT, *spellings)[row]
        stated = here & ~np.isnan(height_m)
        table.loc[stated, "height_m"] = height_m[stated]
