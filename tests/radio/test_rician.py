"""Rician fading, against calculations that share nothing with the tables."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, signal, special, stats

import irsgeo
from irsgeo.errors import InputError
from irsgeo.radio.margin import elements_needed, largest_u, margin_db
from irsgeo.radio.outage import log_gain, log_outage, mean_amplitude

MODELS = ["exact", "gamma", "bound"]
K_DB = [-30, 0, 10, 20, 28, 60, 100]


def hop_nodes(k_db):
    """Return one hop's amplitudes and their weights, by Gauss and Legendre."""
    k = 10 ** (k_db / 10)
    nodes, weights = special.roots_legendre(80)
    low, high = max(0, k**0.5 - 8), k**0.5 + 8
    r = low + (high - low) * (nodes + 1) / 2
    weights *= np.exp(log_rice(r, k))
    return r / (k + 1) ** 0.5, weights / weights.sum()


def log_rice(r, k):
    """The density of |√k + n|, where n is complex normal with variance 1."""
    return np.log(2 * r * special.i0e(2 * r * k**0.5)) - (r - k**0.5) ** 2


def log_product_density(x, k):
    """Integrate over the ratio of the two hops."""
    root = np.sqrt((k + 1) * x)
    reach = np.log((k**0.5 + 7) / root + 2)
    count = int(reach.max() * (k**0.5 + 3) * 2)
    log_ratio, step = np.linspace(0, reach, count, retstep=True)
    terms = log_rice(root * np.exp(log_ratio), k) + log_rice(root * np.exp(-log_ratio), k)
    terms[0] -= math.log(2)
    return special.logsumexp(terms, axis=0) + np.log(2 * (k + 1) * step)


def by_convolution(u, elements, k_db, steps):
    """Convolve the density on a grid, tilted so that rounding spares the tail."""
    x = np.linspace(0, u, steps + 1)
    log_mass = np.r_[-np.inf, log_product_density(x[1:], 10 ** (k_db / 10)) + math.log(x[1])]
    tilt = optimize.brentq(
        lambda s: special.softmax(log_mass - s * x) @ x - u / elements, -1e4 / u, 1e6 / u
    )
    scale = special.logsumexp(log_mass - tilt * x)
    total = one = np.exp(log_mass - tilt * x - scale)
    for _ in range(elements - 1):
        total = signal.fftconvolve(total, one)[: len(x)]
    return elements * scale + tilt * u + math.log(integrate.simpson(total * np.exp(tilt * (x - u))))


@pytest.mark.parametrize("k_db", K_DB)
def test_the_mean_amplitude(k_db):
    amplitude, weight = hop_nodes(k_db)
    assert mean_amplitude(k_db) == pytest.approx((weight @ amplitude) ** 2, rel=1e-12)
    assert mean_amplitude(None) == math.pi / 4 < mean_amplitude(k_db) < 1


@pytest.mark.parametrize("k_db", [-30, 0, 10, 20, 28])
@pytest.mark.parametrize("u", [1e-30, 1e-3, 0.1, 0.25, 0.7, 1, 1.5, 3])
def test_one_element_and_the_bound_against_quadrature(u, k_db):
    k, lower = 10 ** (k_db / 10), u < 1
    ends = (math.log(u) - 16, math.log(u)) if lower else (math.log(u), math.log(u + 25))
    nodes, weights = special.roots_legendre(300)
    log_x = ends[0] + (ends[1] - ends[0]) * (nodes + 1) / 2
    terms = log_product_density(np.exp(log_x), k) + log_x
    tail = special.logsumexp(terms, b=weights * (ends[1] - ends[0]) / 2)
    gain = (
        math.log(-tail) if lower else tail if tail < -40 else math.log(-math.log1p(-math.exp(tail)))
    )
    close = {"abs": 2e-5} if lower else {"abs": 2e-5, "rel": 2e-5}
    assert log_gain(u, 1, "exact", 0, k_db) == pytest.approx(gain, **close)
    assert log_gain(u, 64, "bound", 0, k_db) - math.log(64) == pytest.approx(gain, **close)
    assert log_outage(u, 64, "bound", k_db) == 64 * log_outage(u, 1, "exact", k_db)


@pytest.mark.parametrize(
    ("k_db", "elements", "fraction"),
    [
        (-30, 2, 0.01),
        (0, 3, 0.95),
        (0, 16, 0.3),
        (10, 2, 1.02),
        (10, 9, 0.1),
        (10, 33, 0.8),
        (10, 64, 0.25),
        (20, 5, 0.2),
        (20, 12, 0.3),
        (28, 2, 0.25),
        (28, 40, 0.9),
    ],
)
def test_small_panels_against_a_convolution(k_db, elements, fraction):
    u = fraction * elements * mean_amplitude(k_db)
    steps = max(2000, 200 * elements)
    coarse, fine = (by_convolution(u, elements, k_db, n) for n in (steps, 2 * steps))
    expected = fine + (fine - coarse) / 3
    assert log_outage(u, elements, "exact", k_db) == pytest.approx(expected, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("k_db", K_DB)
def test_large_panels_against_the_saddle_point_formula(k_db):
    # Barndorff-Nielsen's r*, whose error falls as the size to the power −3/2.
    amplitude, weight = hop_nodes(k_db)
    x, weight = np.outer(amplitude, amplitude).ravel(), np.outer(weight, weight).ravel()
    mean = weight @ x
    x -= mean
    for elements, tolerance in ((300, 1e-5), (4096, 1e-5), (2**20, 2e-4)):
        for depth in (-37, -10, -4, -1, 0.5, 6):
            s = depth / math.sqrt(elements * weight @ x**2)
            cumulant = math.log1p(weight @ (np.expm1(s * x) - s * x))
            tilted = weight * np.exp(s * x - cumulant)
            shift = tilted @ x
            r = math.copysign(math.sqrt(2 * elements * (s * shift - cumulant)), s)
            z = r + math.log(s * math.sqrt(elements * tilted @ (x - shift) ** 2) / r) / r
            ours = log_outage(elements * (mean + shift), elements, "exact", k_db)
            assert ours == pytest.approx(special.log_ndtr(z), rel=tolerance, abs=tolerance)


@pytest.mark.parametrize("k_db", K_DB)
def test_gamma_matches_scipy(k_db):
    amplitude, weight = hop_nodes(k_db)
    mean = (weight @ amplitude) ** 2
    variance = weight @ (amplitude - mean**0.5) ** 2 * (1 + mean)
    elements = np.array([[1], [3], [9], [33], [200]])
    u = elements * mean * np.exp(np.linspace(-4, 4, 50) * np.sqrt(variance / elements))
    peer = stats.gamma.logcdf(u, elements * mean**2 / variance, scale=variance / mean)
    np.testing.assert_allclose(log_outage(u, elements, "gamma", k_db), peer, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("k_db", K_DB)
@pytest.mark.parametrize("model", MODELS)
def test_gain_is_finite_and_strictly_ordered(model, k_db):
    elements, mean = np.array([[1], [2], [5], [40], [4096], [2**20]]), mean_amplitude(k_db)
    near = elements * mean * np.exp(np.linspace(-9, 9, 999) * np.sqrt((1 - mean**2) / elements))
    for u in (np.geomspace(1e-320, 1e290, 5000), elements * np.geomspace(1e-3, 9, 2000), near):
        gain = log_gain(u, elements, model, 0, k_db)
        assert np.isfinite(gain).all()
        assert (np.diff(gain) < 0).all()
    by_size = log_gain([[1e-3], [3], [30], [3000], [1e6]], np.arange(1, 5000), model, 0, k_db)
    assert (np.diff(by_size) >= 0).all()
    # Beyond 1e10, a float has no room for the step that one more element makes in the bound.
    assert (np.diff(by_size) > 0)[np.abs(by_size[:, 1:]) < 1e10].all()
    ends = log_outage([0, np.inf, 1e308, 3], [5, 5, 5, 0], model, k_db)
    assert ends.tolist() == [-np.inf, 0, 0, 0]


@pytest.mark.parametrize(
    ("k_db", "u", "elements", "blockage"),
    [
        (0, 0.3, 1, 0),
        (10, 3, 4, 0),
        (10, [14.5, 7], [16, 8], 0.2),
        (20, 39, 40, 0),
        (100, 8 - 3e-5, 8, 0),
    ],
)
def test_the_outage_matches_simulation(k_db, u, elements, blockage):
    drawn = irsgeo.simulate_outage(
        u, elements, draws=50_000, blockage_probability=blockage, k_factor_db=k_db
    )
    each = np.exp(irsgeo.log_outage(u, elements, k_factor_db=k_db))
    outage = np.prod(blockage + (1 - blockage) * each)
    assert 0.01 < outage < 0.5
    assert abs(drawn.outage - outage) < 4 * math.sqrt(outage * (1 - outage) / drawn.draws)


@pytest.mark.parametrize("k_db", [10, 100])
@pytest.mark.parametrize("model", MODELS)
def test_largest_u_is_where_the_target_is_crossed(model, k_db):
    target, elements = np.array([[-690], [-11.5], [-1e-9]]), [1, 40, 4096, 2**20]
    u = largest_u(target, elements, model, k_db)
    assert (log_outage(u, elements, model, k_db) <= target).all()
    assert (log_outage(u * (1 + 1e-10), elements, model, k_db) > target).all()


def test_margins_and_sizes():
    link, u, elements = np.array([0, 1, 1]), np.array([200.0, 200, 900]), np.array([256, 256, 1024])
    fall_db = margin_db(link, u, elements, np.full(2, -11.5), 0, k_factor_db=10)
    each = log_outage(u * 10 ** (fall_db[link] / 20), elements, "exact", 10)
    np.testing.assert_allclose(np.bincount(link, each), -11.5, rtol=1e-7)
    size = elements_needed(u, -11.5, 0, k_factor_db=10)
    assert (log_outage(u, size, "exact", 10) <= -11.5).all()
    assert (log_outage(u, size - 1, "exact", 10) > -11.5).all()
    assert elements_needed([0.5, 200.5], -11.5, 0, k_factor_db=100).tolist() == [1, 201]


@pytest.mark.parametrize("k_db", [-31, 101, math.nan, math.inf, "10", True, [10]])
def test_a_bad_k_is_named(k_db):
    with pytest.raises(InputError, match="k_factor_db"):
        irsgeo.log_outage(1, 4, k_factor_db=k_db)
    with pytest.raises(InputError, match="k_factor_db"):
        irsgeo.simulate_outage(1, 4, draws=9, k_factor_db=k_db)
