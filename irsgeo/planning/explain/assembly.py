"""Makes a `Plan` of a survey and a set of panels."""

from collections.abc import Iterable

import pandas as pd

from irsgeo.notices import Notice, counted
from irsgeo.planning.assess.assessment import Assessment
from irsgeo.planning.explain import tables
from irsgeo.planning.explain.ranking import rank_paths
from irsgeo.planning.explain.reasons import Evidence, diagnose
from irsgeo.planning.paths.survey import Survey
from irsgeo.results import Backdrop, PlanResult, SolverReport, Summary
from irsgeo.scenario import Scenario
from irsgeo.scenario.choice import PanelSettings


def assemble(
    survey: Survey,
    scenario: Scenario,
    built: Assessment,
    solver: SolverReport,
    notices: Iterable[Notice],
) -> PlanResult:
    """Explain every link, and put the results in the user's terms."""
    ranked = rank_paths(survey, scenario.radio)
    facts = Evidence(survey, scenario, built, ranked, solver)
    links = tables.link_table(survey, built, diagnose(facts))
    panels = tables.panel_table(survey, built)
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
            *_placeholders(scenario.panels),
        ),
        panels=panels,
        links=links,
        paths=tables.path_table(survey, built, scenario.radio),
        sites=tables.site_table(survey, scenario.panels.cost_per_height_m),
        _backdrop=Backdrop(
            frame=survey.scene.frame,
            buildings=survey.scene.buildings,
            exclusions=survey.inputs.exclusions,
            facades=tables.facade_table(survey, built),
            alternatives=tables.alternative_table(survey, ranked, scenario.radio),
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


def _placeholders(panels: PanelSettings) -> list[Notice]:
    prices = {"fixed_cost", "cost_per_element", "cost_per_height_m"}
    if panels.model_dump(include=prices) != PanelSettings().model_dump(include=prices):
        return []
    return [Notice("placeholder_costs", "The prices in [panels] are placeholders, in no currency.")]
