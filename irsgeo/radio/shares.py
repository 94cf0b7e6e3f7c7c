"""What each path gives toward its link's target. A link is served when its shares add up to 1."""

import numpy as np

from irsgeo.arrays import Floats, Ints
from irsgeo.radio.margin import elements_needed, margin_db
from irsgeo.radio.outage import log_outage, with_blockage
from irsgeo.scenario.radio import RadioSettings

# A path that gives less than this adds nothing.
LEAST_SHARE = 1e-6
# Five paths that are each blocked a tenth of the time meet a target of 1e-5, but only in the limit.
TARGET_TOLERANCE = 1e-8


def exact_log_outage(radio: RadioSettings, u: Floats, elements: Ints) -> Floats:
    """Return the logarithm of each path's outage as it is reported: exact, and with blockage."""
    log_path = log_outage(u, elements, k_factor_db=radio.k_factor_db)
    return with_blockage(log_path, radio.blockage_probability)


def planning_shares(
    radio: RadioSettings, u: Floats, elements: Ints | int, log_target: Floats
) -> tuple[Floats, Floats]:
    """Return each path's share by `radio.outage`, and the same with no blockage and no cap."""
    log_path = log_outage(u, elements, radio.outage, radio.k_factor_db)
    blocked = with_blockage(log_path, radio.blockage_probability)
    return np.minimum(blocked / log_target, 1.0), log_path / log_target


def spare_db(
    radio: RadioSettings, link: Ints, u: Floats, elements: Ints, log_target: Floats
) -> Floats:
    """Return `margin_db` under a radio's fading and blockage."""
    return margin_db(link, u, elements, log_target, radio.blockage_probability, radio.k_factor_db)


def size_needed(radio: RadioSettings, u: Floats, log_target: Floats) -> Floats:
    """Return `elements_needed` under a radio's fading and blockage."""
    return elements_needed(u, log_target, radio.blockage_probability, radio.k_factor_db)
