"""The exact outage of a million paths, beside SciPy's incomplete gamma function."""

import math

import numpy as np
from scipy.special import gammainc

from benchmarks.timing import Comparison, best_time
from irsgeo.radio.outage import log_outage

VALUES = 1_000_000

# Eq. (8): the peer computes the Gamma approximation of the same outages.
SHAPE = math.pi**2 / (16 - math.pi**2)
SCALE = (16 - math.pi**2) / (4 * math.pi)


def run() -> list[Comparison]:
    """Compare on a plan's 16 sizes, and on every size up to 65,536."""
    rng = np.random.default_rng(0)
    return [
        _compare("16 sizes", 256 * rng.integers(1, 17, VALUES), rng),
        _compare("65,536 sizes", rng.integers(1, 65_537, VALUES), rng),
    ]


def _compare(sizes: str, elements: np.ndarray, rng: np.random.Generator) -> Comparison:
    # Mean SINRs within 20 dB of the threshold. The peer is slowest near it, and quick out here.
    u = elements * math.pi / 4 * 10 ** rng.uniform(-1, 1, VALUES)
    shape, scaled_u = SHAPE * elements, u / SCALE
    ours_s, ours = best_time(lambda: log_outage(u, elements), repeats=5)
    peer_s, peer = best_time(lambda: gammainc(shape, scaled_u), repeats=5)

    held = peer > 1e-300
    np.testing.assert_allclose(
        log_outage(u[held], elements[held], "gamma"), np.log(peer[held]), rtol=1e-6, atol=1e-6
    )
    np.testing.assert_allclose(np.exp(ours), peer, atol=0.005)
    note = (
        "The peer's Gamma approximation equals ours to 1e-6, and is within "
        f"{np.abs(np.exp(ours) - peer).max():.1g} of the exact outage. It underflows on "
        f"{np.mean(peer == 0):.0%} of the values. Our tables are built once, before the best run."
    )
    work = f"Exact outage, a million values, {sizes}"
    return Comparison(work, "scipy.special.gammainc", ours_s, peer_s, goal=0.5, note=note)
