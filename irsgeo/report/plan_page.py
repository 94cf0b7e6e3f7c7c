"""The plan's page, put together from its data and the files in assets/."""

from irsgeo.report.offline_page import OfflineMap, asset
from irsgeo.report.page_data import page_data
from irsgeo.results import PlanResult

STYLES = ("base", "map_controls", "layout", "totals", "lists", "detail", "print")
# They share one scope, so each comes after those whose values it reads as it loads.
SCRIPTS = (
    *("dom", "format", "theme", "unpack", "model", "scenes"),
    *("canvas_layer", "symbols", "labels", "footprint_layer", "plan_layer"),
    *("picking", "camera", "legend"),
    *("totals", "rows", "lists", "link_detail", "elevation", "panel_detail"),
    *("printing", "main"),
)


def build_map(plan: PlanResult) -> OfflineMap:
    """Return the plan as a folium map."""
    return OfflineMap(
        title=f"{plan.scenario.name} · reflecting panel plan",
        body=asset("plan.html"),
        styles=[asset(f"{name}.css") for name in STYLES],
        scripts=[asset(f"{name}.js") for name in SCRIPTS],
        data=page_data(plan),
    )
