"""Solving a `LinkProblem`, and the result."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from irsgeo.arrays import Floats
from irsgeo.errors import InputError, check_whole
from irsgeo.optimize.choice import Method, Status
from irsgeo.optimize.link.algorithms import run
from irsgeo.optimize.link.deviation import Deviation, deviation
from irsgeo.optimize.link.model import Model
from irsgeo.optimize.link.problem import LinkProblem, as_model
from irsgeo.optimize.link.relaxation import relax
from irsgeo.scenario.choice import Algorithm

_ALGORITHMS = (*get_args(Algorithm), "lpr")


@dataclass(frozen=True, eq=False)
class Solution:
    """What `solve` found. Its arrays are read-only.

    Attributes:
        algorithm: The algorithm that was asked for.
        elements: The size at each site; 0 is no panel. For `lpr` it is z†, and may be fractional.
        installed: 1 where there is a panel, else 0. For `lpr` it is x†, and may be fractional.
        cost: The total cost, Eq. (14).
        objective: G of Eq. (17a), the logarithm of the bound on the outage.
        lower_bound: No feasible plan is below this. It is the relaxation's G†, except that `exact`
            and `exhaustive` give the bound that they proved.
        feasible: Whether `elements` is a plan within the limits.
        status: `optimal` (proven, to a relative 1e-9), `feasible`, or `time_limit`; `infeasible`
            when no trial of `lpr-ra` kept to the limits; `relaxed` for a fractional `lpr`.
        gap: `guarantee` as a fraction of `lower_bound`, from 0 to 1; None if not feasible.
        guarantee: The most by which `objective` can exceed the optimum (Remark 4); None if not
            feasible.
        trials: How many rounding trials `lpr-ra` made; else None.
        deviation: For `lpr-ra`, the tolerances and probabilities of Theorem 3; else None.
    """

    algorithm: str
    elements: NDArray[Any]
    installed: Floats
    cost: float
    objective: float
    lower_bound: float
    feasible: bool
    status: Status | Literal["infeasible", "relaxed"]
    gap: float | None
    guarantee: float | None
    trials: int | None = None
    deviation: Deviation | None = None

    def __post_init__(self) -> None:
        self.elements.flags.writeable = self.installed.flags.writeable = False


def solve(
    problem: LinkProblem,
    algorithm: Algorithm | Literal["lpr"] = "exact",
    *,
    seed: int = 0,
    rounding_trials: int = 50,
    time_limit_s: float = 60.0,
) -> Solution:
    """Solve problem (17), or its relaxation.

    Args:
        problem: The sites and the limits.
        algorithm: `exact` (the proven optimum), `exhaustive` (section IV-A), `lpr` (the relaxation
            (22)), `lpr-ga` (Algorithm 1), `lpr-ra` (Algorithm 2), `aega` or `mega` (section V-B).
        seed: For `lpr-ra`. The same seed gives the same solution.
        rounding_trials: `lpr-ra` returns its first feasible trial, or the last of this many.
        time_limit_s: After this, `exact` returns its best plan and its gap.

    Raises:
        InputError: An argument is out of range, or the problem is too large for `exhaustive`.
    """
    method = Method(algorithm, time_limit_s, seed, rounding_trials)
    _check(problem, method)
    model = as_model(problem)
    if algorithm == "lpr":
        return _relaxed(problem, model)
    answer = run(model, method)
    objective = float(problem.beta @ answer.elements) + 0.0
    status, gap = answer.verdict(model)
    proven = answer.feasible and status == "optimal"
    lower_bound = objective if proven else -math.exp(answer.log_bound)
    return Solution(
        algorithm=algorithm,
        elements=answer.elements,
        installed=(answer.elements > 0).astype(np.float64),
        cost=float(model.candidates.cost(answer.elements).sum()),
        objective=objective,
        lower_bound=lower_bound,
        feasible=answer.feasible,
        status=status if answer.feasible else "infeasible",
        gap=gap if answer.feasible else None,
        guarantee=objective - lower_bound if answer.feasible else None,
        trials=answer.trials,
        deviation=deviation(model, rounding_trials) if algorithm == "lpr-ra" else None,
    )


def _relaxed(problem: LinkProblem, model: Model) -> Solution:
    (relaxed,) = relax([model])
    objective = float(problem.beta @ relaxed.z) + 0.0
    whole = relaxed.z.astype(np.int64)
    feasible = bool((whole == relaxed.z).all()) and model.candidates.fit(whole, model.limits)
    return Solution(
        algorithm="lpr",
        elements=relaxed.z,
        installed=relaxed.x,
        cost=float(problem.fixed_cost @ relaxed.x + problem.cost_per_element @ relaxed.z),
        objective=objective,
        lower_bound=objective,
        feasible=feasible,
        status="optimal" if feasible else "relaxed",
        gap=0.0 if feasible else None,
        guarantee=0.0 if feasible else None,
    )


def _check(problem: object, method: Method) -> None:
    if not isinstance(problem, LinkProblem):
        raise InputError(f"problem must be a LinkProblem, not {type(problem).__name__}.")
    if method.algorithm not in _ALGORITHMS:
        raise InputError(
            f"algorithm must be one of {', '.join(_ALGORITHMS)}, not {method.algorithm!r}."
        )
    check_whole("seed", method.seed, 0)
    check_whole("rounding_trials", method.rounding_trials, 1)
    if not (isinstance(method.time_limit_s, Real) and method.time_limit_s > 0):
        raise InputError(f"time_limit_s must be above 0, not {method.time_limit_s!r}.")
