"""The sections that say what to read, and what to write."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    BeforeValidator,
    Field,
    field_validator,
)

from irsgeo.scenario.fields import (
    Height,
    Number,
    Section,
    about,
    as_list,
    crs_of,
    flatten,
    layer_of,
)


class BuildingSettings(Section):
    """The footprints, and where their heights come from."""

    path: Path | None = about("The building file.")
    crs: str | None = crs_of("`path`")
    layer: str | None = layer_of("`path`")
    id_column: str | None = about("The column that names each building.")
    height_column: str | None = about("The column of heights above ground.")
    height_unit: Literal["m", "ft"] | None = about("The unit of heights that state none.")
    levels_column: str | None = about("The column that counts storeys.")
    level_height_m: Number = about("The height of one storey.", 3.0, gt=0, le=20)
    default_height_m: Height = about("For buildings with neither height nor storeys.", 12.0)
    credit: str | None = about("Whose data this is, shown on the map.")


class TerminalSettings(Section):
    """The ends of the links."""

    path: Path | None = about("The terminal file.")
    crs: str | None = crs_of("`path`")
    layer: str | None = layer_of("`path`")
    links: Path | None = about("A table that pairs terminals by id, in columns `a` and `b`.")
    links_layer: str | None = layer_of("`links`")
    default_height_m: Number = about("For terminals with no height.", 1.5, ge=0, le=1000)


class ReportSettings(Section):
    """The map and the files."""

    basemap: str | None = about(
        "Tiles under the map: a provider such as `OpenStreetMap.Mapnik`, or a `{z}/{x}/{y}` URL. "
        "The page then needs the network."
    )
    basemap_credit: str | None = about("Whose tiles these are. A URL needs it.")
    formats: Annotated[tuple[Literal["gpkg", "kml"], ...], BeforeValidator(as_list)] = about(
        "More files: `gpkg` for QGIS, `kml` for Google Earth.", ()
    )


class BatchSettings(Section):
    """The jobs of `irsgeo batch`: districts times variants."""

    districts: Path | None = about("The district polygons.")
    crs: str | None = crs_of("`districts`")
    layer: str | None = layer_of("`districts`")
    name_column: str | None = about("The column that names each district.")
    sweep: dict[str, Annotated[tuple[Any, ...], Field(min_length=1)]] = about(
        '`"section.key" = [values]`. Every combination is a variant.', {}
    )

    @field_validator("sweep", mode="before")
    @classmethod
    def _join_dotted_keys(cls, sweep: Any) -> Any:
        return flatten(sweep) if isinstance(sweep, Mapping) else sweep
