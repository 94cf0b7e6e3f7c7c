"""What is asked of a list of sites: a file, and the columns that the scenario names in it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from irsgeo.inputs.parsing import limits
from irsgeo.inputs.parsing.layer import Request
from irsgeo.inputs.parsing.points import Region
from irsgeo.scenario.choice import PanelSettings, SiteSettings
from irsgeo.scenario.demand import PointFile, TerminalSettings

_SHORT_SETTINGS = {"id": "id", "lon": "lon", "lat": "lat", "height_m": "height"}
# A list of one kind of end may say so in its headers, as in `Tx height`.
_OWN_MARKS = {
    "terminals": "1 tx transmitter rx receiver customer client subscriber cpe sm ue",
    "hubs": "1 tx transmitter transmit hub ap bs",
}


@dataclass(frozen=True)
class ListRequest(Request):
    """A request for terminals, links, hubs, sites or panels.

    Attributes:
        named: By our name for it, each column that a setting names, and that setting.
        height_unit: The unit of bare heights, if the scenario says.
        region: Where the points should lie, if that is known.
        as_points: Whether another file links its rows, so that they are points if they can be.
    """

    named: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    height_unit: str | None = None
    region: Region | None = None
    as_points: bool = False

    @property
    def own_marks(self) -> list[str]:
        """The words for an end of the link that a point's own columns may have."""
        return _OWN_MARKS.get(self.what, "1").split()

    def setting_for(self, column: str) -> str:
        """Return the setting that names the column which we call `column`."""
        if column in _SHORT_SETTINGS and self.dimensions:
            return f"{self.prefix}{_SHORT_SETTINGS[column]}_column"
        return f"{self.prefix}columns.{column}"


def as_list_request(request: Request) -> ListRequest:
    """Return any request as one that may name columns."""
    return request if isinstance(request, ListRequest) else ListRequest(**vars(request))


def points_request(
    what: str,
    dimensions: tuple[int, ...],
    settings: PointFile | SiteSettings | PanelSettings,
    region: Region | None,
) -> ListRequest:
    """Return the request for the file of the section `what`."""
    named = {ours: (name, f"{what}.columns.{ours}") for ours, name in settings.columns.items()}
    for ours, short in _SHORT_SETTINGS.items():
        if (name := getattr(settings, f"{short}_column")) is not None:
            named[ours] = (name, f"{what}.{short}_column")
    return ListRequest(
        *(what, dimensions, limits.MAX_POINTS, f"{what}."),
        crs=settings.crs,
        layer=settings.layer,
        encoding=settings.encoding,
        named=named,
        height_unit=settings.height_unit,
        region=region,
    )


def links_request(settings: TerminalSettings) -> ListRequest:
    """Return the request for the table of links."""
    given = settings.links_columns
    return ListRequest(
        *("links", (), limits.MAX_LINKS, "terminals.links_"),
        layer=settings.links_layer,
        encoding=settings.encoding,
        named={ours: (name, f"terminals.links_columns.{ours}") for ours, name in given.items()},
        height_unit=settings.height_unit,
    )
