"""The sections on what is to be served, and from where."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator

from irsgeo.scenario.fields import Number, Section, Unit, about, crs_of, encoding_of, layer_of

POINT_COLUMNS = ("id", "lon", "lat", "geometry", "height_m", "height_unit", "azimuth_deg")
_ANTENNA = (*POINT_COLUMNS, "above_roof_m", "radio")
_ENDS = tuple(f"{end}_{one}" for end in "ab" for one in _ANTENNA if one != "id")
_LINK = ("a", "b", "link", "weight", "target_outage", "rate_mbps")


def among(*ours: str) -> AfterValidator:
    """Check that a table of columns has only the keys `ours`."""

    def check(given: dict[str, str]) -> dict[str, str]:
        for name in sorted(given.keys() - ours)[:1]:
            raise ValueError(f"has no {name!r:.40}. Its keys: {', '.join(ours)}")
        return given

    return AfterValidator(check)


def columns_of(what: str) -> Any:
    """Describe the setting that names any of a file's columns."""
    example = '`{ azimuth_deg = "Dir" }`' if "links" not in what else '`{ a = "Feeder" }`'
    return about(f'Columns of {what} by our names for them, as {example}. `""` is none.', {})


class PointFile(Section):
    """A file of antennas. Its columns are guessed, and each guess can be overridden."""

    path: Path | None = about("The file.")
    crs: str | None = crs_of("`path`")
    layer: str | None = layer_of("`path`")
    encoding: str | None = encoding_of("the files of this section")
    id_column: str | None = about("The column that names each point.")
    lon_column: str | None = about("The column of longitudes, or eastings.")
    lat_column: str | None = about("The column of latitudes, or northings.")
    height_column: str | None = about("The column of heights above ground.")
    height_unit: Unit | None = about(
        "The unit of heights whose headers state none, or a wrong one."
    )
    columns: Annotated[dict[str, str], among(*_ANTENNA, "role")] = columns_of("`path`")
    radio: str | None = about("The name in `[radios]` of the radio of rows that name none.")


class TerminalSettings(PointFile):
    """The ends of the links. With hubs, each terminal in no link is a customer."""

    columns: Annotated[dict[str, str], among(*_ANTENNA, *_ENDS, *_LINK, "role")] = columns_of(
        "`path`"
    )
    links: Path | None = about("A table that pairs terminals by id, in columns `a` and `b`.")
    links_layer: str | None = layer_of("`links`")
    links_columns: Annotated[
        dict[str, str], among("id", "height_m", "height_unit", *_ENDS, *_LINK)
    ] = columns_of("`links`")
    default_height_m: Number = about("For terminals with no height.", 1.5, ge=0, le=1000)
    indoors: Literal["refuse", "roof", "wall"] | None = about(
        "Where the antenna of a terminal inside a building goes. By default it is refused, or "
        "with hubs put on the roof."
    )
    above_roof_m: Number = about("The mast of an antenna that is put on a roof.", 1.5, gt=0, le=100)


class HubSettings(PointFile):
    """Base stations, small cells, or their sectors: one a row."""

    default_height_m: Number = about("For hubs with no height.", 8, ge=0, le=1000)
    max_distance_m: Number = about("The longest clear line from a hub.", 2000, gt=0, le=100_000)


class AreaSettings(Section):
    """The streets or the ground to cover from the hubs."""

    path: Path | None = about(
        "Lines or polygons. With hubs alone, the open ground within `sites.max_distance_m` of one."
    )
    crs: str | None = crs_of("`path`")
    layer: str | None = layer_of("`path`")
    encoding: str | None = encoding_of("`path`")
    spacing_m: Number = about(
        "The distance between the points that stand for it.", 5, ge=0.1, le=1000
    )
    height_m: Number = about("The height of a user's antenna.", 1.5, gt=0, le=1000)
    radio: str | None = about("The name in `[radios]` of a user's radio.")
    weight_column: str | None = about("The column that says what a metre of each feature is worth.")
