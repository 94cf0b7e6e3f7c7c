"""The checks that a site in sight of both terminals must pass, and what each says when it fails."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from irsgeo.arrays import Bools, Floats, Ints, Objects
from irsgeo.planning.paths.panel_paths import PanelPaths
from irsgeo.planning.scene.scene import Scene
from irsgeo.planning.scene.sites import Sites
from irsgeo.scenario.choice import SiteSettings


@dataclass(frozen=True)
class Screening:
    """Paths to check. `taken_by` names the existing panel in each site's way, or is empty."""

    paths: PanelPaths
    sites: Sites
    taken_by: Objects
    settings: SiteSettings

    @property
    def site(self) -> Ints:
        """Each path's site."""
        return self.paths.site

    @property
    def smallest(self) -> int:
        """The fewest elements that any of these paths' sites takes."""
        return int(self.sites.min_elements[self.site].min())

    @property
    def shorter_m(self) -> Floats:
        """Each path's shorter hop."""
        return np.asarray(np.minimum(self.paths.a.distance_m, self.paths.b.distance_m))

    @property
    def longer_m(self) -> Floats:
        """Each path's longer hop."""
        return np.asarray(np.maximum(self.paths.a.distance_m, self.paths.b.distance_m))

    @property
    def incidence_deg(self) -> Floats:
        """Each path's wider angle from the panel's normal."""
        return np.asarray(np.degrees(np.arccos(np.minimum(self.paths.a.cos, self.paths.b.cos))))


def has_room(screening: Screening) -> Bools:
    """The smallest panel fits on bare wall. A site that allows no size fails a later check."""
    sites = screening.sites
    fits = sites.max_elements >= sites.min_elements
    return (fits | (~sites.size_allowed & (sites.room_m > 0)))[screening.site]


def is_near_enough(screening: Screening) -> Bools:
    """Both hops are within `max_distance_m`."""
    return screening.longer_m <= screening.settings.max_distance_m


def is_far_enough(screening: Screening) -> Bools:
    """Both hops are at least `min_distance_m`."""
    return screening.shorter_m >= screening.settings.min_distance_m


def faces_both(screening: Screening) -> Bools:
    """Both terminals are in front of the site, and within `max_incidence_deg` of its normal."""
    incidence_deg = screening.incidence_deg
    return (incidence_deg <= screening.settings.max_incidence_deg) & (incidence_deg < 90)


def is_allowed(screening: Screening) -> Bools:
    """The building's `irs_allowed` is not false."""
    return screening.sites.allowed[screening.site]


def allows_a_size(screening: Screening) -> Bools:
    """The site's largest allowed size is not below its smallest."""
    return screening.sites.size_allowed[screening.site]


def is_not_excluded(screening: Screening) -> Bools:
    """The site is in no exclusion polygon."""
    return np.asarray((screening.sites.exclusion == "")[screening.site])


def is_free(screening: Screening) -> Bools:
    """No existing panel is in the way."""
    return np.asarray((screening.taken_by == "")[screening.site])


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - 2} more" if len(names) > 2 else ""
    return (", " if more else " and ").join(names[:2]) + more


def _buildings(failed: Screening, scene: Scene) -> str:
    building = np.unique(failed.sites.owner[failed.site])
    return _listed(list(dict.fromkeys(scene.labels(building[building >= 0]))) or ["no building"])


Check: TypeAlias = Callable[[Screening], Bools]

# In order. Each sentence goes on from "Both terminals see 12 sites, but ...".
CHECKS: dict[Check, Callable[[Screening, Scene], str]] = {
    has_room: lambda failed, _: (
        f"no room for the smallest panel ({failed.smallest:,} elements): "
        "at sites.heights_m the wall is too narrow, too near its roof, behind a neighbour, "
        "or open under a raised part"
    ),
    is_near_enough: lambda failed, _: (
        f"a hop of {failed.longer_m.min():,.1f} m or more, and sites.max_distance_m is "
        f"{failed.settings.max_distance_m:g}"
    ),
    is_far_enough: lambda failed, _: (
        f"a terminal within {failed.shorter_m.max():.1f} m, and sites.min_distance_m is "
        f"{failed.settings.min_distance_m:g}"
    ),
    faces_both: lambda failed, _: (
        f"a terminal {failed.incidence_deg.min():.1f}° or more from the panel's normal, and "
        f"sites.max_incidence_deg is {failed.settings.max_incidence_deg:g}"
    ),
    is_allowed: lambda failed, scene: (
        f"no permission: irs_allowed is false on {_buildings(failed, scene)}"
    ),
    allows_a_size: lambda failed, scene: (
        f"no allowed size: on {_buildings(failed, scene)}, the most elements allowed are fewer "
        f"than the smallest panel's {failed.smallest:,}"
    ),
    is_not_excluded: lambda failed, _: (
        "no permission: sites.exclude rules out area "
        + _listed(sorted(set(failed.sites.exclusion[failed.site])))
    ),
    is_free: lambda failed, _: (
        f"an existing panel in the way: {_listed(sorted(set(failed.taken_by[failed.site])))}"
    ),
}

RADIO_CHECKS = (is_near_enough, is_far_enough, faces_both)
"""The checks that hold for any panel, also one that is already up."""


def checks_passed(screening: Screening) -> Ints:
    """Count the checks that each path passes before it fails one."""
    alive = np.ones(len(screening.paths.demand), dtype=bool)
    passed = np.zeros(len(alive), dtype=np.int64)
    for check in CHECKS:
        alive &= check(screening)
        passed += alive
    return passed


def rejections(screening: Screening, passed: Ints, scene: Scene) -> dict[int, str]:
    """Say, for each demand whose paths all failed, which check removed the last of them."""
    demand, complaints = screening.paths.demand, list(CHECKS.values())
    start = np.flatnonzero(np.diff(demand, prepend=-1))
    stop, best = np.append(start[1:], len(demand)), np.maximum.reduceat(passed, start)
    reasons = {}
    for run in np.flatnonzero(best < len(CHECKS)):
        rows = np.arange(start[run], stop[run])
        last = rows[passed[rows] == best[run]]
        if len(last) == len(rows):
            which = ", but it has" if len(last) == 1 else ", but all have"
        else:
            which = (
                f". Of these, {len(last):,} {'passes' if len(last) == 1 else 'pass'} the earlier "
            )
            which += f"checks, but {'has' if len(last) == 1 else 'have'}"
        reasons[int(demand[rows[0]])] = (
            f"Both terminals see {len(rows):,} site{'s' * (len(rows) > 1)}{which} "
            f"{complaints[best[run]](replace(screening, paths=screening.paths[last]), scene)}."
        )
    return reasons
