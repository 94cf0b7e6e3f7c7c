import json
import math

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

from irsgeo.optimize.choice import Candidates, Limits, Method
from irsgeo.optimize.link import LinkProblem, minimize_outage, solve
from irsgeo.radio.outage import log_gain
from tests.optimize.link.problems import as_candidates, cost_of, feasible_plans, is_feasible
from tests.optimize.link.test_solve import INSTANCES, PLANNERS
from tests.optimize.serve.networks import in_places


def street(rng, sites, sizes):
    """Draw sites that share facades, with their limits and log gains, under any outage model."""
    step, facades = int(rng.choice([1, 4, 256])), max(1, sites // rng.integers(1, 5))
    smallest = np.resize(rng.integers(0, 2 * step + 1, rng.choice([1, sites])), sites)
    candidates = Candidates(
        min_elements=smallest,
        max_elements=smallest + step * rng.integers(0, sizes, sites),
        element_step=step,
        fixed_cost=rng.integers(0, 4, sites) * 1.0,
        cost_per_element=np.resize(rng.integers(0, 3, rng.choice([1, sites])), sites) / step / 2,
        facade=rng.integers(0, facades, sites),
        facade_capacity=rng.choice([0, 1, 1, 1, 2, 3], facades),
    )
    limits = Limits(
        rng.choice([math.inf, 1, 2, 3, 5]),
        np.floor(rng.choice([math.inf, 1.1, 2.3]) * sizes * step),
        rng.choice([math.inf, 3.3, 6.0, 11.7]),
    )
    options = candidates.options()
    u = step * rng.choice(rng.uniform(0.2, 1.5, rng.integers(1, 2 * sites)), sites)
    model, blockage = rng.choice(["exact", "gamma", "bound"]), rng.choice([0, 0, 0.01])
    return candidates, limits, log_gain(u[options.site], options.elements, model, blockage)


def total_log_gain(candidates, gains):
    options = candidates.options()
    table = dict(zip(zip(options.site, options.elements, strict=True), gains, strict=True))
    return lambda plan: np.logaddexp.reduce(
        [-np.inf] + [table[site, size] for site, size in enumerate(plan) if size]
    )


def plain_sites(count, *, costs=1.0, facade=None, capacity=None, sizes=(1, 1)):
    facade = np.arange(count) if facade is None else np.array(facade)
    capacity = np.ones(count, int) if capacity is None else np.array(capacity)
    smallest, largest = (np.full(count, size) for size in sizes)
    fixed = np.broadcast_to(np.array(costs, float), count)
    return Candidates(smallest, largest, 1, fixed, np.zeros(count), facade, capacity)


@pytest.mark.parametrize("seed", range(140))
def test_every_algorithm_against_brute_force(seed):
    candidates, limits, gains = street(np.random.default_rng(seed), sites=5, sizes=4)
    candidates = in_places(candidates, seed) if seed >= 100 else candidates
    value, plans = total_log_gain(candidates, gains), feasible_plans(candidates, limits)
    best = max(map(value, plans))
    for algorithm in PLANNERS:
        choice = minimize_outage(candidates, gains, limits, Method(algorithm, seed=seed))
        json.dumps(choice.details, allow_nan=False)
        assert is_feasible(candidates, limits, choice.elements)
        assert 0 <= choice.gap <= 1
        if choice.gap < 1 - 1e-6:
            assert value(choice.elements) - math.log1p(-choice.gap) >= best - 2e-9
        if algorithm in ("exact", "exhaustive"):
            least = min(cost_of(candidates, plan) for plan in plans if value(plan) == best)
            assert choice.status == "optimal"
            assert cost_of(candidates, choice.elements) <= least + 1e-9


@pytest.mark.parametrize("seed", range(45))
def test_ruling_out_offers_keeps_the_optimum_of_the_whole_model(seed, monkeypatch):
    if seed % 3 == 0:  # Leave the search to HiGHS, as on problems too large for anything else.
        monkeypatch.setattr("irsgeo.optimize.link.exact._CURVED_EFFORT", 0)
    candidates, limits, gains = street(np.random.default_rng(seed), sites=80, sizes=8)
    candidates = in_places(candidates, seed) if seed >= 30 else candidates
    place = np.arange(80) if candidates.place is None else candidates.place
    options = candidates.options()
    facade = candidates.facade[options.site]
    fits = (options.cost <= limits.max_cost) & (options.elements <= limits.max_total_elements)
    gains_that_fit = np.where(fits & (candidates.facade_capacity[facade] > 0), gains, -np.inf)
    unit = gains_that_fit.max()
    facades = np.arange(len(candidates.facade_capacity))
    whole = milp(
        -1e4 * np.exp(gains_that_fit - unit),
        integrality=1,
        bounds=(0, 1),
        constraints=[
            LinearConstraint(place[options.site] == np.unique(place)[:, None], ub=1),
            LinearConstraint(facade == facades[:, None], ub=candidates.facade_capacity),
            LinearConstraint(np.ones(len(gains)), ub=limits.max_panels),
            LinearConstraint(options.elements, ub=limits.max_total_elements),
            LinearConstraint(options.cost, ub=limits.max_cost),
        ],
        options={"mip_rel_gap": 0},
    )
    choice = minimize_outage(candidates, gains, limits, Method())
    assert choice.status == "optimal"
    assert is_feasible(candidates, limits, choice.elements)
    found = total_log_gain(candidates, gains)(choice.elements)
    assert found == pytest.approx(unit + math.log(-whole.fun / 1e4), abs=1e-6)


@pytest.mark.parametrize("algorithm", ["exact", "lpr-ga", "lpr-ra", "aega", "mega"])
@pytest.mark.parametrize("shift", [0, -5000])
def test_under_the_bound_it_is_the_papers_algorithm_at_any_scale(algorithm, shift):
    problem = LinkProblem(**INSTANCES[3]["problem"])
    candidates, limits = as_candidates(problem)
    options = candidates.options()
    gains = np.log(-problem.beta[options.site] * options.elements) + shift
    choice = minimize_outage(candidates, gains, limits, Method(algorithm, seed=4))
    solution = solve(problem, algorithm, seed=4)
    assert choice.elements.tolist() == solution.elements.tolist()
    assert choice.gap == pytest.approx(solution.gap)
    assert choice.details["lower_bound"] == pytest.approx(solution.lower_bound * math.exp(shift))


@pytest.mark.parametrize("algorithm", PLANNERS)
def test_no_candidates(algorithm):
    choice = minimize_outage(plain_sites(0), np.zeros(0), Limits(3), Method(algorithm))
    assert (len(choice.elements), choice.status, choice.gap, choice.remarks) == (
        0,
        "optimal",
        0,
        (),
    )


@pytest.mark.parametrize("algorithm", PLANNERS)
def test_a_full_facade_is_skipped(algorithm):
    candidates = plain_sites(4, facade=[0, 1, 1, 2], capacity=[0, 1, 1])
    gains = np.array([900.0, 3, 2, 1]) - 900
    choice = minimize_outage(candidates, gains, Limits(3), Method(algorithm))
    assert choice.elements.tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize("algorithm", PLANNERS)
def test_a_panel_that_adds_nothing_is_not_bought(algorithm):
    gains = np.array([-300, 2, -np.inf, 1])
    choice = minimize_outage(plain_sites(4), gains, Limits(4), Method(algorithm))
    assert choice.elements.tolist() == [0, 1, 0, 1]


def test_with_blockage_the_cheapest_of_equal_plans_is_chosen():
    candidates = plain_sites(3, costs=[5, 3, 4], sizes=(1, 3))
    gains = np.array([1, 1, 1, 0, 1, 1, 0, 0, 1.0])
    choice = minimize_outage(candidates, gains, Limits(2), Method())
    assert choice.elements.tolist() == [0, 2, 3]


def test_a_heuristic_that_stops_at_an_unaffordable_site_says_so():
    candidates, gains = plain_sites(2, costs=[9, 1]), np.array([0.0, -800])
    choice = minimize_outage(candidates, gains, Limits(max_cost=2), Method("mega"))
    assert not choice.elements.any()
    assert "no panel" in choice.remarks[0]
    assert minimize_outage(candidates, gains, Limits(max_cost=2), Method()).elements[1] == 1


def test_lpr_ra_falls_back_to_the_greedy_rounding():
    # The relaxation takes 0.999999 of the second panel, so each trial takes both and overspends.
    limits, method = Limits(max_cost=1.999999), Method("lpr-ra", rounding_trials=3)
    choice = minimize_outage(plain_sites(2), np.array([1.0, 0]), limits, method)
    assert choice.elements.tolist() == [1, 0]
    assert (choice.details["trials"], choice.details["trial_feasible"]) == (3, False)
    assert "lpr-ga" in choice.remarks[0]


def test_a_gain_that_curves_upward_is_proven_among_many_near_equal_sites():
    rng = np.random.default_rng(0)
    u, sites = 300 * np.exp(rng.uniform(0, 1, 2000)), np.arange(2000)
    smallest, largest, free = np.full(2000, 256), np.full(2000, 4096), np.zeros(2000)
    candidates = Candidates(smallest, largest, 256, free, free, sites, np.ones_like(sites))
    options = candidates.options()
    gains = log_gain(u[options.site], options.elements, "exact")
    choice = minimize_outage(candidates, gains, Limits(max_total_elements=13_600), Method())
    # Each element adds more than the one before, so the best sites are filled in turn.
    assert choice.status == "optimal"
    assert choice.elements[np.argsort(u)[:5]].tolist() == [4096, 4096, 4096, 1280, 0]


@pytest.mark.parametrize("blockage", [0, 0.05])
def test_hundreds_of_sizes_against_exhaustive_search(blockage):
    one, own = np.ones(3, int), np.arange(3)
    candidates = Candidates(10 * one, 140 * one, 1, 7.0 * one, np.array([0.9, 0.7, 0.5]), own, one)
    options = candidates.options()
    gains = log_gain(np.array([20, 27, 33])[options.site], options.elements, "exact", blockage)
    exact, every = (
        minimize_outage(candidates, gains, Limits(max_cost=151), Method(algorithm))
        for algorithm in ("exact", "exhaustive")
    )
    assert (exact.status, exact.elements.tolist()) == ("optimal", every.elements.tolist())
