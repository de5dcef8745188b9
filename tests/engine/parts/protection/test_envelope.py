"""The published envelopes (Quaglietta 2020, section 4.2; 2022, section 3.2), worked out for one pair of trains."""

import math

import pytest
from pytest import approx

from tests.engine.parts.protection.cab import LAG, POSITION, RATE, REACTION, SPEED, Cab
from tests.engine.parts.staging import SM0, TICK, put
from vcenv.engine.protection import margin
from vcenv.engine.protection.envelope import convoy_spare, end_of_authority, leader_energy, margin_terms
from vcenv.engine.records.codes import NOBODY

# The follower may be at 20.3 m/s and its leader at 14.7. Their control delays are 2 s and 0.8 s, the radio's 1.2 s.
POSITIONS, RADIO, CONTROL = 7 + 4, 1.2 * (20.3 - 14.7), 2 * 20.3 - 0.8 * 14.7
EMERGENCY = 20.3**2 / (2 * RATE) - 14.7**2 / (2 * 1.2)
TERMS = {
    ("vc-dynamic", True): (POSITIONS, RADIO, CONTROL, EMERGENCY, SM0),
    ("vc-dynamic", False): (POSITIONS, 0, CONTROL, 0, SM0),
    ("vc-constant", True): (0, 0, 0, 0, SM0),
    ("vc-constant", False): (POSITIONS, 0, CONTROL, 0, SM0),
    ("etcs-l3", False): (POSITIONS, 0, CONTROL, 0, SM0),
    ("etcs-l2", False): (0, 0, 0, 0, SM0),
}
RESPONSE = REACTION + TICK + LAG


def behind(signalling, in_convoy, speed=15):
    return Cab(signalling=signalling).hear(in_convoy=in_convoy, tail=3_600, speed=speed)


@pytest.mark.parametrize(("signalling", "in_convoy"), TERMS)
def test_each_system_keeps_its_own_terms_of_the_margin(signalling, in_convoy):
    cab, terms = behind(signalling, in_convoy), TERMS[signalling, in_convoy]
    put(cab.onboard.authority, leader_limit=3_500, leader_energy=2_000)
    assert margin_terms(cab.rules, cab.onboard, SPEED) == approx(terms)
    assert end_of_authority(cab.rules, cab.onboard) == approx(3_500 if signalling == "etcs-l2" else 3_600 - sum(terms))
    assert leader_energy(cab.rules, cab.onboard) == approx(2_000 - (0 if in_convoy else RATE * terms[2]))


def test_a_train_with_none_ahead_has_only_the_constant_term():
    cab = behind("etcs-l3", in_convoy=False)
    cab.onboard.leader.train = NOBODY
    assert margin_terms(cab.rules, cab.onboard, SPEED) == (0, 0, 0, 0, SM0)


def test_no_term_is_negative_behind_a_faster_leader_nor_rounded_up():
    terms = [
        (margin.communication_margin(10, 10 + faster, 2), margin.control_margin(10, 2, 10 + faster, 2))
        for faster in (5, -0.25)
    ]
    assert terms == [(0, 0), (0.5, 0.5)]
    assert [margin.emergency_margin(speed, 0.5, 4, 2) for speed in (1, 2.1)] == approx([0, 0.41])


def test_the_spare_of_a_follower_that_closes_in_allows_for_its_response():
    dynamic, constant = (behind(signalling, in_convoy=True) for signalling in ("vc-dynamic", "vc-constant"))
    room = 3_600 - POSITION - 5 * RESPONSE
    assert convoy_spare(dynamic.rules, dynamic.onboard, SPEED) == approx(room - sum(TERMS["vc-dynamic", True]))
    assert convoy_spare(constant.rules, constant.onboard, SPEED) == approx(room - SM0 - (20**2 - 15**2) / (2 * RATE))


def test_falling_back_earns_no_spare_and_outside_a_convoy_there_is_no_envelope():
    slower, alone = behind("vc-constant", in_convoy=True, speed=26), behind("vc-dynamic", in_convoy=False)
    assert convoy_spare(slower.rules, slower.onboard, SPEED) == 3_600 - POSITION - SM0
    assert convoy_spare(alone.rules, alone.onboard, SPEED) == math.inf
