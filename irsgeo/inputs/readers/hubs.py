"""A file of base stations, small cells or sectors."""

from irsgeo.inputs.formats.sources import read_layer
from irsgeo.inputs.parsing.ids import filled, listed
from irsgeo.inputs.parsing.layer import POINT, Source
from irsgeo.inputs.parsing.lists import points_request
from irsgeo.inputs.parsing.measures import Measures
from irsgeo.inputs.parsing.points import Region
from irsgeo.inputs.parsing.tally import Tally
from irsgeo.inputs.readers.antennas import Antennas, numbered, read_antennas
from irsgeo.inputs.readers.point_ids import point_ids
from irsgeo.scenario.demand import HubSettings

_ID_COLUMNS = (
    "hub_id",
    "hub",
    "cell_id",
    "cell_name",
    "name",
    "site_id",
    "label",
    "sector_id",
    "site",
)


def read_hubs(source: Source, settings: HubSettings, region: Region | None) -> Antennas:
    """Read the hubs, one a row. The sectors of a mast may share its place, and even its id."""
    request = points_request("hubs", (POINT,), settings, region)
    layer = read_layer(source, request)
    tally = Tally(layer, filled(point_ids(layer, request, _ID_COLUMNS)))
    measures = Measures(layer, tally.ids, request)
    table = read_antennas(measures, tally, aimed=True)
    notices = [*tally.notices, *measures.notices()]
    if table["is_hub"].any():
        what = f"Points of {layer.name} whose role is not hub, and that are hubs all the same"
        notices += listed("not_hubs", what, table["given"][~table["is_hub"]], "warning")
    return numbered(table.assign(is_hub=True), layer, settings, notices)
