"""Weights used as priorities, such as 1 and 10^9, which one objective could not tell apart."""

import math
from fractions import Fraction

import numpy as np

from irsgeo.arrays import Floats

# Sums of weights that differ by less than this fraction are equal, as 0.1 + 0.2 and 0.3 are.
WEIGHT_TOLERANCE = 1e-9
# Each tier takes a solve of its own, so weights that lie closer than this stay together.
_TIER_RATIO = 100


def tiers(weight: Floats) -> list[Floats]:
    """Split positive weights into vectors that add up to them, to be optimised in turn.

    A tier's weights are multiples of a unit that outweighs all lighter links together. So no
    gain in a later tier can make up for a loss in an earlier one.
    """
    values, counts = np.unique(weight, return_counts=True)
    lighter = np.append(0, np.cumsum(values * counts)[:-1])
    found = []
    unit, top = Fraction(0), math.inf
    for value, rest in zip(values[:0:-1], lighter[:0:-1], strict=True):
        unit = _common_unit(unit, Fraction(value))
        if unit > _TIER_RATIO * rest:
            found.append(weight * ((weight >= value) & (weight < top)))
            unit, top = Fraction(0), value
        elif unit < values[0]:
            break
    return [*found, weight * (weight < top)]


def step_of(values: Floats) -> float:
    """Return a number of which all the values are whole multiples, or 0 if none is found."""
    values = np.unique(values[values > 0])
    steps = [0.0]
    for unit in (*values[:1], 0.01):
        multiple = values / unit
        if len(values) and multiple[-1] < 1e9 and np.allclose(multiple.round(), multiple, 1e-13, 0):
            steps.append(unit * np.gcd.reduce(multiple.round().astype(np.int64)))
    return float(max(steps))


def _common_unit(a: Fraction, b: Fraction) -> Fraction:
    return Fraction(math.gcd(a.numerator, b.numerator), math.lcm(a.denominator, b.denominator))
