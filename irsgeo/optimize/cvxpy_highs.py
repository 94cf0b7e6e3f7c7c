"""Has cvxpy solve through our own call of HiGHS, which is silent and which Ctrl-C stops."""

from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy import settings
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.conic_solvers.highs_conif import HIGHS

from irsgeo.errors import SolverError
from irsgeo.optimize.highs import Program, minimise


class _Highs(HIGHS):  # type: ignore[misc]
    invert = ConicSolver.invert

    def name(self) -> str:
        return "IRSGEO_HIGHS"

    def solve_via_data(self, data: dict[str, Any], *_: object, **__: object) -> dict[str, object]:
        lower, upper = data.get(settings.LOWER_BOUNDS), data.get(settings.UPPER_BOUNDS)
        program = Program(
            data[settings.C],
            data[settings.A],
            row_upper=data[settings.B],
            lower=-np.inf if lower is None else lower,
            upper=np.inf if upper is None else upper,
        )
        outcome = minimise(program, rescale=False)
        if outcome.row_dual is None:
            raise SolverError(f"The relaxation ended as {outcome.status}")
        return {
            "status": cp.OPTIMAL,
            "value": outcome.objective,
            "primal": outcome.x,
            "eq_dual": np.zeros(0),
            "ineq_dual": -outcome.row_dual,
        }


def solve_relaxation(objective: cp.Expression, rows: list[cp.Constraint]) -> None:
    """Minimise within some inequalities, all well scaled. The variables then hold their values."""
    cp.Problem(cp.Minimize(objective), rows).solve(solver=_Highs())
