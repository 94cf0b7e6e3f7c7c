"""Why a link that has usable sites is not served, in a planner's words."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from irsgeo.geometry.sites import panel_width_m
from irsgeo.notices import amount
from irsgeo.planning.assess.assessment import TARGET_TOLERANCE, Coverage
from irsgeo.planning.explain.upgrades import Remedy, places_of, remedies
from irsgeo.planning.paths.survey import Survey
from irsgeo.planning.problem.selection import limits_of
from irsgeo.radio.link_budget import pitch_m
from irsgeo.radio.margin import elements_needed, margin_db
from irsgeo.results import SolverReport
from irsgeo.scenario import Scenario
from irsgeo.scenario.fields import MAX_ELEMENTS


class Verdict(NamedTuple):
    """What is said of an unserved link. `margin_db` is shown only if it has no panel."""

    status: str
    reason: str
    margin_db: float = math.nan
    assumed_height: bool = False


@dataclass(frozen=True)
class Case:
    """All that a verdict is drawn from. `prospects` is that module's table."""

    survey: Survey
    scenario: Scenario
    coverage: Coverage
    prospects: pd.DataFrame
    solver: SolverReport


def verdicts(case: Case) -> dict[int, Verdict]:
    """Judge every planned link that is not served."""
    coverage, network = case.coverage, case.survey.network
    unserved = network.planned[~coverage.served[network.planned]]
    table = case.prospects[case.prospects["link"].isin(unserved)]
    allowed = case.scenario.sites.max_per_facade
    ways = remedies(table, case.survey, coverage, case.scenario)
    alone = table[table["rank"] < allowed].groupby("link")["share"].sum()
    reachable = set(alone.index[alone >= 1 - TARGET_TOLERANCE])
    short = _shortfalls(case, table)

    def judge(link: int) -> Verdict:
        has_path = coverage.has_path[link]
        if has_path and (case.scenario.solve.objective == "min-outage" or link not in short):
            return Verdict("below_target", _panels_fall_short(case, link, ways.get(link)))
        if link not in short:
            return Verdict("no_common_facade", case.survey.no_site_reasons[link])
        if link in ways:
            verdict = Verdict("not_selected", _left_out(case, ways[link]))
        elif link in reachable:
            verdict = Verdict("not_selected", _facades_full(case, link, table))
        else:
            verdict = short[link]
        # Its margin is that of the panels that happen to be in its sight, so say which is which.
        if has_path and not np.isnan(margin := coverage.margin_db[link]):
            aside = f" The plan's present panels leave it {_decibels(-margin)} short."
            return verdict._replace(reason=verdict.reason + aside)
        return verdict

    found = {link: judge(link) for link in unserved.tolist()}
    return found | _with_doubt(found, case.survey)


def _with_doubt(found: dict[int, Verdict], survey: Survey) -> dict[int, Verdict]:
    """Mark the hopeless links that a building of default height blocks: it may be lower."""
    link = np.array([one for one in found if found[one].status != "not_selected"], dtype=np.int64)
    blocker = survey.network.links["blocker"].to_numpy()[link]
    assumed = survey.ground.has_default_height(blocker)
    return {
        one: found[one]._replace(
            reason=f"{found[one].reason} In its way is {label}, whose height is the default.",
            assumed_height=True,
        )
        for one, label in zip(
            link[assumed].tolist(), survey.ground.labels(blocker[assumed]), strict=True
        )
    }


def _shortfalls(case: Case, table: pd.DataFrame) -> dict[int, Verdict]:
    """Say how far each link's best site is from the target."""
    radio, network = case.scenario.radio, case.survey.network
    best = table.drop_duplicates("link")
    link, u, elements = (best[name].to_numpy() for name in ("link", "u", "elements"))
    log_target = network.log_target[link] * (1 - TARGET_TOLERANCE)
    blockage = radio.blockage_probability
    margins_db = margin_db(np.arange(len(best)), u, elements, log_target, blockage)
    needed = elements_needed(u, log_target, blockage)
    slots = table[table["rank"] < case.scenario.sites.max_per_facade].groupby("link").size()
    sites = case.survey.sites.iloc[best["site"]]
    places = places_of(sites, case.survey.ground)
    assumed = case.survey.ground.has_default_height(sites["building"].to_numpy(np.int64))

    found = {}
    for row, one in enumerate(link.tolist()):
        if np.isnan(margins_db[row]):
            reason = _too_few_paths(log_target[row], blockage, slots[one])
        else:
            reason = (
                f"The best site, {places[row]}, is {_decibels(-margins_db[row])} short at its "
                f"largest size of {elements[row]:,} elements. "
                + _size_that_would_do(needed[row], elements[row], case.scenario)
            )
        found[one] = Verdict("below_target", reason, margins_db[row], bool(assumed[row]))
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


def _panels_fall_short(case: Case, link: int, way: Remedy | None) -> str:
    log10_outage, margin = (
        case.coverage.log_outage[link] / np.log(10),
        case.coverage.margin_db[link],
    )
    short = (
        "short at any power, for blockage" if np.isnan(margin) else f"{_decibels(-margin)} short"
    )
    target = case.survey.network.links["target_outage"].iat[link]
    reached = (
        f"Its panels give an outage of {10**log10_outage:.2g}, {short}; the target is {target:g}."
    )
    return f"{reached} {_left_out(case, way)}" if way else reached


def _left_out(case: Case, way: Remedy) -> str:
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
    return f"{offer}, but {_obstacle(case, way)}."


def _obstacle(case: Case, way: Remedy) -> str:
    new = case.coverage.panels[~case.coverage.panels["existing"].to_numpy(bool)]
    limits, solver = limits_of(case.scenario), case.solver
    exceeded = [
        f"only {amount(limit - spent)} of budget.{name} ({amount(limit)}) is left"
        if limit > spent
        else f"budget.{name} ({amount(limit)}) is used up"
        for name, spent, more in (
            ("max_panels", len(new), way.panels),
            ("max_total_elements", new["elements"].sum(), way.elements),
            ("max_cost", new["cost"].sum(), way.cost),
        )
        if spent + more > (limit := getattr(limits, name)) and more > 0
    ]
    if exceeded:
        return " and ".join(exceeded)
    if solver.algorithm == "evaluate":
        return "that is not among the panels given"
    if case.scenario.radio.outage != "exact":
        return f'the plan was chosen by radio.outage = "{case.scenario.radio.outage}"'
    if solver.status == "time_limit":
        return f"the solver stopped at solve.time_limit_s ({case.scenario.solve.time_limit_s:g})"
    return f'{solver.algorithm} did not choose it; solve.algorithm = "exact" finds the best plan'


def _facades_full(case: Case, link: int, table: pd.DataFrame) -> str:
    panels = case.coverage.panels
    facades = table["facade"].to_numpy()[table["link"].to_numpy() == link]
    on_them = panels["facade"].isin(facades[facades >= 0]) | panels["site"].isin(
        case.survey.sites["id"].iloc[-1 - facades[facades < 0]]
    )
    names = panels["id"][on_them].tolist()
    limits = " and ".join(f"budget.{name}" for name, at in case.scenario.budget if at is not None)
    return (
        f"The facades that could serve it already carry {', '.join(names[:3])}"
        f"{', …' * (len(names) > 3)}, and sites.max_per_facade is "
        f"{case.scenario.sites.max_per_facade}."
        + " No panel is at a place that it can use." * (not case.coverage.has_path[link])
        + (f" A panel there for all its links would have to fit {limits} too." if limits else "")
    )
