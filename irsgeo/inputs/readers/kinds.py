"""What each building is: its type, its material, and whether `sites.forbid` rules it out."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from irsgeo.arrays import Objects
from irsgeo.inputs.parsing.columns import Columns
from irsgeo.inputs.parsing.layer import Layer
from irsgeo.inputs.parsing.values import as_flag, as_number, is_blank
from irsgeo.notices import Notice, counted

_TYPE_COLUMNS = (
    *("building", "building:part", "class", "subtype", "building_type", "bldg_type"),
    *("building:use", "usage", "usage_1", "use", "currentUse", "function", "funktion"),
    *("gebaeudefunktion", "gebruiksdoel", "nature", "uso", "type"),
)
_NO_TYPE = frozenset({"yes", "no", "true", "false", "building", "building_part", "feature"})
_NO_TYPE |= {"way", "relation", "polygon", "multipolygon"}
_MATERIAL_COLUMNS = (
    *("irs_material", "building:facade:material", "building:material", "facade_material"),
    *("wall_material", "material"),
)


def read_types(columns: Columns) -> Objects:
    """Return each feature's kind, such as `church`; empty if the file says none, or only "yes"."""
    return _first_words(columns, columns.find(*_TYPE_COLUMNS), _NO_TYPE)


def read_materials(columns: Columns) -> Objects:
    """Return the material of each feature's walls as written, or an empty text."""
    return _first_words(columns, columns.find(*_MATERIAL_COLUMNS), frozenset())


def read_forbidden(
    layer: Layer, forbid: Mapping[str, Sequence[str]]
) -> tuple[Objects, list[Notice]]:
    """Return the first rule that forbids each feature, as `building = church`, or an empty text.

    Case does not matter, `7` is `7.0`, `true` is `yes`, and a cell `a;b` holds both values.
    """
    reasons = np.full(len(layer.shapes), "", dtype=object)
    idle = []
    for column, values in forbid.items():
        matched: set[str | float] = set()
        wanted = {_meaning(value) for value in values}
        for name in layer.columns.named(column, "sites.forbid"):
            cell, texts = pd.factorize(layer.columns.texts(name))
            hits = [wanted & {*map(_meaning, (text, *text.split(";")))} for text in texts]
            matched.update(*hits)
            said = [
                f"{column} = {text}" if hit else "" for text, hit in zip(texts, hits, strict=True)
            ]
            reasons = np.where(reasons == "", np.array(said, dtype=object)[cell], reasons)
        idle += [f"{column} = {value}" for value in values if _meaning(value) not in matched]
    what = f"Values of sites.forbid that no building of {layer.name} has"
    return reasons, counted("forbid_unmatched", what, idle, "warning")


def _meaning(text: str) -> str | float:
    text = text.strip().casefold()
    numbers = (as_number(text), as_flag(text) if len(text) > 1 else math.nan)
    # A float cannot tell long ids apart.
    return next((number for number in numbers if abs(number) < 1e15), text)


def _first_words(columns: Columns, names: list[str], empty: frozenset[str]) -> Objects:
    merged = np.full(columns.size, "", dtype=object)
    for name in filter(columns.is_usable, reversed(names)):
        cell, texts = pd.factorize(columns.texts(name))
        says = np.array([not is_blank(one) and one.lower() not in empty for one in texts])[cell]
        merged[says] = texts[cell[says]]
    return merged
