"""One link with 10,000 sites, solved to a proven optimum, beside HiGHS on the whole model."""

from functools import partial

import numpy as np
from scipy import sparse

from benchmarks.timing import Comparison, best_time
from irsgeo.optimize.highs import Program, minimise
from irsgeo.optimize.link import LinkProblem, solve
from irsgeo.paper.setting import Draw, Setting

SITES = 10_000
DRAWS = 3


def run() -> list[Comparison]:
    """Add up the times over a few draws of the paper's Table II."""
    ours_s = peer_s = 0.0
    for draw in range(DRAWS):
        problem = Draw.at_random(0, draw, SITES).problem(Setting(sites=SITES))
        time_s, ours = best_time(partial(solve, problem, "exact"))
        ours_s += time_s
        time_s, peer = best_time(partial(minimise, _whole_model(problem)), repeats=1)
        peer_s += time_s
        np.testing.assert_equal([ours.status, peer.status], ["optimal", "optimal"])
        np.testing.assert_allclose(ours.objective, peer.objective, rtol=1e-9)
    note = (
        f"Mean of {DRAWS} draws of the paper's Table II. Both prove the same optimum, to 1e-9. "
        "The peer's time leaves out building its model."
    )
    work = f"One link, {SITES:,} sites, proven optimum"
    return [Comparison(work, "HiGHS on the whole model", ours_s / DRAWS, peer_s / DRAWS, 50, note)]


def _whole_model(problem: LinkProblem) -> Program:
    """Return problem (22) with x and z whole: two variables a site, not one for each size."""
    one, none, each = np.ones(SITES), np.zeros(SITES), sparse.eye_array(SITES)
    totals = np.block([[one, none], [none, one], [problem.fixed_cost, problem.cost_per_element]])
    limits = [problem.max_panels, problem.max_total_elements, problem.max_cost]
    return Program(
        cost=np.concatenate([none, problem.beta]),
        matrix=sparse.vstack(
            [
                sparse.hstack([each * problem.min_elements, -each]),
                sparse.hstack([-each * problem.max_elements, each]),
                sparse.csr_array(totals),
            ]
        ),
        row_upper=np.concatenate([none, none, limits]),
        upper=np.concatenate([one, problem.max_elements]),
        integer=True,
    )
