"""Judges panels that the user placed, with the same results as a plan."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from irsgeo.arrays import Bools, Ints
from irsgeo.errors import InputError
from irsgeo.geometry.sites import points_of
from irsgeo.geometry.snapping import snap_to_walls
from irsgeo.inputs import Source, read_inputs, read_panels
from irsgeo.notices import Notice, amount, counted
from irsgeo.planning.assess.assessment import cover
from irsgeo.planning.assess.simulation import with_simulation
from irsgeo.planning.explain.assembly import assemble
from irsgeo.planning.paths.survey import Survey, survey
from irsgeo.planning.plan import Plan
from irsgeo.planning.problem.selection import join_panels, limits_of
from irsgeo.planning.scene.demands import XYZ
from irsgeo.planning.scene.mounting import SNAP_M, mount, overlaps, refuse_overlaps, with_widths
from irsgeo.planning.scene.sites import with_terms
from irsgeo.progress import Progress, silent
from irsgeo.report.basemap import check_basemap
from irsgeo.results import SolverReport
from irsgeo.scenario import Scenario
from irsgeo.scenario.loading import ScenarioLike, as_scenario

# Files round a position by less than this, and nobody moves a panel by so little.
_SAME_PLACE_M = 0.02


def evaluate(
    scenario: ScenarioLike = None,
    *,
    panels: Source,
    buildings: Source | None = None,
    terminals: Source | None = None,
    links: Source | None = None,
    simulate: bool = False,
    progress: Progress = silent,
) -> Plan:
    """Snap panels to their walls, and report what they do for each link.

    A panel that breaks a limit or a permission is judged all the same, with a warning.

    Args:
        scenario: As for `plan`. Its existing panels count too.
        panels: Points with `height_m` and `elements`, such as a plan's `panels`.
        buildings: As for `plan`.
        terminals: As for `plan`.
        links: As for `plan`.
        simulate: Also draw the fading, for the links whose outage is large enough to show.
        progress: As for `plan`.

    Raises:
        InputError: A panel is on no wall or overlaps another, or a file or setting is wrong.
    """
    scenario = as_scenario(scenario)
    check_basemap(scenario.report)
    inputs = read_inputs(
        scenario, buildings=buildings, terminals=terminals, links=links, progress=progress
    )
    points, notices = read_panels(panels, scenario, inputs.frame)
    if not isinstance(panels, pd.DataFrame):
        inputs = replace(inputs, files=(*inputs.files, Path(panels)))
    surveyed = survey(inputs, scenario, progress)
    placed, placing = _place(with_widths(points, scenario), surveyed, scenario)
    breaches = _breaches(placed, scenario)

    # A plan's own file repeats the existing panels, perhaps moved.
    known = surveyed.existing
    repeated = known["id"].isin(placed["id"][placed["existing"]]).to_numpy(copy=True)
    repeated[overlaps(known, placed[placed["existing"]])[0]] = True
    known = known[~repeated]
    known = known.assign(
        id=known["id"].mask(known["id"].isin(placed["id"]), known["id"] + " (existing)")
    )
    everything = join_panels(placed, known)
    refuse_overlaps(everything)
    breaches += _crowded_facades(everything, scenario)

    coverage = cover(surveyed, everything, scenario)
    solver = SolverReport("evaluate", "feasible", None, 0.0, {"within_limits": not breaches})
    plan = assemble(surveyed, scenario, coverage, solver, [*notices, *placing, *breaches])
    return Plan(**vars(with_simulation(plan, surveyed, coverage, progress) if simulate else plan))


def _place(
    points: pd.DataFrame, surveyed: Survey, scenario: Scenario
) -> tuple[pd.DataFrame, list[Notice]]:
    """Put each panel on its site or wall, and price it."""
    points = points.sort_values([*XYZ, "id"], ignore_index=True)
    site = _site_under(points, surveyed)
    on_site = surveyed.sites.iloc[site[site >= 0]].set_axis(points.index[site >= 0])
    # On a site, a panel keeps the site's own position and terms, and so its plan's very numbers.
    kept = on_site.assign(
        site=on_site["id"], **points.loc[site >= 0, ["id", "elements", "width_m", "existing"]]
    )

    rest = points[site < 0].reset_index(drop=True)
    mounted, notices = mount(rest, surveyed.ground, surveyed.network, scenario, "Panels")
    if len(surveyed.ground.buildings):
        may_stand_free = rest["existing"].to_numpy(bool)
        if surveyed.inputs.sites is not None:
            may_stand_free = may_stand_free | _is_at(rest, surveyed.inputs.sites)
        _refuse_off_wall(rest[(mounted["facade"] < 0) & ~may_stand_free], surveyed)
    priced = with_terms(mounted, surveyed.ground, surveyed.inputs.exclusions, scenario)
    panels = join_panels(kept, priced.assign(site="", width_m=rest["width_m"]))
    cost = panels["fixed_cost"] + panels["cost_per_element"] * panels["elements"]
    existing = panels["existing"].astype(bool)
    return panels.assign(cost=cost.mask(existing, 0.0), existing=existing), notices


def _site_under(points: pd.DataFrame, surveyed: Survey) -> Ints:
    """Return the site that each panel stands on, fits and faces along with, or -1."""
    sites = surveyed.sites
    point, site = _within(points, sites)
    turn_deg = points["azimuth_deg"].to_numpy()[point] - surveyed.ground.azimuth_deg(
        sites.iloc[site]
    )
    same = (
        (
            np.abs(points["height_m"].to_numpy()[point] - sites["height_m"].to_numpy()[site])
            < _SAME_PLACE_M
        )
        & (points["width_m"].to_numpy()[point] <= sites["room_m"].to_numpy()[site] + 1e-6)
        & ~(np.abs((turn_deg + 180) % 360 - 180) > 1)
    )
    found = np.full(len(points), -1)
    found[point[same]] = site[same]
    return found


def _is_at(points: pd.DataFrame, sites: pd.DataFrame) -> Bools:
    return np.isin(np.arange(len(points)), _within(points, sites)[0])


def _within(points: pd.DataFrame, sites: pd.DataFrame) -> tuple[Ints, Ints]:
    here, there = points_of(points), points_of(sites)
    point, site = shapely.STRtree(there).query(here, "dwithin", distance=_SAME_PLACE_M)
    return point, site


def _refuse_off_wall(points: pd.DataFrame, surveyed: Survey) -> None:
    if len(points) == 0:
        return
    ground, first = surveyed.ground, points.iloc[0]
    nearest = snap_to_walls(ground.city, points.iloc[:1].reset_index(drop=True), SNAP_M)
    if len(nearest) == 0:
        cause = f"there is none within {SNAP_M:g} m. Move it onto a facade"
    else:
        building, facade = nearest["building"].to_numpy(), nearest["facade"].iat[0]
        roof_m, floor_m = ground.city.height_m[building[0]], nearest["floor_m"].iat[0]
        wall = (
            "is hidden by a neighbour"
            if floor_m >= roof_m
            else f"is {ground.city.facades.length_m[facade]:.3g} m long, and bare from "
            f"{floor_m:.3g} to {roof_m:.3g} m up"
        )
        cause = (
            f"it is {first['width_m']:.2f} m wide and {first['height_m']:g} m up, and the nearest "
            f"wall, on {ground.labels(building)[0]}, {wall}. Move it, or change its height_m"
        )
    others = points["id"].iloc[1:].tolist()
    more = f" {len(others)} more are on none: {', '.join(others[:5])}." if others else ""
    raise InputError(f"Panel {first['id']} is on no wall: {cause}.{more}")


def _breaches(panels: pd.DataFrame, scenario: Scenario) -> list[Notice]:
    new, limits = panels[~panels["existing"]], limits_of(scenario)
    off_size = ~new["elements"].between(new["min_elements"], new["max_elements"])
    forbidden = ~new["allowed"].astype(bool) | (new["exclusion"] != "")
    notices = [
        *counted("size_breach", "Panels outside the allowed sizes", new["id"][off_size], "warning"),
        *counted("site_breach", "Panels where none is allowed", new["id"][forbidden], "warning"),
    ]
    elements, cost = int(new["elements"].sum()), float(new["cost"].sum())
    if not limits.allow(len(new), elements, cost):
        budget = ", ".join(
            f"{name} = {amount(value)}" for name, value in scenario.budget if value is not None
        )
        spent = f"{len(new)} new panels of {elements:,} elements cost {amount(cost)}"
        message = f"Over budget ({budget}): {spent}."
        notices.append(Notice("budget_breach", message, "warning"))
    return notices


def _crowded_facades(panels: pd.DataFrame, scenario: Scenario) -> list[Notice]:
    sharing = panels.groupby("facade")["id"].transform("size")
    crowded = (
        (sharing > scenario.sites.max_per_facade) & (panels["facade"] >= 0) & ~panels["existing"]
    )
    what = "Panels on a facade that has more than sites.max_per_facade"
    return counted("facade_breach", what, panels["id"][crowded], "warning")
