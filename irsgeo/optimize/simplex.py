"""A linear program that is solved again and again with small changes, each from the last basis."""

import math
import time
from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from irsgeo.arrays import Bools, Floats, Ints
from irsgeo.optimize.highs import Program, loaded, scaled
from irsgeo.optimize.running import run

# Most solves are so brief that they need no second thread for Ctrl-C's sake.
_BRIEF_ENTRIES = 500_000
_BRIEF_ITERATIONS = 300
_PRICES = 6
# In a scaled row, whose largest entry is about 1.
_NEARLY_MET = 8
_UNLIMITED = 2**31 - 1
_Status = highspy.HighsModelStatus


@dataclass(frozen=True)
class Vertex:
    """What a solve found.

    Attributes:
        x: The optimum. None if there is none below the cutoff, or if it was not found.
        bound: No solution is lower. It is worked out from the duals, outside HiGHS.
        reduced: A solution that takes a variable is at least this much above the bound.
    """

    x: Floats | None
    bound: float
    reduced: Floats


class Simplex:
    """Holds a program whose variables are from 0 to 1, in the caller's units.

    Attributes:
        work: The effort so far, in entries of the matrix times iterations. Unlike the time, it is
            the same on every run.
    """

    def __init__(self, program: Program) -> None:
        seen, self._cost_scale, self._row_scale = scaled(program)
        self._highs = loaded(seen, {"presolve": "off"})
        self._cost, self._matrix = seen.cost, seen.matrix
        self._row_lower, self._row_upper = np.array(seen.row_lower), np.array(seen.row_upper)
        self._free = np.broadcast_to(program.upper, len(program.cost)) > 0
        self._first_cut = len(self._row_scale)
        self._idle = np.zeros(0, np.int64)
        self.work = 0

    def allow(self, free: Bools) -> None:
        """Fix all but these variables at 0."""
        changed = np.flatnonzero(free != self._free)
        self._highs.changeColsBounds(len(changed), changed, 0.0 * changed, 1.0 * free[changed])
        self._free = free

    def limit(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        """Set the bounds of some of the program's own rows."""
        lower, upper = lower * self._row_scale[rows], upper * self._row_scale[rows]
        changed = (lower != self._row_lower[rows]) | (upper != self._row_upper[rows])
        self._row_lower[rows], self._row_upper[rows] = lower, upper
        for row in rows[changed]:
            self._highs.changeRowBounds(int(row), self._row_lower[row], self._row_upper[row])

    def cut(self, rows: sparse.csr_array, upper: Floats) -> None:
        """Add `rows @ x <= upper`, whose largest entries are about 1."""
        lower = np.full(len(upper), -np.inf)
        self._highs.addRows(
            len(upper), lower, upper, rows.nnz, rows.indptr, rows.indices, rows.data
        )
        self._matrix = sparse.vstack([self._matrix, rows], format="csr")
        self._row_lower = np.append(self._row_lower, lower)
        self._row_upper = np.append(self._row_upper, upper)
        self._idle = np.append(self._idle, np.zeros(len(upper), np.int64))

    def drop_cuts(self, idle_solves: int) -> None:
        """Remove the cuts that have been slack for so many solves."""
        gone = self._first_cut + np.flatnonzero(self._idle >= idle_solves)
        if len(gone):
            self._highs.deleteRows(len(gone), gone)
            kept = np.delete(np.arange(len(self._row_upper)), gone)
            self._matrix, self._idle = self._matrix[kept], self._idle[self._idle < idle_solves]
            self._row_lower, self._row_upper = self._row_lower[kept], self._row_upper[kept]

    def warm_up(self, row: int, price: float, deadline: float) -> None:
        """Find a basis near the optimum, from a guess at the dual of a row that binds.

        Where most variables cost nothing, the dual simplex wanders among ties, and a row over all
        of them makes each step slow. So the row goes into the objective at that price, which is
        corrected until the row is nearly met.
        """
        highs, columns, upper = self._highs, np.arange(len(self._cost)), self._row_upper[row]
        entries = self._matrix[[row]].toarray()[0]
        price *= self._cost_scale / self._row_scale[row]
        too_low, too_high = 0.0, math.inf
        highs.changeRowBounds(row, -np.inf, np.inf)
        for _ in range(_PRICES):
            highs.changeColsCost(len(columns), columns, self._cost + price * entries)
            if self._run(math.inf, deadline) != _Status.kOptimal:
                break
            used = float(entries @ highs.getSolution().col_value)
            if abs(used - upper) <= _NEARLY_MET:
                break
            too_low, too_high = (price, too_high) if used > upper else (too_low, price)
            price *= min(max(used / upper, 0.7), 1.4) ** 3 if upper else 2
            if not too_low < price < too_high:
                price = math.sqrt(too_low * too_high)
        highs.changeRowBounds(row, upper, upper)
        self._run(math.inf, deadline)
        highs.changeRowBounds(row, self._row_lower[row], upper)
        highs.changeColsCost(len(columns), columns, self._cost)

    def solve(self, cutoff: float, deadline: float) -> Vertex:
        """Find the optimum, or stop at a bound above `cutoff`."""
        vertex = self._vertex(self._run(cutoff, deadline))
        if vertex.x is None and vertex.bound <= cutoff and time.monotonic() < deadline:
            # HiGHS stopped at a bound that its duals do not bear out, or it lost its way.
            if self._highs.getModelStatus() != _Status.kObjectiveBound:
                self._highs.clearSolver()
            vertex = self._vertex(self._run(math.inf, deadline))
        return vertex

    def _vertex(self, status: object) -> Vertex:
        solution = self._highs.getSolution()
        if status == _Status.kInfeasible or not solution.dual_valid:
            bound = math.inf if status == _Status.kInfeasible else -math.inf
            return Vertex(None, bound, np.zeros(len(self._cost)))
        dual = np.array(solution.row_dual)
        side = np.where(dual > 0, self._row_lower, self._row_upper)
        dual[np.isinf(side)] = side[np.isinf(side)] = 0
        reduced = self._cost - self._matrix.T @ dual
        bound = float(dual @ side + np.minimum(reduced, 0) @ self._free) / self._cost_scale
        x = None
        if status == _Status.kOptimal:
            x = np.clip(solution.col_value, 0, self._free)
            slack = (self._row_upper - solution.row_value)[self._first_cut :] > 1e-6
            self._idle = (self._idle + 1) * slack
        return Vertex(x, bound, reduced / self._cost_scale)

    def _run(self, cutoff: float, deadline: float) -> object:
        highs = self._highs
        highs.setOptionValue("objective_bound", cutoff * self._cost_scale)
        highs.setOptionValue("time_limit", highs.getRunTime() + max(deadline - time.monotonic(), 0))
        iterations = 0
        if brief := self._matrix.nnz < _BRIEF_ENTRIES:
            highs.setOptionValue("simplex_iteration_limit", _BRIEF_ITERATIONS)
            highs.run()
            iterations = max(highs.getInfo().simplex_iteration_count, 0)
        if not brief or highs.getModelStatus() == _Status.kIterationLimit:
            highs.setOptionValue("simplex_iteration_limit", _UNLIMITED)
            run(highs, lambda *_: None)
            iterations += max(highs.getInfo().simplex_iteration_count, 0)
        # Small programs and short solves have their overhead.
        self.work += (iterations + 10) * (self._matrix.nnz + 20_000)
        return highs.getModelStatus()
