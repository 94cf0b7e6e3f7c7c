"""The main job: from a scenario to a `Plan`."""

import os
import time
from collections.abc import Sequence
from typing import TypeAlias

from irsgeo.errors import Interrupted
from irsgeo.inputs import Source, read_inputs
from irsgeo.inputs.records import Inputs
from irsgeo.notices import Notice
from irsgeo.optimize.choice import Choice
from irsgeo.planning.assess.assessment import Assessment, assess
from irsgeo.planning.explain.assembly import assemble
from irsgeo.planning.paths.start import survey
from irsgeo.planning.paths.survey import Survey
from irsgeo.planning.plan import Plan
from irsgeo.planning.problem.selection import check_objective, choose, chosen_panels, demand_count
from irsgeo.progress import Progress, silent
from irsgeo.report.basemap import check_basemap
from irsgeo.results import SolverReport
from irsgeo.scenario import Scenario
from irsgeo.scenario.loading import ScenarioLike, as_scenario, with_overrides

Rasters: TypeAlias = str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | None


def plan(
    scenario: ScenarioLike = None,
    *,
    buildings: Source | None = None,
    terminals: Source | None = None,
    links: Source | None = None,
    hubs: Source | None = None,
    area: Source | None = None,
    terrain: Rasters = None,
    trees: Source | None = None,
    progress: Progress = silent,
) -> Plan:
    """Choose the facades, heights and sizes of panels.

    Args:
        scenario: The settings, or the path of a scenario file; by default, the defaults.
        buildings: A file or GeoDataFrame, in place of the scenario's `buildings.path`.
        terminals: A file or GeoDataFrame, in place of `terminals.path`.
        links: A file or DataFrame of pairs `a`, `b`, in place of `terminals.links`.
        hubs: A file or GeoDataFrame, in place of `hubs.path`.
        area: A file or GeoDataFrame, in place of `area.path`.
        terrain: A raster, a folder or a list of them, in place of `terrain.path`.
        trees: A file or GeoDataFrame, in place of `trees.path`.
        progress: Called with a step's name, the work done, and the work in all (0 if unknown).

    Raises:
        InputError: A file or a setting is wrong. A link that cannot be served is no error.
        KeyboardInterrupt: On Ctrl-C. Once the solver has a plan, that is its attribute `best`.
    """
    scenario, inputs = read_scenario(
        scenario,
        terrain,
        progress,
        buildings=buildings,
        terminals=terminals,
        links=links,
        hubs=hubs,
        area=area,
        trees=trees,
    )
    return plan_inputs(inputs, scenario, progress)


def read_scenario(
    given: ScenarioLike, terrain: Rasters, progress: Progress, **sources: Source | None
) -> tuple[Scenario, Inputs]:
    """Load the settings and read the files. Sources win over the scenario's paths."""
    scenario = as_scenario(given)
    if terrain is not None:
        scenario = with_overrides(scenario, {"terrain.path": terrain})
    check_basemap(scenario.report)
    return scenario, read_inputs(scenario, progress=progress, **sources)


def plan_inputs(inputs: Inputs, scenario: Scenario, progress: Progress = silent) -> Plan:
    """Plan from inputs that have been read."""
    check_objective(scenario, demand_count(inputs))
    surveyed, start_s = survey(inputs, scenario, progress), time.perf_counter()
    try:
        found = solve_survey(surveyed, scenario, progress)
    except Interrupted as stop:
        if isinstance(stop.best, Choice):
            stop.best = Plan(
                **vars(
                    assemble(
                        surveyed, *_judged(surveyed, scenario, stop.best, start_s), with_hints=False
                    )
                )
            )
        raise
    try:
        return Plan(**vars(assemble(surveyed, *found, progress)))
    except KeyboardInterrupt:
        # The plan is found, and only its hints are given up.
        raise Interrupted(Plan(**vars(assemble(surveyed, *found, with_hints=False)))) from None


def solve_survey(
    surveyed: Survey, scenario: Scenario, progress: Progress = silent
) -> tuple[Assessment, SolverReport, list[Notice]]:
    """Choose panels among a survey's sites, and judge them."""
    start_s = time.perf_counter()
    return _judged(
        surveyed, scenario, choose(surveyed, scenario.solve, scenario.budget, progress), start_s
    )


def _judged(
    surveyed: Survey, scenario: Scenario, choice: Choice, start_s: float
) -> tuple[Assessment, SolverReport, list[Notice]]:
    seconds = time.perf_counter() - start_s
    solver = SolverReport(
        scenario.solve.algorithm, choice.status, choice.gap, seconds, choice.details
    )
    built = assess(surveyed, chosen_panels(surveyed, choice.elements))
    return built, solver, [Notice("solver", remark, "warning") for remark in choice.remarks]
