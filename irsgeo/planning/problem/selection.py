"""Turns a survey into the optimiser's arrays, and its answer into panels."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from irsgeo.arrays import Floats, Ints, chunks, expand_ranges
from irsgeo.errors import InputError
from irsgeo.optimize.choice import Candidates, Choice, Limits, Method
from irsgeo.optimize.serve import ServeProblem, serve
from irsgeo.planning.assess.assessment import panel_paths
from irsgeo.planning.paths.panel_paths import path_u
from irsgeo.planning.paths.survey import Survey
from irsgeo.planning.problem.refinement import Refinement
from irsgeo.planning.scene.mounting import with_widths
from irsgeo.progress import Progress
from irsgeo.radio.outage import log_gain, log_outage, with_blockage
from irsgeo.scenario import Scenario

MAX_OPTIONS = 20_000_000
MAX_PATH_SIZES = 100_000_000
_LEAST_SHARE = 1e-6


def check_objective(scenario: Scenario, link_count: int) -> None:
    """Refuse a `min-outage` question that has no answer."""
    if scenario.solve.objective != "min-outage":
        return
    if link_count != 1:
        raise InputError(
            f'solve.objective = "min-outage" plans exactly one link, and there are {link_count:,}. '
            'Set solve.objective = "serve", or keep one link.'
        )
    if limits_of(scenario) == Limits():
        raise InputError(
            'solve.objective = "min-outage" needs a limit, or it would cover every wall. '
            "Set budget.max_panels, budget.max_total_elements or budget.max_cost."
        )


def limits_of(scenario: Scenario) -> Limits:
    """Return the budget as the optimiser takes it."""
    return Limits(**{name: math.inf if value is None else value for name, value in scenario.budget})


def choose(survey: Survey, scenario: Scenario, progress: Progress) -> Choice:
    """Solve the scenario's objective on the survey's sites."""
    progress("Choosing panels", 0, 0)
    solve, radio = scenario.solve, scenario.radio
    method = Method(solve.algorithm, solve.time_limit_s, solve.seed, solve.rounding_trials)
    if solve.objective == "serve":
        problem = serve_problem(survey, scenario)
        choice = serve(problem, method, progress)
        if choice.status != "optimal":  # A move might serve more, and outdate its bounds.
            return choice
        link, site = survey.paths["link"].to_numpy(), survey.paths["site"].to_numpy()
        paths = link, site, path_u(survey.paths, radio)
        refined = Refinement(problem, paths, survey.network.log_target, radio).of(choice.elements)
        return replace(choice, elements=refined)

    from irsgeo.optimize.link import minimize_outage

    candidates = _candidates(survey, scenario)
    options = candidates.options()
    # With one link, path n is the path through site n.
    u = path_u(survey.paths, radio)[options.site]
    gain = log_gain(u, options.elements, radio.outage, radio.blockage_probability)
    return minimize_outage(candidates, gain, limits_of(scenario), method)


def serve_problem(survey: Survey, scenario: Scenario) -> ServeProblem:
    """Work out what share of each link's target each site gives at each size."""
    candidates, network = _candidates(survey, scenario), survey.network
    size_count, log_target = candidates.size_count, network.log_target
    first_option = candidates.first_option
    link, site = survey.paths["link"].to_numpy(), survey.paths["site"].to_numpy()
    _refuse_above(size_count[site].sum(), MAX_PATH_SIZES, "combinations of link, site and size")
    u = path_u(survey.paths, scenario.radio)

    shares, options = [np.empty(0)], [np.empty(0, np.int64)]
    per_link = np.zeros(len(log_target), dtype=np.int64)
    for part in chunks(size_count[site], 1 << 18):
        path, step = expand_ranges(np.zeros_like(site[part]), size_count[site[part]])
        path += part.start
        elements = candidates.min_elements[site[path]] + step * candidates.element_step
        share = _shares(u[path], elements, log_target[link[path]], scenario)
        kept = np.flatnonzero(share >= _LEAST_SHARE)
        shares.append(share[kept])
        options.append(first_option[site[path[kept]]] + step[kept])
        per_link += np.bincount(link[path[kept]], minlength=len(per_link))
    matrix = (np.concatenate(shares), np.concatenate(options), np.append(0, np.cumsum(per_link)))

    up = panel_paths(survey, survey.existing, scenario)
    given = _shares(up["u"].to_numpy(), up["elements"].to_numpy(), log_target[up["link"]], scenario)
    return ServeProblem(
        candidates=candidates,
        share=csr_array(matrix, shape=(len(log_target), size_count.sum())),
        need=np.asarray(1 - np.bincount(up["link"], given, len(log_target)), dtype=float),
        weight=network.links["weight"].to_numpy(float),
        limits=limits_of(scenario),
    )


def chosen_panels(survey: Survey, elements: Ints, scenario: Scenario) -> pd.DataFrame:
    """Return the new panels, numbered by position, and then the existing ones."""
    sites = survey.sites[elements > 0]
    taken = set(survey.existing["id"])
    names = (name for number in itertools.count(1) if (name := f"P{number}") not in taken)
    new = sites.assign(
        site=sites["id"],
        id=list(itertools.islice(names, len(sites))),
        elements=elements[elements > 0],
        cost=sites["fixed_cost"] + sites["cost_per_element"] * elements[elements > 0],
        existing=False,
    )
    return join_panels(with_widths(new, scenario), survey.existing)


def join_panels(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """Stack two tables of panels, with the columns that they share."""
    columns = first.columns.intersection(second.columns)
    tables = [table[columns] for table in (first, second) if len(table)] or [first[columns]]
    return pd.concat(tables, ignore_index=True)


def facade_keys(sites: pd.DataFrame) -> Ints:
    """Return each site's facade, where a site on no wall counts as a facade of its own."""
    facade = sites["facade"].to_numpy(np.int64)
    return np.where(facade >= 0, facade, -1 - np.arange(len(sites)))


def panels_on(facade: Ints, panels: pd.DataFrame) -> Ints:
    """Count the panels on each of some `facade_keys`."""
    counts = panels.loc[panels["facade"] >= 0, "facade"].value_counts()
    return np.asarray(counts.reindex(facade, fill_value=0), dtype=np.int64)


def _candidates(survey: Survey, scenario: Scenario) -> Candidates:
    sites = survey.sites
    distinct, facade = np.unique(facade_keys(sites), return_inverse=True)
    candidates = Candidates(
        min_elements=sites["min_elements"].to_numpy(np.int64),
        max_elements=sites["max_elements"].to_numpy(np.int64),
        element_step=scenario.panels.element_step,
        fixed_cost=sites["fixed_cost"].to_numpy(float),
        cost_per_element=sites["cost_per_element"].to_numpy(float),
        facade=facade,
        facade_capacity=np.maximum(
            scenario.sites.max_per_facade - panels_on(distinct, survey.existing), 0
        ),
    )
    _refuse_above(candidates.size_count.sum(), MAX_OPTIONS, "combinations of site and size")
    return candidates


def _shares(u: Floats, elements: Ints, log_target: Floats, scenario: Scenario) -> Floats:
    radio = scenario.radio
    log_path = with_blockage(log_outage(u, elements, radio.outage), radio.blockage_probability)
    return np.minimum(log_path / log_target, 1.0)


def _refuse_above(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"This plan has {count:,} {what}, and the limit is {limit:,}. "
            "Raise panels.element_step or sites.spacing_m, or plan by district with irsgeo batch."
        )
