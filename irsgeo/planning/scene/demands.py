"""Demands: what a plan is asked to serve. Each is one row of the optimiser's matrix."""

from dataclasses import dataclass

import numpy as np

from irsgeo.arrays import Bools, Floats, Ints, Objects, Rows
from irsgeo.geometry.rays import trace
from irsgeo.inputs.records import Inputs
from irsgeo.notices import Notice, counted
from irsgeo.planning.scene.scene import Scene
from irsgeo.planning.scene.terminals import Terminals, outside_notices
from irsgeo.scenario.choice import SolveSettings

# A line drawn exactly along a wall is blocked, however a projection rounds it.
_GRAZE_M = 1e-5


@dataclass(frozen=True)
class Demands(Rows):
    """The links, in order of position.

    Attributes:
        a: With `b`, its two terminals.
        blocker: The first building in the way, or -1.
        status: With `reason`, empty for those that are to be planned.
    """

    id: Objects
    a: Ints
    b: Ints
    weight: Floats
    target_outage: Floats
    blocker: Ints
    assumed_height: Bools
    status: Objects
    reason: Objects

    @property
    def planned(self) -> Ints:
        """Those that need a panel."""
        return np.flatnonzero(self.status == "")

    @property
    def log_target(self) -> Floats:
        """The natural logarithm of each one's target outage."""
        return np.log(self.target_outage)


def list_demands(
    inputs: Inputs, terminals: Terminals, scene: Scene, solve: SolveSettings
) -> tuple[Demands, list[Notice]]:
    """Find which links are usable, and which of those are blocked."""
    ids, weight = inputs.links["id"].to_numpy(object), inputs.links["weight"].to_numpy(float)
    target = inputs.links["target_outage"].fillna(solve.target_outage).to_numpy(float)
    a, b = inputs.link_ends().T
    # Ids may be made up from a file's order, so they only break ties.
    position = np.column_stack((terminals.lon, terminals.lat, terminals.height_m))
    place = np.unique(position, axis=0, return_inverse=True)[1]
    order = np.lexsort((ids, target, weight, *np.sort([place[a], place[b]], axis=0)[::-1]))
    ids, a, b, weight, target = (column[order] for column in (ids, a, b, weight, target))

    worse = terminals[np.where(terminals.status[a] != "", a, b)]
    usable = np.flatnonzero(worse.status == "")
    line = trace(scene.city, terminals.xyz_m[a[usable]], terminals.xyz_m[b[usable]], _GRAZE_M)
    blocker = np.full(len(ids), -1)
    blocker[usable] = line.blocker
    # With no buildings nothing is known of the direct line, and the paper takes it as blocked.
    is_direct = (line.blocker < 0) & (len(scene.buildings) > 0 and not solve.plan_direct_links)
    assumed = scene.has_default_height(worse.holder)
    assumed[usable] = is_direct & line.any_crossing(scene.has_default_height(line.building))
    worse.status[usable[is_direct]] = "direct"
    worse.reason[usable[is_direct]] = "The terminals see each other, so no panel is needed."

    what = "Links whose target_outage is above 0.5, as an availability would be (99.999% is 1e-5)"
    return Demands(ids, a, b, weight, target, blocker, assumed, worse.status, worse.reason), [
        *counted("loose_target", what, sorted(ids[target > 0.5]), "warning"),
        *outside_notices(terminals, scene),
    ]
