"""GeoPackage, FlatGeobuf and file geodatabases: checked for what GDAL would act on, then read."""

import re
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from irsgeo.errors import InputError
from irsgeo.inputs.formats.gdal import own_folder, read_with_gdal, stand_in
from irsgeo.inputs.parsing import limits
from irsgeo.inputs.parsing.crs import names_a_file
from irsgeo.inputs.parsing.layer import Layer, Request

GEODATABASE_FILE = re.compile(r"a[0-9a-f]{8}\.gdbtabl[ex]", re.IGNORECASE)

_CRS_EXTENSION = re.compile(rb"(?:EXTENSION|PARAMETERFILE)\[[^\]]{0,2000}", re.IGNORECASE)


def read_geopackage(path: Path, name: str, request: Request) -> Layer:
    """Read one layer of a GeoPackage."""
    with own_folder() as folder:
        copy = folder / "data.gpkg"
        shutil.copyfile(path, copy)
        # Edits that a GIS has not yet merged into the file wait in its log.
        if (log := path.with_name(f"{path.name}-wal")).is_file():
            limits.check_size(log.name, log.stat().st_size, limits.MAX_FILE_BYTES)
            shutil.copyfile(log, f"{copy}-wal")
        _check_geopackage(copy, name)
        return read_with_gdal(copy, name, "GeoPackage", request, has_layers=True)


def read_flatgeobuf(path: Path, name: str, request: Request) -> Layer:
    """Read a FlatGeobuf file."""
    with path.open("rb") as stream:
        header_bytes = int.from_bytes(stream.read(12)[8:], "little")
        _check_crs_text(stream.read(header_bytes).decode("latin-1"), name)
    with own_folder() as folder:
        stand_in(path, folder / "data.fgb")
        return read_with_gdal(folder / "data.fgb", name, "FlatGeobuf", request)


def is_geodatabase(folder: Path) -> bool:
    """Tell whether a folder is an Esri file geodatabase, by its catalogue."""
    return (folder / "a00000001.gdbtable").is_file()


def read_geodatabase(path: Path, name: str, request: Request) -> Layer:
    """Read one layer of the file geodatabase in the folder `path`. Only its tables are opened."""
    tables = [one for one in path.iterdir() if GEODATABASE_FILE.fullmatch(one.name)]
    tables = sorted(filter(Path.is_file, tables))
    with own_folder() as folder:
        (copy := folder / "data.gdb").mkdir()
        for table in tables:
            limits.check_size(f"A table of {name}", table.stat().st_size, limits.MAX_FILE_BYTES)
            with table.open("rb") as stream:  # A table's CRS is near its start, in UTF-16.
                head = stream.read(1 << 20).replace(b"\0", b"")
            _check_crs_text(b" ".join(_CRS_EXTENSION.findall(head)).decode("latin-1"), name)
            stand_in(table, copy / table.name.lower())
        layer = read_with_gdal(copy, name, "file geodatabase", request, has_layers=True)
    return replace(layer, files=tuple(tables))


def _check_geopackage(copy: Path, name: str) -> None:
    try:
        with closing(sqlite3.connect(copy)) as database:
            database.text_factory = lambda data: data.decode(errors="replace")
            for (statement,) in database.execute("SELECT lower(sql) FROM sqlite_master"):
                if _runs_code(" ".join(str(statement).split())):
                    raise InputError(
                        f"{name} has a virtual table or a computed view, which may open other "
                        "files or never end. Export the layer to a file of its own."
                    )
            for row in database.execute("SELECT * FROM gpkg_spatial_ref_sys LIMIT 100000"):
                _check_crs_text(" ".join(map(str, row)), name)
    except (sqlite3.Error, UnicodeError):
        raise InputError(f"{name} is damaged, cut off, or SQLite but no GeoPackage.") from None


def _runs_code(statement: str) -> bool:
    if statement.startswith("create virtual table"):
        return not re.fullmatch(
            r'create virtual table ("[^"]*"|\w+) using rtree ?\([^()]*\)', statement
        )
    return statement.startswith("create view") and bool(re.search(r"\bwith\b", statement))


def _check_crs_text(text: str, name: str) -> None:
    if names_a_file(text):
        raise InputError(
            f"{name}: its CRS refers to another file, which is not opened. "
            "Export it in a CRS that has an EPSG code."
        )
