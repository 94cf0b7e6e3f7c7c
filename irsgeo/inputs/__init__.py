"""Files and frames to clean tables: buildings, terminals, links, sites, panels and districts."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import geopandas as gpd
import pandas as pd
from shapely.errors import GEOSException

from irsgeo.errors import InputError
from irsgeo.geometry.projection import LocalFrame
from irsgeo.inputs.formats.sources import is_extract
from irsgeo.inputs.inspection import Inspection, inspection_of
from irsgeo.inputs.parsing.datums import datum_notices
from irsgeo.inputs.parsing.layer import Source
from irsgeo.inputs.parsing.points import Region
from irsgeo.inputs.readers.areas import read_district_areas, read_exclusions
from irsgeo.inputs.readers.buildings import building_table, read_buildings
from irsgeo.inputs.readers.demand import read_demand
from irsgeo.inputs.readers.placed import EXISTING_TYPES, read_placed_panels, read_sites
from irsgeo.inputs.records import Inputs
from irsgeo.inputs.surroundings import parts_in_reach, with_area, with_rasters, with_trees
from irsgeo.notices import Notice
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
    hubs: Source | None = None,
    area: Source | None = None,
    trees: Source | None = None,
    progress: Progress = silent,
) -> Inputs:
    """Read everything that a plan is made from. An argument wins over the scenario's path.

    Raises:
        InputError: Something is missing, cannot be read, or could be read in several ways.
    """
    buildings = scenario.buildings.path if buildings is None else buildings
    terminals = scenario.terminals.path if terminals is None else terminals
    links = scenario.terminals.links if links is None else links
    hubs = scenario.hubs.path if hubs is None else hubs
    area = scenario.area.path if area is None else area
    trees = scenario.trees.path if trees is None else trees
    if area is not None and hubs is None:
        raise InputError("An area is covered from hubs. Use --hubs, or set hubs.path.")
    if area is not None and terminals is not None:
        raise InputError(
            "A plan serves terminals or covers an area, not both. Leave one of them out."
        )
    if buildings is None and scenario.sites.path is None:
        raise InputError("No buildings are given. Use --buildings, or set buildings.path.")
    if terminals is None and (hubs is None or links is not None):
        raise InputError(
            "No terminals are given. Use --terminals or --hubs, or set terminals.path."
        )

    city, region, streets, part = None, None, None, None
    if any(map(is_extract, (buildings, area, trees))):
        ends = read_demand(scenario, terminals, links, hubs, None)
        streets, part = parts_in_reach(ends, scenario, area)
    if buildings is not None:
        progress("Reading buildings", 0, 0)
        city = read_buildings(buildings, scenario.buildings, scenario.sites.forbid, part)
        region = Region.around(city.frame, city.table["shape"].to_numpy())

    progress("Reading terminals", 0, 0)
    demand = read_demand(scenario, terminals, links, hubs, region)
    region = demand.region

    own, panels = scenario.sites, scenario.panels
    sites = own.path and read_sites(own.path, own, region)
    excluded = own.exclude and read_exclusions(own.exclude, own, region, city)
    existing = panels.existing and read_placed_panels(panels.existing, panels, region)
    parts = [one for one in (city, *demand.parts, sites, excluded, existing) if one]
    notices = [notice for one in parts for notice in one.notices]
    files = (*input_files(scenario), *(file for one in parts for file in one.layer.files))
    notices += datum_notices(one.layer for one in parts)
    no_areas = gpd.GeoDataFrame({"id": pd.Series(dtype=str)}, geometry=[], crs=region.frame.crs)
    panel_table = existing.table if existing else pd.DataFrame(columns=list(EXISTING_TYPES))
    inputs = Inputs(
        frame=region.frame,
        buildings=building_table(city, region.frame),
        terminals=demand.terminals,
        links=demand.links,
        hubs=demand.hubs,
        sites=sites.table if sites else None,
        existing=panel_table[list(EXISTING_TYPES)].astype(EXISTING_TYPES),
        exclusions=excluded.table if excluded else no_areas,
        credit=scenario.buildings.credit or (city.layer.credit if city else ""),
        notices=(*scenario._notices, *notices, *demand.notices),
        files=files,
        is_cut_to_reach=part is not None,
    )
    inputs = with_area(inputs, area, scenario, region, streets)
    inputs = with_trees(inputs, trees, scenario.trees, region, part)
    inputs, _ = with_rasters(inputs, scenario)
    return replace(inputs, files=tuple(dict.fromkeys(inputs.files)))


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
