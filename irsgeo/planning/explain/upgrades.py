"""The least that would have to be added to a plan to serve each link that it leaves out."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from irsgeo.arrays import Floats, first_in_group
from irsgeo.planning.assess.assessment import TARGET_TOLERANCE, Coverage
from irsgeo.planning.paths.survey import Survey
from irsgeo.planning.problem.selection import panels_on
from irsgeo.planning.scene.scene import Ground
from irsgeo.radio.margin import elements_needed
from irsgeo.radio.outage import log_outage, with_blockage
from irsgeo.scenario import Scenario


class Remedy(NamedTuple):
    """More panels, elements and cost. With no more panels, `where` is the one to enlarge."""

    panels: int
    elements: int
    cost: float
    where: str


def remedies(
    prospects: pd.DataFrame, survey: Survey, coverage: Coverage, scenario: Scenario
) -> dict[int, Remedy]:
    """Find one for each link of `prospects` that has any, leaving the plan's panels in place."""
    need = (1 - TARGET_TOLERANCE) - coverage.log_outage / survey.network.log_target
    on_sites = coverage.panels[coverage.panels["site"] != ""].drop_duplicates("site")
    there = on_sites.set_index("site").reindex(survey.sites["id"].iloc[prospects["site"]])
    table = prospects.assign(
        panel=there["id"].to_numpy(object),
        present=there["elements"].fillna(0).to_numpy(np.int64),
        slots=scenario.sites.max_per_facade
        - panels_on(prospects["facade"].to_numpy(), coverage.panels),
    )
    is_free = (table["present"] == 0) & (table["slots"] > 0)
    may_grow = (table["present"] > 0) & ~there["existing"].eq(True).to_numpy()
    free = table[is_free]
    top = free[free.groupby(["link", "facade"]).cumcount() < free["slots"]]
    return _several_panels(top, need, survey) | _one_panel(
        table[is_free | may_grow], need, survey, scenario
    )


def places_of(sites: pd.DataFrame, ground: Ground) -> list[str]:
    """Say where some sites are."""
    building = sites["building"].to_numpy(np.int64)
    return [
        f"{height_m:.3g} m up on {label}" if on_wall else f"at site {name}"
        for name, height_m, label, on_wall in zip(
            sites["id"], sites["height_m"], ground.labels(building), building >= 0, strict=True
        )
    ]


def _one_panel(
    table: pd.DataFrame, need: Floats, survey: Survey, scenario: Scenario
) -> dict[int, Remedy]:
    """Find the cheapest new or enlarged panel that would serve each link."""
    blockage, step = scenario.radio.blockage_probability, scenario.panels.element_step
    log_target = survey.network.log_target[table["link"]]
    given = with_blockage(log_outage(table["u"].to_numpy(), table["present"].to_numpy()), blockage)
    log_needed = need[table["link"]] * log_target + given
    enough = table["share"].to_numpy() * log_target <= log_needed
    table, sites = table[enough], survey.sites.iloc[table["site"][enough]]

    link, present = table["link"].to_numpy(), table["present"].to_numpy()
    fewest = sites["min_elements"].to_numpy()
    needed = elements_needed(table["u"].to_numpy(), log_needed[enough], blockage)
    size = fewest + np.ceil(np.maximum(needed - fewest, 0) / step) * step
    more = np.fmin(size, table["elements"].to_numpy()) - present
    is_new = present == 0
    cost = sites["fixed_cost"].to_numpy() * is_new + sites["cost_per_element"].to_numpy() * more
    best = first_in_group(link, cost)
    panel = table["panel"].to_numpy()
    return {
        int(link[row]): Remedy(
            int(is_new[row]), int(more[row]), float(cost[row]), place if is_new[row] else panel[row]
        )
        for row, place in zip(best, places_of(sites.iloc[best], survey.ground), strict=True)
    }


def _several_panels(top: pd.DataFrame, need: Floats, survey: Survey) -> dict[int, Remedy]:
    """Add each link's best free sites, at their largest, until they would serve it."""
    before = top.groupby("link")["share"].cumsum() - top["share"]
    top = top[before < need[top["link"]]]
    sites = survey.sites.iloc[top["site"]]
    cost = sites["fixed_cost"] + sites["cost_per_element"] * sites["max_elements"]
    top = top.assign(panels=1, cost=cost.to_numpy())
    totals = top.groupby("link")[["share", "panels", "elements", "cost"]].sum()
    totals = totals[totals["share"] >= need[totals.index]]
    return {
        row.Index: Remedy(row.panels, row.elements, row.cost, "") for row in totals.itertuples()
    }
