"""Random networks, and plain calculations to hold the optimiser against."""

import itertools
import json
import math
from collections import Counter
from dataclasses import replace

import numpy as np
from scipy import sparse

from irsgeo.optimize.choice import Candidates, Limits
from irsgeo.optimize.serve import ServeProblem

ALGORITHMS = ["exact", "lpr-ga", "lpr-ra", "aega", "mega", "exhaustive"]
LIMITS = ["none", "max_panels", "max_total_elements", "max_cost", "all"]


def network(seed, limit="none", *, sites=7, links=7, facades=4, seen=0.45, cap=None):
    """Mix facade capacities, weights, whole and partial shares, ties and existing panels."""
    rng = np.random.default_rng(seed)
    min_elements = rng.integers(1, 4, sites) * 2
    candidates = Candidates(
        min_elements=min_elements,
        max_elements=min_elements + 2 * rng.integers(0, 3, sites),
        element_step=2,
        fixed_cost=rng.choice([0.0, 3, 3, 5], sites) if seed % 3 else rng.uniform(1, 9, sites),
        cost_per_element=rng.choice([0.0, 0.5, 0.5, 1], sites),
        facade=rng.integers(0, facades, sites),
        facade_capacity=rng.choice([0, 1, 2, 3], facades, p=[0.05, 0.5, 0.35, 0.1]),
    )
    options = candidates.options()
    # Sites of one facade see much the same links, so that some beat others.
    visible = (rng.random((links, facades)) < seen)[:, candidates.facade]
    visible &= rng.random((links, sites)) < 0.8
    enough = rng.choice([2, 4, 6, 8, 12], (links, sites))
    share = (options.elements / enough[:, options.site]) ** rng.choice([1, 2, 8])
    cap = cap or rng.choice([1, 1, 1, 0.6, 0.5, 0.4])
    share = np.minimum(share, cap) * visible[:, options.site] * (share >= 1e-6)
    weights = [np.ones(links), rng.choice([0, 0.1, 0.2, 0.3], links), rng.uniform(0, 5, links)]
    scale = sites / 7
    limits = {
        "max_panels": int(rng.integers(1, 4) * scale),
        "max_total_elements": int(rng.integers(4, 20) * scale),
        "max_cost": float(rng.integers(4, 22) * scale),
    }
    return ServeProblem(
        candidates,
        sparse.csr_array(share),
        need=rng.choice([1, 0.7, 0.25, 0, -0.5], links, p=[0.7, 0.1, 0.1, 0.05, 0.05]),
        weight=weights[rng.integers(3)],
        limits=Limits(**{name: limits[name] for name in limits if limit in (name, "all")}),
    )


def in_places(candidates, seed):
    """Gather runs of sites into places, on facades that mostly take several panels."""
    rng = np.random.default_rng(seed)
    place = np.cumsum(rng.choice([0, 0, 1, 3], len(candidates.facade)))
    return replace(
        candidates,
        place=place,
        facade=candidates.facade[np.searchsorted(place, place)],
        facade_capacity=candidates.facade_capacity + rng.integers(0, 2),
    )


def one_size_sites(share, cost, **changes):
    """Make a problem with a site of one element on a facade of its own for each column."""
    share = np.array(share, dtype=float)
    links, sites = share.shape
    ones = np.ones(sites, dtype=np.int64)
    candidates = Candidates(
        ones, ones, 1, np.array(cost, dtype=float), np.zeros(sites), np.arange(sites), ones
    )
    problem = ServeProblem(
        candidates, sparse.csr_array(share), np.ones(links), np.ones(links), Limits()
    )
    return replace(problem, **changes)


def sizes_of(candidates):
    return [
        range(low, high + 1, candidates.element_step)
        for low, high in zip(candidates.min_elements, candidates.max_elements, strict=True)
    ]


def judge(problem, plans):
    """Return the served weight, cost and feasibility of each row of sizes."""
    candidates, limits, plans = problem.candidates, problem.limits, np.array(plans, ndmin=2)
    options = [(site, size) for site, sizes in enumerate(sizes_of(candidates)) for size in sizes]
    site, size = np.array(options, dtype=int).reshape(-1, 2).T
    shares = (plans[:, site] == size) @ problem.share.toarray().T
    weight = (shares >= problem.need - 1e-10) @ problem.weight
    used = plans > 0
    cost = used @ candidates.fixed_cost + plans @ candidates.cost_per_element
    feasible = (
        (used.sum(axis=1) <= limits.max_panels)
        & (plans.sum(axis=1) <= limits.max_total_elements)
        & (cost <= limits.max_cost * (1 + 1e-12))
    )
    for facade in Counter(candidates.facade):
        on_facade = used[:, candidates.facade == facade].sum(axis=1)
        feasible &= on_facade <= candidates.facade_capacity[facade]
    for place in set([] if candidates.place is None else candidates.place):
        feasible &= used[:, candidates.place == place].sum(axis=1) <= 1
    return weight, cost, feasible


def optimum(problem):
    """Return the most weight and the lowest cost for it, by trying every plan."""
    plans = itertools.product(*([0, *sizes] for sizes in sizes_of(problem.candidates)))
    weight, cost, feasible = judge(problem, list(plans))
    most = weight[feasible].max()
    return most, cost[feasible & (weight >= most * (1 - 1e-14))].min()


def check(problem, choice):
    """Assert that a choice is feasible, wastes no panel and reports itself truly."""
    for size, sizes in zip(choice.elements, sizes_of(problem.candidates), strict=True):
        assert size == 0 or size in sizes
    (weight,), (cost,), (feasible,) = judge(problem, choice.elements)
    assert feasible
    used = np.flatnonzero(choice.elements)
    one_less = choice.elements * (np.arange(len(choice.elements)) != used[:, None])
    assert (judge(problem, one_less)[0] < weight).all()
    assert math.isclose(choice.details["weight"], weight)
    assert math.isclose(choice.details["cost"], cost)
    assert choice.gap is None or 0 <= choice.gap <= 1
    json.dumps(dict(choice.details), allow_nan=False)
    return weight, cost
