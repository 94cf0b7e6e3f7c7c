"""From distances, angles and powers to a path's SINR: Eqs. (4) and (6), and section II-D."""

import math

import numpy as np
from numpy.typing import ArrayLike

from irsgeo.arrays import Floats
from irsgeo.scenario.radio import RadioSettings

SPEED_OF_LIGHT_M_PER_S = 299_792_458.0


def pitch_m(frequency_ghz: float) -> float:
    """Return the distance between elements: half a wavelength."""
    return SPEED_OF_LIGHT_M_PER_S / (frequency_ghz * 1e9) / 2


def hop_loss_db(radio: RadioSettings, distance_m: ArrayLike, cos_incidence: ArrayLike) -> Floats:
    """Return the loss between a terminal and one element, without the antenna's gain.

    The paper's gain is A₀·d^−α at any angle. The physical gain is (λ/2)²·cos θ / (4π·d^α): the
    part of a sphere that the element covers, which is none from behind.
    """
    distance, cosine = np.broadcast_arrays(_floats(distance_m), _floats(cos_incidence))
    spreading_db = radio.path_loss_exponent * _db(distance)
    if radio.model == "paper":
        return spreading_db - _db(radio.a0)
    aperture_m2 = pitch_m(radio.frequency_ghz) ** 2 * np.maximum(cosine, 0)
    return spreading_db - _db(aperture_m2 / (4 * math.pi))


def noise_dbm(radio: RadioSettings) -> float:
    """Return the denominator of Eq. (4): noise, and in full duplex the loop interference."""
    if radio.duplex == "half":
        return radio.noise_dbm
    loop_mw = 10 ** (radio.residual_li_dbm / 10)
    if radio.li_omega is not None and radio.li_nu is not None:
        loop_mw = radio.li_omega * 10 ** (radio.li_nu * radio.tx_power_dbm / 10)
    return 10 * math.log10(10 ** (radio.noise_dbm / 10) + loop_mw)


def threshold_db(radio: RadioSettings) -> float:
    """Return the SINR needed. Half duplex needs (1 + γ)² − 1 to carry the same rate."""
    if radio.duplex == "full":
        return radio.threshold_db
    return radio.threshold_db + 10 * math.log10(2 + 10 ** (radio.threshold_db / 10))


def threshold_u(radio: RadioSettings, a_hop_loss_db: ArrayLike, b_hop_loss_db: ArrayLike) -> Floats:
    """Return u = √(γ_th/ρ)/σ², with ρ from Eq. (4)."""
    rho_db = _element_power_dbm(radio, a_hop_loss_db, b_hop_loss_db) - noise_dbm(radio)
    with np.errstate(over="ignore"):
        return 10 ** ((threshold_db(radio) - rho_db) / 20) / radio.channel_variance


def link_budget(
    radio: RadioSettings, a_hop_loss_db: ArrayLike, b_hop_loss_db: ArrayLike, elements: ArrayLike
) -> dict[str, Floats]:
    """Return each path's budget, line by line, from the transmit power to the mean SINR."""
    size = _floats(elements)
    # E[ζ²] of Eq. (6): each product of amplitudes has mean σ²·π/4 and mean square σ⁴.
    array_gain_db = _db(radio.channel_variance**2 * size * (1 + (size - 1) * math.pi**2 / 16))
    rx_power_dbm = _element_power_dbm(radio, a_hop_loss_db, b_hop_loss_db) + array_gain_db
    lines: dict[str, ArrayLike] = {
        "tx_power_dbm": radio.tx_power_dbm,
        "antenna_gain_db": 2 * radio.antenna_gain_dbi,
        "a_hop_loss_db": a_hop_loss_db,
        "b_hop_loss_db": b_hop_loss_db,
        "array_gain_db": array_gain_db,
        "panel_loss_db": radio.panel_loss_db,
        "reserve_db": radio.margin_db,
        "rx_power_dbm": rx_power_dbm,
        "noise_dbm": noise_dbm(radio),
        "sinr_db": rx_power_dbm - noise_dbm(radio),
        "threshold_db": threshold_db(radio),
    }
    return {name: np.full(np.shape(rx_power_dbm), line, np.float64) for name, line in lines.items()}


def _element_power_dbm(
    radio: RadioSettings, a_hop_loss_db: ArrayLike, b_hop_loss_db: ArrayLike
) -> Floats:
    """Return the numerator of Eq. (4): what arrives by one element, before fading."""
    fixed_db = 2 * radio.antenna_gain_dbi - radio.panel_loss_db - radio.margin_db
    return radio.tx_power_dbm + fixed_db - _floats(a_hop_loss_db) - _floats(b_hop_loss_db)


def _floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


def _db(ratio: ArrayLike) -> Floats:
    with np.errstate(divide="ignore"):
        return 10 * np.log10(_floats(ratio))
