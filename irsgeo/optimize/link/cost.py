"""Remark 1: an affine cost from a price list."""

import numpy as np
from numpy.typing import ArrayLike

from irsgeo.errors import InputError
from irsgeo.optimize.link.problem import finite_numbers


def fit_cost(elements: ArrayLike, costs: ArrayLike) -> tuple[float, float]:
    """Fit Eq. (13) to a price list by least squares, with neither coefficient negative.

    Args:
        elements: The sizes on the list; at least two different ones.
        costs: The price of each.

    Returns:
        `fixed_cost` and `cost_per_element`.

    Raises:
        InputError: The list is too short, uneven or negative.
    """
    from scipy.optimize import nnls

    sizes, prices = finite_numbers("elements", elements), finite_numbers("costs", costs)
    if sizes.shape != prices.shape:
        raise InputError(f"Give one cost for each size, not {prices.size} for {sizes.size}.")
    if (sizes < 0).any() or (prices < 0).any():
        raise InputError("Sizes and costs must be 0 or more.")
    if len(np.unique(sizes)) < 2:
        raise InputError("A fit needs the costs of at least two different sizes.")
    size_unit, price_unit = sizes.max(), prices.max() or 1.0
    terms = np.column_stack([np.ones_like(sizes), sizes / size_unit])
    fixed, rate = nnls(terms, prices / price_unit)[0] * price_unit
    return float(fixed), float(rate / size_unit)
