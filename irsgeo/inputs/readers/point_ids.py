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
from irsgeo.inputs.parsing.vocabulary import ALTITUDES, AZIMUTHS, HEIGHTS, IDS, NAMES, PLACES, words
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

    columns = layer.columns
    usual = [composed(ids) for ids in (given_ids(layer, aliases), *id_choices(layer, aliases))]
    best = max(usual, key=held)
    made_up = [_texts(layer, one) for one in columns.names if key(one) in _MADE_BY_PROGRAMS]
    real = [ids for ids in usual if not (_counts_rows(ids) or _among(ids, made_up))]
    most = max(map(held, real), default=0)
    others = {} if most == len(wanted) else _other_columns(layer, wanted, hint)
    rivals = {name: ids for name, ids in others.items() if held(ids) > most}
    stated = (one for one in columns.find("id", *aliases) if key(one) not in _MADE_BY_PROGRAMS)
    column = next((one for one in stated if (_texts(layer, one) == best).all()), None)
    if column and held(best) == len(wanted) > most:
        whole = (name for name, ids in rivals.items() if _is_id(name) and held(ids) == len(wanted))
        differ = [name for name in whole if _differ(best, rivals[name], wanted)]
        return best, _doubt(layer, f"{column}, which only counts the rows", differ)
    if rivals:
        column = _likeliest(rivals, wanted, hint, layer.name)
        columns.use(column)
        message = f"The links were matched to {column!r:.60} in {layer.name}."
        is_sure = _is_id(column) or not all(one.isdecimal() for one in wanted)
        return rivals[column], [Notice("id_column", message, "info" if is_sure else "warning")]
    ids = max(real, key=held) if most == held(best) > 0 or most > len(wanted) / 2 else best
    unused = list(filter(_is_id, columns.unread())) if (ids == "").all() else []
    return ids, _doubt(layer, "the row numbers", unused)


def _likeliest(rivals: dict[str, Objects], wanted: set[str], hint: str, file_name: str) -> str:
    def merit(name: str) -> tuple[bool, int, bool, bool]:
        said = set(split(name).words)
        is_hinted = bool(said & {*split(hint).words} - IDS - NAMES)
        is_real = is_hinted or bool(said & PLACES) or not _counts_rows(rivals[name])
        return is_real, len(wanted.intersection(rivals[name])), is_hinted, _is_id(name)

    first = max(rivals, key=merit)
    for other in rivals:
        if merit(other) == merit(first) and _differ(rivals[first], rivals[other], wanted):
            raise InputError(
                f"{file_name} holds the links' ids both in {first!r:.60} and in {other!r:.60}. "
                "Choose with terminals.id_column."
            )
    return first


def _doubt(layer: Layer, taken: str, unused: list[str]) -> list[Notice]:
    said = f"In {layer.name}, the links were matched to {taken}"
    messages = (f"{said}, and not to {name!r:.60}. See terminals.id_column." for name in unused[:1])
    return [Notice("doubtful_ids", message, "warning") for message in messages]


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
