"""The least that would have to be added to a plan to serve each demand that it leaves out."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from irsgeo.arrays import Floats, Ints, count_before, first_in_group
from irsgeo.geometry.scene import Scene
from irsgeo.planning.assess.assessment import Assessment
from irsgeo.planning.explain.ranking import RankedPaths
from irsgeo.planning.paths.survey import Survey
from irsgeo.planning.scene.sites import Panels, Sites
from irsgeo.radio.shares import exact_log_outage, size_needed
from irsgeo.scenario.radio import RadioSettings


class Upgrade(NamedTuple):
    """More panels, elements and cost. With no more panels, `where` is the one to enlarge."""

    panels: int
    elements: int
    cost: float
    where: str


def upgrades(ranked: RankedPaths, survey: Survey, built: Assessment) -> dict[int, Upgrade]:
    """Find one for each demand of `ranked` that has any, leaving the plan's panels in place."""
    need, panels, radio = built.need, built.panels, survey.rules.radio
    there = panels.on_sites(survey.sites)[ranked.site]
    slots = survey.rules.placing.max_per_facade - panels.count_on(ranked.facade)
    is_free = ~np.isin(survey.sites.place[ranked.site], panels.place) & (slots > 0)
    may_grow = np.append(~panels.existing, False)[there]
    is_best = is_free & (ranked.rank < np.iinfo(np.int64).max)
    free = ranked[is_best]
    top = free[count_before(free.demand, free.facade) < slots[is_best]]
    usable = is_free | may_grow
    return _several_panels(top, need, survey.sites) | _one_panel(
        ranked[usable], there[usable], panels, need, survey, radio
    )


def places_of(sites: Sites, scene: Scene) -> list[str]:
    """Say where some sites are."""
    return [
        f"{height_m:.3g} m up on {label}" if building >= 0 else f"at site {name}"
        for name, height_m, label, building in zip(
            sites.id, sites.height_m, scene.labels(sites.building), sites.building, strict=True
        )
    ]


def _one_panel(
    ranked: RankedPaths,
    panel: Ints,
    panels: Panels,
    need: Floats,
    survey: Survey,
    radio: RadioSettings,
) -> dict[int, Upgrade]:
    """Find the cheapest new or enlarged panel that would serve each demand."""
    step = survey.rules.settings.element_step
    present, log_target = np.append(panels.elements, 0)[panel], survey.demands.log_target
    given = exact_log_outage(radio, ranked.u, present)
    log_needed = (need * log_target)[ranked.demand] + given
    enough = ranked.share * log_target[ranked.demand] <= log_needed
    ranked, panel, present = ranked[enough], panel[enough], present[enough]

    sites, is_new = survey.sites[ranked.site], panel < 0
    needed = size_needed(radio, ranked.u, log_needed[enough])
    size = sites.min_elements + np.ceil(np.maximum(needed - sites.min_elements, 0) / step) * step
    more = np.fmin(size, ranked.elements) - present
    cost = sites.fixed_cost * is_new + sites.cost_per_element * more
    best = first_in_group(ranked.demand, cost)
    return {
        int(ranked.demand[row]): Upgrade(
            int(is_new[row]),
            int(more[row]),
            float(cost[row]),
            place if is_new[row] else panels.id[panel[row]],
        )
        for row, place in zip(best, places_of(sites[best], survey.scene), strict=True)
    }


def _several_panels(top: RankedPaths, need: Floats, sites: Sites) -> dict[int, Upgrade]:
    """Add each demand's best free sites, at their largest, until they would serve it."""
    before = pd.Series(top.share).groupby(top.demand).cumsum().to_numpy() - top.share
    top = top[before < need[top.demand]]
    cost = sites.fixed_cost[top.site] + sites.cost_per_element[top.site] * top.elements
    share, count, elements, total = (
        np.bincount(top.demand, each, len(need)) for each in (top.share, None, top.elements, cost)
    )
    return {
        demand: Upgrade(int(count[demand]), int(elements[demand]), float(total[demand]), "")
        for demand in np.flatnonzero((count > 0) & (share >= need)).tolist()
    }
