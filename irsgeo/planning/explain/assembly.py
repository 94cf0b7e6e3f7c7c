"""Makes a `Plan` of a survey and a set of panels."""

from collections.abc import Iterable

import pandas as pd

from irsgeo.notices import Notice, counted
from irsgeo.planning.assess.assessment import Coverage
from irsgeo.planning.explain import tables
from irsgeo.planning.explain.ranking import best_per_facade, prospects
from irsgeo.planning.explain.reasons import Case, verdicts
from irsgeo.planning.paths.survey import Survey
from irsgeo.results import Backdrop, PlanResult, SolverReport, Summary
from irsgeo.scenario import Scenario
from irsgeo.scenario.choice import PanelSettings


def assemble(
    survey: Survey,
    scenario: Scenario,
    coverage: Coverage,
    solver: SolverReport,
    notices: Iterable[Notice],
) -> PlanResult:
    """Explain every link, and put the results in the user's terms."""
    possible = prospects(survey, scenario)
    case = Case(survey, scenario, coverage, possible, solver)
    links = tables.link_table(survey, coverage, verdicts(case))
    panels = tables.panel_table(survey, coverage)
    return PlanResult(
        scenario=scenario,
        summary=Summary(
            links=len(links),
            served=int((links["status"] == "served").sum()),
            direct=int((links["status"] == "direct").sum()),
            panels=len(panels),
            existing=int(panels["existing"].sum()),
            elements=int(panels["elements"].sum()),
            cost=float(panels["cost"].sum()),
        ),
        solver=solver,
        notices=(
            *survey.notices,
            *notices,
            *_assumed_heights(panels, links),
            *_placeholders(scenario),
        ),
        panels=panels,
        links=links,
        paths=tables.path_table(survey, coverage, scenario),
        sites=tables.site_table(survey, scenario),
        _backdrop=Backdrop(
            frame=survey.ground.frame,
            buildings=survey.ground.buildings,
            exclusions=survey.inputs.exclusions,
            facades=tables.facade_table(survey, coverage),
            alternatives=tables.alternative_table(
                survey, best_per_facade(possible, survey, scenario)
            ),
            credit=survey.inputs.credit,
            files=survey.inputs.files,
        ),
    )


def _assumed_heights(panels: pd.DataFrame, links: pd.DataFrame) -> list[Notice]:
    return [
        *counted(
            "panel_assumed_height",
            "Panels on a building of default height, to check on site",
            panels["id"][panels["assumed_height"]],
            "warning",
        ),
        *counted(
            "link_assumed_height",
            "Links whose result rests on a default height",
            links["id"][links["assumed_height"]],
            "warning",
        ),
    ]


def _placeholders(scenario: Scenario) -> list[Notice]:
    prices = {"fixed_cost", "cost_per_element", "cost_per_height_m"}
    if scenario.panels.model_dump(include=prices) != PanelSettings().model_dump(include=prices):
        return []
    return [Notice("placeholder_costs", "The prices in [panels] are placeholders, in no currency.")]
