"""Problem (17) as users state it."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from irsgeo.arrays import Floats, Ints
from irsgeo.errors import InputError
from irsgeo.optimize.choice import Candidates, Limits
from irsgeo.optimize.link.model import Model
from irsgeo.scenario.fields import MAX_ELEMENTS


@dataclass(frozen=True, init=False, eq=False)
class LinkProblem:
    """Choose sites and sizes for one link, to minimise Σ βₙ·Lₙ: problem (17) of the paper.

    The first five arguments hold one value per site, or one for all. A limit of None is no limit.

    Attributes:
        beta: The logarithm of each site's outage with one element, 0 or less.
        min_elements: The smallest panel.
        max_elements: The largest panel.
        fixed_cost: The cost of a panel of any size, Eq. (13).
        cost_per_element: The cost of each element.
        max_panels: The most panels, (17d).
        max_total_elements: The most elements in all, (17e).
        max_cost: The highest cost in all, (17f).

    Raises:
        InputError: An argument is out of range.
    """

    beta: Floats
    min_elements: Ints
    max_elements: Ints
    fixed_cost: Floats
    cost_per_element: Floats
    max_panels: int | None
    max_total_elements: int | None
    max_cost: float | None

    def __init__(
        self,
        *,
        beta: ArrayLike,
        min_elements: ArrayLike = 1,
        max_elements: ArrayLike,
        fixed_cost: ArrayLike = 0.0,
        cost_per_element: ArrayLike = 0.0,
        max_panels: int | None = None,
        max_total_elements: int | None = None,
        max_cost: float | None = None,
    ) -> None:
        sites = _same_length(
            beta=finite_numbers("beta", beta),
            min_elements=_sizes("min_elements", min_elements),
            max_elements=_sizes("max_elements", max_elements),
            fixed_cost=finite_numbers("fixed_cost", fixed_cost),
            cost_per_element=finite_numbers("cost_per_element", cost_per_element),
        )
        for wrong, message in (
            (sites["beta"] > 0, "beta is the logarithm of a probability, but is above 0"),
            (sites["min_elements"] > sites["max_elements"], "min_elements is above max_elements"),
            (sites["fixed_cost"] < 0, "fixed_cost is negative"),
            (sites["cost_per_element"] < 0, "cost_per_element is negative"),
        ):
            if wrong.any():
                raise InputError(f"{message} at index {wrong.argmax()}.")
        vars(self).update(
            sites,
            max_panels=_limit("max_panels", max_panels, int),
            max_total_elements=_limit("max_total_elements", max_total_elements, int),
            max_cost=_limit("max_cost", max_cost, float),
        )


def as_model(problem: LinkProblem) -> Model:
    """Restate a problem for the algorithms, with each site on a facade of its own."""
    facade = np.arange(len(problem.beta))
    candidates = Candidates(
        min_elements=problem.min_elements,
        max_elements=problem.max_elements,
        element_step=1,
        fixed_cost=problem.fixed_cost,
        cost_per_element=problem.cost_per_element,
        facade=facade,
        facade_capacity=np.ones_like(facade),
    )
    stated = problem.max_panels, problem.max_total_elements, problem.max_cost
    limits = Limits(*(math.inf if limit is None else limit for limit in stated))
    with np.errstate(divide="ignore"):
        return Model(candidates, limits, np.log(-problem.beta))


def finite_numbers(name: str, values: ArrayLike) -> Floats:
    """Return a number or a flat list of numbers as an array, or raise `InputError`."""
    complaint = InputError(f"{name} must be a finite number, or a flat list of them.")
    try:
        array = np.asarray(values)
    except ValueError:
        raise complaint from None
    if array.dtype.kind not in "iuf" or array.ndim > 1 or not np.isfinite(array).all():
        raise complaint
    return array.astype(np.float64)


def _sizes(name: str, values: ArrayLike) -> Ints:
    sizes = finite_numbers(name, values)
    if not ((sizes == np.floor(sizes)) & (sizes >= 0) & (sizes <= MAX_ELEMENTS)).all():
        raise InputError(f"{name} must be whole numbers from 0 to {MAX_ELEMENTS:,}.")
    return sizes.astype(np.int64)


def _same_length(**arrays: NDArray[Any]) -> dict[str, NDArray[Any]]:
    """Broadcast to one value per site. The results are read-only."""
    try:
        shape = np.broadcast_shapes((1,), *(array.shape for array in arrays.values()))
    except ValueError:
        lengths = ", ".join(f"{name} has {len(a)}" for name, a in arrays.items() if a.ndim)
        raise InputError(f"Give one value per site, or one for all: {lengths}.") from None
    return {name: np.broadcast_to(array, shape) for name, array in arrays.items()}


def _limit(name: str, value: float | None, kind: type[int] | type[float]) -> float | None:
    if value is None:
        return None
    if isinstance(value, Real) and not isinstance(value, bool) and value >= 0:
        if value == math.inf:
            return None
        if kind(value) == value:
            return kind(value)
    what = "a whole number" if kind is int else "a number"
    raise InputError(f"{name} must be {what}, 0 or more, or None for no limit, not {value!r}.")
