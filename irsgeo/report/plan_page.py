"""The plan's page, put together from its data and the files in assets/."""

from irsgeo.report.offline_page import OfflineMap, asset
from irsgeo.report.page_data import page_data
from irsgeo.report.script_linker import link_modules
from irsgeo.results import PlanResult

STYLES = ("base", "map_controls", "layout", "totals", "lists", "detail", "drawings", "profile")
PAPER_STYLES = ("print", "document")


def build_map(plan: PlanResult) -> OfflineMap:
    """Return the plan as a folium map."""
    return OfflineMap(
        title=f"{plan.scenario.name} · reflecting panel plan",
        body=asset("plan.html"),
        styles=[asset(f"{name}.css") for name in STYLES + PAPER_STYLES],
        script=link_modules("report/assets/main.js"),
        data=page_data(plan),
    )
