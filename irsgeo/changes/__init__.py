"""What changed from one plan to another."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from irsgeo.arrays import Ints
from irsgeo.changes.matching import match_links, match_panels, moved_m, turned_deg
from irsgeo.changes.reading import PlanLike, snapshot
from irsgeo.changes.wording import describe
from irsgeo.report.values import plain, records

FORMAT_VERSION = 1
_COVERED = ("served", "direct")
_SAME_WAY_DEG = 0.5
_LINK_COLUMNS = ["id", "status", "route", "hub"]
_PANEL_COLUMNS = [
    *("id", "building", "lon", "lat", "height_m"),
    *("azimuth_deg", "turn_deg", "elements", "product", "cost"),
]


@dataclass(frozen=True, eq=False)
class Diff:
    """What changed from one plan to another. docs/library.md describes the columns.

    Attributes:
        links: One row for each link that was won, lost, rerouted, added or removed.
        panels: One row for each panel that was added, removed or changed.
        old: The old plan's totals: `links`, `covered`, `panels`, `cost`, `currency`, `coverage`.
        new: The new plan's.
    """

    links: pd.DataFrame = field(repr=False)
    panels: pd.DataFrame = field(repr=False)
    old: dict[str, Any]
    new: dict[str, Any]

    def to_dict(self) -> dict[str, Any]:
        """Return everything as the plain values of strict JSON."""
        return {
            "format_version": FORMAT_VERSION,
            **plain({"old": self.old, "new": self.new}),
            "links": records(self.links),
            "panels": records(self.panels),
        }

    def __str__(self) -> str:
        return "\n".join(describe(self.to_dict()))


def diff(old: PlanLike, new: PlanLike) -> Diff:
    """Find the links won and lost, the panels added, changed and removed, and the cost.

    Args:
        old: A `Plan`, a result folder, or its `plan.json`.
        new: Another.

    Raises:
        InputError: One of them is none of these.
    """
    one, other = snapshot(old), snapshot(new)
    old_totals, new_totals = (
        {
            "links": len(side.links),
            "covered": int(side.links["status"].isin(_COVERED).sum()),
            "panels": len(side.panels),
            "cost": side.cost,
            "currency": side.currency,
            "coverage": side.coverage,
        }
        for side in (one, other)
    )
    links, panels = _links(one.links, other.links), _panels(one.panels, other.panels)
    return Diff(links, panels, old_totals, new_totals)


def _links(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    table = _side_by_side(old[_LINK_COLUMNS], new[_LINK_COLUMNS], *match_links(old, new))
    was, is_now = (table[f"{side}_status"].isin(_COVERED) for side in ("old", "new"))
    paired = table["change"] == ""
    table.loc[paired & is_now & ~was, "change"] = "won"
    table.loc[paired & was & ~is_now, "change"] = "lost"
    for column in ("route", "hub"):
        one, other = table[f"old_{column}"], table[f"new_{column}"]
        table.loc[was & is_now & (one != other) & (one != "") & (other != ""), "change"] = (
            "rerouted"
        )
    return table[table["change"] != ""].reset_index(drop=True)


def _panels(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    old_rows, new_rows = match_panels(old, new)
    one, other = (old.iloc[old_rows], new.iloc[new_rows])

    def differs(column: str) -> np.ndarray:
        return np.asarray(one[column].to_numpy() != other[column].to_numpy(), dtype=bool)

    distance_m = moved_m(one, other)
    # A panel that moves round a corner faces another way, and yet nobody has turned it.
    turned = np.where(distance_m > 0, differs("turn_deg"), turned_deg(one, other) > _SAME_WAY_DEG)
    flags = {"resized": differs("elements"), "turned": turned, "replaced": differs("product")}
    table = _side_by_side(old[_PANEL_COLUMNS], new[_PANEL_COLUMNS], old_rows, new_rows)
    unpaired = (0, len(table) - len(old_rows))
    table = table.assign(
        moved_m=np.pad(distance_m.round(2), unpaired, constant_values=np.nan),
        **{name: np.pad(flag, unpaired) for name, flag in flags.items()},
    )
    table.loc[table[list(flags)].any(axis=1), "change"] = "changed"
    table.loc[table["moved_m"] > 0, "change"] = "moved"
    return table[table["change"] != ""].reset_index(drop=True)


def _side_by_side(
    old: pd.DataFrame, new: pd.DataFrame, old_rows: Ints, new_rows: Ints
) -> pd.DataFrame:
    """Return the pairs, with no `change` yet, and then the rows `added` and `removed`."""
    added = np.setdiff1d(np.arange(len(new)), new_rows)
    removed = np.setdiff1d(np.arange(len(old)), old_rows)
    change = np.repeat(["", "added", "removed"], [len(old_rows), len(added), len(removed)])
    parts = [pd.DataFrame({"change": change})]
    for side, table, rows in (
        ("old", old, (old_rows, np.full_like(added, -1), removed)),
        ("new", new, (new_rows, added, np.full_like(removed, -1))),
    ):
        text = dict.fromkeys(table.select_dtypes(exclude="number"), "")
        part = table.reindex(np.concatenate(rows)).fillna(text)
        part = part.astype(dict.fromkeys(table.select_dtypes("integer"), "Int64"))
        parts.append(part.add_prefix(f"{side}_").reset_index(drop=True))
    return pd.concat(parts, axis=1)
