"""Judges panels that the user placed, with the same results as a plan."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from irsgeo.arrays import Ints
from irsgeo.errors import InputError
from irsgeo.geometry.sites import Points, panel_width_m
from irsgeo.geometry.snapping import snap_to_walls
from irsgeo.inputs import Source, read_inputs, read_panels
from irsgeo.notices import Notice, amount, counted
from irsgeo.planning.assess.assessment import assess
from irsgeo.planning.assess.simulation import with_simulation
from irsgeo.planning.explain.assembly import assemble
from irsgeo.planning.paths.survey import Survey, survey
from irsgeo.planning.plan import Plan
from irsgeo.planning.problem.selection import limits_of
from irsgeo.planning.scene.mounting import SNAP_M, by_position, overlaps, refuse_overlaps
from irsgeo.planning.scene.scene import Scene
from irsgeo.planning.scene.sites import Panels
from irsgeo.progress import Progress, silent
from irsgeo.report.basemap import check_basemap
from irsgeo.results import SolverReport
from irsgeo.scenario.choice import BudgetSettings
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
    placed, placing = _place(by_position(points), surveyed)

    # A plan's own file repeats the existing panels, perhaps moved.
    known = surveyed.existing
    repeated = np.isin(known.id, placed.id[placed.existing])
    repeated[overlaps(known, placed[placed.existing])[0]] = True
    known = known[~repeated]
    ids = np.where(np.isin(known.id, placed.id), known.id + " (existing)", known.id)
    everything = placed.join(replace(known, id=ids))
    refuse_overlaps(everything)
    breaches = _breaches(everything, scenario.budget, scenario.sites.max_per_facade)

    built = assess(surveyed, everything, scenario.sites, scenario.radio)
    solver = SolverReport("evaluate", "feasible", None, 0.0, {"within_limits": not breaches})
    plan = assemble(surveyed, scenario, built, solver, [*notices, *placing, *breaches])
    return Plan(**vars(with_simulation(plan, surveyed, built, progress) if simulate else plan))


def _place(given: pd.DataFrame, surveyed: Survey) -> tuple[Panels, list[Notice]]:
    """Put each panel on its site or wall, and price it."""
    site = _site_under(given, surveyed)
    on_site, rest = given[site >= 0], given[site < 0]
    # On a site, a panel keeps the site's own position and prices, and so its plan's very numbers.
    kept = surveyed.mounting.rules.panels(
        surveyed.sites[site[site >= 0]],
        on_site["id"].to_numpy(object),
        on_site["elements"].to_numpy(np.int64),
        on_site["existing"].to_numpy(bool),
    )
    mounted, notices = surveyed.mounting.panels(rest, "Panels")
    if len(surveyed.scene.buildings):
        off_wall = (mounted.facade < 0) & ~mounted.existing
        if surveyed.inputs.sites is not None:
            off_wall[_within(mounted, Points.of(surveyed.inputs.sites))[0]] = False
        _refuse_off_wall(mounted[off_wall], surveyed.scene)
    return kept.join(mounted), notices


def _site_under(given: pd.DataFrame, surveyed: Survey) -> Ints:
    """Return the site that each panel stands on, fits and faces along with, or -1."""
    points = Points.of(given)
    point, site = _within(points, surveyed.sites)
    sites = surveyed.sites[site]
    turn_deg = given["azimuth_deg"].to_numpy()[point] - surveyed.scene.azimuth_deg(sites)
    width_m = panel_width_m(given["elements"].to_numpy(float), surveyed.mounting.rules.pitch_m)
    same = (
        (np.abs(points.height_m[point] - sites.height_m) < _SAME_PLACE_M)
        & (width_m[point] <= sites.room_m + 1e-6)
        & ~(np.abs((turn_deg + 180) % 360 - 180) > 1)
    )
    found = np.full(len(points), -1)
    found[point[same]] = site[same]
    return found


def _within(here: Points, there: Points) -> tuple[Ints, Ints]:
    one, other = shapely.STRtree(there.points).query(here.points, "dwithin", distance=_SAME_PLACE_M)
    return one, other


def _refuse_off_wall(panels: Panels, scene: Scene) -> None:
    if len(panels) == 0:
        return
    nearest = snap_to_walls(scene.city, panels[:1], panels.width_m[:1], SNAP_M)[:1]
    if len(nearest) == 0:
        cause = f"there is none within {SNAP_M:g} m. Move it onto a facade"
    else:
        building, facade = nearest.spots.building, nearest.spots.facade[0]
        roof_m, floor_m = scene.city.height_m[building[0]], nearest.floor_m[0]
        wall = (
            "is hidden by a neighbour"
            if floor_m >= roof_m
            else f"is {scene.city.facades.length_m[facade]:.3g} m long, and bare from "
            f"{floor_m:.3g} to {roof_m:.3g} m up"
        )
        cause = (
            f"it is {panels.width_m[0]:.2f} m wide and {panels.height_m[0]:g} m up, and the "
            f"nearest wall, on {scene.labels(building)[0]}, {wall}. Move it, or change its height_m"
        )
    others = panels.id[1:].tolist()
    more = f" {len(others)} more are on none: {', '.join(others[:5])}." if others else ""
    raise InputError(f"Panel {panels.id[0]} is on no wall: {cause}.{more}")


def _breaches(panels: Panels, budget: BudgetSettings, max_per_facade: int) -> list[Notice]:
    new = panels[~panels.existing]
    off_size = (new.elements < new.min_elements) | (new.elements > new.max_elements)
    forbidden = ~new.allowed | (new.exclusion != "")
    notices = [
        *counted("size_breach", "Panels outside the allowed sizes", new.id[off_size], "warning"),
        *counted("site_breach", "Panels where none is allowed", new.id[forbidden], "warning"),
    ]
    elements, cost = int(new.elements.sum()), float(new.cost.sum())
    if not limits_of(budget).allow(len(new), elements, cost):
        limits = ", ".join(f"{name} = {amount(at)}" for name, at in budget if at is not None)
        spent = f"{len(new)} new panels of {elements:,} elements cost {amount(cost)}"
        notices.append(Notice("budget_breach", f"Over budget ({limits}): {spent}.", "warning"))
    crowded = new.id[panels.count_on(new.facade) > max_per_facade]
    what = "Panels on a facade that has more than sites.max_per_facade"
    return notices + counted("facade_breach", what, crowded, "warning")
