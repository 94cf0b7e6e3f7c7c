"""Many links to a proven optimum, beside HiGHS on the whole model."""

import math
from dataclasses import replace

import highspy
import numpy as np
from scipy import sparse

from benchmarks.cities import helsinki_serve_problem, tiled_serve_problem
from benchmarks.timing import Comparison, best_time
from irsgeo.arrays import Floats
from irsgeo.optimize.choice import Choice, Limits, Method
from irsgeo.optimize.serve import ServeProblem, serve

PEER = "HiGHS on the whole model"


def run() -> list[Comparison]:
    """Time Helsinki with and without a budget, and a tiled city at two sizes."""
    problem = helsinki_serve_problem(1000, {})
    free, choice = _beside_highs("1,000 links, proven optimum, no budget", problem, goal=15)
    tight = replace(problem, limits=Limits(max_cost=choice.details["cost"] / 2))
    bound, _ = _beside_highs("1,000 links, proven optimum, half the money", tight, goal=None)

    small_s, _ = _ours(tiled_serve_problem(100_000, 1000, {}))
    large_s, _ = _ours(tiled_serve_problem(1_000_000, 10_000, {}))
    growth = Comparison(
        "10,000 links in a tiled city, proven optimum",
        "ourselves, on a tenth of the links and buildings",
        large_s,
        small_s,
        goal=1 / 12,
    )
    return [free, bound, growth]


def _ours(problem: ServeProblem) -> tuple[float, Choice]:
    seconds, choice = best_time(lambda: serve(problem, Method(time_limit_s=600)))
    if choice.status != "optimal":
        raise AssertionError(f"The solve ended as {choice.status}")
    return seconds, choice


def _beside_highs(
    work: str, problem: ServeProblem, goal: float | None
) -> tuple[Comparison, Choice]:
    ours_s, choice = _ours(problem)
    peer_s, (weight, cost) = best_time(lambda: whole_model(problem), repeats=2)
    found = choice.details
    if not (math.isclose(weight, found["weight"]) and math.isclose(cost, found["cost"])):
        raise AssertionError(f"HiGHS serves {weight} for {cost}, against our {found}")
    note = (
        f"both serve {weight:,.0f} links for {cost:,.0f}; "
        f"{found['options']:,} options cut to {found['options_kept']:,}"
    )
    return Comparison(work, PEER, ours_s, peer_s, goal, note), choice


def whole_model(problem: ServeProblem, gap: float = 0.0) -> tuple[float, float]:
    """Return the most weight and its lowest cost, by the textbook model, for one panel a facade.

    The peer has only the options with some share, its default settings but for a zero gap, and
    the first stage's plan as the start of the second. With a `gap`, it stops once the weight is
    proven within that.
    """
    candidates = problem.candidates
    options = candidates.options()
    useful = np.unique(problem.share.indices)
    cost, facade = options.cost[useful], candidates.facade[options.site[useful]]
    count, links = len(useful), len(problem.need)
    on_facade = sparse.csr_array(
        (np.ones(count), (facade, np.arange(count))), (len(candidates.facade_capacity), count)
    )
    matrix = sparse.block_array(
        [
            [-problem.share[:, useful], sparse.diags_array(problem.need)],
            [on_facade, None],
            [sparse.csr_array(cost[None]), None],
        ],
        format="csr",
    )
    upper = np.concatenate([np.zeros(links), candidates.facade_capacity, [problem.limits.max_cost]])

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", gap / (1 - gap))  # Its gap is a part of the plan.
    columns = np.arange(count + links)
    highs.addVars(len(columns), np.zeros(len(columns)), np.ones(len(columns)))
    highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), dtype=np.uint8))
    lower = np.full(len(upper), -np.inf)
    highs.addRows(len(upper), lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)

    def optimum(objective: Floats, start: Floats | None = None) -> Floats:
        highs.changeColsCost(len(columns), columns, objective)
        if start is not None:
            highs.setSolution(len(columns), columns, start)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise AssertionError(f"HiGHS ended with {highs.getModelStatus()}")
        return np.round(highs.getSolution().col_value)

    first = optimum(np.append(np.zeros(count), -problem.weight))
    weight = problem.weight @ first[count:]
    if gap:
        return weight, cost @ first[:count]
    highs.addRow(weight, np.inf, links, columns[count:], problem.weight)
    return weight, cost @ optimum(np.append(cost, np.zeros(links)), first)[:count]
