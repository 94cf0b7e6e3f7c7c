"""The layers as one GeoPackage."""

import sqlite3
import tempfile
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import pyogrio

from irsgeo.report.antimeridian import cut_at_antimeridian
from irsgeo.report.folder import SIGNATURE
from irsgeo.report.values import LIST_SEPARATOR

# Older releases of QGIS warn of any later version.
GEOPACKAGE_VERSION = "1.2"
FIXED_DATE = "1970-01-01T00:00:00.000Z"


def geopackage_bytes(layers: Mapping[str, gpd.GeoDataFrame]) -> bytes:
    """Return a GeoPackage that is the same, byte for byte, for the same layers."""
    # GDAL cannot add a second layer to a file in memory.
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch) / "plan.gpkg"
        for name, layer in layers.items():
            table = _flat(layer)
            is_cut = (table.geom_type == "MultiLineString").any()
            line_type = "MultiLineString" if is_cut else "LineString"
            pyogrio.write_dataframe(
                table,
                file,
                layer=name,
                geometry_type="Point" if name == "panels" else line_type,
                promote_to_multi=is_cut,
                dataset_options={"VERSION": GEOPACKAGE_VERSION},
                layer_options={"DESCRIPTION": SIGNATURE},
            )
        with closing(sqlite3.connect(file, isolation_level=None)) as database:
            database.execute("UPDATE gpkg_contents SET last_change = ?", (FIXED_DATE,))
            database.execute("VACUUM")  # Clears the real date out of unused space.
        return file.read_bytes()


def _flat(layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    table = layer.set_geometry(cut_at_antimeridian(layer.geometry.to_numpy()), crs=layer.crs)
    for name in table.columns.intersection(["links", "panels"]):
        table[name] = table[name].map(LIST_SEPARATOR.join).astype(object)
    return table
