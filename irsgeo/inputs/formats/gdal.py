"""GeoPackage, Shapefile and FlatGeobuf, through pyogrio.

GDAL sees only copies under names of our own, because it takes `!`, `/vsi` and prefixes in a path
for instructions, and opens whatever lies beside a file.
"""

import re
import shutil
import sqlite3
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from irsgeo.errors import InputError
from irsgeo.inputs.formats.frames import from_frame
from irsgeo.inputs.formats.wkb import with_wkb
from irsgeo.inputs.parsing import limits
from irsgeo.inputs.parsing.crs import names_a_file
from irsgeo.inputs.parsing.layer import LINE, POINT, POLYGON, Layer, Request
from irsgeo.notices import Notice
from irsgeo.text import decode, is_mostly_utf8

SHAPEFILE_SIDES = (".shx", ".dbf", ".prj", ".cpg")

_SUFFIXES = {"GeoPackage": ".gpkg", "Shapefile": ".shp", "FlatGeobuf": ".fgb"}
_DIMENSIONS = {"Point": POINT, "LineString": LINE, "Polygon": POLYGON, "Surface": POLYGON}
_LONGEST_PRJ_BYTES = 100_000


def read_with_gdal(path: Path, name: str, kind: str, request: Request) -> Layer:
    """Read a file whose first bytes showed it to be of the format `kind`."""
    with tempfile.TemporaryDirectory(prefix="irsgeo-") as folder:
        copy = Path(folder, "data").with_suffix(_SUFFIXES[kind])
        shutil.copyfile(path, copy)
        if kind == "Shapefile":
            return _read_shapefile(path, copy, name, request)
        if kind == "GeoPackage":
            # Edits that a GIS has not yet merged into the file wait in its log.
            if (log := path.with_name(f"{path.name}-wal")).is_file():
                limits.check_size(log.name, log.stat().st_size, limits.MAX_FILE_BYTES)
                shutil.copyfile(log, f"{copy}-wal")
            _check_geopackage(copy, name)
        else:
            with copy.open("rb") as stream:
                header_bytes = int.from_bytes(stream.read(12)[8:], "little")
                _check_crs_text(stream.read(header_bytes).decode("latin-1"), name)
        return _read(copy, name, kind, request)


def stand_in(path: Path, copy: Path) -> None:
    """Give a file that GDAL will only read a name of our own, without copying it if we may."""
    try:
        copy.symlink_to(path.resolve())
    except OSError:
        shutil.copyfile(path, copy)


@contextmanager
def explained(copy: Path, name: str, kind: str) -> Iterator[None]:
    """Turn what GDAL raises about `copy` into one line about the file `name`."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # What GDAL warns of, we find and count ourselves.
            yield
    except InputError:
        raise
    except (RuntimeError, ValueError, LookupError) as error:
        cause = " ".join(str(error).replace(str(copy), name).split()).partition("; It might")[0]
        raise InputError(f"{name} cannot be read as a {kind}: {cause:.200}") from None


def _read_shapefile(path: Path, copy: Path, name: str, request: Request) -> Layer:
    with copy.open("rb") as stream:
        if 2 * int.from_bytes(stream.read(28)[24:], "big") > copy.stat().st_size:
            raise InputError(f"{name} is cut off. Download or export it again.")
    if path.suffix.lower() == ".shx":
        raise InputError(f"{name} is the index of a Shapefile. Name its .shp file.")
    spellings = ((side, one) for side in SHAPEFILE_SIDES for one in (side.upper(), side))
    sides = {side: file for side, one in spellings if (file := path.with_suffix(one)).is_file()}
    for side in (".shx", ".dbf"):
        if side not in sides:
            raise InputError(
                f"The Shapefile {name} lacks its {side} file. Keep its files together."
            )
    for side, file in sides.items():
        limit = limits.MAX_FILE_BYTES if side in (".shx", ".dbf") else _LONGEST_PRJ_BYTES
        limits.check_size(f"The {side} file of {name}", file.stat().st_size, limit)
        if side != ".prj":  # The CRS goes through our own checks.
            shutil.copyfile(file, copy.with_suffix(side))
    with sides[".dbf"].open("rb") as stream:
        header = stream.read(32)
        stream.seek(int.from_bytes(header[8:10], "little"))
        is_utf8 = ".cpg" not in sides and is_mostly_utf8(stream.read(1 << 26))
    if int.from_bytes(header[4:8], "little") != (sides[".shx"].stat().st_size - 100) // 8:
        raise InputError(f"The .dbf and .shx files of {name} do not match. Export it again.")
    encoding = request.encoding or ("UTF-8" if is_utf8 else None)
    layer = _read(copy, name, "Shapefile", request, encoding)
    crs = decode(sides[".prj"].read_bytes())[0].strip() if ".prj" in sides else ""
    return replace(layer, crs=crs or None, files=tuple(sides.values()))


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


def _read(copy: Path, name: str, kind: str, request: Request, encoding: str | None = None) -> Layer:
    import pyogrio

    with explained(copy, name, kind):
        chosen = None
        if kind == "GeoPackage":
            fits = {one: _fits(shape, request) for one, shape in pyogrio.list_layers(copy)}
            fits.pop("layer_styles", None)
            chosen = request.choose_layer(name, fits)
        info = pyogrio.read_info(copy, layer=chosen, encoding=encoding)
        limits.check_count(name, info["features"], request.limit, "features")
        meta, fids, wkb, fields = pyogrio.raw.read(
            copy,
            layer=chosen,
            encoding=encoding,
            force_2d=True,
            return_fids=True,
            datetime_as_string=True,
        )

    table = pd.DataFrame(dict(zip(meta["fields"], fields, strict=True)), index=range(len(fids)))
    if info["fid_column"] and info["fid_column"] not in table:
        table[info["fid_column"]] = fids
    layer = from_frame(table, name, kind, request)
    layer = layer if wkb is None else with_wkb(layer, np.asarray(wkb, dtype=object))
    crs = None if "undefined" in str(meta["crs"])[:40].lower() else meta["crs"]
    return replace(layer, crs=crs, notices=_unread(name, info["features"] - len(fids)))


def _fits(geometry_type: Any, request: Request) -> bool:
    if geometry_type is None or not request.dimensions:
        return geometry_type is None and not request.dimensions
    stated = [dimension for word, dimension in _DIMENSIONS.items() if word in geometry_type]
    return not stated or stated[0] in request.dimensions


def _unread(name: str, count: int) -> tuple[Notice, ...]:
    message = f"{name} announces {count:,} more features than it holds. It may be cut off."
    return (Notice("incomplete_download", message, "warning", count),) if count > 0 else ()
