"""The lowest outage of one link: problem (17) of Efrem and Krikidis, arXiv 2202.11602."""

from irsgeo.optimize.link.cost import fit_cost
from irsgeo.optimize.link.planner import minimize_outage
from irsgeo.optimize.link.problem import LinkProblem
from irsgeo.optimize.link.solution import Solution, solve

__all__ = ["LinkProblem", "Solution", "fit_cost", "minimize_outage", "solve"]
