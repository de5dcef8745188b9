import numpy as np
import pytest
from scipy.optimize import brentq

from evaluation.studies import certify
from evaluation.studies.di_meo.certificate import error_system
from policies import Consensus
from vcenv.errors import InputError

pytest.importorskip("cvxpy")

LAG_S = 0.5


def slowest_pole(stiffness, damping=2.0):
    """Of one train: T s³ + (1 + γ) s² + b s + k."""
    return -np.roots([LAG_S, 1.0001, damping, stiffness]).real.max()


@pytest.mark.parametrize("trains", [1, 3])
def test_table_ones_gains_are_proved_up_to_their_slowest_pole(trains):
    assert 0.99 * slowest_pole(0.01) < certify(Consensus(), trains=trains) <= slowest_pole(0.01)


@pytest.mark.parametrize("delay", [0.5, 3, 8])
def test_the_proved_rate_never_exceeds_the_true_rate_under_a_constant_delay(delay):
    gain = 0.2
    law = Consensus(topology="bidirectional-leader", first_gain=gain, leader_gain=gain, neighbour_gain=gain)

    def both_moving_alike(s):
        return LAG_S * s**3 + 1.0001 * s**2 + 2 * s + gain - gain / 2 * np.exp(-s * delay)

    true_rate = -brentq(both_moving_alike, -0.2, 0)
    assert true_rate < 0.99 * error_system(law, 2, LAG_S).undelayed_rate
    assert 0.5 * true_rate < certify(law, trains=2, max_delay_s=delay) <= true_rate


def test_unstable_gains_get_no_certificate():
    assert slowest_pole(5, damping=0.1) < 0
    assert certify(Consensus(first_gain=5, speed_gain=0.1)) is None


def test_gains_that_only_a_delay_upsets_get_no_certificate_for_that_delay():
    gain, damping, delay = 1.0, 0.9, 2.0
    law = Consensus(
        topology=[[0, 0, 0], [1, 0, 1], [1, 1, 0]],
        first_gain=0.2 * gain,
        leader_gain=0.2 * gain,
        neighbour_gain=1.8 * gain,
        speed_gain=damping,
    )
    lag = 0.1
    root = 1j  # by Newton's method, a pole of the two trains moving against each other
    for _ in range(50):
        late = 0.9 * gain * np.exp(-root * delay)
        value = lag * root**3 + 1.0001 * root**2 + damping * root + gain + late
        root -= value / (3 * lag * root**2 + 2.0002 * root + damping - delay * late)
    assert abs(value) < 1e-9
    assert root.real > 0
    assert certify(law, trains=2, max_delay_s=0.01, lag_s=lag) > 0
    assert certify(law, trains=2, max_delay_s=delay, lag_s=lag) is None


@pytest.mark.parametrize("settings", [{"trains": 0}, {"trains": 2.5}, {"max_delay_s": -1}, {"lag_s": 0}])
def test_bad_settings_are_refused(settings):
    with pytest.raises(InputError, match=f"certify: {next(iter(settings))} should be"):
        certify(Consensus(), **settings)


def test_a_name_in_place_of_the_law_is_refused():
    with pytest.raises(InputError, match="should be a Consensus"):
        certify("consensus")
