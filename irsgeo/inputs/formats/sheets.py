"""A worksheet's cells as a person sees them: merged, and with the units of their formats."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from irsgeo.inputs.formats.tables import UNSAVED, Row, with_unit
from irsgeo.inputs.parsing.headers import split
from irsgeo.inputs.parsing.vocabulary import METRES

_MERGED = re.compile(rb'mergeCell [^<>]*?ref="([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})"')
_FORMULA = re.compile(
    rb"<(?:\w+:)?c ([^<>]*)>\s*<(?:\w+:)?f\b(?:[^<>]*/>|[^<>]*>[^<]*</[\w:]+>)\s*"
    rb"(?:<(?:\w+:)?v>([^<]*)<)?"
)
_PLACE = re.compile(rb'\br="([A-Z]{1,3})(\d{1,7})"')
_FORMAT_CODES = re.compile(r"\[[^\]]*\]|[_*].|General|[0#?.,\\\"]")


@dataclass(frozen=True)
class Marks:
    """What openpyxl does not tell when it streams a sheet. Rows count from 1, columns from 0.

    Attributes:
        merged: By its first row, each merged range's first column, last column and last row.
        unsaved: By row, the columns of formulas that have no value.
    """

    merged: dict[int, list[tuple[int, int, int]]]
    unsaved: dict[int, list[int]]

    @classmethod
    def of(cls, xml: bytes, *, is_stale: bool) -> "Marks":
        """Find them in a sheet's XML. `is_stale` says that the workbook was never calculated."""
        merged, unsaved = defaultdict(list), defaultdict(list)
        for left, top, right, bottom in _MERGED.findall(xml):
            merged[int(top)].append((_column(left), _column(right), int(bottom)))
        formulas = _FORMULA.findall(xml) if b"f>" in xml else []
        # Some libraries save 0 for every formula, and ask Excel to work them out.
        is_stale = is_stale and all(value in (b"", b"0") for _, value in formulas)
        for attributes, value in formulas:
            is_unsaved = is_stale or (not value and b't="str"' not in attributes)
            if is_unsaved and (place := _PLACE.search(attributes)):
                unsaved[int(place[2])].append(_column(place[1]))
        return cls(dict(merged), dict(unsaved))


def sheet_rows(sheet: Any, marks: Marks, last: int, width: int) -> Iterator[Row]:
    """Yield the first `last` rows of a sheet that openpyxl has opened to read only."""
    sheet.reset_dimensions()  # Programs other than Excel state them wrongly.
    held: dict[int, tuple[Any, int]] = {}
    for line, cells in enumerate(sheet.iter_rows(min_row=1, max_row=last, max_col=width), 1):
        values = list(map(_shown, cells))
        for column in marks.unsaved.get(line, ()):
            if column < len(values):
                values[column] = UNSAVED
        for left, right, bottom in marks.merged.get(line, ()):
            if left < len(values):
                # Text across columns is a title or a note, and a number is meant for each.
                stop = min(right, len(values) - 1) if _is_number(cells[left].value) else left
                held |= dict.fromkeys(range(left, stop + 1), (values[left], bottom))
        held = {column: one for column, one in held.items() if one[1] >= line}
        for column, (value, _) in held.items():
            values[column] = value
        yield line, values


def _shown(cell: Any) -> Any:
    value = cell.value
    return with_unit(value, _unit_of(cell.number_format)) if _is_number(value) else value


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


@lru_cache(maxsize=256)
def _unit_of(number_format: str) -> str:
    """Return the unit of length that a format such as `0.0" ft"` shows."""
    first = number_format.partition(";")[0]
    header = split(f"({_FORMAT_CODES.sub('', first).strip()})")
    is_millions = ",," in first
    return (
        header.unit
        if header.unit in METRES and not is_millions and {*header.words} <= {"agl"}
        else ""
    )


def _column(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + letter - ord("A") + 1
    return number - 1
