import math

import numpy as np
import pytest

from irsgeo.paper.setting import paper_radio
from irsgeo.radio.link_budget import array_gain_db, hop_loss_db, pitch_m, threshold_u
from irsgeo.radio.outage import log_outage
from irsgeo.scenario.radio import RadioSettings
from tests.optimize.link.test_solve import INSTANCES


def linear(db):
    return 10 ** (db / 10)


def u_at(radio, a_m, b_m, a_cos=1.0, b_cos=1.0):
    return threshold_u(radio, hop_loss_db(radio, a_m, a_cos), hop_loss_db(radio, b_m, b_cos))


def test_pitch_is_half_a_wavelength():
    assert pitch_m(29.9792458) == pytest.approx(0.005)


def test_physical_model_in_watts():
    aperture = (299_792_458 / 28e9 / 2) ** 2
    a = linear(18) * aperture * 0.8 / (4 * math.pi * 30**2)
    b = linear(18) * aperture * 0.6 / (4 * math.pi * 70**2)
    rho = linear(25) * a * b / linear(2) / linear(4) / (linear(-87) + linear(-85))
    assert u_at(RadioSettings(), 30, 70, 0.8, 0.6) == pytest.approx(math.sqrt(linear(8) / rho))


def test_nothing_is_reflected_from_behind():
    assert u_at(RadioSettings(), 30, 70, [0, -0.5]).tolist() == [math.inf] * 2


@pytest.mark.parametrize("instance", INSTANCES, ids=range(len(INSTANCES)))
def test_paper_model_gives_the_reference_beta(instance):
    u = u_at(paper_radio(), instance["d1_m"], instance["d2_m"], a_cos=0.1)
    np.testing.assert_allclose(log_outage(u, 1, "bound"), instance["problem"]["beta"], rtol=1e-8)


@pytest.mark.parametrize(
    ("changes", "factor"),
    [
        ({"a0": 3}, 1 / 3),
        ({"channel_variance": 2}, 1 / 2),
        ({"antenna_gain_dbi": 10}, 1 / 10),
        ({"panel_loss_db": 15, "margin_db": 5}, 10),
        ({"duplex": "half"}, math.sqrt(((1 + linear(8)) ** 2 - 1) / linear(8) / 11)),
        ({"li_omega": 2e-9, "li_nu": 0.8}, math.sqrt((2e-9 * linear(25) ** 0.8 + 1e-8) / 11e-8)),
    ],
)
def test_each_setting_moves_the_threshold(changes, factor):
    assert u_at(paper_radio(**changes), 50, 60) == pytest.approx(
        factor * u_at(paper_radio(), 50, 60)
    )


@pytest.mark.parametrize("variance", [1, 3])
def test_the_array_gain_is_the_mean_of_the_fading(variance):
    h, g = np.random.default_rng(0).rayleigh(math.sqrt(variance / 2), (2, 100_000, 6))
    gain_db = array_gain_db(RadioSettings(channel_variance=variance), 6)
    assert linear(gain_db) == pytest.approx(np.mean((h * g).sum(axis=1) ** 2), rel=0.01)
