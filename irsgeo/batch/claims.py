"""Which districts compete for a place, and which panels a later one must take as existing.

A place is a facade, or a pole: own sites on no wall that stand within a panel's width.
"""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import shapely
from scipy.sparse import coo_array

from irsgeo.batch.jobs import Job, VariantCity
from irsgeo.batch.outcomes import Outcome, Panel
from irsgeo.batch.parts import points_of

Place: TypeAlias = str | int
_BORROWED_COLUMNS = ("facade", "site", "lon", "lat", "height_m", "azimuth_deg", "elements")


class Claims:
    """The places that each job of one city can use.

    A job's plan depends on nothing but its own part and the final plans of its `rivals`. So any
    order of work that settles those first gives the same result, on any number of workers.

    Attributes:
        rivals: For each job with a draft, the earlier jobs that can use one of its places.
    """

    def __init__(self, city: VariantCity, drafts: Mapping[Job, Outcome]) -> None:
        self._pole = _poles(city)
        self._usable: dict[Job, set[Place]] = {}
        self.rivals: dict[Job, list[Job]] = {}
        users: dict[Place, list[int]] = {}
        for number, job in enumerate(city.jobs):
            if job not in drafts:
                continue
            # Existing panels only ever take sites away, so no replan goes beyond its draft's.
            places: set[Place] = {*drafts[job].facades}
            places.update(self._pole[site] for site in drafts[job].free_sites)
            earlier = {other for place in places for other in users.get(place, ())}
            self._usable[job] = places
            self.rivals[job] = [city.jobs[other] for other in sorted(earlier)]
            for place in places:
                users.setdefault(place, []).append(number)

    def to_borrow(self, job: Job, draft: Outcome, final: Mapping[Job, Outcome]) -> list[Panel]:
        """Return nothing if the draft can stand, or else each earlier panel in the job's places.

        With all of those as existing, one replan clashes with no earlier district.
        """
        panels = [
            {"id": rival.city_id(panel["id"])} | {key: panel[key] for key in _BORROWED_COLUMNS}
            for rival in self.rivals[job]
            if rival in final
            for panel in final[rival].new_panels
            if self._place(panel) in self._usable[job]
        ]
        chosen = {self._place(panel) for panel in draft.new_panels}
        return panels if any(self._place(panel) in chosen for panel in panels) else []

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
