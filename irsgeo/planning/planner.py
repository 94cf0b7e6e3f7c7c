"""The main job: from a scenario to a `Plan`."""

import time

from irsgeo.inputs import Source, read_inputs
from irsgeo.inputs.records import Inputs
from irsgeo.notices import Notice
from irsgeo.planning.assess.assessment import Assessment, assess
from irsgeo.planning.explain.assembly import assemble
from irsgeo.planning.paths.survey import Survey, survey
from irsgeo.planning.plan import Plan
from irsgeo.planning.problem.selection import check_objective, choose, chosen_panels
from irsgeo.progress import Progress, silent
from irsgeo.report.basemap import check_basemap
from irsgeo.results import SolverReport
from irsgeo.scenario import Scenario
from irsgeo.scenario.loading import ScenarioLike, as_scenario


def plan(
    scenario: ScenarioLike = None,
    *,
    buildings: Source | None = None,
    terminals: Source | None = None,
    links: Source | None = None,
    progress: Progress = silent,
) -> Plan:
    """Choose the facades, heights and sizes of panels.

    Args:
        scenario: The settings, or the path of a scenario file; by default, the defaults.
        buildings: A file or GeoDataFrame, in place of the scenario's `buildings.path`.
        terminals: A file or GeoDataFrame, in place of `terminals.path`.
        links: A file or DataFrame of pairs `a`, `b`, in place of `terminals.links`.
        progress: Called with a step's name, the work done, and the work in all (0 if unknown).

    Raises:
        InputError: A file or a setting is wrong. A link that cannot be served is no error.
    """
    scenario = as_scenario(scenario)
    check_basemap(scenario.report)
    inputs = read_inputs(
        scenario, buildings=buildings, terminals=terminals, links=links, progress=progress
    )
    return plan_inputs(inputs, scenario, progress)


def plan_inputs(inputs: Inputs, scenario: Scenario, progress: Progress = silent) -> Plan:
    """Plan from inputs that have been read."""
    check_objective(scenario, len(inputs.links))
    surveyed = survey(inputs, scenario, progress)
    built, solver, notices = solve_survey(surveyed, scenario, progress)
    progress("Explaining the links", 0, 0)
    return Plan(**vars(assemble(surveyed, scenario, built, solver, notices)))


def solve_survey(
    surveyed: Survey, scenario: Scenario, progress: Progress = silent
) -> tuple[Assessment, SolverReport, list[Notice]]:
    """Choose panels among a survey's sites, and judge them."""
    start = time.perf_counter()
    choice = choose(surveyed, scenario, progress)
    seconds = time.perf_counter() - start
    solver = SolverReport(
        scenario.solve.algorithm, choice.status, choice.gap, seconds, choice.details
    )
    built = assess(
        surveyed, chosen_panels(surveyed, choice.elements), scenario.sites, scenario.radio
    )
    return built, solver, [Notice("solver", remark, "warning") for remark in choice.remarks]
