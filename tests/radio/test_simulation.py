import math
import tracemalloc

import numpy as np
import pytest
from scipy import stats

from irsgeo.errors import InputError
from irsgeo.radio.outage import log_outage
from irsgeo.radio.simulation import simulate_outage


@pytest.mark.parametrize(
    ("u", "elements", "draws", "blockage"),
    [
        (0.3, 1, 200_000, 0),
        (1.0, 5, 200_000, 0),
        (22, 40, 50_000, 0),
        (790, 1024, 2000, 0),
        ([3, 12, 7, 1], [5, 16, 8, 0], 100_000, 0),
        ([2, 9], [5, 16], 100_000, 0.2),
    ],
)
def test_simulation_agrees_with_the_exact_outage(u, elements, draws, blockage):
    exact = np.prod(blockage + (1 - blockage) * np.exp(log_outage(u, elements)))
    found = simulate_outage(u, elements, draws=draws, blockage_probability=blockage)
    test = stats.binomtest(round(found.outage * draws), found.draws, exact)
    assert test.pvalue > 1e-3
    assert (found.low, found.high) == pytest.approx(tuple(test.proportion_ci(0.95)))


def test_a_huge_panel_in_little_memory():
    elements = 200_000
    tracemalloc.start()
    out = [simulate_outage(k * elements * math.pi / 4, elements, draws=15) for k in (0.99, 1.01)]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert [(one.outage, one.low == 0, one.high == 1) for one in out] == [(0, 1, 0), (1, 0, 1)]
    assert peak < 5e6


def test_the_seed_decides_the_estimate():
    first, again, other = (simulate_outage(3, 4, draws=9999, seed=seed) for seed in (1, 1, 2))
    assert first == again != other


def test_a_link_with_no_panel_is_always_out():
    assert simulate_outage([], [], draws=10).outage == 1


@pytest.mark.parametrize(
    "wrong", [{"u": [[1]]}, {"draws": 0}, {"draws": 1.5}, {"seed": -1}, {"blockage_probability": 2}]
)
def test_bad_arguments_are_named(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        simulate_outage(**{"u": 1, "elements": 4, "draws": 10} | wrong)
