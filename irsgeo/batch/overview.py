"""The files that sum a batch up."""

from collections.abc import Sequence

import pandas as pd

from irsgeo.batch.coordinator import Results
from irsgeo.batch.jobs import Layout
from irsgeo.batch.page import page_bytes
from irsgeo.batch.tables import district_layer, merged_panels
from irsgeo.batch.variants import Variant
from irsgeo.notices import Notice
from irsgeo.report.csv_table import csv_bytes
from irsgeo.report.geojson import geojson_bytes

PAGE = "index.html"
_SUMMARY = "summary.csv"
_DISTRICTS = "districts.geojson"


def overview_names(layout: Layout) -> list[str]:
    """Return the names of `overview_files`, which are known before any work."""
    return [*(_merged_name(city.variant) for city in layout.cities), _SUMMARY, _DISTRICTS, PAGE]


def overview_files(
    layout: Layout, results: Results, summary: pd.DataFrame, notices: Sequence[Notice]
) -> dict[str, bytes]:
    """Return each file by name. The page is last, so it marks a complete folder."""
    merged = {_merged_name(city.variant): merged_panels(city, results) for city in layout.cities}
    return {name: geojson_bytes(panels) for name, panels in merged.items()} | {
        _SUMMARY: csv_bytes(summary),
        _DISTRICTS: geojson_bytes(district_layer(layout, summary)),
        PAGE: page_bytes(layout, summary, merged, notices),
    }


def _merged_name(variant: Variant) -> str:
    # Not panels.geojson, which `irsgeo plan` writes to the same default folder.
    return ".".join(filter(None, ("merged_panels", variant.folder, "geojson")))
