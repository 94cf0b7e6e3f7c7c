"""Numbers that the user wrote for us. One that cannot be read is an error, never a default."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from irsgeo.arrays import Bools, Floats, Objects
from irsgeo.inputs.parsing.columns import key
from irsgeo.inputs.parsing.headers import split
from irsgeo.inputs.parsing.layer import Layer
from irsgeo.inputs.parsing.limits import MAX_HEIGHT_M
from irsgeo.inputs.parsing.values import (
    FOOT_M,
    as_flag,
    as_metres,
    as_number,
    as_text,
    is_blank,
    reads_two_ways,
)
from irsgeo.scenario.fields import MAX_ELEMENTS


def _as_probability(value: Any) -> float:
    text = as_text(value)
    return as_number(text[:-1]) / 100 if text.endswith("%") else as_number(value)


def _as_degrees(value: Any) -> float:
    return as_number(re.sub(r"(?i) ?(?:[°º]|deg(?:rees)?) ?T?$", "", as_text(value)))


@dataclass(frozen=True)
class Kind:
    """What a column may hold: its description for messages, its range and how to read it."""

    wanted: str
    low: float
    high: float
    parse: Callable[[Any], float] = as_number
    whole: bool = False


COST = Kind("a cost of 0 or more", 0, 1e15)
COUNT = Kind("a whole number of 0 or more", 0, 1e12, whole=True)
ELEMENTS = Kind(f"a whole number from 0 to {MAX_ELEMENTS}", 0, MAX_ELEMENTS, whole=True)
PANEL_SIZE = Kind(f"a whole number from 1 to {MAX_ELEMENTS}", 1, MAX_ELEMENTS, whole=True)
WEIGHT = Kind("a number above 0, from 1e-9 to 1e12", 1e-9, 1e12)
OUTAGE = Kind("a probability between 0 and 1", 1e-300, math.nextafter(1, 0), _as_probability)
AZIMUTH = Kind("degrees from north, from -360 to 360", -360, 360, _as_degrees)
TURN = Kind("degrees from flush, between -90 and 90", -89.999, 89.999, _as_degrees)
RATE = Kind("Mbit/s above 0", 1e-9, 1e9)
FLAG = Kind("yes or no", 0, 1, as_flag)
HEIGHT = Kind(f"a height above ground, from 0 to {MAX_HEIGHT_M:g} m", 0, MAX_HEIGHT_M, as_metres)


def unit_of(column: str) -> str:
    """Return `ft` or `m`, as a column's name implies. New York's `heightroof` is in feet."""
    name = key(column)
    says_feet = split(column).unit == "ft" or name.endswith(("ft", "feet"))
    return "ft" if says_feet or name in ("heightroof", "heightroo") else "m"


def read_field(layer: Layer, ids: Objects | None, kind: Kind, *aliases: str) -> Floats:
    """Return each row's first value in the columns `aliases`, or NaN where it has none."""
    merged = np.full(len(layer.shapes), np.nan)
    for name in layer.columns.find(*aliases):
        in_feet = kind is HEIGHT and unit_of(name) == "ft"
        parse = partial(as_metres, unit_m=FOOT_M) if in_feet else kind.parse
        numbers = layer.columns.numbers(name, parse)
        for row, cause in complaints(layer, name, kind, numbers):
            raise layer.error(row, cause, ids)
        merged = np.where(np.isnan(merged), numbers, merged)
    return merged


def complaints(
    layer: Layer, name: str, kind: Kind, numbers: Floats, among: Bools | bool = True
) -> Iterator[tuple[int, str]]:
    """Yield the rows whose value in a column, read as `numbers`, is not of its kind, and why."""
    values, points_too = layer.columns.values(name), kind.whole or layer.decimal_commas
    good = (numbers >= kind.low) & (numbers <= kind.high)
    if kind.whole:
        good &= numbers == np.round(numbers)
    for row in np.flatnonzero(np.not_equal(values, np.array(None)) & among).tolist():
        value = values[row]
        if kind.parse is as_number and reads_two_ways(value, points_too=points_too):
            yield row, f"{name} = {value!r} may hold thousands or decimals. Write it plainly."
        elif not good[row] and not _is_left_out(value, kind):
            yield row, f"{name} = {value!r:.40} should be {kind.wanted}."


def read_site_terms(layer: Layer, ids: Objects, *prefixes: str) -> dict[str, Floats]:
    """Return the costs and sizes that features set for their panels, by their bare names."""
    kinds = {"fixed_cost": COST, "cost_per_element": COST}
    kinds |= {"min_elements": ELEMENTS, "max_elements": ELEMENTS}
    terms = {
        name: read_field(layer, ids, kind, *(prefix + name for prefix in prefixes))
        for name, kind in kinds.items()
    }
    for row in np.flatnonzero(terms["min_elements"] > terms["max_elements"])[:1].tolist():
        low, high = (
            f"{prefixes[0]}{name} ({terms[name][row]:.0f})"
            for name in ("min_elements", "max_elements")
        )
        raise layer.error(row, f"{low} is above {high}.", ids)
    return terms


def _is_left_out(value: Any, kind: Kind) -> bool:
    if kind is AZIMUTH and as_text(value).lower().startswith("omni"):
        return True
    # "none", "-" or "unknown" may well mean no, so they must not pass for the default, yes.
    return as_text(value).lower() in ("", "nan", "null") if kind is FLAG else is_blank(value)
