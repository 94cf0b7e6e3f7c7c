"""The `serve` objective: the most links, by weight, within the limits; then the lowest cost."""

from irsgeo.optimize.serve.model import ServeProblem
from irsgeo.optimize.serve.solve import quick_plan, serve

__all__ = ["ServeProblem", "quick_plan", "serve"]
