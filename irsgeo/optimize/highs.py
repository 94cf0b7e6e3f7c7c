"""A sparse linear or mixed-integer program, solved in silence by HiGHS."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import highspy
import numpy as np
from scipy import sparse

from irsgeo.arrays import Bools, Floats
from irsgeo.errors import SolverError
from irsgeo.optimize.running import Watch, run

Ending: TypeAlias = Literal["optimal", "time_limit", "infeasible"]

# HiGHS may break a row by this much. Do not tighten it: at 1e-9, HiGHS 1.16 cuts off better
# solutions and calls worse ones optimal.
FEASIBILITY_TOLERANCE = 1e-6

_SETTINGS: dict[str, object] = {
    "output_flag": False,
    "parallel": "off",  # So that the choice among equal solutions does not vary with the cores.
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": FEASIBILITY_TOLERANCE,
}
_ENDINGS: dict[object, Ending] = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kTimeLimit: "time_limit",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kUnboundedOrInfeasible: "infeasible",  # Every variable is bounded.
}
# HiGHS's tolerances are absolute, so the largest cost is brought to about 2 to this power.
_COST_EXPONENT = 14


@dataclass(frozen=True)
class Program:
    """Minimise `cost @ x`, with `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`.

    Scalars broadcast. Row bounds may be infinite; the bounds of x are finite. The rows and the
    objective may be of any scale.
    """

    cost: Floats
    matrix: sparse.sparray
    row_lower: Floats | float = -math.inf
    row_upper: Floats | float = math.inf
    lower: Floats | float = 0.0
    upper: Floats | float = 1.0
    integer: Bools | bool = False


@dataclass(frozen=True)
class Outcome:
    """How a solve ended.

    Attributes:
        x: The best solution, with its integers rounded; None if none was found. It keeps to the
            rows only within HiGHS's tolerance, so check it again.
        objective: `cost @ x`; infinity with no solution.
        bound: No solution is lower than this; minus infinity if nothing is proven.
        row_dual: For a linear program at its optimum, the objective's change with each row's
            bound; else None.
    """

    status: Ending
    x: Floats | None
    objective: float
    bound: float
    row_dual: Floats | None = None


def minimise(
    program: Program,
    *,
    start: Floats | None = None,
    time_limit_s: float = math.inf,
    settings: Mapping[str, object] | None = None,
    watch: Watch = lambda *_: None,
    rescale: bool = True,
) -> Outcome:
    """Solve to a gap of zero, or until the time is up.

    Args:
        program: What to solve.
        start: A feasible solution to improve on. It may be lost at the time limit, so keep it.
        time_limit_s: With none left, nothing is solved.
        settings: More HiGHS options, by their names.
        watch: Told of better solutions, unchecked, and of the bound, while the search runs.
        rescale: False for a program that is `scaled` already.
    """
    if not len(program.cost):
        return _without_variables(program)
    if time_limit_s <= 0:
        return Outcome("time_limit", None, math.inf, -math.inf)
    seen, cost_scale, row_scale = scaled(program) if rescale else (program, 1.0, np.ones(1))
    highs = loaded(seen, {"time_limit": float(time_limit_s), **(settings or {})})
    if start is not None:
        solution = highspy.HighsSolution()
        solution.col_value = start
        highs.setSolution(solution)
    run(highs, lambda x, bound: watch(x, bound / cost_scale))
    return _outcome(highs, program, cost_scale, row_scale)


def _without_variables(program: Program) -> Outcome:
    rows = np.zeros(program.matrix.shape[0])
    if np.all(program.row_lower <= rows) and np.all(rows <= program.row_upper):
        return Outcome("optimal", np.zeros(0), 0.0, 0.0, rows)
    return Outcome("infeasible", None, math.inf, math.inf)


def _to_one(largest: Floats) -> Floats:
    """Return the powers of two that bring these to between 1 and 2, and so lose no digit."""
    return np.asarray(np.ldexp(1.0, np.minimum(1 - np.frexp(largest)[1], 900)))


def scaled(program: Program) -> tuple[Program, float, Floats]:
    """Return the program as HiGHS should see it, and the factors on its objective and its rows."""
    matrix = sparse.csr_array(program.matrix, dtype=float, copy=True)
    row = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    largest = np.zeros(matrix.shape[0])
    np.maximum.at(largest, row, np.abs(matrix.data))
    row_scale = _to_one(largest)
    cost_scale = float(_to_one(np.abs(program.cost).max())) * 2.0**_COST_EXPONENT
    matrix.data *= row_scale[row]
    lower, upper = program.row_lower * row_scale, program.row_upper * row_scale
    cost = program.cost * cost_scale
    program = replace(program, cost=cost, matrix=matrix, row_lower=lower, row_upper=upper)
    return program, cost_scale, row_scale


def loaded(program: Program, settings: Mapping[str, object]) -> highspy.Highs:
    """Return a silent solver that holds the program as it is."""
    highs = highspy.Highs()
    for name, value in {**_SETTINGS, **settings}.items():
        highs.setOptionValue(name, value)  # Older releases lack some options, and do without.
    matrix = sparse.csr_array(program.matrix)
    rows, columns = matrix.shape
    status = highs.passModel(
        columns,
        rows,
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        program.cost,
        np.full(columns, program.lower, dtype=float),
        np.full(columns, program.upper, dtype=float),
        np.full(rows, program.row_lower, dtype=float),
        np.full(rows, program.row_upper, dtype=float),
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        np.full(columns, program.integer, dtype=np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model")
    return highs


def _outcome(
    highs: highspy.Highs, program: Program, cost_scale: float, row_scale: Floats
) -> Outcome:
    ending = _ENDINGS.get(highs.getModelStatus())
    if ending is None:
        raise SolverError(
            f"HiGHS stopped with: {highs.modelStatusToString(highs.getModelStatus())}"
        )
    if ending == "infeasible":
        return Outcome(ending, None, math.inf, math.inf)
    info, solution = highs.getInfo(), highs.getSolution()
    mixed = bool(np.any(program.integer))
    bound = info.mip_dual_bound / cost_scale if mixed and info.valid else -math.inf
    # With no solution at the time limit, the values are zeros that only look like one.
    if info.primal_solution_status != int(highspy.SolutionStatus.kSolutionStatusFeasible):
        if ending == "optimal":
            raise SolverError("HiGHS reported an optimum that is not feasible")
        return Outcome(ending, None, math.inf, bound)
    x = np.clip(solution.col_value, program.lower, program.upper)
    x = np.where(program.integer, np.round(x), x)
    objective = float(program.cost @ x)
    if ending == "time_limit":
        return Outcome(ending, x, objective, min(bound, objective))
    row_dual = None if mixed else np.array(solution.row_dual) * row_scale / cost_scale
    return Outcome(ending, x, objective, objective, row_dual)
