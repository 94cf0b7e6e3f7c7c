"""The formats that pyogrio reads.

GDAL sees only files under names of our own, because it takes `!`, `/vsi` and prefixes in a path
for instructions, and opens whatever lies beside a file.
"""

import re
import shutil
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from irsgeo.errors import InputError
from irsgeo.inputs.formats.detection import MESHES
from irsgeo.inputs.formats.encodings import Encoding
from irsgeo.inputs.formats.frames import from_frame
from irsgeo.inputs.formats.wkb import with_wkb
from irsgeo.inputs.parsing import limits
from irsgeo.inputs.parsing.layer import LINE, POINT, POLYGON, Layer, Request
from irsgeo.notices import Notice

_DIMENSIONS = {"Point": POINT, "LineString": LINE, "Polygon": POLYGON, "Surface": POLYGON}
# It turns each byte into one letter, so the bytes can be had back.
_BYTES = "ISO-8859-1"
# Polyhedral surfaces, triangle nets and triangles, with or without Z and M.
_MESH_TYPE = re.compile(r"not supported: ([123]0)?1[567]\b")


@contextmanager
def own_folder() -> Iterator[Path]:
    """Give an empty folder for the files that GDAL may see."""
    with tempfile.TemporaryDirectory(prefix="irsgeo-") as folder:
        yield Path(folder)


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
        if _MESH_TYPE.search(str(error)):
            raise InputError(f"{name} holds {MESHES}") from None
        said = (
            str(error).replace(str(copy), name).replace(str(copy.with_suffix("")), Path(name).stem)
        )
        cause = " ".join(said.split()).partition("; It might")[0]
        raise InputError(f"{name} cannot be read as a {kind}: {cause:.200}") from None


def read_with_gdal(
    copy: Path,
    name: str,
    kind: str,
    request: Request,
    *,
    has_layers: bool = False,
    encoding_of: Callable[[Iterable[bytes]], Encoding] | None = None,
    deleted: int = 0,
) -> Layer:
    """Read a file of the format `kind`.

    Args:
        copy: The file, under a name of our own.
        name: The user's name for it.
        kind: Its format, for messages.
        request: What it is wanted for.
        has_layers: Whether the format holds several.
        encoding_of: Chooses the encoding of the texts, in a format that is not always UTF-8.
        deleted: The records that are marked as deleted, and so are not missed.
    """
    import pyogrio

    with explained(copy, name, kind):
        chosen = None
        if has_layers:
            fits = {one: _fits(shape, request) for one, shape in pyogrio.list_layers(copy)}
            fits.pop("layer_styles", None)
            chosen = request.choose_layer(name, fits)
        options = {"layer": chosen, "encoding": _BYTES if encoding_of else None}
        info = pyogrio.read_info(copy, **options)
        limits.check_count(name, info["features"], request.limit, "features")
        meta, fids, wkb, fields = pyogrio.raw.read(
            copy, force_2d=True, return_fids=True, datetime_as_string=True, **options
        )

    labels, fields = np.array(meta["fields"], dtype=object), list(fields)
    notices = _recode([labels, *fields], encoding_of) if encoding_of else ()
    table = pd.DataFrame(dict(zip(labels, fields, strict=True)), index=range(len(fids)))
    if info["fid_column"] and info["fid_column"] not in table:
        table[info["fid_column"]] = fids
    layer = from_frame(table, name, kind, request)
    layer = layer if wkb is None else with_wkb(layer, np.asarray(wkb, dtype=object))
    crs = None if "undefined" in str(meta["crs"])[:40].lower() else meta["crs"]
    notices += _unread(name, info["features"] - deleted - len(fids))
    return replace(layer, crs=crs, notices=notices)


def _recode(
    arrays: list[Any], encoding_of: Callable[[Iterable[bytes]], Encoding]
) -> tuple[Notice, ...]:
    """Decode in place the texts that were read as bytes."""
    arrays = [array for array in arrays if array.dtype == object]
    texts = (one for array in arrays for one in array if type(one) is str and not one.isascii())
    raw = {text: text.encode(_BYTES) for text in dict.fromkeys(texts)}
    encoding = encoding_of(raw.values())
    decoded = {text: encoding.decode(data) for text, data in raw.items()}
    for array in arrays if decoded else ():
        array[:] = [decoded.get(one, one) if type(one) is str else one for one in array]
    return encoding.notices


def _fits(geometry_type: Any, request: Request) -> bool:
    if geometry_type is None or not request.dimensions:
        return geometry_type is None and not request.dimensions
    stated = [dimension for word, dimension in _DIMENSIONS.items() if word in geometry_type]
    return not stated or stated[0] in request.dimensions


def _unread(name: str, count: int) -> tuple[Notice, ...]:
    message = f"{name} announces {count:,} more features than it holds. It may be cut off."
    return (Notice("incomplete_download", message, "warning", count),) if count > 0 else ()
