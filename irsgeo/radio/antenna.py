"""The pattern of a sector antenna."""

import numpy as np

from irsgeo.arrays import Floats

_FRONT_TO_BACK_DB = 30.0


def sector_loss_db(off_azimuth_deg: Floats, beamwidth_deg: Floats) -> Floats:
    """Return the loss against the peak gain, by the horizontal cut of 3GPP TR 38.901, Table 7.3-1.

    Args:
        off_azimuth_deg: The path's bearing less the antenna's, in any turn. NaN stands for an
            antenna that is aimed along the path, and loses nothing.
        beamwidth_deg: The angle between the two directions that lose 3 dB.
    """
    off_deg = (off_azimuth_deg + 180) % 360 - 180
    loss_db = np.minimum(12 * (off_deg / beamwidth_deg) ** 2, _FRONT_TO_BACK_DB)
    return np.where(np.isnan(off_azimuth_deg), 0.0, loss_db)
