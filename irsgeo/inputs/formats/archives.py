"""Gzip, bzip2 and zip files, unpacked within the limits and under names of our own."""

import bz2
import gzip
import shutil
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath

from irsgeo.errors import InputError
from irsgeo.inputs.formats.containers import GEODATABASE_FILE
from irsgeo.inputs.formats.file_sets import SIDES
from irsgeo.inputs.parsing import limits
from irsgeo.inputs.parsing.layer import LINE, POINT, POLYGON, Request

_CHUNK_BYTES = 1 << 22
_MAPS: tuple[str, ...] = (
    ".shp",
    ".gpkg",
    ".fgb",
    ".geojson",
    ".geojsonl",
    ".kml",
    ".parquet",
    ".geoparquet",
)
_MAPS += (".osm", ".pbf", ".tab", ".mif")
_TABLES = (".json", ".jsonl", ".ndjson", ".csv", ".tsv", ".xlsx")
# By the last digit of a Shapefile's type, which is the same with Z and with M.
_SHAPE_DIMENSIONS = {1: POINT, 8: POINT, 3: LINE, 5: POLYGON}
_MULTIPATCH = 31


def decompress(path: Path, name: str, request: Request, folder: Path) -> tuple[Path, Request]:
    """Unpack a gzip or bzip2 file into `folder`."""
    packed, target = path.stat().st_size, folder / "data"
    with _explained(name), _opened_stream(path) as stream, target.open("wb") as out:
        while chunk := stream.read(_CHUNK_BYTES):
            limits.check_unpacked(name, packed, out.tell() + len(chunk))
            out.write(chunk)
    return target, request


def head_of(path: Path, kind: str, size: int) -> bytes:
    """Return the first bytes that an archive holds; none if it has several layers."""
    if kind != "zip":
        with _explained(path.name), _opened_stream(path) as stream:
            return stream.read(size)
    with opened_zip(path, path.name) as archive:
        layers = _layers([PurePosixPath(one) for one in archive.namelist()], path.name)
        if len(layers) > 1 or str(only := next(iter(layers.values()))) not in archive.namelist():
            return b""
        with archive.open(str(only)) as member:
            return member.read(size)


def _opened_stream(path: Path) -> gzip.GzipFile | bz2.BZ2File:
    with path.open("rb") as stream:
        return bz2.BZ2File(path) if stream.read(3) == b"BZh" else gzip.GzipFile(path)


def is_workbook(path: Path, name: str) -> bool:
    """Tell whether a zip file is an Excel workbook."""
    with opened_zip(path, name) as archive:
        return "xl/workbook.xml" in archive.namelist()


def unzip(path: Path, name: str, request: Request, folder: Path) -> tuple[Path, Request]:
    """Unpack the wanted member into `folder`. Return it, and what is left to ask of it."""
    with opened_zip(path, name) as archive:
        members = {
            PurePosixPath(info.filename.replace("\\", "/")): info for info in archive.infolist()
        }
        layers = _layers(list(members), name)
        if len(layers) == 1:
            (chosen,) = layers.values()
        else:
            fits = {
                label: one not in members or _fits(archive, members[one], request)
                for label, one in layers.items()
            }
            chosen = layers[request.choose_layer(name, fits)]
            request = replace(request, layer=None)
        suffix = chosen.suffix.lower()
        tables = [one for one in _geodatabase_files(members) if one.parent == chosen]
        if tables:
            (folder / f"data{suffix}").mkdir()
            wanted = {one: f"data{suffix}/{one.name.lower()}" for one in tables}
        else:
            sides = {str(chosen.with_suffix(side)).lower(): side for side in SIDES.get(suffix, ())}
            beside = (one for one in members if str(one).lower() in sides)
            wanted = {one: f"data{one.suffix.lower()}" for one in (chosen, *beside)}
        for member, own_name in wanted.items():
            with archive.open(members[member]) as stream, (folder / own_name).open("wb") as out:
                shutil.copyfileobj(stream, out, _CHUNK_BYTES)
    return folder / f"data{suffix}", request


@contextmanager
def opened_zip(
    path: Path, name: str, limit: int = limits.MAX_FILE_BYTES
) -> Iterator[zipfile.ZipFile]:
    """Open a zip file whose content is within `limit` bytes."""
    with _explained(name), zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        limits.check_count(name, len(members), limits.MAX_ARCHIVE_MEMBERS, "files")
        # Python reads no further than the stated sizes, but only with these two methods.
        limits.check_unpacked(
            name, path.stat().st_size, sum(one.file_size for one in members), limit
        )
        if any(
            one.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for one in members
        ):
            raise InputError(f"{name} uses a rare kind of compression. Unpack it first.")
        if any(one.flag_bits & 1 for one in members):
            raise InputError(f"{name} needs a password. Unpack it first.")
        yield archive


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except (
        EOFError,
        NotImplementedError,
        UnicodeError,
        gzip.BadGzipFile,
        zipfile.BadZipFile,
        zlib.error,
    ):
        raise InputError(f"{name} is a damaged or cut-off archive. Download it again.") from None


def _geodatabase_files(members: Iterable[PurePosixPath]) -> list[PurePosixPath]:
    return [one for one in members if GEODATABASE_FILE.fullmatch(one.name)]


def _layers(members: list[PurePosixPath], name: str) -> dict[str, PurePosixPath]:
    """Return the members that may hold the data, by their stems if these differ."""
    if PurePosixPath("content.xml") in members:
        raise InputError(f"{name} is an OpenDocument file. Save it as xlsx or CSV.")
    # macOS adds a hidden twin of every file.
    shown = [one for one in members if not one.name.startswith(".")]
    found = [one for one in shown if one.suffix.lower() in _MAPS]
    found += {one.parent for one in _geodatabase_files(shown)}
    found = found or [one for one in shown if one.suffix.lower() in _TABLES]
    if not found:
        held = ", ".join(f"{one.name!r:.40}" for one in shown[:5]) or "nothing"
        raise InputError(f"{name} holds no map or table in a known format. It has {held}.")
    distinct = len({one.stem for one in found}) == len(found)
    return {one.stem if distinct else str(one): one for one in sorted(found)}


def _fits(archive: zipfile.ZipFile, member: zipfile.ZipInfo, request: Request) -> bool:
    if not member.filename.lower().endswith(".shp"):
        return True
    with archive.open(member) as stream:
        shape_type = int.from_bytes(stream.read(36)[32:], "little")
    dimension = POLYGON if shape_type == _MULTIPATCH else _SHAPE_DIMENSIONS.get(shape_type % 10)
    return dimension in request.dimensions
