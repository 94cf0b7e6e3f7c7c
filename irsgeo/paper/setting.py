"""The simulation setup of section V-A: Table II, and random sites."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from irsgeo.arrays import Floats
from irsgeo.optimize.link import LinkProblem
from irsgeo.radio.link_budget import hop_loss_db, threshold_u
from irsgeo.radio.outage import log_outage
from irsgeo.scenario.fields import PAPER_DEFAULTS
from irsgeo.scenario.radio import RadioSettings

_TABLE_II = {**PAPER_DEFAULTS["panels"], **PAPER_DEFAULTS["budget"]}
_TERMINAL_DISTANCE_M = 100


def paper_radio(**changes: object) -> RadioSettings:
    """Return the radio of Table II, with these settings changed."""
    return RadioSettings.model_validate({"model": "paper", **PAPER_DEFAULTS["radio"], **changes})


@dataclass(frozen=True)
class Setting:
    """What the figures vary. The defaults are Table II."""

    radio: RadioSettings = paper_radio()  # noqa: RUF009 - it is frozen.
    sites: int = 25
    max_elements: int = _TABLE_II["max_elements"]
    max_cost: float = _TABLE_II["max_cost"]


@dataclass(frozen=True)
class Draw:
    """One random scenario. A setting with fewer sites takes the first of them.

    Attributes:
        distance_m: The hops from both terminals, as two rows.
        rounding_seed: For `lpr-ra`.
    """

    distance_m: Floats
    fixed_cost: Floats
    cost_per_element: Floats
    rounding_seed: int

    @classmethod
    def at_random(cls, seed: int, run: int, sites: int) -> Self:
        """Draw a run's sites. They do not depend on how many runs or sites there are."""
        rng = np.random.default_rng([seed, run])
        rounding_seed = int(rng.integers(2**63))
        # The paper's two rectangles mirror each other, so the side changes no distance.
        x, y, fixed_cost, rate = rng.uniform([30, 20, 1, 0.1], [70, 40, 5, 0.5], (sites, 4)).T
        return cls(np.hypot([x, _TERMINAL_DISTANCE_M - x], y), fixed_cost, rate, rounding_seed)

    def u(self, setting: Setting) -> Floats:
        """Return the threshold of the path by each site."""
        a_loss_db, b_loss_db = hop_loss_db(setting.radio, self.distance_m[:, : setting.sites], 1)
        return threshold_u(setting.radio, a_loss_db, b_loss_db)

    def problem(self, setting: Setting) -> LinkProblem:
        """Return problem (17) for these sites."""
        return LinkProblem(
            beta=log_outage(self.u(setting), 1, "bound"),
            min_elements=_TABLE_II["min_elements"],
            max_elements=setting.max_elements,
            fixed_cost=self.fixed_cost[: setting.sites],
            cost_per_element=self.cost_per_element[: setting.sites],
            max_panels=_TABLE_II["max_panels"],
            max_total_elements=_TABLE_II["max_total_elements"],
            max_cost=setting.max_cost,
        )
