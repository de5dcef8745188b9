import numpy as np
import pytest

from evaluation import simulate
from tests.railways import railway
from vcenv.engine.protection import margin


def test_position_term_adds_both_trains_odometry_and_gnss_errors():
    own, other = margin.position_error(5 + 2, 0.05, 400), margin.position_error(5 + 2, 0.05, 0)
    assert margin.position_margin(own, other) == pytest.approx(27 + 7)


@pytest.mark.parametrize(("speed", "leader_speed", "expected"), [(30, 20, 30), (20, 30, 0)])
def test_communication_term_covers_closing_in_only(speed, leader_speed, expected):
    assert margin.communication_margin(speed, leader_speed, 3) == expected


@pytest.mark.parametrize(("delay", "leader_delay", "expected"), [(6, 1, 150), (2.5, 2.5, 0), (1, 6, 0)])
def test_control_term_covers_reacting_later_than_the_leader(delay, leader_delay, expected):
    assert margin.control_margin(30, delay, 30, leader_delay) == expected


@pytest.mark.parametrize(("speed", "expected"), [(33.6, 940.8 - 470.4), (20, 0)])
def test_emergency_term_is_the_difference_of_the_braking_distances(speed, expected):
    assert margin.emergency_margin(speed, 0.6, 33.6, 1.2) == pytest.approx(expected)


def test_the_engine_keeps_the_five_terms_of_the_report_that_it_holds():
    run = simulate(railway([{"cruise_speed_mps": 20}, {"control_delay_s": 3}]), "full-throttle")
    leader, follower = run.train(0), run.train(1)
    row = np.flatnonzero((follower["time_s"] > 200) & (follower["message_age_s"] == 1))[0]
    sent = np.flatnonzero(leader["time_s"] == follower["time_s"][row] - 1)[0]
    v, u = follower["speed_mps"][row], leader["speed_mps"][sent]
    terms = [
        follower[f"margin_{name}_m"][row] for name in ("position", "communication", "control", "emergency", "constant")
    ]
    errors = follower["position_error_m"][row] + leader["position_error_m"][sent]
    assert terms == pytest.approx([errors, max(v - u, 0), 3 * v - u, v**2 / 1.2 - u**2 / 2.4, 50], abs=1e-3)
    reported_tail = leader["measured_position_m"][sent] - 160
    assert follower["end_of_authority_m"][row] == pytest.approx(reported_tail - sum(terms))
