"""Theorem 3: how far one randomised rounding may stray, and how rarely."""

import math
from dataclasses import dataclass

import numpy as np

from irsgeo.optimize.link.model import Model, log_sum


@dataclass(frozen=True)
class Deviation:
    """The tolerances and probabilities of Theorem 3. Each probability is a lower bound.

    Attributes:
        objective: ε₀, the tolerance above the optimum.
        panels: ε₁, the tolerance above `max_panels`.
        elements: ε₂, the tolerance above `max_total_elements`.
        cost: ε₃, the tolerance above `max_cost`.
        probability_each: That one trial keeps to any one tolerance, Eq. (31).
        probability_limits: That it keeps to those of all three limits, Eq. (36).
        probability_all: That it keeps to all four, Eq. (37).
        probability_any_trial: That some allowed trial keeps to those of the limits, Eq. (38).
    """

    objective: float
    panels: float
    elements: float
    cost: float
    probability_each: float
    probability_limits: float
    probability_all: float
    probability_any_trial: float


def deviation(model: Model, trials: int) -> Deviation:
    """Evaluate Theorem 3 and Remark 5 for this many rounding trials."""
    sites, count = model.candidates, len(model.log_slope)
    root_log = math.sqrt(math.log(count + 1))
    xi = (count + 1) ** -2.0 if count else 0.0
    log_delta = log_sum(2 * model.linear_log_gains(sites.max_elements))
    return Deviation(
        objective=root_log * float(np.exp(log_delta / 2)),
        panels=root_log * math.sqrt(count),
        elements=root_log * math.hypot(*sites.max_elements),
        cost=root_log * math.hypot(*sites.fixed_cost + sites.cost_per_element * sites.max_elements),
        probability_each=1 - xi,
        probability_limits=1 - 3 * xi,
        probability_all=1 - 4 * xi,
        probability_any_trial=1 - (3 * xi) ** trials,
    )
