"""Coordinates as people write them: one in a cell, or both."""

import math
import re
import unicodedata
from typing import Any, NamedTuple

from irsgeo.inputs.parsing.values import as_number, as_text
from irsgeo.inputs.parsing.vocabulary import SIDES

_LONGEST = 100
_SIGNS = str.maketrans(
    dict.fromkeys("º˚∘*度", "°")
    | dict.fromkeys("′’‘´`分", "'")
    | dict.fromkeys("″”“秒", '"')
    | dict.fromkeys("−–", "-")
)
_WORDS = {word.upper(): side for word, side in SIDES.items()}
_WORDS |= {"DEG": "°", "D": "°", "MIN": "'", "M": "'", "SEC": '"'}
_PART = r"(\d+(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([NSEW]?) ?([+-]?) ?{_PART}"
    rf"(?:(?: ?[°:/_] ?| - |[ -]){_PART}(?:(?: ?[':/_] ?| - |[ -]){_PART} ?"
    rf"\"?| ?'?)| ?°?) ?([NSEW]?)"
)
_DOTTED = re.compile(r"(?<![\d.,])(\d{1,3})([.,;]) ?(\d\d?)\2 ?(\d\d?(?:[.,]\d+)?)(?![\d.,])")
_SIDE_INSIDE = re.compile(r"(\d{1,3}) ?([NSEW]) ?(\d\d?[ ':].*)")
_PACKED = re.compile(r"(?<![\d.,])(\d{2,3})(\d\d)(\d\d)?([.,]\d+)?(?![\d.,])")
_LENGTH = re.compile(r"(.*\d{4}(?:[.,]\d+)?) ?(?:m ?[EN]?|ft)", re.IGNORECASE)
_GAP = re.compile(r" ?[,;/|] ?| |(?<=[\"\d][NSEW])|(?<=\d)(?=[NSEW])")
_BRACKETS = re.compile(r"(?:.*\s)?[(\[]([^()\[\]]*)[)\]]|geo:([^;?]*).*", re.DOTALL)
_DECIMALS = re.compile(r"([+-]?\d+\.\d+)(?: ?[,;] ?| )([+-]?\d+\.\d+)(?:[, ] ?[+-]?[\d.]+)?")


class _Written(NamedTuple):
    value: float
    side: str
    parts: int


def as_coordinate(value: Any, sides: str, *, in_degrees: bool = True) -> float:
    """Read a number, or degrees, minutes and seconds, on the axis `EW` or `NS`; else NaN."""
    if not math.isnan(number := as_number(value)):
        return number
    text = as_text(value)
    if len(text) > _LONGEST:
        return math.nan
    if length := _LENGTH.fullmatch(text):
        return as_number(length[1])
    written = _one(_tidy(text), in_degrees=in_degrees)
    return written.value if written and written.side in sides else math.nan


def as_pair(text: str, *, in_degrees: bool = True) -> tuple[float, float, bool] | None:
    """Read two coordinates. Return them, x first if their hemispheres tell, and whether they do."""
    if inner := _BRACKETS.fullmatch(text[-3 * _LONGEST :]):
        text = (inner[1] or inner[2] or "").strip()
    if plain := _DECIMALS.fullmatch(text):
        return float(plain[1]), float(plain[2]), False
    if len(text) > _LONGEST or not math.isnan(as_number(text)):
        return None
    text, found = _tidy(text), set()
    for gap in _GAP.finditer(text):
        halves = (text[: gap.start()], text[gap.end() :])
        one, two = (_one(half.strip(), in_degrees=in_degrees) for half in halves)
        if not (one and two) or one.parts != two.parts or bool(one.side) != bool(two.side):
            continue
        if not one.side:
            found.add((one.value, two.value, False))
        elif (one.side in "EW") != (two.side in "EW"):
            x, y = (one, two) if one.side in "EW" else (two, one)
            found.add((x.value, y.value, True))
    return found.pop() if len(found) == 1 else None


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.translate(_SIGNS))
    text = " ".join(text.replace("''", '"').split())
    # After the m of minutes, an s is that of seconds. Only a capital after a small m is south.
    text = re.sub(r"(m ?[\d.,]+ ?)s(?!ec|outh)|(M ?[\d.,]+ ?)S(?!EC|OUTH)", r'\1\2"', text).upper()
    return re.sub(r"SEC|[A-Z]+", lambda word: _WORDS.get(word[0], word[0]), text)


def _one(text: str, *, in_degrees: bool) -> _Written | None:
    text = _DOTTED.sub(r"\1 \3 \4", text)
    if inside := _SIDE_INSIDE.fullmatch(text):
        text = f"{inside[1]} {inside[3]}{inside[2]}"
    if not (found := _SEXAGESIMAL.fullmatch(text)):
        return None
    sign, side = found[2], found[1] + found[6]
    parts = [part for part in found.group(3, 4, 5) if part]
    if side and in_degrees and len(parts) == 1:
        parts = _unpacked(parts[0], side)
    numbers = [as_number(part) for part in parts]
    is_west = side in ("S", "W")
    if (
        len(side) > 1
        or (side and sign == ("+" if is_west else "-"))
        or not all(number.is_integer() for number in numbers[:-1])
        or not all(number < 60 for number in numbers[1:])
    ):
        return None
    value = sum(number / 60**at for at, number in enumerate(numbers))
    return _Written(-value if is_west or sign == "-" else value, side, len(parts))


def _unpacked(number: str, side: str) -> list[str]:
    """Split the `480630N` of aviation and licences, and the `4806.5N` of receivers."""
    digits = len(re.split("[.,]", number)[0])
    if side in "NS" and digits % 2:
        return [number]
    packed = _PACKED.fullmatch(number)
    if not packed:
        return [number]
    parts = [part for part in packed.group(1, 2, 3) if part]
    return [*parts[:-1], parts[-1] + (packed[4] or "")]
