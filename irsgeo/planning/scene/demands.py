"""Places the terminals in the city, and sets aside the links that no panel can or need serve."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from irsgeo.arrays import Bools, Floats, Ints
from irsgeo.geometry.rays import trace
from irsgeo.geometry.snapping import WALL_MOUNTED_M, step_outside
from irsgeo.inputs.records import Inputs
from irsgeo.notices import Notice, counted
from irsgeo.planning.scene.scene import Ground
from irsgeo.scenario import Scenario

XYZ = ["x_m", "y_m", "height_m"]
_LEAST_COVER_M = 300.0
# A line drawn exactly along a wall is blocked, however a projection rounds it.
_GRAZE_M = 1e-5


@dataclass(frozen=True)
class Network:
    """The terminals and links, with the links in order of position.

    Attributes:
        terminals: `Inputs.terminals`, moved out of walls, with each one's `status` and `reason`.
        links: `Inputs.links` with every target filled in; `a_end` and `b_end`, rows of
            `terminals`; `blocker`, the first building in the way or -1; `assumed_height`; and a
            `status` and `reason`, which are empty for the links that are to be planned.
    """

    terminals: pd.DataFrame
    links: pd.DataFrame
    notices: tuple[Notice, ...]

    @property
    def planned(self) -> Ints:
        """The links that need a panel."""
        return np.flatnonzero(self.links["status"] == "")

    @property
    def log_target(self) -> Floats:
        """The natural logarithm of each link's target outage."""
        return np.asarray(np.log(self.links["target_outage"].to_numpy(float)))

    def end(self, which: str) -> Ints:
        """Return each link's terminal `a` or `b`, as a row of `terminals`."""
        return np.asarray(self.links[f"{which}_end"], dtype=np.int64)

    def end_m(self, which: str) -> Floats:
        """Return x, y and height of each link's terminal `a` or `b`."""
        return np.asarray(self.terminals[XYZ], dtype=float)[self.end(which)]


def cover_m(scenario: Scenario) -> float:
    """Return how far a terminal may be from every building and still be inside the data."""
    return max(_LEAST_COVER_M, scenario.sites.max_distance_m)


def place_network(inputs: Inputs, ground: Ground, scenario: Scenario) -> Network:
    """Find which terminals are usable, and which links are blocked."""
    terminals, notices = _place_terminals(inputs.terminals, ground, cover_m(scenario))
    a_end, b_end = inputs.link_ends().T
    links = inputs.links.assign(
        a_end=a_end,
        b_end=b_end,
        target_outage=inputs.links["target_outage"].fillna(scenario.solve.target_outage),
    )
    links = _by_position(links, terminals)
    a, b = (terminals.iloc[links[end]].reset_index(drop=True) for end in ("a_end", "b_end"))
    worse = a.where(a["status"] != "", b, axis=0)
    usable = np.flatnonzero(worse["status"] == "")

    a_m, b_m = a[XYZ].to_numpy(float)[usable], b[XYZ].to_numpy(float)[usable]
    line = trace(ground.city, a_m, b_m, _GRAZE_M)
    blocker = np.full(len(links), -1)
    blocker[usable] = line.blocker
    # With no buildings nothing is known of the direct line, and the paper takes it as blocked.
    may_be_direct = len(ground.buildings) > 0 and not scenario.solve.plan_direct_links
    is_direct = (line.blocker < 0) & may_be_direct
    assumed = ground.has_default_height(worse["holder"].to_numpy(np.int64))
    assumed[usable] = is_direct & line.any_crossing(ground.has_default_height(line.building))

    links = links.assign(
        status=worse["status"], reason=worse["reason"], blocker=blocker, assumed_height=assumed
    )
    links.loc[usable[is_direct], ["status", "reason"]] = (
        "direct",
        "The terminals see each other, so no panel is needed.",
    )
    return Network(terminals, links, (*notices, *_doubts(terminals, links, ground)))


def _doubts(terminals: pd.DataFrame, links: pd.DataFrame, ground: Ground) -> list[Notice]:
    """Warn of what would make a plan look fine and mean nothing."""
    notices = counted(
        "loose_target",
        "Links whose target_outage is above 0.5, as an availability would be (99.999% is 1e-5)",
        sorted(links["id"][links["target_outage"] > 0.5]),
        "warning",
    )
    outside = terminals[terminals["status"] == "outside_data"]
    what = "Terminals far from every building"
    if len(outside) == len(terminals):
        what = (
            f"The buildings lie around longitude {ground.frame.lon_deg:g}, latitude "
            f"{ground.frame.lat_deg:g}, and the terminals around {outside['lon'].median():.3f}, "
            f"{outside['lat'].median():.3f}. Check buildings.crs and terminals.crs. {what}"
        )
    notices += counted("outside_data", what, sorted(outside["id"]), "warning")
    if len(ground.buildings) == 0:
        message = "With no buildings, every hop is taken as clear and every direct line as blocked."
        notices.append(Notice("no_buildings", message, "warning"))
    return notices


def _by_position(links: pd.DataFrame, terminals: pd.DataFrame) -> pd.DataFrame:
    # Ids may be made up from a file's order, so they only break ties.
    place = terminals.groupby(["lon", "lat", "height_m"]).ngroup().to_numpy()
    a, b = place[links["a_end"]], place[links["b_end"]]
    keyed = links.assign(low=np.minimum(a, b), high=np.maximum(a, b))
    order = keyed.sort_values(["low", "high", "weight", "target_outage", "id"]).index
    return links.loc[order].reset_index(drop=True)


def _place_terminals(
    terminals: pd.DataFrame, ground: Ground, cover_m: float
) -> tuple[pd.DataFrame, list[Notice]]:
    terminals = terminals.assign(holder=-1, status="", reason="")
    x_m, y_m, height_m = terminals[XYZ].to_numpy(float).T
    covered = _is_covered(ground, x_m, y_m, cover_m)
    terminals.loc[~covered, "status"] = "outside_data"
    terminals.loc[~covered, "reason"] = [
        f"Terminal {name} is more than {cover_m:,.0f} m from every building, so the data cannot "
        "tell what it sees. Check its coordinates, or add the buildings around it."
        for name in terminals["id"][~covered]
    ]

    inside = np.flatnonzero(covered)
    new_x_m, new_y_m, holder = step_outside(ground.city, x_m[inside], y_m[inside], height_m[inside])
    is_moved = (new_x_m != x_m[inside]) | (new_y_m != y_m[inside])
    moved_to_m = new_x_m[is_moved], new_y_m[is_moved]
    terminals.loc[inside[is_moved], ["x_m", "y_m", "lon", "lat"]] = np.column_stack(
        (*moved_to_m, *ground.frame.to_lonlat(*moved_to_m))
    )
    held, holder = inside[holder >= 0], holder[holder >= 0]
    terminals.loc[held, "holder"] = holder
    terminals.loc[held, "status"] = "terminal_indoors"
    terminals.loc[held, "reason"] = _indoor_reasons(terminals.iloc[held], holder, ground)
    return terminals, counted(
        "wall_mounted",
        f"Wall-mounted terminals, up to {WALL_MOUNTED_M} m inside a wall, moved outside",
        sorted(terminals["id"].iloc[inside[is_moved]]),
    )


def _is_covered(ground: Ground, x_m: Floats, y_m: Floats, cover_m: float) -> Bools:
    covered = np.isfinite(x_m)
    if len(ground.buildings) and covered.any():
        points = shapely.points(x_m[covered], y_m[covered])
        found, distance_m = ground.city.tree.query_nearest(
            points, return_distance=True, all_matches=False
        )
        covered[np.flatnonzero(covered)[found[0]]] = distance_m <= cover_m
    return covered


def _indoor_reasons(terminals: pd.DataFrame, holder: Ints, ground: Ground) -> list[str]:
    city = ground.city
    is_under = ~city.has_walls[holder] | (terminals["height_m"] < city.min_height_m[holder])
    return [
        f"Terminal {name}, {height_m:g} m up, is {'under' if under else 'inside'} {label}, whose "
        f"roof is at {roof_m:.3g} m{' by default' if assumed else ''}. Move it into the open, or "
        "give it a height_m above the roof."
        for name, height_m, under, label, roof_m, assumed in zip(
            terminals["id"],
            terminals["height_m"],
            is_under,
            ground.labels(holder),
            city.height_m[holder],
            ground.has_default_height(holder),
            strict=True,
        )
    ]
