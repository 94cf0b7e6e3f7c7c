"""The checks that a site in sight of both terminals must pass, and what each says when it fails.

A check takes the paths, and their sites' columns through `site`, and tells which pass.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from irsgeo.arrays import Bools, Floats, Ints
from irsgeo.planning.scene.scene import Ground
from irsgeo.scenario.choice import SiteSettings


@dataclass(frozen=True)
class Trial:
    """Paths on trial: the columns of `measure_paths` and of `with_terms`, and `taken_by`."""

    paths: dict[str, NDArray[Any]]
    sites: dict[str, NDArray[Any]]
    settings: SiteSettings

    def site(self, column: str) -> NDArray[Any]:
        """Return a column of each path's site."""
        return np.asarray(self.sites[column][self.paths["site"]])

    def only(self, rows: Ints) -> "Trial":
        """Return the trial of some paths."""
        return Trial({k: v[rows] for k, v in self.paths.items()}, self.sites, self.settings)

    @property
    def shorter_m(self) -> Floats:
        """Each path's shorter hop."""
        return np.asarray(np.minimum(self.paths["a_distance_m"], self.paths["b_distance_m"]))

    @property
    def longer_m(self) -> Floats:
        """Each path's longer hop."""
        return np.asarray(np.maximum(self.paths["a_distance_m"], self.paths["b_distance_m"]))

    @property
    def incidence_deg(self) -> Floats:
        """Each path's wider angle from the panel's normal."""
        return np.asarray(
            np.degrees(np.arccos(np.minimum(self.paths["a_cos"], self.paths["b_cos"])))
        )


def put_on_trial(paths: pd.DataFrame, sites: pd.DataFrame, settings: SiteSettings) -> Trial:
    """Take the tables' arrays out, because explaining a thousand links through pandas is slow."""
    return Trial(
        {name: column.to_numpy() for name, column in paths.items()},
        {name: column.to_numpy() for name, column in sites.items()},
        settings,
    )


def has_room(trial: Trial) -> Bools:
    """The smallest panel fits on bare wall. A site that allows no size fails a later check."""
    fits = trial.site("max_elements") >= trial.site("min_elements")
    return np.asarray(fits | (~trial.site("size_allowed") & (trial.site("room_m") > 0)))


def is_near_enough(trial: Trial) -> Bools:
    """Both hops are within `max_distance_m`."""
    return trial.longer_m <= trial.settings.max_distance_m


def is_far_enough(trial: Trial) -> Bools:
    """Both hops are at least `min_distance_m`."""
    return trial.shorter_m >= trial.settings.min_distance_m


def faces_both(trial: Trial) -> Bools:
    """Both terminals are in front of the site, and within `max_incidence_deg` of its normal."""
    incidence_deg = trial.incidence_deg
    return (incidence_deg <= trial.settings.max_incidence_deg) & (incidence_deg < 90)


def is_allowed(trial: Trial) -> Bools:
    """The building's `irs_allowed` is not false."""
    return trial.site("allowed")


def allows_a_size(trial: Trial) -> Bools:
    """The site's largest allowed size is not below its smallest."""
    return trial.site("size_allowed")


def is_not_excluded(trial: Trial) -> Bools:
    """The site is in no exclusion polygon."""
    return np.asarray((trial.sites["exclusion"] == "")[trial.paths["site"]])


def is_free(trial: Trial) -> Bools:
    """No existing panel is in the way."""
    return np.asarray((trial.sites["taken_by"] == "")[trial.paths["site"]])


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - 2} more" if len(names) > 2 else ""
    return (", " if more else " and ").join(names[:2]) + more


def _buildings(failed: Trial, ground: Ground) -> str:
    building = np.unique(failed.site("owner"))
    return _listed(list(dict.fromkeys(ground.labels(building[building >= 0]))) or ["no building"])


Check: TypeAlias = Callable[[Trial], Bools]

# In order. Each sentence goes on from "Both terminals see 12 sites, but ...".
CHECKS: dict[Check, Callable[[Trial, Ground], str]] = {
    has_room: lambda failed, _: (
        f"no room for the smallest panel ({failed.site('min_elements').min():,} elements): "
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
    is_allowed: lambda failed, ground: (
        f"no permission: irs_allowed is false on {_buildings(failed, ground)}"
    ),
    allows_a_size: lambda failed, ground: (
        f"no allowed size: on {_buildings(failed, ground)}, the most elements allowed are fewer "
        f"than the smallest panel's {failed.site('min_elements').min():,}"
    ),
    is_not_excluded: lambda failed, _: (
        "no permission: sites.exclude rules out area "
        + _listed(sorted(set(failed.site("exclusion"))))
    ),
    is_free: lambda failed, _: (
        f"an existing panel in the way: {_listed(sorted(set(failed.site('taken_by'))))}"
    ),
}

RADIO_CHECKS = (is_near_enough, is_far_enough, faces_both)
"""The checks that hold for any panel, also one that is already up."""


def checks_passed(trial: Trial) -> Ints:
    """Count the checks that each path passes before it fails one."""
    alive = np.ones(len(trial.paths["link"]), dtype=bool)
    passed = np.zeros(len(alive), dtype=np.int64)
    for check in CHECKS:
        alive &= check(trial)
        passed += alive
    return passed


def rejections(trial: Trial, passed: Ints, ground: Ground) -> dict[int, str]:
    """Say, for each link whose paths all failed, which check removed the last of them."""
    link, complaints = trial.paths["link"], list(CHECKS.values())
    start = np.flatnonzero(np.diff(link, prepend=-1))
    stop, best = np.append(start[1:], len(link)), np.maximum.reduceat(passed, start)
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
        reasons[int(link[rows[0]])] = (
            f"Both terminals see {len(rows):,} site{'s' * (len(rows) > 1)}{which} "
            f"{complaints[best[run]](trial.only(last), ground)}."
        )
    return reasons
