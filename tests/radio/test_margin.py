import math

import numpy as np
import pytest
from scipy.optimize import brentq

from irsgeo.radio.margin import elements_needed, largest_u, margin_db
from irsgeo.radio.outage import log_outage


@pytest.mark.parametrize("model", ["exact", "gamma", "bound"])
def test_largest_u_inverts_the_outage_from_the_safe_side(model):
    target, elements = np.array([[-600], [-11.5], [-1e-9], [-11.5]]), [1, 40, 4096, 2**20]
    reached = log_outage(largest_u(target, elements, model), elements, model)
    assert (reached <= target).all()
    np.testing.assert_allclose(reached, np.broadcast_to(target, (4, 4)), rtol=1e-7)


def test_largest_u_at_the_ends():
    found = largest_u([0, -np.inf, -1, np.nan], [4, 4, 0, 4], "exact")
    np.testing.assert_equal(found, [np.inf, 0, 0, np.nan])


@pytest.mark.parametrize("blockage", [0, 1e-6, 0.02])
def test_margin_against_a_root_found_link_by_link(blockage):
    rng = np.random.default_rng(0)
    link, elements = rng.integers(0, 30, 70), 256 * rng.integers(1, 17, 70)
    u, target = elements * rng.uniform(0.1, 3, 70), rng.choice([1e-2, 1e-5, 1e-9], 31)
    margins = margin_db(link, u, elements, np.log(target), blockage)
    for n, margin in enumerate(margins):
        own = link == n
        if blockage ** own.sum() >= target[n]:
            assert math.isnan(margin)
            continue

        def excess(fall_db, own=own, n=n):
            outage = np.exp(log_outage(u[own] * 10 ** (fall_db / 20), elements[own]))
            return np.prod(blockage + (1 - blockage) * outage) / target[n] - 1

        assert margin == pytest.approx(brentq(excess, -60, 60), abs=1e-7)
    assert np.nanmin(margins) < 0 < np.nanmax(margins)


def test_dead_paths_do_not_count():
    link, u, elements = np.array([0, 1, 1, 1, 2]), [99, 99, np.inf, 5, 5], [256, 256, 256, 0, 0]
    margins = margin_db(link, np.array(u), np.array(elements), np.full(3, -9.0), 0)
    np.testing.assert_equal(margins, [margins[0], margins[0], np.nan])
    assert margins[0] > 0


def test_margin_with_no_paths():
    none = np.zeros(0, int)
    assert np.isnan(margin_db(none, none * 1.0, none, np.array([-9.0]), 0)).all()
    assert len(margin_db(none, none * 1.0, none, np.zeros(0), 0)) == 0


@pytest.mark.parametrize("blockage", [0, 9e-6])
def test_elements_needed_is_the_first_size_that_meets_the_target(blockage):
    u = np.geomspace(1e-4, 5e5, 200)
    size = elements_needed(u, math.log(1e-5), blockage)
    enough, fewer = (blockage + (1 - blockage) * np.exp(log_outage(u, size - n)) for n in (0, 1))
    assert (enough <= 1e-5).all()
    assert (fewer > 1e-5).all()


def test_elements_needed_when_no_panel_will_do():
    assert np.isnan(elements_needed([1e6, np.inf], -11.5, 0)).all()
    assert np.isnan(elements_needed(1, -11.5, 0.01))
