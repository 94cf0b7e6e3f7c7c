"""What is asked of a file, and what every format is read into."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from irsgeo.arrays import Ints, Objects
from irsgeo.errors import InputError
from irsgeo.inputs.parsing.columns import Columns, key
from irsgeo.notices import Notice

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
Bounds: TypeAlias = tuple[float, float, float, float]
"""West, south, east and north, in degrees. Across the antimeridian, west is above east."""

POINT, LINE, POLYGON = 0, 1, 2


@dataclass(frozen=True)
class Request:
    """What a file is wanted for, and the settings that say how to read it.

    Attributes:
        what: Its content, such as `buildings`.
        dimensions: The geometry that fits; none for a plain table.
        limit: The most features.
        prefix: Its settings are named this and `crs` or `layer`.
        encoding: The encoding of its text, which overrides all but a byte-order mark.
        bounds: The part of an OpenStreetMap extract to read; None for all. Other files are read
            whole.
    """

    what: str
    dimensions: tuple[int, ...]
    limit: int
    prefix: str
    crs: str | None = None
    layer: str | None = None
    encoding: str | None = None
    bounds: Bounds | None = None

    @property
    def encoding_setting(self) -> str:
        """The name of the setting for `encoding`, which all files of a section share."""
        return f"{self.prefix.partition('.')[0]}.encoding"

    def choose_layer(self, file_name: str, fits: Mapping[str, bool]) -> str:
        """Pick one of a file's layers, given whether the content of each could be meant."""
        if self.layer is not None:
            chosen = [self.layer] if self.layer in fits else []
            chosen = chosen or [name for name in fits if key(name) == key(self.layer)]
            problem, offered = f"has no layer {self.layer!r}", list(fits)
        else:
            offered = [name for name, fit in fits.items() if fit] or list(fits)
            # Points named "panels" beside the facades and paths are our own GeoPackage.
            own = self.what == "panels" and "panels" in fits
            chosen = ["panels"] if own else offered
            problem = f"has several layers that could hold the {self.what}"
        if len(chosen) == 1:
            return chosen[0]
        if not fits:
            raise InputError(f"{file_name} has no layers.")
        listed = ", ".join(f"{name!r:.60}" for name in offered[:20])
        raise InputError(f"{file_name} {problem}. Set {self.prefix}layer to one of: {listed}.")


@dataclass(frozen=True)
class Datum:
    """A geodetic datum, and the accuracy of its shift to WGS 84: infinite if none is known."""

    name: str
    accuracy_m: float


@dataclass(frozen=True)
class Layer:
    """The features of one file, as written.

    Attributes:
        name: The file's name, for messages.
        shapes: Shapely geometries in the file's CRS; None where missing or malformed.
        ids: The features' own ids as text, empty where missing; None if the format has none.
        crs: The CRS that the file states, not yet checked.
        faults: Why a row's geometry is malformed.
        unclosed: The rows whose rings had to be closed.
        lines: Each row's line in a table.
        is_table: Whether the format has no place for geometry but in its columns.
        decimal_commas: Whether the file looks written where a point may mark thousands.
        datum: The datum in which it is read; None if it has no geometry.
    """

    name: str
    format: str
    shapes: Objects
    columns: Columns
    ids: Objects | None = None
    crs: Any = None
    faults: Mapping[int, str] = field(default_factory=dict)
    unclosed: tuple[int, ...] = ()
    lines: Ints | None = None
    is_table: bool = False
    decimal_commas: bool = False
    credit: str = ""
    notices: tuple[Notice, ...] = ()
    files: tuple[Path, ...] = ()
    datum: Datum | None = None

    def error(self, row: int, cause: str, ids: Objects | None = None) -> InputError:
        """Return the error for one feature, named by its place and its id."""
        place = f"feature {row + 1}" if self.lines is None else f"line {self.lines[row]}"
        named = "" if ids is None or ids[row] == str(row + 1) else f" ({ids[row]!r:.60})"
        return InputError(f"{self.name}, {place}{named}: {cause}")
