"""A terminal file to the points that links can join."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from irsgeo.arrays import Bools, Ints, Objects
from irsgeo.errors import InputError
from irsgeo.inputs.formats.sources import read_layer
from irsgeo.inputs.parsing import limits
from irsgeo.inputs.parsing.columns import only
from irsgeo.inputs.parsing.fields import (
    AZIMUTH,
    AZIMUTHS,
    HEIGHT,
    LINK_TERMS,
    POINT_HEIGHTS,
    read_field,
)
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
from irsgeo.inputs.parsing.values import is_blank
from irsgeo.inputs.readers.antennas import antenna_table, check_radios
from irsgeo.notices import Notice
from irsgeo.scenario import Scenario
from irsgeo.scenario.demand import HubSettings, TerminalSettings

LINK_COLUMNS = ("link", "link_id")
# What programs write for an empty cell. `NA` is left out, because it may well be a name.
_NO_LINK = ("NaN", "nan", "NULL", "null", "None", "#N/A", "<NA>")
_ID_COLUMNS = ("terminal_id", "terminal", "site_id", "node_id", "name", "label", "fid", "objectid")
_HUB_ID_COLUMNS = ("hub_id", "hub", "sector_id", "cell_id", "cell", *_ID_COLUMNS)
_PLACE = ["lon", "lat", "height_m"]
_SETUP = ["above_roof_m", "azimuth_deg", "radio"]


@dataclass(frozen=True)
class Ends:
    """Every point of a terminal file, and both ends of every line, in the order of their ids.

    Attributes:
        table: The columns of `Inputs.terminals` but for `x_m` and `y_m`, `given` (the id before
            it was made unique), `row` (the feature), `line` (the number of its line, or -1),
            `end` (0 or 1 on a line), and for terminals `link` and the `LINK_TERMS`.
            Rows with one id are one terminal, listed several times.
    """

    table: pd.DataFrame
    layer: Layer
    notices: tuple[Notice, ...]


def read_ends(
    source: Source, scenario: Scenario, region: Region | None, wanted_ids: set[str], has_hubs: bool
) -> Ends:
    """Read the terminals. `wanted_ids`, those of a link table, tell which column holds the ids."""
    settings = scenario.terminals
    request = Request(
        "terminals",
        (POINT, LINE),
        limits.MAX_POINTS,
        "terminals.",
        settings.crs,
        settings.layer,
        settings.encoding,
    )
    layer = read_layer(source, request)
    tally = Tally(layer, _ids(layer, wanted_ids))
    # Without radios or hubs, a column `radio` or `azimuth` is only the planner's own note.
    aimed = has_hubs or bool(scenario.radios)
    table = _antennas(tally, request, region, aimed=aimed)
    columns, ids, row = layer.columns, tally.ids, table["row"].to_numpy()
    link = pd.Series(composed(columns.texts(*columns.find(*LINK_COLUMNS))), dtype=object)
    table["link"] = link.mask(link.isin(_NO_LINK), "").to_numpy()[row]
    for term, kind in LINK_TERMS.items():
        table[term] = read_field(layer, ids, kind, term)[row]
    if not wanted_ids and (given_ids(layer, _ID_COLUMNS) == "").all():
        _name_pairs(table)
    _name_line_ends(table, layer, ids)
    # A terminal that is listed for each of its links may state these once.
    same = table.groupby(["given", *_PLACE], dropna=False)
    for column in _SETUP:
        stated_once = same[column].transform("nunique") == 1
        table.loc[stated_once, column] = same[column].transform("first")
    return _named(table, tally, settings)


def read_hubs(source: Source, settings: HubSettings, region: Region | None) -> Ends:
    """Read the hubs, one a row. The sectors of a mast may share its place, and even its id."""
    request = Request(
        "hubs",
        (POINT,),
        limits.MAX_POINTS,
        "hubs.",
        settings.crs,
        settings.layer,
        settings.encoding,
    )
    layer = read_layer(source, request)
    tally = Tally(layer, filled(composed(given_ids(layer, _HUB_ID_COLUMNS))))
    table = _antennas(tally, request, region, aimed=True)
    if table["is_hub"].any():
        what = f"Points of {layer.name} whose role is not hub, and that are hubs all the same"
        tally.notices += listed("not_hubs", what, table["given"][~table["is_hub"]], "warning")
    return _named(table.assign(is_hub=True), tally, settings)


def _antennas(
    tally: Tally, request: Request, region: Region | None, *, aimed: bool
) -> pd.DataFrame:
    layer, ids, columns = tally.layer, tally.ids, tally.layer.columns
    for row, fault in sorted(layer.faults.items())[:1]:
        raise layer.error(row, f"{fault}.", ids)
    table, points = _ends(tally, request)
    row = table["row"].to_numpy()
    table[["lon", "lat"]] = locate(layer, request, ids, points, row, region)
    table["given"] = ids[row]
    table["is_hub"] = columns.has_word(["role"], ["hub"])[row]
    table["height_m"] = read_field(layer, ids, HEIGHT, *POINT_HEIGHTS)[row]
    table["above_roof_m"] = read_field(layer, ids, HEIGHT, "above_roof_m", "above_roof_ft")[row]
    azimuths, radios = (AZIMUTHS, ("radio",)) if aimed else ((), ())
    table["azimuth_deg"] = read_field(layer, ids, AZIMUTH, *azimuths)[row] % 360
    radio = columns.texts(*columns.find(*radios))
    table["radio"] = only(radio, [not is_blank(one) for one in radio])[row]
    return table


def _named(table: pd.DataFrame, tally: Tally, settings: TerminalSettings | HubSettings) -> Ends:
    """Fill in the defaults, and give each distinct antenna an id of its own."""
    layer = tally.layer
    table["has_height"] = table["height_m"].notna()
    table["height_m"] = table["height_m"].fillna(settings.default_height_m)
    table["radio"] = table["radio"].fillna(settings.radio or "")
    antenna = table.groupby(["given", *_PLACE, *_SETUP], dropna=False).ngroup().to_numpy()
    first = np.unique(antenna, return_index=True)[1]
    unique, renamed = made_unique(table["given"].to_numpy(object)[first])
    table["id"] = unique[antenna]
    what = f"Repeated ids in {layer.name} that were numbered"
    notices = (*layer.notices, *tally.notices, *listed("repeated_ids", what, renamed))
    return Ends(table.iloc[natural_order(table["id"])].reset_index(drop=True), layer, notices)


def terminal_table(
    ends: Ends, links: pd.DataFrame, region: Region, scenario: Scenario
) -> tuple[pd.DataFrame, list[Notice]]:
    """Return `Inputs.terminals`: those that `links` use."""
    name, table = ends.layer.name, ends.table.drop_duplicates("id")
    in_use = table["id"].isin({*links["a"], *links["b"]})
    check_radios(table["radio"][in_use], name, scenario.radios)
    default_m = scenario.terminals.default_height_m
    used, notices = antenna_table(table[in_use], name, "terminals", region, default_m)
    unused = listed("unused_terminals", f"Points of {name} in no link", table["id"][~in_use])
    return used, [*unused, *notices]


def hub_table(hubs: Ends, region: Region, scenario: Scenario) -> tuple[pd.DataFrame, list[Notice]]:
    """Return `Inputs.hubs`."""
    name, table = hubs.layer.name, hubs.table.drop_duplicates("id")
    check_radios(table["radio"], name, scenario.radios)
    return antenna_table(table, name, "hubs", region, scenario.hubs.default_height_m)


def _ids(layer: Layer, wanted: set[str]) -> Objects:
    best = given_ids(layer, _ID_COLUMNS)
    choices = [best, *id_choices(layer, _ID_COLUMNS)] if wanted else [best]
    return filled(max(map(composed, choices), key=lambda ids: len(wanted.intersection(ids))))


def _ends(tally: Tally, request: Request) -> tuple[pd.DataFrame, Objects]:
    layer = tally.layer
    parts, row = single_parts(layer.shapes)
    dimension = shapely.get_dimensions(parts)
    is_point, is_line = dimension == POINT, (dimension == LINE) & (LINE in request.dimensions)
    if len(parts) and not (is_point | is_line).any():
        held = "polygons" if dimension.max() > LINE else "lines"
        wanted = "points or lines" if LINE in request.dimensions else "points"
        raise InputError(f"{layer.name} holds {held}, and {request.what} are {wanted}.")
    tally.skip("not_point", np.setdiff1d(row, row[is_point | is_line]))
    tally.require_some(request.what)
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
