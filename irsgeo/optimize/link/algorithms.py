"""Each algorithm by its name."""

import numpy as np

from irsgeo.optimize.choice import Method
from irsgeo.optimize.link.exact import exact
from irsgeo.optimize.link.exhaustive import exhaustive
from irsgeo.optimize.link.model import Answer, Model, Report
from irsgeo.optimize.link.relaxation import Relaxation, relax
from irsgeo.optimize.link.rounding import aega, lpr_ga, lpr_ra, mega


def run(
    model: Model,
    method: Method,
    relaxed: Relaxation | None = None,
    *,
    cheapest: bool = False,
    report: Report = lambda _: None,
) -> Answer:
    """Run one algorithm.

    Args:
        model: The problem.
        method: The algorithm and its settings.
        relaxed: The model's relaxation, if it is already solved.
        cheapest: Have `exact` find the cheapest of the optimal plans.
        report: Told of the progress of `exact`.
    """
    if method.algorithm == "exact":
        return exact(model, method.time_limit_s, report, cheapest=cheapest)
    if method.algorithm == "exhaustive":
        return exhaustive(model)
    relaxed = relaxed or relax([model])[0]
    if method.algorithm == "lpr-ra":
        return lpr_ra(model, relaxed, np.random.default_rng(method.seed), method.rounding_trials)
    return {"lpr-ga": lpr_ga, "aega": aega, "mega": mega}[method.algorithm](model, relaxed)
