"""A table that pairs terminals by their ids."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from irsgeo.arrays import Floats
from irsgeo.errors import InputError
from irsgeo.inputs.formats.sources import read_layer
from irsgeo.inputs.parsing import meanings
from irsgeo.inputs.parsing.fields import OUTAGE, RATE, WEIGHT
from irsgeo.inputs.parsing.ids import composed, listed
from irsgeo.inputs.parsing.layer import Layer, Source
from irsgeo.inputs.parsing.lists import links_request
from irsgeo.inputs.parsing.measures import Measures
from irsgeo.inputs.parsing.pairs import end_pairs
from irsgeo.inputs.parsing.values import as_text
from irsgeo.inputs.readers.antennas import HEIGHTS, SETUP, overlaid, read_setup
from irsgeo.notices import Notice
from irsgeo.scenario.demand import TerminalSettings

LINK_TERMS = ("weight", "target_outage", "rate_mbps")

_MOST_IDS_LISTED = 200


@dataclass(frozen=True)
class LinkTable:
    """A table of links as written.

    Attributes:
        table: `id` (may be empty), `a`, `b` and the `LINK_TERMS`.
        setups: What it says of the antenna at each end.
        header: The names of the columns of `a` and `b`.
    """

    table: pd.DataFrame
    setups: tuple[pd.DataFrame, ...]
    layer: Layer
    notices: tuple[Notice, ...]
    header: tuple[str, ...]

    @property
    def wanted(self) -> set[str]:
        """The ids of the terminals that it names."""
        return {*self.table["a"], *self.table["b"]} - {""}


def read_link_terms(measures: Measures) -> dict[str, Floats]:
    """Return each row's `LINK_TERMS`, NaN where not given."""
    columns = measures.layer.columns
    # In a plan's own links, the rate is what was reached, and not what is asked.
    is_result = columns.find("log10_outage") and "rate_mbps" not in measures.request.named
    no_rates = np.full(columns.size, np.nan)
    return {
        "weight": measures.read(meanings.LINK_WEIGHT, WEIGHT),
        "target_outage": measures.read(meanings.TARGET_OUTAGE, OUTAGE),
        "rate_mbps": no_rates if is_result else measures.read(meanings.RATE_MBPS, RATE),
    }


def read_link_table(
    source: Source, settings: TerminalSettings, terminals: Layer, *, aimed: bool
) -> LinkTable:
    """Read the table. The `terminals` tell which of its columns name them, if several might."""
    request = links_request(settings)
    layer = read_layer(source, request)
    columns = layer.columns
    if not columns.size:
        raise InputError(f"{layer.name} has no links. It needs a header, a and b, and a row each.")
    pair = _pair(layer, terminals, is_chosen=not request.named.keys().isdisjoint("ab"))
    names = columns.find("id", "link", "link_id", "name") or columns.meaning(meanings.LINK_NAME)
    ids = columns.texts(*(columns.find("link") if "link" in request.named else names))
    measures = Measures(layer, None, request)
    table = pd.DataFrame(
        {
            "id": ids if layer.ids is None else np.where(ids == "", layer.ids, ids),
            "a": composed(columns.texts(pair[0])),
            "b": composed(columns.texts(pair[1])),
            **read_link_terms(measures),
        }
    )
    setups = [read_setup(measures, end, aimed=aimed) for end in "ab"]
    if "height_m" in request.named or not terminals.columns.meaning(meanings.HEIGHT_M):
        both = read_setup(measures, aimed=False)
        setups = [overlaid(both, setup) for setup in setups]
    return LinkTable(table, tuple(setups), layer, (*layer.notices, *measures.notices()), pair)


def linked(table: pd.DataFrame, given: LinkTable, ends: Layer) -> tuple[pd.DataFrame, list[Notice]]:
    """List each terminal of `table` once for each of its links, as that link describes it.

    The rows gain `link_row`, which is -1 for a terminal in no link.
    """
    distinct = table.drop_duplicates(["given", "lon", "lat", *SETUP])
    _check_ids(distinct["given"], given, ends)
    is_linked = distinct["given"].isin(given.wanted)
    by_id = distinct[is_linked].set_index("given", drop=False)
    found, overruled = [table[~table["given"].isin(given.wanted)].assign(link_row=-1)], []
    for end, (letter, setup) in enumerate(zip("ab", given.setups, strict=True)):
        rows = by_id.loc[given.table[letter]].reset_index(drop=True)
        overruled += rows["given"][
            ((rows[HEIGHTS] - setup[HEIGHTS]).abs() > 0.01).any(axis=1)
        ].tolist()
        rows[SETUP] = overlaid(rows, setup)
        found.append(rows.assign(link_row=rows.index, end=end))
    what = f"Terminals whose height in {given.layer.name} replaced that in {ends.name}"
    notices = listed("overruled_heights", what, overruled, "warning")
    return pd.concat(found, ignore_index=True), notices


def _pair(layer: Layer, terminals: Layer, *, is_chosen: bool) -> tuple[str, str]:
    columns = layer.columns
    pairs = end_pairs(columns.names, any_words=True)
    if is_chosen:
        a, b = (columns.find(end) or [pair[at] for pair in pairs] for at, end in enumerate("ab"))
        pairs = [(a[0], b[0])] if a and b else []
    if not pairs:
        raise InputError(
            f"{layer.name} needs the columns a and b, with the ids of each link's terminals. Or "
            f"name them in terminals.links_columns. Its columns: {columns.listed()}."
        )
    if len(pairs) == 1:
        return pairs[0]
    known = {
        as_text(value) for name in terminals.columns.names for value in terminals.columns.peek(name)
    }
    known = (known | {*(() if terminals.ids is None else terminals.ids)}) - {""}
    for pair in pairs:
        ids = [as_text(value) for name in pair for value in columns.peek(name)]
        if sum(one in known for one in ids) > len(ids) / 2:
            return pair
    return pairs[0]


def _check_ids(known: pd.Series, given: LinkTable, ends: Layer) -> None:
    places = known.value_counts().to_dict()
    unknown: dict[str, int] = {}
    for row, (a, b) in enumerate(zip(given.table["a"], given.table["b"], strict=True)):
        for end, terminal in (("a", a), ("b", b)):
            if not terminal:
                raise given.layer.error(row, f"{end} is empty. A link needs two terminals.")
            if terminal not in places:
                unknown.setdefault(terminal, row)
            elif places[terminal] > 1:
                cause = f"{ends.name} has {places[terminal]} different terminals with the id "
                raise given.layer.error(row, f"{cause}{terminal!r:.60}. Give each its own.")
        if a == b:
            raise given.layer.error(row, f"the link joins {a!r:.60} to itself.")
    if unknown:
        cause = _unknown(list(unknown), known.unique().tolist(), ends.name)
        raise given.layer.error(min(unknown.values()), cause)


def _unknown(terminals: list[str], known: list[str], name: str) -> str:
    def plain(one: str) -> str:  # Spreadsheets drop the zeros of 007.
        return "".join(one.lstrip("0").lower().split())

    alike = {plain(one): one for one in reversed(known)}
    meant = [alike[plain(one)] for one in terminals if plain(one) in alike]
    hint = f"Its ids include {_shown(known, 3)}; terminals.id_column chooses others."
    hint = f"Did you mean {_shown(meant, 3)}?" if meant else hint
    which = "the id" if len(terminals) == 1 else f"any of these {len(terminals):,} ids:"
    return f"{name} has no terminal with {which} {_shown(terminals, _MOST_IDS_LISTED)}. {hint}"


def _shown(ids: list[str], most: int) -> str:
    return ", ".join(f"{one!r:.60}" for one in ids[:most]) + ", …" * (len(ids) > most)
