"""Turns a survey into the optimiser's arrays, and its answer into panels."""

import itertools
import math
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from irsgeo.arrays import Ints, chunks, expand_ranges
from irsgeo.errors import InputError
from irsgeo.optimize.choice import Candidates, Choice, Limits, Method
from irsgeo.optimize.serve import ServeProblem, serve
from irsgeo.planning.assess.assessment import paths_through
from irsgeo.planning.paths.survey import Survey
from irsgeo.planning.problem.refinement import Refinement
from irsgeo.planning.scene.sites import Panels
from irsgeo.progress import Progress
from irsgeo.radio.outage import log_gain
from irsgeo.radio.shares import planning_shares
from irsgeo.scenario import Scenario
from irsgeo.scenario.choice import BudgetSettings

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
    if limits_of(scenario.budget) == Limits():
        raise InputError(
            'solve.objective = "min-outage" needs a limit, or it would cover every wall. '
            "Set budget.max_panels, budget.max_total_elements or budget.max_cost."
        )


def limits_of(budget: BudgetSettings) -> Limits:
    """Return the budget as the optimiser takes it."""
    return Limits(**{name: math.inf if value is None else value for name, value in budget})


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
        refined = Refinement(problem, survey.paths, survey.demands.log_target, radio).of(
            choice.elements
        )
        return replace(choice, elements=refined)

    from irsgeo.optimize.link import minimize_outage

    candidates = _candidates(survey, scenario)
    options = candidates.options()
    # With one link, path n is the path through site n.
    u = survey.paths.u(radio)[options.site]
    gain = log_gain(u, options.elements, radio.outage, radio.blockage_probability)
    return minimize_outage(candidates, gain, limits_of(scenario.budget), method)


def serve_problem(survey: Survey, scenario: Scenario) -> ServeProblem:
    """Work out what share of each link's target each site gives at each size."""
    candidates, radio = _candidates(survey, scenario), scenario.radio
    size_count, log_target = candidates.size_count, survey.demands.log_target
    first_option = candidates.first_option
    link, site = survey.paths.demand, survey.paths.site
    _refuse_above(size_count[site].sum(), MAX_PATH_SIZES, "combinations of link, site and size")
    u = survey.paths.u(radio)

    shares, options = [np.empty(0)], [np.empty(0, np.int64)]
    per_link = np.zeros(len(log_target), dtype=np.int64)
    for part in chunks(size_count[site], 1 << 18):
        path, step = expand_ranges(np.zeros_like(site[part]), size_count[site[part]])
        path += part.start
        elements = candidates.min_elements[site[path]] + step * candidates.element_step
        share = planning_shares(radio, u[path], elements, log_target[link[path]])[0]
        kept = np.flatnonzero(share >= _LEAST_SHARE)
        shares.append(share[kept])
        options.append(first_option[site[path[kept]]] + step[kept])
        per_link += np.bincount(link[path[kept]], minlength=len(per_link))
    matrix = (np.concatenate(shares), np.concatenate(options), np.append(0, np.cumsum(per_link)))

    up = paths_through(survey, survey.existing, scenario.sites, radio)
    given = planning_shares(radio, up.u(radio), up.elements, log_target[up.demand])[0]
    return ServeProblem(
        candidates=candidates,
        share=csr_array(matrix, shape=(len(log_target), size_count.sum())),
        need=np.asarray(1 - np.bincount(up.demand, given, len(log_target)), dtype=float),
        weight=survey.demands.weight,
        limits=limits_of(scenario.budget),
    )


def chosen_panels(survey: Survey, elements: Ints) -> Panels:
    """Return the new panels, numbered by position, and then the existing ones."""
    sites, taken = survey.sites[elements > 0], set(survey.existing.id)
    names = (name for number in itertools.count(1) if (name := f"P{number}") not in taken)
    ids = np.array(list(itertools.islice(names, len(sites))), dtype=object)
    new = survey.mounting.rules.panels(sites, ids, elements[elements > 0], np.zeros(len(ids), bool))
    return new.join(survey.existing)


def _candidates(survey: Survey, scenario: Scenario) -> Candidates:
    sites = survey.sites
    distinct, facade = np.unique(sites.facade_key, return_inverse=True)
    candidates = Candidates(
        min_elements=sites.min_elements,
        max_elements=sites.max_elements,
        element_step=scenario.panels.element_step,
        fixed_cost=sites.fixed_cost,
        cost_per_element=sites.cost_per_element,
        facade=facade,
        facade_capacity=np.maximum(
            scenario.sites.max_per_facade - survey.existing.count_on(distinct), 0
        ),
    )
    _refuse_above(candidates.size_count.sum(), MAX_OPTIONS, "combinations of site and size")
    return candidates


def _refuse_above(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"This plan has {count:,} {what}, and the limit is {limit:,}. "
            "Raise panels.element_step or sites.spacing_m, or plan by district with irsgeo batch."
        )
