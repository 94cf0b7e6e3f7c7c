"""CSV and xlsx tables, with the header found wherever it stands."""

import csv
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from irsgeo.errors import InputError
from irsgeo.inputs.formats.archives import opened_zip
from irsgeo.inputs.formats.coordinates import is_header
from irsgeo.inputs.parsing import limits
from irsgeo.inputs.parsing.columns import Columns
from irsgeo.inputs.parsing.layer import Layer, Request
from irsgeo.inputs.parsing.values import as_text
from irsgeo.notices import Notice

Row: TypeAlias = tuple[int, Sequence[Any]]
"""A row's line in the file, and its cells."""

_DELIMITERS = ",;\t| "
_HEADER_WITHIN_ROWS = 100
_HEAD_CHARACTERS = 100_000
_SHEET_ROWS, _SHEET_COLUMNS = 1 << 20, 1000
_LINE = re.compile(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+")
_DECIMAL_COMMA = re.compile(r"-?\d+,\d+")
# Our own CSV files put a quote before text that a spreadsheet would run as a formula.
_GUARDED = re.compile(r"'+\s*[=+\-@]")


@dataclass(frozen=True)
class _Header:
    line: int
    labels: list[str]
    fits: bool = False
    below_title: bool = False


def read_csv(text: str, name: str, request: Request) -> Layer:
    """Read delimited text. The delimiter is the one under which a header makes sense."""
    text = text.rstrip("\x1a")
    line_count = max(text.count("\n"), text.count("\r"))
    limits.check_count(name, line_count, 2 * request.limit + _SHEET_ROWS, "lines")
    with _long_fields():
        heads = {
            delimiter: list(islice(_rows(text[:_HEAD_CHARACTERS], delimiter), _HEADER_WITHIN_ROWS))
            for delimiter in _DELIMITERS
        }
        headers = {delimiter: _header(rows, request) for delimiter, rows in heads.items()}

        def merit(delimiter: str) -> tuple[bool, bool, int]:
            return headers[delimiter].fits, delimiter != " ", len(headers[delimiter].labels)

        delimiter = max(_DELIMITERS, key=merit)
        rows = (row for row in _rows(text, delimiter, name) if row[0] > headers[delimiter].line)
        layer = _layer(headers[delimiter], rows, name, "CSV", request)
    cells = (cell for _, row in heads[delimiter] for cell in row)
    return replace(
        layer, decimal_commas=delimiter == ";" or any(map(_DECIMAL_COMMA.fullmatch, cells))
    )


def read_workbook(path: Path, name: str, request: Request) -> Layer:
    """Read the sheet of an Excel workbook that has the columns asked for."""
    import openpyxl

    with opened_zip(path, name, limits.MAX_WORKBOOK_BYTES) as archive:
        for member in archive.namelist():
            _check_part(archive.read(member), name, request)
    with path.open("rb") as stream, warnings.catch_warnings(), _explained(name):
        warnings.simplefilter("ignore")  # They concern styles and extensions.
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        with closing(book):
            headers = {
                sheet.title: _header(_cells(sheet, 1, _HEADER_WITHIN_ROWS, _SHEET_COLUMNS), request)
                for sheet in book.worksheets
            }
            title = request.choose_layer(name, {one: headers[one].fits for one in headers})
            header = headers[title]
            rows = _cells(book[title], header.line + 1, _SHEET_ROWS, max(len(header.labels), 1))
            return _layer(header, rows, name, "Excel workbook", request)


def _check_part(content: bytes, name: str, request: Request) -> None:
    """Refuse from the bytes what openpyxl would take minutes to find."""
    if b"<!DOCTYPE" in content:
        raise InputError(f"{name} has a DOCTYPE, which Excel never writes. Save it again.")
    filled_rows = content.count(b"</c></row>")
    limits.check_count(name, filled_rows - _HEADER_WITHIN_ROWS, request.limit, "rows")


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        # openpyxl has no error of its own: a damaged part raises whatever it runs into.
        raise InputError(f"{name} is a damaged workbook. Save it again, as xlsx or CSV.") from error


def _cells(sheet: Any, first: int, last: int, width: int) -> Iterator[Row]:
    sheet.reset_dimensions()  # Programs other than Excel state them wrongly.
    rows = sheet.iter_rows(min_row=first, max_row=last, max_col=width, values_only=True)
    return enumerate(rows, first)


@contextmanager
def _long_fields() -> Iterator[None]:
    """Make room for a polygon as WKT in one field."""
    before = csv.field_size_limit(limits.MAX_TABLE_BYTES)
    try:
        yield
    finally:
        csv.field_size_limit(before)


def _rows(text: str, delimiter: str, name: str | None = None) -> Iterator[Row]:
    """Yield the rows. With the file's `name`, refuse a quote that swallows the rest of it."""
    end = "\x00end"
    lines = chain((line[0] for line in _LINE.finditer(text)), ["\n", end])
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    for cells in reader:
        if cells and cells[-1].endswith(end):
            if name and cells != [end]:
                raise InputError(f"{name}, line {line}: a quote is opened and never closed.")
            return
        yield line, cells
        line = reader.line_num + 1


def _header(rows: Iterable[Row], request: Request) -> _Header:
    """Return the first row that names the columns needed, or else the widest."""
    others: list[_Header] = []
    for line, cells in rows:
        labels = [as_text(cell) for cell in cells]
        while labels and not labels[-1]:
            labels.pop()
        if is_header(labels, request):
            return _Header(line, labels, fits=True, below_title=bool(others))
        if labels:
            others.append(_Header(line, labels))
    return max(others, key=lambda row: sum(map(bool, row.labels)), default=_Header(0, []))


def _layer(header: _Header, rows: Iterable[Row], name: str, kind: str, request: Request) -> Layer:
    labels = header.labels
    limits.check_count(name, len(labels), limits.MAX_COLUMNS, "columns")
    lines, records = [], []
    for line, cells in rows:
        record = [_cell(cell) for cell in cells]
        if record.count(None) == len(record) or record[: len(labels)] == labels:
            continue
        if any(cell is not None for cell in record[len(labels) :]):
            raise InputError(
                f"{name}, line {line}: it has more values than the header has names. Put quotes "
                "around values that hold the delimiter, such as numbers with decimal commas."
            )
        lines.append(line)
        records.append(record)
        limits.check_count(name, len(records), request.limit, "rows")
    limits.check_count(name, len(records) * len(labels), limits.MAX_CELLS, "cells")
    columns = Columns(name)
    columns.size = len(records)
    for at, label in enumerate(labels):
        if label:
            columns.add_column(label, [row[at] if at < len(row) else None for row in records])
    shapes = np.full(len(records), None, dtype=object)
    message = f"The header of {name} is on line {header.line}. What stands above it was ignored."
    notices = (Notice("title", message),) if header.below_title else ()
    return Layer(name, kind, shapes, columns, lines=np.array(lines), is_table=True, notices=notices)


def _cell(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    text = cell.strip()
    if text.startswith('="') and text.endswith('"'):  # How exports keep Excel from eating zeros.
        return text[2:-1] or None
    return text[1:] if _GUARDED.match(text) else text or None
