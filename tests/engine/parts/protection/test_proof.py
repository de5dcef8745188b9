"""The tests of docs/safety.md, against courses that are played through tick by tick."""

import math

import numpy as np
import pytest
from pytest import approx

from tests.engine.parts.protection.cab import NOW, RATE, SPEED, SPEED_ERROR, Cab, force_of, play
from tests.engine.parts.staging import MOST_GAIN, TICK, gravity, put
from vcenv.engine.protection import proof

COURSES = [(0.25, [0.5, 0.125, -0.375]), (-0.5, [-0.25, -0.125, -0.5]), (-0.25, [-0.5, 0.25, 0.375])]
FLIGHT = proof.InFlight(surplus=1.7, heading=20.6, peak=20.9, expected=20.2, pulling=True)


def flight_of(effort, commands, slope=-0.15, **sensed):
    cab = Cab().give(effort, commands)
    put(cab.onboard.sensed, **sensed)
    return proof.in_flight(cab.rules, cab.onboard, cab.log, NOW, slope)


def settled(speed, effort, commands, resistance, **how):
    """The speed that is left if the train then only balances its resistance."""
    balance = resistance / MOST_GAIN if resistance > 0 and not how else resistance
    return play(speed, effort, [*commands, *[balance] * 80], resistance, **how)[-1]


@pytest.mark.parametrize("permil", [-20, 0, 20])
def test_a_target_is_brought_nearer_by_a_metre_or_by_the_brakes_work_over_one(permil):
    cab = Cab(permil)
    energy = proof.target_energy(cab.onboard, cab.track, 4_000, 12) - cab.work(4_000)
    assert energy == approx(12**2 / 2 - RATE - max(gravity(permil), 0))


@pytest.mark.parametrize(("effort", "commands"), COURSES)
def test_the_surplus_is_what_the_fastest_possible_train_gains_over_one_that_brakes_at_once(effort, commands):
    course = [*commands, *[-RATE] * 80]
    gained = play(SPEED + SPEED_ERROR, effort, course, 0)[-1] - (SPEED - RATE * TICK * len(course))
    assert flight_of(effort, commands).surplus == approx(gained)


def test_braking_harder_than_the_service_rate_earns_no_credit():
    assert flight_of(-1, [-1, -1, -0.25]).surplus == approx(SPEED_ERROR + (RATE - 0.25) * TICK)


@pytest.mark.parametrize("slope", [-0.15, 0.1])
@pytest.mark.parametrize(("effort", "commands"), COURSES)
def test_the_heading_and_the_peak_are_where_the_fastest_possible_train_would_settle(effort, commands, slope):
    flight, fastest = flight_of(effort, commands, slope), SPEED + SPEED_ERROR
    headings = [settled(fastest, effort, commands[:given], slope) for given in range(4)]
    assert (flight.heading, flight.peak) == approx((headings[-1], max(fastest, *headings)))


@pytest.mark.parametrize(("effort", "commands"), COURSES)
def test_the_expected_speed_takes_the_reading_the_heaviest_load_and_the_present_resistance(effort, commands):
    expected = settled(SPEED, effort, commands, 0.07, felt=float)
    assert flight_of(effort, commands, resistance=0.07).expected == approx(expected)


def test_braking_at_rest_is_not_set_against_the_traction_that_follows():
    flight = flight_of(-0.5, [-0.5, -0.5, 0.5], 0.1, speed=0, speed_error=0)
    assert flight.heading == approx((force_of(0.5) - 0.1) * TICK)


@pytest.mark.parametrize(
    ("effort", "commands", "pulling"),
    [(0, [0, -0.5, 0], False), (0.1, [0, 0, -0.5], True), (-0.5, [0.1, 0, 0], True), (-0.5, [0, 0, 0.1], True)],
)
def test_a_train_is_pulling_if_its_effort_or_any_command_in_flight_is_traction(effort, commands, pulling):
    assert flight_of(effort, commands).pulling == pulling


@pytest.mark.parametrize(("room", "speed"), [(242, 22), (0.125, 0.5), (-3, 0)])
def test_the_highest_force_under_a_curve_uses_up_the_room(room, speed):
    cab = Cab()
    force = proof.under_curve(cab.rules, cab.onboard, FLIGHT, room)
    assert SPEED + FLIGHT.surplus + (force + RATE) * TICK == approx(speed, abs=1e-9)


@pytest.mark.parametrize("force", [0.45, -0.3, -0.9])
def test_ample_room_allows_the_force_with_a_metre_a_second_to_spare(force):
    cab = Cab()
    allowed = proof.under_curve(cab.rules, cab.onboard, FLIGHT, proof.ample_room(cab.rules, cab.onboard, FLIGHT, force))
    assert (allowed - max(force, -RATE)) * TICK == approx(1)


def test_the_highest_force_under_a_limit_heads_for_just_under_it_unless_the_peak_is_already_over():
    rules = Cab().rules
    for limit in (21.5, FLIGHT.peak):
        assert FLIGHT.heading + (proof.under_speed(rules, FLIGHT, -0.15, limit) + 0.15) * TICK == approx(limit - 0.05)
    assert proof.under_speed(rules, FLIGHT, -0.15, 20.89) == -math.inf


def test_a_limit_ahead_is_met_by_whichever_test_allows_more():
    cab = Cab()
    braking_for_it = proof.for_limit(cab.rules, cab.onboard, FLIGHT, 0.0, 12.0, 242.0)
    keeping_under_it = proof.for_limit(cab.rules, cab.onboard, FLIGHT, 0.0, 20.95, 5.0)
    assert (braking_for_it, keeping_under_it) == approx((0.3 / TICK - RATE, 0.3 / TICK))


@pytest.mark.parametrize("permil", [-15, 10])
def test_the_phantom_leader_is_the_slowest_and_lightest_and_is_helped_by_all_its_drag(permil):
    cab, slowest = Cab(permil).hear(in_convoy=True, tail=3_400, speed=25), 25 - SPEED_ERROR
    drag = (5_000 + 40 * slowest**2) / 200_000  # on its stated mass, which is its lightest
    assert proof.nearest_rest(cab.plan, cab.onboard) == approx(
        3_396 + slowest**2 / (2 * (1.2 + drag + gravity(permil)))
    )


def test_the_phantom_leader_slows_at_least_as_hard_as_the_follower_would_in_its_place():
    cab = Cab().hear(in_convoy=True, tail=3_400, speed=25)
    plan = cab.plan._replace(slope_spread=np.array([[0, 5], [0.9, 0]]))
    assert proof.nearest_rest(plan, cab.onboard) == approx(3_396 + (25 - SPEED_ERROR) ** 2 / (2 * (RATE + 0.9)))
