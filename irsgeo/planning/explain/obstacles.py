"""Sentences on what a path loses, and on what stands in a straight line's way."""

import numpy as np

from irsgeo.arrays import Ints
from irsgeo.geometry.rays import depth_in_ground_m
from irsgeo.planning.paths.path import Paths
from irsgeo.planning.paths.survey import Survey
from irsgeo.planning.paths.tracer import Tracer

# Smaller losses are in the budget, but not worth a sentence.
_WORTH_SAYING_DB = 0.5


def decibels(value: float) -> str:
    """Write a shortfall, which is never nothing."""
    return f"{value:.1f} dB" if value >= 0.1 else f"{max(value, 0.01):.2f} dB"


def losses_on_the_way(tracer: Tracer, paths: Paths) -> list[str]:
    """Say, in a sentence or none, what each traced path loses to trees, edges and the air."""
    budget = tracer.budget(paths).columns()
    sentences = []
    for row, foliage_m in enumerate(paths.met.foliage_m.tolist()):
        where = {
            "foliage_loss_db": f"in {foliage_m:.3g} m of trees",
            "edge_loss_db": "at edges that it grazes",
            "gas_loss_db": "in the air",
            "rain_loss_db": "in rain",
        }
        lost = [
            f"{budget[term][row]:.1f} dB {place}"
            for term, place in where.items()
            if budget[term][row] >= _WORTH_SAYING_DB
        ]
        sentences.append(f" It loses {' and '.join(lost)}." * bool(lost))
    return sentences


def line_faults(survey: Survey, wanted: Ints, a: Ints) -> dict[int, str]:
    """Say why the straight line fails, where that is not simply a building."""
    tracer, demands = survey.tracer, survey.demands
    weak = survey.lines[np.isin(survey.lines.demand, wanted)]
    short_db = tracer.needed_db(demands)[weak.demand] - tracer.budget(weak).sinr_db
    faults = {
        demand: f"Its line is clear, but {decibels(by_db)} too weak.{losses} "
        for demand, by_db, losses in zip(
            weak.demand.tolist(), short_db, losses_on_the_way(tracer, weak), strict=True
        )
        if by_db > 0
    }
    rest = np.setdiff1d(wanted, weak.demand)
    rest = rest[survey.terminals.status[a[rest]] == ""]
    lines = tracer.trace(tracer.lines(rest, a[rest], demands.b[rest]))
    depth_m, at = depth_in_ground_m(survey.scene.city, lines.points_m[:, 0], lines.points_m[:, 1])
    for row in np.flatnonzero(depth_m > 0):
        faults[int(rest[row])] = (
            f"A hill rises {depth_m[row]:.3g} m above its line, "
            f"{at[row] * lines.length_m[row]:,.0f} m "
            f"from {survey.terminals.id[lines.a[row]]}. "
        )
    for row in np.flatnonzero(lines.met.is_clear & ~tracer.is_usable(lines)):
        faults[int(rest[row])] = (
            f"Its line clears an obstacle by only {lines.met.clearance_m[row]:.2f} m, under the "
            f"{tracer.scenario.sites.min_clearance_m:g} m asked for. "
        )
    return faults
