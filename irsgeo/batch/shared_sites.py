"""Which districts compete for a place, and which panels a later one must take as existing.

A place is a facade, or a pole: own sites on no wall that stand within a panel's width.
"""

from collections import deque
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import shapely
from scipy.sparse import coo_array

from irsgeo.batch.jobs import Job, VariantCity
from irsgeo.batch.outcomes import Outcome, Panel
from irsgeo.geometry.buildings.sites import points_of

Place: TypeAlias = str | int
_BORROWED_COLUMNS = (
    *("facade", "site", "lon", "lat", "height_m", "azimuth_deg", "elements"),
    *("turn_deg", "product"),
)


class SharedSites:
    """The places that each job of one city can use.

    A job's plan depends on nothing but its own part and the final plans of its rivals. So any
    order of work that settles those first gives the same result, on any number of workers.
    """

    def __init__(self, city: VariantCity) -> None:
        self._pole = _poles(city)
        self._waiting = deque(city.jobs)
        self._entered: list[Job] = []
        self._users: dict[Place, list[int]] = {}
        self._usable: dict[Job, set[Place]] = {}
        self._rivals: dict[Job, list[Job]] = {}

    def enter(self, drafts: Mapping[Job, Outcome | None]) -> dict[Job, list[Job]]:
        """Enter the next jobs in order, as far as they are drafted or, with None, have failed.

        Returns:
            Each of them with its rivals: the earlier jobs that can use one of its places.
        """
        entered = {}
        while self._waiting and self._waiting[0] in drafts:
            job = self._waiting.popleft()
            # Existing panels only ever take sites away, so no replan goes beyond its draft's.
            places = self._usable[job] = self._places(drafts[job])
            earlier = {number for place in places for number in self._users.get(place, ())}
            entered[job] = self._rivals[job] = [self._entered[n] for n in sorted(earlier)]
            for place in places:
                self._users.setdefault(place, []).append(len(self._entered))
            self._entered.append(job)
        return entered

    def to_borrow(
        self, job: Job, draft: Outcome, settled: Mapping[Job, Outcome | None]
    ) -> list[Panel]:
        """Return nothing if the draft can stand, or else each earlier panel in the job's places.

        With all of those as existing, one replan clashes with no earlier district.
        """
        panels = [
            {"id": rival.city_id(panel["id"])} | {key: panel[key] for key in _BORROWED_COLUMNS}
            for rival in self._rivals[job]
            if (final := settled[rival])
            for panel in final.new_panels
            if self._place(panel) in self._usable[job]
        ]
        chosen = {self._place(panel) for panel in draft.new_panels}
        return panels if any(self._place(panel) in chosen for panel in panels) else []

    def _places(self, draft: Outcome | None) -> set[Place]:
        if draft is None:
            return set()
        return {*draft.facades, *(self._pole[site] for site in draft.free_sites)}

    def _place(self, panel: Panel) -> Place:
        return str(panel["facade"]) or self._pole[panel["site"]]


def _poles(city: VariantCity) -> dict[str, int]:
    indexed = city.reading.city
    if (sites := indexed.inputs.sites) is None or len(sites) == 0:
        return {}
    from scipy.sparse.csgraph import connected_components

    points, width_m = points_of(sites), indexed.widest_panel_m(city.variant.scenario)
    one, other = shapely.STRtree(points).query(points, "dwithin", distance=width_m)
    near = coo_array((np.ones(len(one)), (one, other)), shape=(len(points), len(points)))
    pole = connected_components(near, directed=False)[1]
    return dict(zip(sites["id"], pole.tolist(), strict=True))
