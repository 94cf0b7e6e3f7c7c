"""Why a link that has usable sites is not served, in a planner's words."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from irsgeo.arrays import first_in_group
from irsgeo.geometry.sites import panel_width_m
from irsgeo.notices import amount
from irsgeo.planning.assess.assessment import TARGET_TOLERANCE, Assessment
from irsgeo.planning.explain.ranking import RankedPaths
from irsgeo.planning.explain.upgrades import Upgrade, places_of, upgrades
from irsgeo.planning.paths.survey import Survey
from irsgeo.planning.problem.selection import limits_of
from irsgeo.radio.link_budget import pitch_m
from irsgeo.radio.margin import elements_needed, margin_db
from irsgeo.results import SolverReport
from irsgeo.scenario import Scenario
from irsgeo.scenario.fields import MAX_ELEMENTS


class Diagnosis(NamedTuple):
    """What is said of an unserved link. `margin_db` is shown only if it has no panel."""

    status: str
    reason: str
    margin_db: float = math.nan
    assumed_height: bool = False


@dataclass(frozen=True)
class Evidence:
    """All that a diagnosis is drawn from."""

    survey: Survey
    scenario: Scenario
    built: Assessment
    ranked: RankedPaths
    solver: SolverReport


def diagnose(facts: Evidence) -> dict[int, Diagnosis]:
    """Judge every planned link that is not served."""
    built, planned = facts.built, facts.survey.demands.planned
    unserved = planned[~built.served[planned]]
    ranked = facts.ranked[np.isin(facts.ranked.demand, unserved)]
    allowed = facts.scenario.sites.max_per_facade
    ways = upgrades(ranked, facts.survey, built, allowed, facts.scenario.radio)
    alone = np.bincount(ranked.demand, ranked.share * (ranked.rank < allowed), len(built.served))
    short = _shortfalls(facts, ranked)

    def judge(link: int) -> Diagnosis:
        has_path = built.has_path[link]
        if has_path and (facts.scenario.solve.objective == "min-outage" or link not in short):
            return Diagnosis("below_target", _panels_fall_short(facts, link, ways.get(link)))
        if link not in short:
            return Diagnosis("no_common_facade", facts.survey.no_site_reasons[link])
        if link in ways:
            diagnosis = Diagnosis("not_selected", _left_out(facts, ways[link]))
        elif alone[link] >= 1 - TARGET_TOLERANCE:
            diagnosis = Diagnosis("not_selected", _facades_full(facts, link, ranked))
        else:
            diagnosis = short[link]
        # Its margin is that of the panels that happen to be in its sight, so say which is which.
        if has_path and not np.isnan(margin := built.margin_db[link]):
            aside = f" The plan's present panels leave it {_decibels(-margin)} short."
            return diagnosis._replace(reason=diagnosis.reason + aside)
        return diagnosis

    found = {link: judge(link) for link in unserved.tolist()}
    return found | _with_doubt(found, facts.survey)


def _with_doubt(found: dict[int, Diagnosis], survey: Survey) -> dict[int, Diagnosis]:
    """Mark the hopeless links that a building of default height blocks: it may be lower."""
    link = np.array([one for one in found if found[one].status != "not_selected"], dtype=np.int64)
    blocker = survey.demands.blocker[link]
    assumed = survey.scene.has_default_height(blocker)
    return {
        one: found[one]._replace(
            reason=f"{found[one].reason} In its way is {label}, whose height is the default.",
            assumed_height=True,
        )
        for one, label in zip(
            link[assumed].tolist(), survey.scene.labels(blocker[assumed]), strict=True
        )
    }


def _shortfalls(facts: Evidence, ranked: RankedPaths) -> dict[int, Diagnosis]:
    """Say how far each link's best site is from the target."""
    radio, best = facts.scenario.radio, ranked[first_in_group(ranked.demand)]
    link, u, elements = best.demand, best.u, best.elements
    log_target = facts.survey.demands.log_target[link] * (1 - TARGET_TOLERANCE)
    blockage = radio.blockage_probability
    margins_db = margin_db(np.arange(len(best)), u, elements, log_target, blockage)
    needed = elements_needed(u, log_target, blockage)
    slots = np.bincount(ranked.demand[ranked.rank < facts.scenario.sites.max_per_facade])
    sites = facts.survey.sites[best.site]
    places = places_of(sites, facts.survey.scene)
    assumed = facts.survey.scene.has_default_height(sites.building)

    found = {}
    for row, one in enumerate(link.tolist()):
        if np.isnan(margins_db[row]):
            reason = _too_few_paths(log_target[row], blockage, slots[one])
        else:
            reason = (
                f"The best site, {places[row]}, is {_decibels(-margins_db[row])} short at its "
                f"largest size of {elements[row]:,} elements. "
                + _size_that_would_do(needed[row], elements[row], facts.scenario)
            )
        found[one] = Diagnosis("below_target", reason, margins_db[row], bool(assumed[row]))
    return found


def _decibels(value: float) -> str:
    return f"{value:.1f} dB" if value >= 0.1 else f"{max(value, 0.01):.2f} dB"


def _size_that_would_do(elements: float, largest: int, scenario: Scenario) -> str:
    if np.isnan(elements):
        return f"No panel of up to {MAX_ELEMENTS:,} elements would do."
    width_m = panel_width_m(np.array(elements), pitch_m(scenario.radio.frequency_ghz))
    stepped = elements + (largest - elements) % scenario.panels.element_step
    next_size = f"; the next size up is {stepped:,.0f}" * bool(stepped > elements)
    return f"It would take {elements:,.0f} elements, {width_m:.2f} m wide{next_size}."


def _too_few_paths(log_target: float, blockage: float, slots: int) -> str:
    fewest = math.ceil(log_target / math.log(blockage))
    room = (
        f"its usable facades take only {slots}"
        if slots < fewest
        else f"the {slots} that its facades take are too weak even together"
    )
    return (
        f"With each path blocked {blockage * 100:g}% of the time, the target takes at least "
        f"{fewest} panels, and {room}."
    )


def _panels_fall_short(facts: Evidence, link: int, way: Upgrade | None) -> str:
    log10_outage, margin = (
        facts.built.log_outage[link] / np.log(10),
        facts.built.margin_db[link],
    )
    short = (
        "short at any power, for blockage" if np.isnan(margin) else f"{_decibels(-margin)} short"
    )
    target = facts.survey.demands.target_outage[link]
    reached = (
        f"Its panels give an outage of {10**log10_outage:.2g}, {short}; the target is {target:g}."
    )
    return f"{reached} {_left_out(facts, way)}" if way else reached


def _left_out(facts: Evidence, way: Upgrade) -> str:
    if way.panels == 0:
        offer = (
            f"{way.elements:,} more elements on {way.where} would serve it, for {amount(way.cost)}"
        )
    elif way.panels == 1:
        offer = (
            f"A panel of {way.elements:,} elements {way.where} would serve it, "
            f"for {amount(way.cost)}"
        )
    else:
        offer = (
            f"{way.panels} more panels, of up to {way.elements:,} elements in all, would serve it, "
            f"for up to {amount(way.cost)}"
        )
    return f"{offer}, but {_obstacle(facts, way)}."


def _obstacle(facts: Evidence, way: Upgrade) -> str:
    new = facts.built.panels[~facts.built.panels.existing]
    limits, solver = limits_of(facts.scenario.budget), facts.solver
    exceeded = [
        f"only {amount(limit - spent)} of budget.{name} ({amount(limit)}) is left"
        if limit > spent
        else f"budget.{name} ({amount(limit)}) is used up"
        for name, spent, more in (
            ("max_panels", len(new), way.panels),
            ("max_total_elements", new.elements.sum(), way.elements),
            ("max_cost", new.cost.sum(), way.cost),
        )
        if spent + more > (limit := getattr(limits, name)) and more > 0
    ]
    if exceeded:
        return " and ".join(exceeded)
    if solver.algorithm == "evaluate":
        return "that is not among the panels given"
    if facts.scenario.radio.outage != "exact":
        return f'the plan was chosen by radio.outage = "{facts.scenario.radio.outage}"'
    if solver.status == "time_limit":
        return f"the solver stopped at solve.time_limit_s ({facts.scenario.solve.time_limit_s:g})"
    return f'{solver.algorithm} did not choose it; solve.algorithm = "exact" finds the best plan'


def _facades_full(facts: Evidence, link: int, ranked: RankedPaths) -> str:
    panels = facts.built.panels
    mine = ranked[ranked.demand == link]
    on_them = np.isin(panels.facade, mine.facade[mine.facade >= 0])
    on_them |= np.isin(panels.site, facts.survey.sites.id[mine.site[mine.facade < 0]])
    names = panels.id[on_them].tolist()
    limits = " and ".join(f"budget.{name}" for name, at in facts.scenario.budget if at is not None)
    return (
        f"The facades that could serve it already carry {', '.join(names[:3])}"
        f"{', …' * (len(names) > 3)}, and sites.max_per_facade is "
        f"{facts.scenario.sites.max_per_facade}."
        + " No panel is at a place that it can use." * (not facts.built.has_path[link])
        + (f" A panel there for all its links would have to fit {limits} too." if limits else "")
    )
