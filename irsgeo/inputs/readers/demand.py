"""The files of terminals, links and hubs, read together."""

from dataclasses import dataclass

import pandas as pd

from irsgeo.inputs.parsing.layer import Source
from irsgeo.inputs.parsing.points import Region
from irsgeo.inputs.parsing.polygons import frame_around
from irsgeo.inputs.readers.antennas import ANTENNA_TYPES
from irsgeo.inputs.readers.links import LINK_TYPES, LinkTable, pair_up, read_link_table
from irsgeo.inputs.readers.terminals import Ends, hub_table, read_ends, read_hubs, terminal_table
from irsgeo.notices import Notice, counted
from irsgeo.scenario import Scenario


@dataclass(frozen=True)
class Demand:
    """The tables of `Inputs` by the same names, their region, and the files as they were read."""

    terminals: pd.DataFrame
    links: pd.DataFrame
    hubs: pd.DataFrame | None
    region: Region
    parts: tuple[Ends | LinkTable, ...]
    notices: tuple[Notice, ...]


def read_demand(
    scenario: Scenario,
    terminals: Source | None,
    links: Source | None,
    hubs: Source | None,
    region: Region | None,
) -> Demand:
    """Read terminals or hubs, or both. With no `region`, it is the one around them."""
    has_hubs = hubs is not None
    pairs = None if links is None else read_link_table(links, scenario.terminals)
    named = set() if pairs is None else {*pairs.table["a"], *pairs.table["b"]}
    ends = None if terminals is None else read_ends(terminals, scenario, region, named, has_hubs)
    stations = None if hubs is None else read_hubs(hubs, scenario.hubs, region)
    if region is None:
        places = pd.concat([one.table[["lon", "lat"]] for one in (ends, stations) if one])
        region = Region(frame_around(*places.to_numpy().T))

    parts = tuple(part for part in (ends, pairs, stations) if part)
    notices = []
    for layer in (part.layer for part in parts):
        what = f"Columns of {layer.name} that have no effect on the plan"
        notices += counted("unused_columns", what, layer.columns.unread())
    used, link_table = (
        pd.DataFrame(columns=list(types)).astype(types) for types in (ANTENNA_TYPES, LINK_TYPES)
    )
    if ends:
        link_table, link_notices = pair_up(ends, pairs, has_hubs)
        used, end_notices = terminal_table(ends, link_table, region, scenario)
        notices += [*end_notices, *link_notices]
    hub_rows, hub_notices = hub_table(stations, region, scenario) if stations else (None, [])
    return Demand(used, link_table, hub_rows, region, parts, (*notices, *hub_notices))
