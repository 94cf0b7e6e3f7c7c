"""Paths through a panel: how long each hop is, and at what angle it meets the panel."""

from dataclasses import dataclass

import numpy as np

from irsgeo.arrays import Floats, Ints, Rows
from irsgeo.geometry.sites import Spots
from irsgeo.planning.scene.demands import Demands
from irsgeo.planning.scene.terminals import Terminals
from irsgeo.radio.link_budget import hop_loss_db, threshold_u
from irsgeo.scenario.radio import RadioSettings


@dataclass(frozen=True)
class Hops(Rows):
    """Legs between a terminal and a site. `cos` is that of the angle of incidence."""

    terminal: Ints
    distance_m: Floats
    cos: Floats


@dataclass(frozen=True)
class PanelPaths(Rows):
    """Paths from a demand's end `a`, through a site or a panel, to its end `b`."""

    demand: Ints
    site: Ints
    a: Hops
    b: Hops

    def hop_losses_db(self, radio: RadioSettings) -> tuple[Floats, Floats]:
        """Return the loss of each path's two hops."""
        a, b = self.a, self.b
        return hop_loss_db(radio, a.distance_m, a.cos), hop_loss_db(radio, b.distance_m, b.cos)

    def u(self, radio: RadioSettings) -> Floats:
        """Return the one number on which each path's outage depends, beside its panel's size."""
        return threshold_u(radio, *self.hop_losses_db(radio))


def measure_paths(
    terminals: Terminals, demands: Demands, spots: Spots, demand: Ints, site: Ints
) -> PanelPaths:
    """Measure the path of each demand through its site."""

    def hops(terminal: Ints) -> Hops:
        east_m, north_m, up_m = (terminals.xyz_m[terminal] - spots.xyz_m[site]).T
        distance_m = np.maximum(np.sqrt(east_m**2 + north_m**2 + up_m**2), 1e-3)
        ahead_m = east_m * spots.normal_x[site] + north_m * spots.normal_y[site]
        # A site with no normal is the paper's: it faces every way.
        return Hops(
            terminal, distance_m, np.nan_to_num(np.clip(ahead_m / distance_m, -1, 1), nan=1)
        )

    return PanelPaths(demand, site, hops(demands.a[demand]), hops(demands.b[demand]))
