"""The numbers in a list of sites, in whichever column and unit, and what was left unread."""

import re
from functools import partial
from typing import Any

import numpy as np

from irsgeo.arrays import Bools, Floats, Objects
from irsgeo.inputs.parsing import vocabulary as known
from irsgeo.inputs.parsing.crs import reference_of
from irsgeo.inputs.parsing.fields import AZIMUTH, HEIGHT, Kind, complaints
from irsgeo.inputs.parsing.headers import LAST, Meaning, split
from irsgeo.inputs.parsing.layer import Layer
from irsgeo.inputs.parsing.lists import ListRequest
from irsgeo.inputs.parsing.meanings import ABOVE_ROOF_M, AZIMUTH_DEG, HEIGHT_M
from irsgeo.inputs.parsing.values import as_metres, as_text, is_blank, reads_two_ways
from irsgeo.notices import Notice, counted

_UNIT_WORDS = known.words("unit units uom einheit unite")
_HEIGHT_UNIT = Meaning(("height_unit",), _UNIT_WORDS, HEIGHT_M.besides | HEIGHT_M.cores)
_ABOUT = known.words("assumed accuracy error date year") | _UNIT_WORDS
_AIMS = known.AZIMUTHS | known.words("direction dir heading orientation facing")
_HIGHEST_MEDIAN_M = 150.0
_SAME = 0.2
_REMARKS = 200


class Measures:
    """Reads a layer's numbers. A bad one is an error if its row is `needed`, and else a fault."""

    def __init__(
        self, layer: Layer, ids: Objects | None, request: ListRequest, needed: Bools | None = None
    ) -> None:
        self.layer, self.ids, self.request = layer, ids, request
        self.needed = np.ones(layer.columns.size, dtype=bool) if needed is None else needed
        self.faults: dict[int, str] = {}
        self._meanings: list[Meaning] = []
        self._weighed: set[str] = set()
        self._overruled: set[str] = set()
        self._heights_m: dict[str, Floats] = {}
        self._bare: set[str] = set()

    def columns_for(self, meaning: Meaning, end: str = "") -> list[str]:
        """Return the columns of a row's own value, or of that of one end of it, best first."""
        return self.layer.columns.meaning(meaning, end, self.request.own_marks)

    def texts(self, meaning: Meaning, end: str = "") -> Objects:
        """Return each row's text, or None."""
        texts = self.layer.columns.texts(*self.columns_for(meaning, end))
        return np.array([None if is_blank(text) else text for text in texts], dtype=object)

    def read(self, meaning: Meaning, kind: Kind, end: str = "") -> Floats:
        """Return each row's value from the best column that has one, or NaN."""
        merged = np.full(self.layer.columns.size, np.nan)
        self._meanings.append(meaning)
        for name in self.columns_for(meaning, end):
            numbers, is_bare = self._in_our_unit(name, meaning, kind)
            wanted = np.isnan(merged)
            for row, cause in complaints(self.layer, name, kind, numbers, wanted):
                self.refuse(row, cause)
                numbers[row] = np.nan
            self._weighed.add(name)
            if (self.needed & (np.abs(numbers - merged) > _SAME)).any():
                self._overruled.add(name)
            merged = np.where(wanted, numbers, merged)
            if kind is HEIGHT and (taken := wanted & self.needed & ~np.isnan(numbers)).any():
                self._heights_m[name] = numbers[taken]
                self._bare |= {name} if is_bare[taken].any() else set()
        return merged % 360 if kind is AZIMUTH else merged

    def refuse(self, row: int, cause: str) -> None:
        """Raise the error of a needed row, or keep that of another."""
        if self.needed[row]:
            raise self.layer.error(row, cause, self.ids)
        self.faults.setdefault(row, cause)

    def notices(self) -> list[Notice]:
        """Warn of what may have been misread. Call it when all is read."""
        heights = known.HEIGHTS | ABOVE_ROOF_M.cores
        if self._heights_m:
            unused = [name for name in self._unused(heights) if "amsl" not in split(name).words]
        else:
            unused = self._unused(heights | known.ALTITUDES, "z")
        aims = self._unused(_AIMS) if AZIMUTH_DEG in self._meanings else []
        notices = []
        for what, ours, names in (
            ("heights", "height_m", unused),
            ("azimuths", "azimuth_deg", aims),
        ):
            if not any(named.endswith(ours) for named in self.request.named):
                setting = self.request.setting_for(ours)
                said = f"Columns of {self.layer.name} that look like {what} but were not used"
                notices += counted(f"unused_{what}", f"{said} (see {setting})", names, "warning")
        doubts = (self._doubt(name) for name in sorted(self._heights_m))
        for doubt in [doubt for doubt in doubts if doubt][:1]:
            notices.append(Notice("doubtful_heights", f"{self.layer.name}: {doubt}", "warning"))
        if indirect := [one for one in self._heights_m if HEIGHT_M.rank(split(one)) == LAST]:
            message = f"Heights above ground in {self.layer.name}: {', '.join(indirect)}."
            notices.append(Notice("height_columns", message))
        return notices

    def _in_our_unit(self, name: str, meaning: Meaning, kind: Kind) -> tuple[Floats, Bools]:
        """Return a column's numbers, and which of them nothing gives a unit."""
        columns, unit = self.layer.columns, split(name).unit
        numbers = columns.numbers(name, kind.parse)
        if kind is not HEIGHT:
            return numbers * meaning.units.get(unit, 1.0), np.zeros(len(numbers), dtype=bool)
        is_bare = columns.numbers(name, partial(as_metres, unit_m=2.0)) != numbers
        units = self._row_units(name, unit)
        given = self.request.height_unit
        units[units == ""] = (given or unit) if self._may_overrule(unit) else (unit or given or "")
        size_m = np.array([known.METRES.get(one, 1.0) for one in units])
        values = columns.values(name)
        in_thousands = is_bare & (size_m < 1) & (numbers * 1000 * size_m <= kind.high)
        for row in np.flatnonzero(in_thousands).tolist():
            points_too = self.layer.decimal_commas or size_m[row] < known.METRES["ft"]
            if reads_two_ways(values[row], points_too=points_too):
                cause = f"{name} = {values[row]!r} may hold thousands or decimals."
                self.refuse(row, f"{cause} Write it plainly.")
        return np.where(is_bare, numbers * size_m, numbers), is_bare & (units == "")

    def _may_overrule(self, unit: str) -> bool:
        """Tell whether the setting can only mean the headers, as all state this one unit."""
        names = (name for end in ("", "a", "b") for name in self.columns_for(HEIGHT_M, end))
        return bool(self.request.dimensions) and {split(name).unit for name in names} == {unit}

    def _row_units(self, name: str, unit: str) -> Objects:
        """Return the units that a column of their own gives the heights in `name`, or empty."""
        columns, header = self.layer.columns, split(name)
        found = columns.meaning(_HEIGHT_UNIT, header.end) if header.end else []
        for other in found + columns.meaning(_HEIGHT_UNIT):
            said = set(split(other).words) - _UNIT_WORDS - known.FILLERS
            is_named = "height_unit" in self.request.named
            if said - known.HEIGHTS - {*header.words} and not is_named:
                continue
            written = columns.peek(other)
            units = np.array([_length_unit(one) for one in written], dtype=object)
            # A bare `Unit` may be a flat's number, or belong to another column.
            if not (said or is_named) and (unit or (units == "").all()):
                continue
            for row, text in enumerate(columns.texts(other)):
                if not is_blank(text) and units[row] not in ({unit} if unit else known.METRES):
                    wanted = f"{unit}, as {name} says" if unit else "a unit of length: m or ft"
                    self.refuse(row, f"{other} = {text!r:.40} should be {wanted}.")
            self._weighed.add(other)
            return units
        return np.full(columns.size, "", dtype=object)

    def _unused(self, cores: frozenset[str], mark: str | None = None) -> list[str]:
        """Return the columns of numbers with one of the words `cores` that had no effect."""
        columns, found = self.layer.columns, []
        for name in columns.names:
            header = split(name)
            is_like = cores & {*header.words} or (header.mark == mark and not header.words)
            is_like = is_like and _ABOUT.isdisjoint(header.words)
            if is_like and (name in self._overruled or name not in self._weighed):
                values = columns.peek(name)[self.needed]
                if any(_has_number(value) for value in values):
                    found.append(name)
        return found

    def _remarks(self) -> dict[str, str]:
        """Return the unread columns that hold only units and datums, by each of these."""
        columns = self.layer.columns
        found: dict[str, str] = {}
        for name in columns.unread():
            texts = set(map(as_text, columns.sample(name, _REMARKS)))
            if all({*one.words} <= {"agl", "amsl"} and not one.mark for one in map(split, texts)):
                found |= {
                    word: name for one in map(split, texts) for word in (*one.words, one.unit)
                }
        return found

    def _doubt(self, name: str) -> str:
        unit, given = split(name).unit, self.request.height_unit
        setting = f"{self.request.prefix.partition('.')[0]}.height_unit"
        if given and unit and given != unit and self._may_overrule(unit):
            return f"{name} says {unit}, but was read in {given}, as {setting} says."
        remarks = self._remarks()
        if other := remarks.get("amsl"):
            return f"{other} speaks of sea level, but {name} was read as height above ground."
        if name in self._bare:
            in_feet = [one for one in self.layer.columns.names if split(one).unit == "ft"]
            in_feet += [remarks["ft"]] if "ft" in remarks else []
            crs = reference_of(self.layer, self.request).crs
            if in_feet or "foot" in crs.axis_info[0].unit_name.lower():
                what = in_feet[0] if in_feet else "its CRS"
                return (
                    f"{what} is in feet, but {name} was read as metres. Set {setting} to ft or m."
                )
        median_m = float(np.median(self._heights_m[name]))
        if median_m > _HIGHEST_MEDIAN_M and "agl" not in split(name).words:
            return (
                f"{name} has a median of {median_m:.0f} m, so it may hold altitudes. Heights are "
                f"above ground: check {self.request.setting_for('height_m')}."
            )
        return ""


def _length_unit(value: Any) -> str:
    text = as_text(value).lower()
    unit = "ft" if text in ("f", "'") else split(f"({text})").unit
    is_all = set(split(f"({text})").words) <= {"agl", "f", "us", "survey"}
    return unit if unit in known.METRES and is_all else ""


def _has_number(value: Any) -> bool:
    return not isinstance(value, bool) and re.search("[1-9]", as_text(value)) is not None
