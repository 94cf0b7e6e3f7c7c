"""The radio at each terminal."""

from dataclasses import dataclass

import numpy as np

from irsgeo.arrays import Floats, Objects, Rows
from irsgeo.radio.antenna import sector_loss_db
from irsgeo.radio.link_budget import end_levels
from irsgeo.scenario.radio import EndRadio, RadioSettings


@dataclass(frozen=True)
class Antennas(Rows):
    """`noise_dbm` holds the loop interference too.

    Attributes:
        heading_deg: A sector's axis, clockwise from the frame's north; NaN for an antenna that is
            aimed along each path.
    """

    tx_power_dbm: Floats
    gain_dbi: Floats
    noise_dbm: Floats
    beamwidth_deg: Floats
    heading_deg: Floats

    def gain_toward_dbi(self, offset_m: Floats) -> Floats:
        """Return each one's gain toward a point that lies `offset_m` from it."""
        if np.isnan(self.heading_deg).all():
            return self.gain_dbi
        off_deg = np.degrees(np.arctan2(offset_m[:, 0], offset_m[:, 1])) - self.heading_deg
        return self.gain_dbi - sector_loss_db(off_deg, self.beamwidth_deg)


def antennas_of(
    names: Objects, heading_deg: Floats, radio: RadioSettings, radios: dict[str, EndRadio]
) -> Antennas:
    """Give each terminal the radio that it names, or with no name that of `[radio]`."""
    levels = np.empty((4, len(names)))
    for name, own in {"": EndRadio(), **radios}.items():
        levels[:, names == name] = np.array([*end_levels(radio, own), own.beamwidth_deg])[:, None]
    return Antennas(levels[0], levels[1], levels[2], levels[3], heading_deg)
