"""The linear-programming relaxation, problem (22)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from irsgeo.arrays import Floats, Ints
from irsgeo.optimize.link.model import Model, log_sum, scaled

# HiGHS's tolerances are absolute, so the steepest β is brought to this.
_STEEPEST_BETA = -1e4
# An x this near to 0 or 1 is 0 or 1.
_SNAP = 1e-9


@dataclass(frozen=True)
class Relaxation:
    """An optimum of (22).

    Attributes:
        x: How much of a panel each site takes, from 0 to 1.
        z: Each site's elements.
        log_bound: ln(−G†).
    """

    x: Floats
    z: Floats
    log_bound: float


def relax(models: Sequence[Model]) -> list[Relaxation]:
    """Solve (22) for each model. They share one program, as cvxpy's time is mostly per call."""
    sites = [len(model.log_slope) for model in models]
    x, z = _solve(models) if sum(sites) else (np.zeros(0), np.zeros(0))
    ends = np.cumsum(sites)[:-1]
    return [
        _tidy(*solved) for solved in zip(models, np.split(x, ends), np.split(z, ends), strict=True)
    ]


def _solve(models: Sequence[Model]) -> tuple[Floats, Floats]:
    import cvxpy as cp  # It is slow to import.

    from irsgeo.optimize.cvxpy_highs import solve_relaxation

    beta, fixed_cost, cost_per_element = np.hstack([_coefficients(model) for model in models])
    smallest = np.concatenate([model.candidates.min_elements for model in models])
    largest = np.concatenate([model.candidates.max_elements for model in models])
    max_panels, max_total_elements = np.transpose([_finite_limits(model) for model in models])
    capacity = np.concatenate([model.candidates.facade_capacity for model in models])
    first_facade = np.cumsum([0] + [len(model.candidates.facade_capacity) for model in models])
    facade = np.concatenate([m.candidates.facade + first_facade[i] for i, m in enumerate(models)])
    total = _sums(np.repeat(range(len(models)), [len(m.log_slope) for m in models]), len(models))

    x, z = cp.Variable(len(beta)), cp.Variable(len(beta))
    cost = cp.multiply(fixed_cost, x) + cp.multiply(cost_per_element, z)
    rows = [
        x >= 0,  # (22b)
        x <= (beta < 0).astype(float),  # (22b); a site that gains nothing stays empty.
        z >= cp.multiply(smallest, x),  # (22c)
        z <= cp.multiply(largest, x),  # (22c)
        total @ x <= max_panels,  # (22d)
        total @ z <= max_total_elements,  # (22e)
        total @ cost <= 1,  # (22f), with costs as fractions of the budget.
        _sums(facade, len(capacity)) @ x <= capacity,  # Not in the paper: the facade limit.
    ]
    opens_place = np.concatenate([np.diff(m.candidates.place_index, prepend=-1) for m in models])
    if not opens_place.all():  # Nor is this: one panel at a place.
        rows.append(_sums(np.cumsum(opens_place) - 1, opens_place.sum()) @ x <= 1)
    solve_relaxation(beta @ z, rows)  # (22a)
    return x.value, z.value


def _coefficients(model: Model) -> Floats:
    """Return β and the two costs of each site, scaled for the solver."""
    sites, limits = model.candidates, model.limits
    costs = np.array([sites.fixed_cost, sites.cost_per_element])
    # A site that can take no part of a panel must not set the scale for those that can.
    usable = (sites.facade_capacity[sites.facade] > 0) & (sites.max_elements > 0)
    if limits.max_cost == 0:
        usable &= ~costs.any(axis=0)
    steepness, _ = scaled(np.where(usable, model.log_slope, -np.inf))
    budget = limits.max_cost or math.inf
    # HiGHS refuses huge coefficients. A lower cost only loosens the bound.
    return np.vstack([_STEEPEST_BETA * steepness, np.minimum(costs, 1e9 * budget) / budget])


def _finite_limits(model: Model) -> tuple[float, float]:
    return (
        min(model.limits.max_panels, len(model.log_slope)),
        min(model.limits.max_total_elements, int(model.candidates.max_elements.sum())),
    )


def _sums(group: Ints, groups: int) -> sparse.csr_array:
    """Return the matrix that adds up a vector over each group."""
    members = np.arange(len(group))
    return sparse.csr_array((np.ones(len(group)), (group, members)), shape=(groups, len(group)))


def _tidy(model: Model, x: Floats, z: Floats) -> Relaxation:
    log_bound = log_sum(model.linear_log_gains(np.maximum(z, 0)))
    x = np.where(x < _SNAP, 0.0, np.where(x > 1 - _SNAP, 1.0, x))
    z = np.clip(z, model.candidates.min_elements * x, model.candidates.max_elements * x)
    return Relaxation(x, z, log_bound)
