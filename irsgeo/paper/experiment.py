"""Runs the algorithms on random scenarios, and averages what they reach."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np

from irsgeo.arrays import Floats
from irsgeo.optimize.choice import Method
from irsgeo.optimize.link.algorithms import run
from irsgeo.optimize.link.problem import as_model
from irsgeo.optimize.link.relaxation import relax
from irsgeo.paper.setting import Draw, Setting
from irsgeo.progress import Progress, silent
from irsgeo.radio.outage import log_outage

PAPER_ALGORITHMS = ("lpr", "lpr-ga", "lpr-ra", "mega", "aega")

_RUNS_AT_ONCE = 50


@dataclass(frozen=True)
class Average:
    """One algorithm at one setting, over the runs in which it found a result.

    Attributes:
        mean_outage_bound: The mean of Eq. (12), which the figures show.
        mean_objective: The mean of its natural logarithm, G.
        objective_standard_error: The standard error of that mean.
        mean_log_exact_outage: The same mean for the exact outage of the same plans. The relaxation
            has no plan, and so no such outage.
        feasible_percent: The share of runs with a result. Only `lpr-ra` can miss.
    """

    mean_outage_bound: float | None = None
    mean_objective: float | None = None
    objective_standard_error: float | None = None
    mean_log_exact_outage: float | None = None
    feasible_percent: float = 0.0

    @classmethod
    def of(cls, objective: Floats, log_exact: Floats) -> Self:
        """Average over runs. An objective of NaN is a run with no result."""
        found = ~np.isnan(objective)
        if not found.any():
            return cls()
        objective, log_exact, count = objective[found], log_exact[found], int(found.sum())
        return cls(
            float(np.exp(objective).mean()),
            float(objective.mean()),
            float(objective.std(ddof=1) / np.sqrt(count)) if count > 1 else None,
            None if np.isnan(log_exact).any() else float(log_exact.mean()),
            100 * count / len(found),
        )


Averages: TypeAlias = dict[Setting, dict[str, Average]]


def average(
    settings: Sequence[Setting],
    algorithms: Sequence[str],
    runs: int,
    seed: int,
    progress: Progress = silent,
) -> Averages:
    """Run each algorithm at each setting. All settings see the same draws."""
    results: dict[Setting, list[Floats]] = {setting: [] for setting in settings}
    sites = max(setting.sites for setting in settings)
    done, total = 0, runs * len(results)
    progress("Solving scenarios", done, total)
    for start in range(0, runs, _RUNS_AT_ONCE):
        draws = [Draw.at_random(seed, n, sites) for n in range(runs)[start : start + _RUNS_AT_ONCE]]
        for setting, batches in results.items():
            batches.append(_solve(draws, setting, algorithms))
            done += len(draws)
            progress("Solving scenarios", done, total)
    return {
        setting: {
            name: Average.of(*outcomes)
            for name, outcomes in zip(algorithms, np.dstack(batches), strict=True)
        }
        for setting, batches in results.items()
    }


def _solve(draws: Sequence[Draw], setting: Setting, algorithms: Sequence[str]) -> Floats:
    """Return, for each algorithm, the objective and the log exact outage of each draw."""
    problems = [draw.problem(setting) for draw in draws]
    models = [as_model(problem) for problem in problems]
    relaxations = relax(models)
    beta = np.array([problem.beta for problem in problems])
    u = np.array([draw.u(setting) for draw in draws])
    outcomes = np.full((len(algorithms), 2, len(draws)), np.nan)
    for name, (objective, log_exact) in zip(algorithms, outcomes, strict=True):
        if name == "lpr":
            objective[:] = (beta * [relaxed.z for relaxed in relaxations]).sum(axis=1)
            continue
        answers = [
            run(model, Method(name, seed=draw.rounding_seed), relaxed)
            for draw, model, relaxed in zip(draws, models, relaxations, strict=True)
        ]
        elements = np.array([answer.elements for answer in answers])
        objective[:] = (beta * elements).sum(axis=1)
        objective[[not answer.feasible for answer in answers]] = np.nan
        log_exact[:] = log_outage(u, elements).sum(axis=1)
    return outcomes
