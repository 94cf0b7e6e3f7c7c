"""The plan's page, put together from its data and the files in assets/."""

from irsgeo.planning.result import Plan
from irsgeo.report.offline_page import OfflineMap, asset
from irsgeo.report.page_data import page_data

STYLES = ("base.css",)
SCRIPTS = ("main.js",)


def build_map(plan: Plan) -> OfflineMap:
    """Return the plan as a folium map."""
    return OfflineMap(
        title=f"{plan.scenario.name} · reflecting panel plan",
        body=asset("plan.html"),
        styles=[asset(name) for name in STYLES],
        scripts=[asset(name) for name in SCRIPTS],
        data=page_data(plan),
    )
