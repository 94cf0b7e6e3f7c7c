"""Which column names the points of a list."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from irsgeo.arrays import Objects
from irsgeo.errors import InputError
from irsgeo.inputs.parsing.columns import key
from irsgeo.inputs.parsing.headers import split
from irsgeo.inputs.parsing.ids import composed, given_ids, id_choices
from irsgeo.inputs.parsing.layer import Layer
from irsgeo.inputs.parsing.lists import ListRequest
from irsgeo.inputs.parsing.meanings import SITE_ID
from irsgeo.inputs.parsing.values import as_text
from irsgeo.inputs.parsing.vocabulary import ALTITUDES, AZIMUTHS, HEIGHTS, IDS, NAMES, words
from irsgeo.notices import Notice

_MEASURED = HEIGHTS | ALTITUDES | AZIMUTHS | words("weight link hop rate outage")
_MADE_BY_PROGRAMS = ("fid", "objectid", "oid", "ogcfid", "gid", "rowid")


def point_ids(layer: Layer, request: ListRequest, aliases: Sequence[str]) -> Objects:
    """Return the ids, empty where there are none: the setting's, the usual, or the likeliest."""
    columns = layer.columns
    if "id" in request.named:
        return composed(columns.texts(*columns.find("id")))
    given = given_ids(layer, aliases)
    if (given == "").all():
        # A `Site` or a `Location` that repeats is a district or a kind of place.
        for name in columns.meaning(SITE_ID, "", request.own_marks):
            texts = _texts(layer, name)
            is_named = not (IDS | NAMES).isdisjoint(split(name).words)
            if columns.is_usable(name) and (texts != "").all() and (is_named or _is_unique(texts)):
                return composed(columns.texts(name))
    return composed(given)


def linked_ids(
    layer: Layer, request: ListRequest, aliases: Sequence[str], wanted: set[str], hint: str
) -> tuple[Objects, list[Notice]]:
    """Return the ids of the column that holds `wanted`. `hint` is their header in the links.

    Numbers that only count the rows match any small ids by chance, so they come last.
    """
    if "id" in request.named:
        return point_ids(layer, request, aliases), []

    def held(ids: Objects) -> int:
        return len(wanted.intersection(ids))

    columns, name = layer.columns, layer.name
    others = _other_columns(layer, wanted, hint)
    usual = [composed(ids) for ids in (given_ids(layer, aliases), *id_choices(layer, aliases))]
    made_up = [_texts(layer, one) for one in columns.names if key(one) in _MADE_BY_PROGRAMS]
    best = max(usual, key=held)
    real = [ids for ids in usual if not (_counts_rows(ids) or _among(ids, made_up))]
    is_stated = any((best == _texts(layer, one)).all() for one in columns.find("id"))
    most = max(map(held, real), default=0)
    rivals = [one for one in others if held(others[one]) > most]
    if is_stated and held(best) == len(wanted):
        differ = [one for one in rivals if _is_id(one) and _differ(best, others[one], wanted)]
        doubts = [one for one in differ if held(others[one]) == len(wanted)][:1]
        said = f"The links were matched to the column id of {name}, which only counts its rows"
        mend = "If they mean {!r:.60}, set terminals.id_column."
        return best, [
            Notice("doubtful_ids", f"{said}. {mend.format(one)}", "warning") for one in doubts
        ]
    if not rivals:
        ids = max(real, key=held) if most == held(best) > 0 or most > len(wanted) / 2 else best
        unused = [one for one in columns.unread() if _is_id(one)][:1] if (ids == "").all() else []
        said = f"The links were matched to the row numbers of {name}"
        mend = "If they mean {!r:.60}, give them its values."
        return ids, [
            Notice("doubtful_ids", f"{said}. {mend.format(one)}", "warning") for one in unused
        ]

    def merit(one: str) -> tuple[bool, int, bool, bool]:
        is_hinted = bool({*split(one).words} & {*split(hint).words} - IDS - NAMES)
        is_real = not _counts_rows(others[one]) or is_hinted
        return is_real, held(others[one]), is_hinted, _is_id(one)

    first = max(rivals, key=merit)
    for other in rivals:
        if merit(other) == merit(first) and _differ(others[first], others[other], wanted):
            raise InputError(
                f"{name} holds the links' ids both in {first!r:.60} and in {other!r:.60}. "
                "Choose with terminals.id_column."
            )
    columns.use(first)
    return others[first], []


def _other_columns(layer: Layer, wanted: set[str], hint: str) -> dict[str, Objects]:
    """Return the columns that could be what the links refer to."""
    found = {}
    for name in layer.columns.unread():
        header = split(name)
        if header.unit or _MEASURED & {*header.words} or key(name) in _MADE_BY_PROGRAMS:
            continue
        texts = _texts(layer, name)
        count = len(wanted.intersection(texts))
        is_named = _is_id(name) or header.words == split(hint).words != ()
        # Counts of floors or of lamps hold a few small numbers too, but again and again.
        if count > (0 if is_named else len(wanted) / 2) and (is_named or _is_unique(texts)):
            found[name] = texts
    return found


def _texts(layer: Layer, name: str) -> Objects:
    return composed(np.array(list(map(as_text, layer.columns.peek(name))), dtype=object))


def _is_id(name: str) -> bool:
    said = split(name).words
    is_count = said[:2] in (("no", "of"), ("number", "of"), ("num", "of"))
    return not is_count and (SITE_ID.rank(split(name)) is not None or bool({*said} & (IDS | NAMES)))


def _is_unique(ids: Objects) -> bool:
    return bool(pd.Index(ids[ids != ""]).is_unique)


def _counts_rows(ids: Objects) -> bool:
    return any(all(one == str(at) for at, one in enumerate(ids, start)) for start in (0, 1))


def _among(ids: Objects, columns: list[Objects]) -> bool:
    return any((ids == one).all() for one in columns)


def _differ(one: Objects, other: Objects, wanted: set[str]) -> bool:
    return any(a != b and (a in wanted or b in wanted) for a, b in zip(one, other, strict=True))
