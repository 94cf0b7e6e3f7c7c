"""The part of a city that some links need. Planning them on it equals planning on the whole."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from irsgeo.arrays import Floats, Ints, Objects
from irsgeo.geometry.sites import panel_width_m, points_of
from irsgeo.inputs.records import Inputs
from irsgeo.planning.scene.terminals import cover_m
from irsgeo.radio.link_budget import pitch_m
from irsgeo.scenario import Scenario

# Terminals step out of walls, points snap to walls, and party walls have gaps: all by less.
_SLACK_M = 5.0


@dataclass(frozen=True, eq=False)
class IndexedCity:
    """A city's inputs, with the indexes that cutting many parts from it takes."""

    inputs: Inputs

    def part(self, links: Ints, scenario: Scenario) -> Inputs:
        """Return all that can bear on some links, in the city's frame so that ids agree.

        It has none of the city's notices and files, which would tie it to every other part.
        """
        whole, ends = self.inputs, self._ends[links]
        ends_m = whole.terminals[["x_m", "y_m"]].to_numpy(float)[ends]
        margin_m = _SLACK_M + self.widest_panel_m(scenario)
        reach_m = cover_m(scenario.sites) + margin_m
        terminals_m = np.unique(ends_m[np.isfinite(ends_m[..., 0])], axis=0)
        hosts = self._buildings.near(terminals_m, reach_m)

        def in_reach(index: _Index) -> Ints:
            # A point far along a wall in reach still counts toward that facade's limit.
            on_hosts = index.within(self._buildings.shapes[hosts], margin_m)
            return np.union1d(index.near(terminals_m, reach_m), on_hosts)

        existing, sites = in_reach(self._existing), in_reach(self._sites)
        points = np.append(self._existing.shapes[existing], self._sites.shapes[sites])
        # A shorter line is wholly within reach of its ends.
        is_long = np.linalg.norm(ends_m[:, 0] - ends_m[:, 1], axis=1) > 2 * cover_m(scenario.sites)
        lines = shapely.linestrings(ends_m[is_long])
        buildings = np.union1d(hosts, self._buildings.within(np.append(points, lines), margin_m))
        if len(buildings) == 0:
            buildings = self._buildings.nearest(terminals_m)

        return replace(
            whole,
            buildings=_rows(whole.buildings, buildings),
            terminals=_rows(whole.terminals, np.unique(ends)),
            links=_rows(whole.links, links),
            sites=None if whole.sites is None else _rows(whole.sites, sites),
            existing=_rows(whole.existing, existing),
            exclusions=_rows(whole.exclusions, self._exclusions.near(terminals_m, reach_m)),
            notices=(),
            files=(),
        )

    def widest_panel_m(self, scenario: Scenario) -> float:
        """Return the width of the largest panel that is up or could go up."""
        elements = max(self._most_elements, scenario.panels.max_elements)
        return float(panel_width_m(np.array(elements), pitch_m(scenario.radio.frequency_ghz)))

    @cached_property
    def _most_elements(self) -> float:
        whole = self.inputs
        sizes = [whole.existing["elements"], whole.buildings["irs_max_elements"]]
        if whole.sites is not None:
            sizes += [whole.sites["min_elements"], whole.sites["max_elements"]]
        return float(np.nanmax(np.concatenate([[0], *sizes]).astype(float)))

    @cached_property
    def _ends(self) -> Ints:
        return self.inputs.link_ends()

    @cached_property
    def _buildings(self) -> "_Index":
        return _Index(self.inputs.buildings.geometry.to_numpy())

    @cached_property
    def _exclusions(self) -> "_Index":
        return _Index(self.inputs.exclusions.geometry.to_numpy())

    @cached_property
    def _existing(self) -> "_Index":
        return _Index(points_of(self.inputs.existing))

    @cached_property
    def _sites(self) -> "_Index":
        sites = self.inputs.sites
        return _Index(np.empty(0, object) if sites is None else points_of(sites))


class _Index:
    """Finds the rows of some shapes, in their own order."""

    def __init__(self, shapes: Objects) -> None:
        self.shapes = shapes
        low_m, high_m = np.hsplit(shapely.bounds(shapes), 2)
        self._centre_m = (low_m + high_m) / 2
        self._radius_m = np.linalg.norm(high_m - low_m, axis=1) / 2
        self._tree = shapely.STRtree(shapes)

    def near(self, points_m: Floats, reach_m: float) -> Ints:
        """Go by a circle around each shape, which finds a few more and is many times quicker."""
        if len(points_m) == 0:
            return np.empty(0, np.int64)
        around = shapely.box(*(points_m.min(axis=0) - reach_m), *(points_m.max(axis=0) + reach_m))
        rows = np.sort(self._tree.query(around))
        distance_m, _ = KDTree(points_m).query(self._centre_m[rows])
        return np.asarray(rows[distance_m <= reach_m + self._radius_m[rows]])

    def within(self, others: Objects, reach_m: float) -> Ints:
        if len(self.shapes) == 0:
            return np.empty(0, np.int64)
        return np.asarray(np.unique(self._tree.query(others, "dwithin", distance=reach_m)[1]))

    def nearest(self, points_m: Floats) -> Ints:
        """Return one row if there is any: with no buildings, no terminal is outside the data."""
        if len(self.shapes) == 0:
            return np.empty(0, np.int64)
        point = shapely.points(points_m[0] if len(points_m) else np.zeros(2))
        return np.asarray(np.sort(self._tree.query_nearest(point))[:1])


def _rows(table: pd.DataFrame, rows: Ints) -> pd.DataFrame:
    return table.iloc[rows].reset_index(drop=True)
