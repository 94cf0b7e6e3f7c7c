"""A file's properties as columns, found however their names are spelt."""

import json
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from functools import cache, lru_cache
from typing import Any

import numpy as np

from irsgeo.arrays import Bools, Floats, Objects
from irsgeo.errors import InputError
from irsgeo.inputs.parsing import limits
from irsgeo.inputs.parsing.headers import SHAPEFILE_NAME_LENGTH, Meaning, split
from irsgeo.inputs.parsing.values import as_number, as_text

_SCALARS = frozenset({str, int, float, bool})
_GEOJSON_MEMBERS = frozenset({"coordinates", "geometries"})
_TAG_COLUMNS = frozenset(
    case(name)
    for name in ("tags", "other_tags", "all_tags")
    for case in (str.lower, str.upper, str.title, str.capitalize)
)
_WRAPPER = re.compile(r"^(?:(?:tags|other_tags|all_tags|properties|attributes)[./])+")
_HSTORE_PAIR = re.compile(r'"((?:[^"\\]|\\.){1,255})" ?=> ?"((?:[^"\\]|\\.){0,255})"')


@lru_cache(maxsize=1 << 16)
def key(name: str) -> str:
    """Reduce a name to its letters and digits: `tags.Building:Levels` to `buildinglevels`."""
    plain = unicodedata.normalize("NFKD", _WRAPPER.sub("", name.casefold()))
    return "".join(filter(str.isalnum, plain))


def spells(name: str, alias: str) -> bool:
    """Tell whether a column's name is `alias`, or what a Shapefile leaves of it."""
    cut = len(name) == SHAPEFILE_NAME_LENGTH and key(name) == key(alias[:SHAPEFILE_NAME_LENGTH])
    return cut or key(name) == key(alias)


def only(values: Any, kept: Any) -> Objects:
    """Return `values` as a new array of objects, with None where `kept` is false."""
    objects = np.array(values, dtype=object)
    objects[~np.asarray(kept, dtype=bool)] = None
    return objects


class Columns:
    """Sparse columns of plain values. Nested objects become columns named `outer.inner`."""

    def __init__(self, file_name: str) -> None:
        self.size = 0
        self._file_name = file_name
        self._cells: dict[str, tuple[list[int], list[Any]]] = defaultdict(lambda: ([], []))
        self._refusals: dict[str, str] = {}
        self._chosen: dict[str, list[str]] = {}
        self._read: set[str] = set()

    def add_rows(self, rows: Iterable[Mapping[str, Any]]) -> None:
        """Append one row for each mapping."""
        cells = self._cells
        for row, properties in enumerate(rows, self.size):
            for name, value in properties.items():
                if type(value) in _SCALARS and name not in _TAG_COLUMNS:
                    at, values = cells[name]
                    at.append(row)
                    values.append(value)
                else:
                    self._add(row, name, value, depth=1)
            self.size = row + 1
        limits.check_count(self._file_name, len(cells), limits.MAX_COLUMNS, "columns")

    def add_column(self, name: str, values: list[Any]) -> None:
        """Add a whole column, with None where a value is missing."""
        if name in self._cells:
            if self.values(name).tolist() != values:
                self.refuse(name, f"{self._file_name} has two columns named {name!r}. Rename one.")
            return
        self.size = len(values)
        if name not in _TAG_COLUMNS and set(map(type, values)) <= _SCALARS | {type(None)}:
            rows = [row for row, value in enumerate(values) if value is not None]
            self._cells[name] = (rows, [values[row] for row in rows])
        else:
            for row, value in enumerate(values):
                self._add(row, name, value, depth=1)

    def refuse(self, name: str, message: str) -> None:
        """Make it an error to read a column."""
        self._refusals[name] = message

    def choose(self, ours: str, name: str, setting: str) -> None:
        """Let `setting` say which column is the one that we call `ours`. An empty name is none."""
        self._chosen[ours] = self.named(name, setting) if name else []

    @property
    def names(self) -> list[str]:
        """All names, sorted, so that nothing depends on which feature came first."""
        return sorted(self._cells)

    def unread(self) -> list[str]:
        """Return the columns with values that nothing has asked for so far."""
        return [name for name in self.names if name not in self._read and self._cells[name][0]]

    def listed(self) -> str:
        """Return the first names, for a message."""
        shown = [f"{as_text(name)!r:.40}" for name in self.names[:20]]
        return (", ".join(shown) or "none") + (", …" if len(self._cells) > len(shown) else "")

    def find(self, *aliases: str) -> list[str]:
        """Return the columns that spell one of `aliases`, in the order of these."""
        if aliases and aliases[0] in self._chosen:
            return self._chosen[aliases[0]]
        return self._spelling(*aliases)

    def meaning(
        self, meaning: Meaning, end: str = "", own_marks: Collection[str] = ()
    ) -> list[str]:
        """Return the columns whose headers have a meaning, best first.

        Args:
            meaning: What is wanted.
            end: The end of the link that it is wanted for, if any.
            own_marks: With no `end`, the words for one that a header may have all the same, as
                long as no column has the same meaning for the other end.
        """
        ours = f"{end}_{meaning.aliases[0]}" if end else meaning.aliases[0]
        if ours in self._chosen:
            return self._chosen[ours]
        ranked = sorted(
            (bool(header.mark), rank, not header.unit, len(header.words), name)
            for name in self._cells
            if (rank := meaning.rank(header := split(name))) is not None
        )
        found = [] if end else self._spelling(*meaning.aliases)
        headers = {name: split(name) for *_, name in ranked}
        marks = () if end or {"a", "b"} <= {one.end for one in headers.values()} else own_marks
        found += [name for name, one in headers.items() if one.end == end or one.mark in marks]
        taken = {name for names in self._chosen.values() for name in names}
        return [name for name in dict.fromkeys(found) if name not in taken]

    def _spelling(self, *aliases: str) -> list[str]:
        names = self.names
        found = [
            name
            for alias in aliases
            for name in sorted((n for n in names if spells(n, alias)), key=alias.__ne__)
        ]
        # The unit may be spelt another way. A prefix is a namespace if most columns have it.
        spaces = Counter(split(name).namespace for name in names)
        alike = defaultdict(list)
        for name in names:
            header = split(name)
            if spaces[header.namespace] > len(names) / 2 if header.namespace else header.unit:
                alike[replace(header, namespace="")].append(name)
        found += [name for alias in aliases if alike for name in alike.get(split(alias), ())]
        return list(dict.fromkeys(found))

    def named(self, name: str, setting: str) -> list[str]:
        """Return the column that `setting` names, or all that spell it."""
        found = [name] if name in self._cells else self._spelling(name)
        if not found:
            raise InputError(
                f"{self._file_name} has no column {name!r}, which {setting} names. "
                f"Its columns: {self.listed()}."
            )
        return found

    def is_usable(self, name: str) -> bool:
        """Tell whether a name stands for one column, and that one has values."""
        return name not in self._refusals and bool(self._cells[name][0])

    def sample(self, name: str, count: int) -> list[Any]:
        """Return a column's first values. It does not count as read."""
        return self._cells[name][1][:count]

    def peek(self, name: str) -> Objects:
        """Return a column as `values` does. It does not count as read, and is never refused."""
        rows, values = self._cells[name]
        dense = np.full(self.size, None, dtype=object)
        dense[rows] = np.array(values, dtype=object)
        return dense

    def use(self, *names: str) -> None:
        """Count columns as read, or refuse them."""
        for name in names:
            if name in self._refusals:
                raise InputError(self._refusals[name])
            self._read.add(name)

    def values(self, name: str) -> Objects:
        """Return a column as written, with None where it has no value."""
        self.use(name)
        return self.peek(name)

    def texts(self, *names: str) -> Objects:
        """Return each row's first text among the columns `names`, or an empty one."""
        merged = np.full(self.size, "", dtype=object)
        for name in reversed(names):
            rows, values = self._column(name)
            texts = np.array(list(map(as_text, values)), dtype=object)
            merged[np.array(rows, dtype=int)[texts != ""]] = texts[texts != ""]
        return merged

    def numbers(self, name: str, parse: Callable[[Any], float]) -> Floats:
        """Return a column through `parse`, with NaN where it has no value."""
        rows, values = self._column(name)
        numbers = np.full(self.size, np.nan)
        if bool not in set(map(type, values)):  # `True` equals 1, and must not pass for it.
            parse = cache(parse)
        numbers[rows] = list(map(parse, values))
        return numbers

    def has_word(self, aliases: Iterable[str], words: Iterable[str]) -> Bools:
        """Tell in which rows a column among `aliases` holds one of the lower-case `words`."""
        wanted = frozenset(words)
        found = np.zeros(self.size, dtype=bool)
        for name in self.find(*aliases):
            rows, values = self._column(name)
            matching = {value for value in set(values) if as_text(value).lower() in wanted}
            if matching:
                found[rows] |= np.array([value in matching for value in values])
        return found

    def _column(self, name: str) -> tuple[list[int], list[Any]]:
        self.use(name)
        return self._cells[name]

    def _add(self, row: int, name: str, value: Any, depth: int) -> None:
        if depth > limits.MAX_NESTING:
            raise limits.too_deep(self._file_name)
        if name in _TAG_COLUMNS:
            value = _unpacked_tags(value)
        if isinstance(value, dict) and "type" in value and value.keys() & _GEOJSON_MEMBERS:
            value = json.dumps(value, default=_as_json)
        if isinstance(value, dict):
            for inner, item in value.items():
                self._add(row, f"{name}.{inner}", item, depth + 1)
            return
        rows, values = self._cells[name]
        if value is not None:
            rows.append(row)
            values.append(value if type(value) in _SCALARS else _plain(value))


def _plain(value: Any) -> Any:
    if isinstance(value, np.number | np.bool_):
        return value.item()
    if isinstance(value, Decimal):
        return int(value) if value.is_finite() and value == int(value) else float(value)
    if isinstance(value, bytes) and value[:1] in (b"\0", b"\1"):  # It may be WKB.
        return value.hex()
    is_list = isinstance(value, list | tuple | np.ndarray) and np.iterable(value)
    if is_list and 1 < len(value) < 9 and all(abs(as_number(one)) >= 0 for one in value):
        # A position, or the storeys of features that were merged.
        return f"[{', '.join(f'{as_number(one):.12f}' for one in value)}]"
    # No other list is of use to us, but it must not pass for a missing value either.
    return "[…]" if isinstance(value, list | tuple | np.ndarray | bytes) else str(value)


def _as_json(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def _unpacked_tags(tags: Any) -> Any:
    """Undo the ways in which flat formats store tags: JSON, hstore, or a list of pairs."""
    try:
        if isinstance(tags, list | np.ndarray):
            return dict(tags)
        if isinstance(tags, str):
            return json.loads(tags) if tags[:1] == "{" else dict(_HSTORE_PAIR.findall(tags))
    except (ValueError, TypeError, RecursionError):
        return tags
    return tags
