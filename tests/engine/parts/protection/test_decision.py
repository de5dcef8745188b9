"""What the EVC passes, when each of its targets in turn is put just where a known command still meets it."""

import math

import pytest
from pytest import approx

from tests.engine.parts.protection.cab import (
    FRONT,
    LAG,
    NOW,
    POSITION,
    RATE,
    REACTION,
    SPEED,
    SPEED_ERROR,
    SURPLUS,
    Cab,
    force_of,
)
from tests.engine.parts.staging import MOST_GAIN, SHORT, SM0, TICK, gravity, put
from vcenv.engine.protection.display import speed_display
from vcenv.engine.protection.envelope import convoy_spare
from vcenv.engine.protection.evc import highest_command, supervise
from vcenv.engine.records.codes import EvcMode
from vcenv.engine.records.codes import OverrideReason as Reason
from vcenv.engine.records.codes import SupervisionStatus as Status

DESCENT = -5


def energy_for(cab, command):
    return cab.work() + (SPEED + SURPLUS + (force_of(command) + RATE) * TICK) ** 2 / 2


def limit_for(command):
    return SPEED + SPEED_ERROR - gravity(DESCENT) * (LAG + REACTION + TICK) + force_of(command) * TICK + 0.05


def ceiling(cab, command):
    cab.onboard.limits.ceiling = limit_for(command)


def next_limit(cab, command):
    put(cab.onboard.limits, next_speed=15, next_energy=energy_for(cab, command))


def further_limit(cab, command):
    put(cab.onboard.limits, further_speed=12, further_energy=energy_for(cab, command))


def limit_that_it_is_under(cab, command):
    put(cab.onboard.limits, next_speed=limit_for(command), next_energy=cab.work())


def stop(cab, command):
    cab.onboard.authority.energy = energy_for(cab, command)


def leader_as_a_wall(cab, command):
    cab.hear(in_convoy=False, tail=9_000, speed=0)
    cab.onboard.authority.leader_energy = energy_for(cab, command) + RATE * 2 * (SPEED + SPEED_ERROR)


def phantom_leader(cab, command):
    cab.hear(in_convoy=True, tail=9_000, speed=15)
    cab.onboard.authority.leader_energy = energy_for(cab, command)


REASONS = {
    ceiling: Reason.SPEED_LIMIT,
    next_limit: Reason.SPEED_LIMIT,
    further_limit: Reason.SPEED_LIMIT,
    limit_that_it_is_under: Reason.SPEED_LIMIT,
    stop: Reason.END_OF_AUTHORITY,
    leader_as_a_wall: Reason.END_OF_AUTHORITY,
    phantom_leader: Reason.STOPPING_PROOF,
}


def passed(cab, wanted=0.5):
    return highest_command(cab.rules, cab.onboard, cab.stock, cab.track, cab.log, NOW, wanted)


def supervised(cab, mode, requested):
    command = put(cab.onboard.command, requested=requested)
    supervise(cab.rules, cab.onboard, cab.stock, cab.track, cab.log, NOW, mode)
    return approx(command.applied), command.reason


@pytest.mark.parametrize("target", REASONS)
def test_the_strictest_target_sets_the_command_and_is_named(target):
    cab = Cab(DESCENT)
    for looser in (ceiling, next_limit, further_limit, stop, phantom_leader):
        looser(cab, 0.3)
    target(cab, 0.2)
    assert passed(cab) == (approx(0.2), REASONS[target])
    assert passed(cab, 0.19) == (0.19, Reason.NONE)


@pytest.mark.parametrize("target", [next_limit, further_limit, stop, phantom_leader])
@pytest.mark.parametrize(("needed", "given"), [(-0.4, -0.4), (-0.9, -RATE)])
def test_a_target_alone_calls_for_braking_but_for_no_more_than_the_service_brake(target, needed, given):
    cab = Cab(DESCENT)
    target(cab, needed)
    assert passed(cab) == (approx(given), REASONS[target])


def test_where_the_stop_and_the_phantom_leader_are_equally_strict_the_stop_is_named():
    cab = Cab()
    stop(cab, 0.2)
    phantom_leader(cab, 0.2)
    assert passed(cab)[1] == Reason.END_OF_AUTHORITY


def inside_the_margin_up_to(command):
    cab = Cab().hear(in_convoy=True, tail=0, speed=15)
    cab.onboard.sensed.resistance = 0.07
    speed = SPEED - 0.07 * (LAG + REACTION + TICK) + command * TICK
    cab.onboard.leader.v2v.tail = -convoy_spare(cab.rules, cab.onboard, speed)
    return cab


@pytest.mark.parametrize("command", [0.49, 0.2, -0.4, -0.59])
def test_the_envelope_is_approached_from_the_safe_side(command):
    given, reason = passed(inside_the_margin_up_to(command))
    assert command - 1e-5 < given <= command + 1e-9
    assert reason == Reason.MARGIN


def test_inside_the_envelope_nothing_is_cut_and_far_outside_it_the_service_brake_is_all():
    assert passed(inside_the_margin_up_to(0.51)) == (0.5, Reason.NONE)
    assert passed(inside_the_margin_up_to(-0.8)) == (-RATE, Reason.MARGIN)


def test_a_creeping_follower_is_not_taken_to_roll_back_into_its_envelope():
    cab = Cab().hear(in_convoy=True, tail=POSITION + SM0 + 11 - 0.01, speed=0)
    put(cab.onboard.sensed, speed=0.01, speed_error=0.1, resistance=0.2)
    cab.onboard.leader.v2v.tail += (2 + 1.2) * 0.1 + 0.1**2 / (2 * RATE)
    assert passed(cab, 0.1) == (-RATE, Reason.MARGIN)
    cab.onboard.leader.v2v.tail += 0.02
    assert passed(cab, 0.1) == (0.1, Reason.NONE)


@pytest.mark.parametrize(
    ("speed", "effort", "wanted", "given"),
    [(0, 0, 0.5, 0), (0, 0, -0.2, -0.2), (0, 0.1, 0.5, -RATE), (0.01, 0, 0.5, -RATE), (1, 0, 0.5, -RATE)],
)
def test_only_a_train_at_rest_with_no_traction_on_its_way_may_release_its_brake(speed, effort, wanted, given):
    cab = Cab().give(effort, [0, 0, 0])
    cab.onboard.sensed.speed, cab.onboard.authority.energy = speed, cab.work()
    assert passed(cab, wanted)[0] == approx(given)


@pytest.mark.parametrize(
    ("mode", "requested", "applied", "reason"),
    [
        (EvcMode.OFF, 0.5, 0.5, Reason.NONE),
        (EvcMode.FILTER, 0.5, 0.2, Reason.END_OF_AUTHORITY),
        (EvcMode.FILTER, 0.1, 0.1, Reason.NONE),
        (EvcMode.FILTER, -0.7, -0.7, Reason.NONE),
        (EvcMode.BRAKE, 0.1, 0.1, Reason.NONE),
        (EvcMode.BRAKE, 0.5, -1.3 * RATE, Reason.END_OF_AUTHORITY),
    ],
)
def test_each_mode_answers_an_unsafe_request_in_its_own_way(mode, requested, applied, reason):
    cab = Cab()
    stop(cab, 0.2)
    cab.onboard.command.reason = Reason.MARGIN
    assert supervised(cab, mode, requested) == (applied, reason)


def test_a_full_brake_that_was_asked_for_is_no_override_even_where_it_is_not_enough():
    cab = Cab()
    stop(cab, -0.9)
    assert supervised(cab, EvcMode.FILTER, -RATE) == (-RATE, Reason.NONE)


def test_the_warning_brake_is_no_harder_than_the_emergency_brake_and_holds_until_coasting_is_safe():
    cab, hardest = Cab(stock=SHORT.replace(emergency_rate_mps2=0.8)), -0.8 / MOST_GAIN
    stop(cab, -0.1)
    applied = [supervised(cab, EvcMode.BRAKE, requested)[0] for requested in (-0.3, 0.1, -0.3)]
    stop(cab, 0.05)
    applied += [supervised(cab, EvcMode.BRAKE, requested)[0] for requested in (0.1, -0.3)]
    assert applied == [-0.3, hardest, hardest, hardest, -0.3]


def shown(cab):
    permitted, status = speed_display(cab.rules, cab.onboard, cab.stock, cab.track)
    return approx(permitted), status


@pytest.mark.parametrize(
    ("signalling", "record", "field", "binds"),
    [
        ("etcs-l3", "authority", "energy", True),
        ("etcs-l3", "limits", "further_energy", True),
        ("etcs-l3", "limits", "next_energy", True),
        ("etcs-l3", "authority", "leader_energy", False),
        ("etcs-l2", "authority", "leader_energy", True),
        ("etcs-l2", "authority", "energy", True),
    ],
)
def test_the_display_shows_the_service_curve_to_fixed_targets_and_indicates_five_seconds_before(
    signalling, record, field, binds
):
    cab = Cab(signalling=signalling)
    cab.onboard.limits.next_speed = 10
    for seconds, status in [(5.01, Status.NORMAL), (4.99, Status.INDICATION), (-0.01, Status.INTERVENTION)]:
        cab.onboard[record][field] = SPEED**2 / 2 + cab.work(FRONT + SPEED * seconds)
        curve = math.sqrt(SPEED**2 + 2 * RATE * SPEED * seconds)
        assert shown(cab) == ((curve, status) if binds else (50, Status.NORMAL))


def test_the_display_at_the_ceiling_past_the_target_and_before_a_limit_that_the_train_keeps_already():
    cab = Cab()
    cab.onboard.limits.ceiling = SPEED
    assert shown(cab) == (SPEED, Status.NORMAL)
    put(cab.onboard.limits, next_speed=SPEED, next_energy=cab.work() + 21**2 / 2)
    assert shown(cab) == (SPEED, Status.NORMAL)
    cab.onboard.authority.energy = cab.onboard.limits.next_energy
    assert shown(cab) == (SPEED, Status.INDICATION)
    cab.onboard.authority.energy = cab.work() - 5
    assert shown(cab) == (0, Status.INTERVENTION)


def test_a_train_at_rest_with_its_way_clear_may_pull():
    cab = Cab()
    cab.onboard.sensed.speed = 0
    assert passed(cab) == (0.5, Reason.NONE)


def test_the_envelope_holds_a_follower_at_walking_pace_too():
    cab = Cab().hear(in_convoy=True, tail=0, speed=0)
    cab.onboard.sensed.speed = 0.5
    cab.onboard.leader.v2v.tail = -convoy_spare(cab.rules, cab.onboard, 0.5 + 0.2 * TICK)
    assert passed(cab) == (approx(0.2, abs=1e-4), Reason.MARGIN)
