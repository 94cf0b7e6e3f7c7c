"""What each path gives toward its link's target. A link is served when its shares add up to 1."""

import numpy as np

from irsgeo.arrays import Floats, Ints
from irsgeo.radio.outage import log_outage, with_blockage
from irsgeo.scenario.radio import RadioSettings


def exact_log_outage(radio: RadioSettings, u: Floats, elements: Ints) -> Floats:
    """Return the logarithm of each path's outage as it is reported: exact, and with blockage."""
    return with_blockage(log_outage(u, elements), radio.blockage_probability)


def planning_shares(
    radio: RadioSettings, u: Floats, elements: Ints | int, log_target: Floats
) -> tuple[Floats, Floats]:
    """Return each path's share by `radio.outage`, and the same with no blockage and no cap."""
    log_path = log_outage(u, elements, radio.outage)
    blocked = with_blockage(log_path, radio.blockage_probability)
    return np.minimum(blocked / log_target, 1.0), log_path / log_target
