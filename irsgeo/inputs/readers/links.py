"""The ways of pairing terminals into links."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from irsgeo.arrays import Floats
from irsgeo.errors import InputError
from irsgeo.inputs.formats.sources import read_layer
from irsgeo.inputs.parsing import limits
from irsgeo.inputs.parsing.columns import PAIR_COLUMNS
from irsgeo.inputs.parsing.fields import LINK_TERMS, read_field
from irsgeo.inputs.parsing.ids import composed, listed, made_unique, natural_order
from irsgeo.inputs.parsing.layer import Layer, Request, Source
from irsgeo.inputs.readers.terminals import LINK_COLUMNS, Ends
from irsgeo.notices import Notice
from irsgeo.scenario.demand import TerminalSettings

LINK_TYPES = dict.fromkeys(("id", "a", "b"), str) | dict.fromkeys(LINK_TERMS, float)
_HUBS_COMPARED = 8
_WGS84_RADIUS_M, _WGS84_ECCENTRICITY_SQUARED = 6_378_137.0, 6.69437999014e-3


@dataclass(frozen=True)
class LinkTable:
    """A table of links as written: `id` (may be empty), `a`, `b` and the `LINK_TERMS`."""

    table: pd.DataFrame
    layer: Layer
    notices: tuple[Notice, ...]
    header: tuple[str, ...]


def read_link_table(source: Source, settings: TerminalSettings) -> LinkTable:
    """Read a table that pairs terminals by id."""
    request = Request(
        "links",
        (),
        limits.MAX_LINKS,
        "terminals.links_",
        None,
        settings.links_layer,
        settings.encoding,
    )
    layer = read_layer(source, request)
    columns = layer.columns
    if not columns.size:
        raise InputError(f"{layer.name} has no links. It needs a header, a and b, and a row each.")
    pair = next((pair for pair in PAIR_COLUMNS if all(map(columns.find, pair))), None)
    if pair is None:
        raise InputError(
            f"{layer.name} needs the columns a and b, with the ids of each link's terminals. "
            f"Its columns: {columns.listed()}."
        )
    ids = columns.texts(*columns.find("id", *LINK_COLUMNS, "name"))
    table = pd.DataFrame(
        {
            "id": ids if layer.ids is None else np.where(ids == "", layer.ids, ids),
            "a": composed(columns.texts(*columns.find(pair[0]))),
            "b": composed(columns.texts(*columns.find(pair[1]))),
            **{term: read_field(layer, None, kind, term) for term, kind in LINK_TERMS.items()},
        }
    )
    return LinkTable(table, layer, layer.notices, tuple(columns.find(end)[0] for end in pair))


def pair_up(
    ends: Ends, given: LinkTable | None, has_hubs: bool
) -> tuple[pd.DataFrame, list[Notice]]:
    """Return `Inputs.links`, from the table if there is one, else from the terminal file."""
    name = (given or ends).layer.name
    links = _from_table(ends, given) if given else _from_terminals(ends, has_hubs)
    if has_hubs:
        links = pd.concat([links, _customers(ends, links)], ignore_index=True)
    limits.check_count(name, len(links), limits.MAX_LINKS, "links")
    links["weight"] = links["weight"].fillna(1.0)
    unnamed = links["id"] == ""
    links.loc[unnamed, "id"] = links["a"] + "-" + links["b"]
    links = links.assign(unnamed=unnamed, is_customer=links["a"] == "")
    links = links.sort_values(["is_customer", "unnamed", "a", "b", *LINK_TERMS])
    links["id"], renamed = made_unique(links["id"].to_numpy(object))
    links = links.iloc[natural_order(links["id"])].reset_index(drop=True)
    pairs = pd.DataFrame(np.sort(links[["a", "b"]].to_numpy(object), axis=1))
    again = links["id"][pairs.duplicated()]
    what = f"Links of {name} that join the same terminals as another, and count again"
    notices = listed("repeated_links", what, again, "warning")
    notices += listed("repeated_ids", f"Repeated link ids in {name} that were numbered", renamed)
    if given and given.layer.lines is not None and {*given.header} <= {*ends.table["given"]}:
        row = ", ".join(given.header)
        message = f"The row {row} of {name} was taken as its header, though it names two terminals."
        notices.append(Notice("doubtful_header", message, "warning"))
    return links[list(LINK_TYPES)].astype(LINK_TYPES), notices


def _from_table(ends: Ends, given: LinkTable) -> pd.DataFrame:
    places = ends.table.groupby("given")["id"].nunique().to_dict()
    for row, (a, b) in enumerate(zip(given.table["a"], given.table["b"], strict=True)):
        for end, terminal in (("a", a), ("b", b)):
            if not terminal:
                raise given.layer.error(row, f"{end} is empty. A link needs two terminals.")
            if terminal not in places:
                raise given.layer.error(row, _unknown(terminal, ends))
            if places[terminal] > 1:
                cause = f"{ends.layer.name} has {places[terminal]} different terminals with the id "
                raise given.layer.error(row, f"{cause}{terminal!r:.60}. Give each its own.")
        if a == b:
            raise given.layer.error(row, f"the link joins {a!r:.60} to itself.")
    return given.table.copy()


def _unknown(terminal: str, ends: Ends) -> str:
    known = ends.table["given"].unique()
    # Spreadsheets drop the zeros of 007.
    alike = [one for one in known if one.lstrip("0").lower() == terminal.lstrip("0").lower()]
    hint = f"Its ids include {', '.join(f'{one!r:.40}' for one in known[:3])}."
    hint = f"Did you mean {alike[0]!r:.60}?" if alike else hint
    return f"{ends.layer.name} has no terminal with the id {terminal!r:.60}. {hint}"


def _customers(ends: Ends, links: pd.DataFrame) -> pd.DataFrame:
    """Return a link from no terminal to each point that is in no other."""
    table = ends.table
    free = table[(table["line"] < 0) & ~table["is_hub"]]
    free = free[~free["id"].isin({*links["a"], *links["b"]})]
    terms = free.groupby("id", as_index=False)[list(LINK_TERMS)].max()
    return terms.assign(a="", b=terms["id"])


def _from_terminals(ends: Ends, has_hubs: bool) -> pd.DataFrame:
    table, name = ends.table, ends.layer.name
    lines = table[table["line"] >= 0].sort_values(["line", "end"])
    points = table[table["line"] < 0]
    labelled = points[points["link"] != ""].sort_values(["link", "is_hub"], ascending=[True, False])
    sizes = labelled.groupby("link").size()
    for link, size in sizes[sizes != 2].head(1).items():
        raise InputError(
            f"{name}: link {link!r:.60} has {size} point{'s' * (size > 1)}, and needs exactly two. "
            "List a terminal once for each of its links, or pair them in a table (terminals.links)."
        )
    found = [_joined(pairs[::2], pairs[1::2], name) for pairs in (lines, labelled) if len(pairs)]
    hubs = points[points["is_hub"]].drop_duplicates("id")
    free = points[~points["id"].isin({*labelled["id"], *hubs["id"]})].drop_duplicates("id")
    if len(hubs) and len(free):
        found.append(_to_nearest_hub(hubs, free))
    if found:
        return pd.concat(found, ignore_index=True)
    if has_hubs:
        return pd.DataFrame(columns=list(LINK_TYPES)).astype(LINK_TYPES)
    points = points.drop_duplicates("id")
    if len(points) == 2:
        return _joined(points[:1], points[1:], name)
    if len(points) == 1:
        raise InputError(f"{name} has only one terminal, and a link needs two.")
    raise InputError(
        f"{name} has {len(points):,} points and nothing that pairs them. Give each pair the same "
        "`link` value, or mark some points with `role` = hub, or draw two-point lines, or set "
        "terminals.links to a table of ids with the columns a and b. If they are customers, give "
        "their base stations with --hubs."
    )


def _joined(a: pd.DataFrame, b: pd.DataFrame, name: str) -> pd.DataFrame:
    """Link two tables of ends row by row. Either end may state the link's terms."""
    a, b = a.reset_index(drop=True), b.reset_index(drop=True)
    links = pd.DataFrame({"id": a["link"], "a": a["id"], "b": b["id"]})
    for link in links[links["a"] == links["b"]].head(1).itertuples():
        raise InputError(f"{name}: link {link.id!r:.60} joins {link.a!r:.60} to itself.")
    for term in LINK_TERMS:
        differ = a[term].notna() & b[term].notna() & (a[term] != b[term])
        for at in np.flatnonzero(differ)[:1].tolist():
            raise InputError(
                f"{name}: {a['id'][at]!r:.60} and {b['id'][at]!r:.60} give their link a {term} of "
                f"{a[term][at]:g} and {b[term][at]:g}. Give it once, or the same twice."
            )
        links[term] = a[term].fillna(b[term])
    return links


def _to_nearest_hub(hubs: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    from scipy.spatial import KDTree

    hubs = hubs.sort_values(["lon", "lat", "height_m", "id"])
    ranks = list(range(1, min(len(hubs), _HUBS_COMPARED) + 1))
    distance_m, near = KDTree(_in_space(hubs)).query(_in_space(others), k=ranks)
    # Of hubs equally near, the westernmost wins: ids may be made up from the file's order.
    tied = distance_m <= distance_m[:, :1] + 1e-3
    hub = hubs.iloc[np.where(tied, near, len(hubs)).min(axis=1)].reset_index(drop=True)
    others = others.reset_index(drop=True)
    terms = {term: others[term].fillna(hub[term]) for term in LINK_TERMS}
    return pd.DataFrame({"id": "", "a": hub["id"], "b": others["id"], **terms})


def _in_space(points: pd.DataFrame) -> Floats:
    """Return Earth-centred metres, in which points need no common frame to be compared."""
    lon, lat = np.radians(points[["lon", "lat"]].to_numpy()).T
    normal_m = _WGS84_RADIUS_M / np.sqrt(1 - _WGS84_ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    across_m, up_m = normal_m * np.cos(lat), normal_m * (1 - _WGS84_ECCENTRICITY_SQUARED)
    return np.column_stack([across_m * np.cos(lon), across_m * np.sin(lon), up_m * np.sin(lat)])
