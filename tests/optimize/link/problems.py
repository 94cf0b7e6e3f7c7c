"""Small random problems, and a brute-force optimum that shares no code with the solvers."""

import itertools
import math
from collections import Counter

import numpy as np

from irsgeo.optimize.choice import Candidates, Limits
from irsgeo.optimize.link import LinkProblem


def small_problem(seed):
    """Draw a problem in which ties, zeros and missing limits are all common."""
    rng = np.random.default_rng(seed)
    sites = rng.integers(1, 6)

    def per_site(values):
        return values[0] if rng.random() < 0.3 else values

    smallest = per_site(rng.integers(0, 4, sites))
    beta = -rng.random(sites) * (rng.random(sites) > 0.1) * 10.0 ** rng.choice([0, -12, -250])
    return LinkProblem(
        beta=np.resize(per_site(beta), sites),
        min_elements=smallest,
        max_elements=smallest + per_site(rng.integers(0, 4, sites)),
        fixed_cost=per_site(rng.integers(0, 30, sites) / 10) * (rng.random() > 0.2),
        cost_per_element=per_site(rng.integers(0, 10, sites) / 10) * (rng.random() > 0.2),
        max_panels=rng.choice([None, 0, 1, 2, 2, 3, 3, 9]),
        max_total_elements=rng.choice([None, None, 0, 3, 5, 7, 9, 12]),
        max_cost=rng.choice([None, None, 0, 1.5, 3.0, 4.3, 6.1, 9.0]),
    )


def as_candidates(problem):
    own = np.arange(len(problem.beta))
    candidates = Candidates(
        problem.min_elements,
        problem.max_elements,
        1,
        problem.fixed_cost,
        problem.cost_per_element,
        own,
        np.ones_like(own),
    )
    stated = problem.max_panels, problem.max_total_elements, problem.max_cost
    return candidates, Limits(*(math.inf if limit is None else limit for limit in stated))


def sizes_of(candidates, site):
    sizes = range(
        candidates.min_elements[site], candidates.max_elements[site] + 1, candidates.element_step
    )
    return sorted({0, *sizes})


def cost_of(candidates, plan):
    return sum(
        candidates.fixed_cost[site] + candidates.cost_per_element[site] * size
        for site, size in enumerate(plan)
        if size
    )


def is_feasible(candidates, limits, plan):
    used = Counter(candidates.facade[site] for site, size in enumerate(plan) if size)
    places = range(len(plan)) if candidates.place is None else candidates.place
    at_place = Counter(place for place, size in zip(places, plan, strict=True) if size)
    return (
        max(at_place.values(), default=0) <= 1
        and all(size in sizes_of(candidates, site) for site, size in enumerate(plan))
        and all(count <= candidates.facade_capacity[facade] for facade, count in used.items())
        and used.total() <= limits.max_panels
        and sum(plan) <= limits.max_total_elements
        and cost_of(candidates, plan) <= limits.max_cost * (1 + 1e-12)
    )


def feasible_plans(candidates, limits):
    sizes = [sizes_of(candidates, site) for site in range(len(candidates.facade))]
    return [plan for plan in itertools.product(*sizes) if is_feasible(candidates, limits, plan)]
