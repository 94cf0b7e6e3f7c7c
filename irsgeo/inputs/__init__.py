"""Files and frames to clean tables: buildings, terminals, links, sites, panels and districts."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

import geopandas as gpd
import pandas as pd
from shapely.errors import GEOSException

from irsgeo.errors import InputError
from irsgeo.geometry.projection import LocalFrame
from irsgeo.inputs.inspection import Inspection, inspection_of
from irsgeo.inputs.parsing.layer import Source
from irsgeo.inputs.parsing.points import Region
from irsgeo.inputs.parsing.polygons import frame_around
from irsgeo.inputs.readers.areas import read_district_areas, read_exclusions
from irsgeo.inputs.readers.buildings import building_table, read_buildings
from irsgeo.inputs.readers.links import pair_up, read_link_table
from irsgeo.inputs.readers.placed import PANEL_TYPES, read_placed_panels, read_sites
from irsgeo.inputs.readers.terminals import read_ends, terminal_table
from irsgeo.inputs.records import Inputs
from irsgeo.notices import Notice, counted
from irsgeo.progress import Progress, silent
from irsgeo.scenario import Scenario
from irsgeo.scenario.loading import input_files

__all__ = [
    "Inputs",
    "Inspection",
    "Source",
    "inspect_buildings",
    "read_districts",
    "read_inputs",
    "read_panels",
]


@contextmanager
def _reading() -> Iterator[None]:
    """Pause the garbage collector, which would search millions of new objects for no cycles."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    except (MemoryError, GEOSException) as error:
        if isinstance(error, MemoryError) or "bad_alloc" in str(error):
            raise InputError("The input does not fit in memory. Cut it down to the area.") from None
        raise InputError(f"The input has geometry past repair: {str(error).strip()}") from error
    finally:
        if was_on:
            gc.enable()


@_reading()
def read_inputs(
    scenario: Scenario,
    *,
    buildings: Source | None = None,
    terminals: Source | None = None,
    links: Source | None = None,
    progress: Progress = silent,
) -> Inputs:
    """Read everything that a plan is made from. An argument wins over the scenario's path.

    Raises:
        InputError: Something is missing, cannot be read, or could be read in several ways.
    """
    buildings = scenario.buildings.path if buildings is None else buildings
    terminals = scenario.terminals.path if terminals is None else terminals
    links = scenario.terminals.links if links is None else links
    if buildings is None and scenario.sites.path is None:
        raise InputError("No buildings are given. Use --buildings, or set buildings.path.")
    if terminals is None:
        raise InputError("No terminals are given. Use --terminals, or set terminals.path.")

    city, region = None, None
    if buildings is not None:
        progress("Reading buildings", 0, 0)
        city = read_buildings(buildings, scenario.buildings, scenario.sites.forbid)
        region = Region.around(city.frame, city.table["shape"].to_numpy())

    progress("Reading terminals", 0, 0)
    pairs = None if links is None else read_link_table(links, scenario.terminals)
    named = set() if pairs is None else {*pairs.table["a"], *pairs.table["b"]}
    ends = read_ends(terminals, scenario.terminals, region, named)
    region = region or Region(frame_around(*ends.table[["lon", "lat"]].to_numpy().T))
    link_table, link_notices = pair_up(ends, pairs)
    used, end_notices = terminal_table(ends, link_table, region, scenario.terminals)

    own, panels = scenario.sites, scenario.panels
    sites = own.path and read_sites(own.path, own, region)
    excluded = own.exclude and read_exclusions(own.exclude, own, region)
    existing = panels.existing and read_placed_panels(panels.existing, panels, region)
    parts = [part for part in (city, ends, pairs, sites, excluded, existing) if part]
    notices = [notice for part in parts for notice in part.notices]
    for layer in (part.layer for part in (ends, pairs) if part):
        what = f"Columns of {layer.name} that have no effect on the plan"
        notices += counted("unused_columns", what, layer.columns.unread())
    files = (*input_files(scenario), *(file for part in parts for file in part.layer.files))
    no_areas = gpd.GeoDataFrame({"id": pd.Series(dtype=str)}, geometry=[], crs=region.frame.crs)
    panel_table = existing.table if existing else pd.DataFrame(columns=list(PANEL_TYPES))
    return Inputs(
        frame=region.frame,
        buildings=building_table(city, region.frame),
        terminals=used,
        links=link_table,
        sites=sites.table if sites else None,
        existing=panel_table[list(PANEL_TYPES)].astype(PANEL_TYPES),
        exclusions=excluded.table if excluded else no_areas,
        credit=scenario.buildings.credit or (city.layer.credit if city else ""),
        notices=(*scenario._notices, *notices, *end_notices, *link_notices),
        files=tuple(dict.fromkeys(files)),
    )


@_reading()
def read_panels(
    source: Source, scenario: Scenario, frame: LocalFrame
) -> tuple[pd.DataFrame, list[Notice]]:
    """Read panels to evaluate: the columns of `Inputs.existing`, and a bool `existing`."""
    panels = read_placed_panels(source, scenario.panels, Region(frame))
    return panels.table, list(panels.notices)


@_reading()
def read_districts(
    scenario: Scenario, frame: LocalFrame, source: Source | None = None
) -> tuple[gpd.GeoDataFrame, list[Notice]]:
    """Read the districts of a batch, from `source` or else `batch.districts`.

    Returns:
        One row a district, in the file's order and in `frame`: `name` (may repeat), `id` (unique)
        and, NaN where not given, `max_cost`, `max_panels` and `max_total_elements`; and notices.
    """
    source = scenario.batch.districts if source is None else source
    if source is None:
        raise InputError("No districts are given. Set batch.districts.")
    districts = read_district_areas(source, scenario.batch, Region(frame))
    return districts.table, list(districts.notices)


@_reading()
def inspect_buildings(source: Source, scenario: Scenario | None = None) -> Inspection:
    """Say how a building file is read.

    Args:
        source: A path or a GeoDataFrame.
        scenario: Its `[buildings]` settings apply, but for `path`. By default, the defaults.

    Raises:
        InputError: The buildings cannot be read, or could be read in several ways.
    """
    settings = (scenario or Scenario()).buildings
    return inspection_of(read_buildings(source, settings), settings)
