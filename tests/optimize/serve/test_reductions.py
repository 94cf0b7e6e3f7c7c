import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from irsgeo.optimize.choice import Limits, Method
from irsgeo.optimize.serve import serve
from irsgeo.optimize.serve.model import model_of
from irsgeo.optimize.serve.reach import simplify_shares
from irsgeo.optimize.serve.reduce import prune, split
from irsgeo.optimize.serve.rows import Rows
from irsgeo.optimize.serve.weights import tiers
from tests.optimize.serve.networks import check, network, one_size_sites, optimum


def on_one_facade(share, cost, capacity):
    problem = one_size_sites(share, cost)
    sites = problem.candidates
    sites = replace(sites, facade=0 * sites.facade, facade_capacity=np.array([capacity]))
    return replace(problem, candidates=sites)


@pytest.mark.parametrize(
    ("share", "capacity", "kept"),
    [(0.5, 1, [1]), (0.5, 2, [1, 2]), (0.5, 3, [0, 1, 2]), (0.5, 99, [0, 1, 2, 3]), (1, 99, [1])],
)
def test_pruning_keeps_as_many_rivals_as_the_facade_can_use(share, capacity, kept):
    problem = on_one_facade([[share] * 4], [3, 1, 2, 4], capacity)
    assert prune(model_of(problem)).site.tolist() == kept


@pytest.mark.parametrize(("limits", "kept"), [(Limits(), [1]), (Limits(9, 9), [0, 1])])
def test_pruning_keeps_a_dearer_smaller_panel_only_where_elements_are_limited(limits, kept):
    problem = on_one_facade([[1, 1]], [2, 1], 1)
    sizes = np.array([1, 5])
    sites = replace(problem.candidates, min_elements=sizes, max_elements=sizes)
    assert prune(model_of(replace(problem, candidates=sites, limits=limits))).site.tolist() == kept


def test_parts_are_joined_by_links_and_by_facades():
    problem = one_size_sites(
        [[1, 0, 1, 0, 0], [0, 1, 0, 0, 0], [0, 0, 0, 1, 0], np.eye(5)[4]], [1] * 5
    )
    sites = replace(problem.candidates, facade=np.array([0, 1, 2, 2, 4]))
    parts = split(model_of(replace(problem, candidates=sites)), batch_options=1)
    assert [part.tolist() for part in parts] == [[1], [4], [0, 2, 3]]


def test_shares_are_evened_only_where_no_plan_changes():
    share = [[0.4, 0.4, 0.35, 0.01], [0.4, 0.4, 0.35, 0.25], [0.4, 0.4, 0.1, 0]]
    cover = simplify_shares(model_of(one_size_sites(share, [1] * 4))).cover.toarray().T
    assert cover.tolist() == [[1 / 3, 1 / 3, 1 / 3, 0], share[1]]


def just_under_a_cap(seed):
    """With blockage, shares approach their cap from below, and others are tiny."""
    rng = np.random.default_rng(seed)
    cap, hair = rng.choice([0.25, 1 / 3, 0.4, 0.5]), 10 ** rng.uniform(-13, -1, (4, 9))
    kinds = [
        np.zeros((4, 9)),
        np.full((4, 9), cap),
        cap - hair,
        10 ** rng.uniform(-6, -0.7, (4, 9)),
    ]
    share = np.choose(rng.choice(4, (4, 9), p=[0.15, 0.2, 0.4, 0.25]), kinds)
    return one_size_sites(share, rng.uniform(1, 9, 9), limits=Limits(rng.integers(3, 9)))


def test_the_tightened_rows_admit_every_true_plan():
    plans = np.array(list(itertools.product([0.0, 1.0], repeat=9)))
    for seed in range(40):
        problem = replace(just_under_a_cap(seed), limits=Limits())
        share = problem.share.toarray()
        share = share[share.sum(axis=1) >= 1]
        model = model_of(one_size_sites(share, np.ones(9)))
        given_up = plans @ share.T < 1 - 1e-10
        program = Rows(model).program
        rows = np.hstack([plans[:, model.site], given_up]) @ sparse.csc_array(program.matrix.T)
        assert (rows <= program.row_upper + 1e-12).all(), seed


def test_exact_equals_enumeration_where_shares_miss_by_a_hair():
    for seed in range(40):
        problem = just_under_a_cap(seed)
        choice = serve(problem, Method())
        assert check(problem, choice) == pytest.approx(optimum(problem)), seed
        assert choice.status == "optimal"


def test_a_limit_that_looks_loose_but_is_not_still_holds():
    # The greedy plan has one panel, and room for another. Serving both links takes three.
    share = [[1, 0, 0.5, 0.5], [0, 1, 0, 0]]
    problem = one_size_sites(share, [1, 5, 1, 1], limits=Limits(max_panels=2))
    sites = replace(problem.candidates, facade=np.array([0, 0, 2, 3]))
    problem = replace(problem, candidates=sites)
    assert check(problem, serve(problem, Method())) == optimum(problem) == (1, 1)


def test_reductions_keep_the_optimum_of_larger_networks():
    for seed, limits in enumerate([Limits(), Limits(max_cost=1e6), Limits(max_total_elements=60)]):
        problem = replace(network(seed, sites=90, links=40, facades=15, seen=0.1), limits=limits)
        plain = serve(problem, Method(), pruned=False, in_parts=False)
        reduced = serve(problem, Method())
        assert check(problem, reduced) == pytest.approx(check(problem, plain))
        assert reduced.details["options_kept"] < plain.details["options_kept"]


@pytest.mark.parametrize(
    ("weight", "expected"),
    [
        ([1, 2, 3], [[1, 2, 3]]),
        ([1, 2e9, 3e9, 1e15], [[0, 0, 0, 1e15], [0, 2e9, 3e9, 0], [1, 0, 0, 0]]),
        ([2, 1e9, 1e9 + 1], [[2, 1e9, 1e9 + 1]]),
    ],
)
def test_weights_are_tiered_only_where_no_light_gain_can_outweigh_a_heavy_loss(weight, expected):
    assert [tier.tolist() for tier in tiers(np.array(weight, dtype=float))] == expected
