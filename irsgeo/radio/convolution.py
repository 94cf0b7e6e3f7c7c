"""The distribution of a sum of amplitudes, by adding halves: for laws with no handy transform.

A distribution is held as its normal score z, such that Φ(z) is the probability. Each integral is
of the smaller tail, in logarithms, and has only positive terms, so it keeps its relative accuracy
at any depth. Positions are levels: the logarithm of a sum over its mean.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy.special import expit, log_expit, log_ndtr, ndtri_exp

from irsgeo.arrays import Floats

OfLevel: TypeAlias = Callable[[Floats], Floats]

# Knots are even in asinh(level), from −1,500 to 32. One is at the mean, so that z stays accurate
# there however narrow the distribution is.
_KNOTS = 0.025 * np.arange(-320, 167)

# The trapezoid rule in the logit of a fraction, which resolves every scale near both ends.
_LOGIT_STEP = 0.15
_LOGITS = np.arange(-42, 21, _LOGIT_STEP)[:, np.newaxis]
_TAIL_LENGTH = 50.0

# The trapezoid rule in the asinh of the distance from a peak, in widths of that peak.
_PEAK_STEP = 0.125
_PEAK_NODES = _PEAK_STEP * np.arange(-32, 33)[:, np.newaxis]


class Distribution:
    """The distribution of a sum, from its score at a few hundred levels.

    The spline holds z/√L less the growth of the upper tail, which leaves a gentle function.
    """

    def __init__(self, score: OfLevel, elements: int, spread: float, decay: float) -> None:
        """Tabulate `score`.

        Args:
            score: z at given levels.
            elements: How many terms the sum has.
            spread: One term's standard deviation, over its mean.
            decay: One term's density falls as exp(−decay·x), with x over its mean.
        """
        from scipy.interpolate import CubicSpline  # Slow to import, and Rayleigh needs none.

        self.elements, self.spread, self.decay = elements, spread, decay
        level = np.sinh(_KNOTS)
        self._rest = CubicSpline(_KNOTS, score(level) / math.sqrt(elements) - self._growth(level))

    def score(self, level: Floats) -> Floats:
        """Return z."""
        rest = self._rest(_position(level))
        return np.asarray(math.sqrt(self.elements) * (rest + self._growth(level)))

    def log_tail(self, level: Floats, side: Floats) -> Floats:
        """Return ln of the probability below the level where `side` is −1, and above where 1."""
        return np.asarray(log_ndtr(-side * self.score(level)))

    def plus(self, other: "Distribution") -> "Distribution":
        """Return the distribution of this sum and another, independent sum of like terms."""
        elements = self.elements + other.elements
        share = self.elements / elements

        def score(level: Floats) -> Floats:
            # The integrand peaks where both parts are at the same level.
            side = side_of(level)
            width = 1 / np.sqrt(share * other.elements * self._stiffness(level))
            logit = math.log(share / (1 - share)) + width * np.sinh(_PEAK_NODES)
            own, others = log_expit(logit), log_expit(-logit)
            terms = self._log_density(level + (own - math.log(share)))
            terms += other.log_tail(level + (others - math.log1p(-share)), side)
            terms += others + np.log(_PEAK_STEP * width * np.cosh(_PEAK_NODES))
            alone = np.where(side > 0, self.log_tail(level - math.log(share), side), -np.inf)
            return score_of(np.logaddexp(_log_sum(terms), alone), side)

        return Distribution(score, elements, self.spread, self.decay)

    def _stiffness(self, level: Floats) -> Floats:
        """Return roughly how sharply one term's log density bends, against its level.

        Below a quarter of the mean, a product of two hops fades by one of them, and hardly bends.
        """
        ratio = np.exp(level)
        return np.asarray(
            1 + np.sqrt(ratio) * expit((4 * ratio - 1) / self.spread) * self.decay / 2
        )

    def _log_density(self, level: Floats) -> Floats:
        slope = self._rest(_position(level), 1) / np.hypot(level, 1)
        slope += self._growth(level) * expit(level) / 2
        scale = math.sqrt(self.elements / (2 * math.pi))
        return np.asarray(np.log(scale * np.maximum(slope, 1e-300)) - self.score(level) ** 2 / 2)

    def _growth(self, level: Floats) -> Floats:
        return np.asarray(np.sqrt(2 * self.decay * (np.exp(level) + 1)))


def side_of(level: Floats) -> Floats:
    """Return −1 where the lower tail is the one to work out, and 1 where the upper is."""
    return np.where(level > 0, 1.0, -1.0)


def score_of(log_tail: Floats, side: Floats) -> Floats:
    """Return z from ln of the probability on that side."""
    return np.asarray(-side * ndtri_exp(log_tail))


def score_by_quadrature(log_density: OfLevel, level: Floats) -> Floats:
    """Return z from ln of the level's density, which need not be normalised."""

    def log_tail(start: Floats, side: Floats) -> Floats:
        return log_integral(log_density, start, side * _TAIL_LENGTH)

    total = np.logaddexp.reduce(log_tail(np.zeros(2), np.array([-1.0, 1.0])))
    return score_of(log_tail(level, side_of(level)) - total, side_of(level))


def log_integral(log_integrand: OfLevel, start: Floats, length: Floats) -> Floats:
    """Return ln of integrals whose mass lies near the ends. A negative length runs backwards."""
    terms = log_integrand(start + length * expit(_LOGITS))
    terms += log_expit(_LOGITS) + log_expit(-_LOGITS)
    with np.errstate(divide="ignore"):
        return np.asarray(_log_sum(terms) + np.log(_LOGIT_STEP * np.abs(length)))


def _position(level: Floats) -> Floats:
    return np.asarray(np.minimum(np.arcsinh(level), _KNOTS[-1]))


def _log_sum(terms: Floats) -> Floats:
    largest = terms.max(axis=0)
    return np.asarray(largest + np.log(np.exp(np.maximum(terms - largest, -50)).sum(axis=0)))
