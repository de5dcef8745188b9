"""The finer test of a very low limit, against courses that are played through to rest."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from tests.engine.parts.protection.cab import ERROR, FRONT, NOW, POSITION, RATE, REACTION, Cab, force_of
from tests.engine.parts.staging import SHORT, TICK, gravity, put
from tests.railways import line
from vcenv.engine.physics.track import climb
from vcenv.engine.protection.creeping import creeping_command
from vcenv.engine.protection.evc import highest_command
from vcenv.engine.records.codes import OverrideReason as Reason

LAG, SPEED_ERROR = 7, 0.04
HALVED = (0.5 + RATE) / 2**9


def sluggish(speed, effort, commands, gradients=None, **settings):
    on = line(gradients=gradients or {0: -8})
    cab = Cab(on=on, stock=SHORT.replace(lag_s=LAG, length_m=1), **settings).give(effort, commands)
    put(cab.onboard.sensed, speed=speed, speed_error=SPEED_ERROR if speed else 0, resistance=0.3)
    return cab


def peak(cab, commands, limit):
    """The highest speed, if at each tick the train is on the worst slope that it can have got to."""
    cells = np.arange(POSITION - ERROR - (POSITION - ERROR) % 20, 3_400, 20)
    slopes = np.diff([climb(cab.track, cell) for cell in cells]) / 20
    sensed = cab.onboard.sensed
    effort, front, speeds = sensed.effort, FRONT, [sensed.speed + sensed.speed_error]
    for command in [*commands, *[-RATE] * 40]:
        effort = (LAG * effort + TICK * command) / (LAG + TICK)
        slope = slopes[cells[:-1] <= front + limit * TICK].min()
        speeds.append(max(speeds[-1] + (force_of(effort) - slope) * TICK, 0))
        front += max(speeds[-2:]) * TICK
    return max(speeds)


def limit_for(cab, commands):
    return brentq(lambda limit: peak(cab, commands, limit) - limit, 0, 9) + 0.05


def creeps(cab, limit, wanted=0.5):
    return creeping_command(cab.rules, cab.onboard, cab.track, cab.log, NOW, limit, wanted)


def passed(cab):
    return highest_command(cab.rules, cab.onboard, cab.stock, cab.track, cab.log, NOW, 0.5)


@pytest.mark.parametrize("command", [-0.5, 0.1, 0.49])
@pytest.mark.parametrize(
    ("speed", "effort", "commands", "gradients"),
    [
        (1.5, 0.25, [0.5, -0.25, 0.125], None),
        (1.5, -0.125, [0.5, 0.5, 0.5], {0: -12}),
        (0, -0.125, [0.5, 0.5, 0.5], {0: -6}),
        (1.5, 0.25, [0.5, 0.25, 0.5], {0: -20, 3_000: 5}),
        (2.7, 0.25, [0.5, 0.25, 0.5], {0: 5, 3_020: -20}),
        (1.5, 0.25, [0.5, 0.25, 0.5], {0: -20, 2_970: 5, 3_060: -20}),
    ],
    ids=["steady", "braking at first", "at rest", "descent behind", "descent ahead", "descents out of reach"],
)
def test_a_sluggish_train_may_give_the_command_with_which_it_just_keeps_under_a_low_limit(
    speed, effort, commands, gradients, command
):
    cab = sluggish(speed, effort, commands, gradients)
    limit = limit_for(cab, [*commands, command]) + 1e-9
    highest = brentq(lambda each: limit_for(cab, [*commands, each]) - limit, command, 9)
    assert min(highest, 0.5) - HALVED < creeps(cab, limit) <= highest + 1e-6
    assert creeps(cab, limit, command - 0.001) == command - 0.001


def test_a_train_that_must_pass_the_limit_whatever_it_does_is_passed_nothing():
    cab = sluggish(1.5, 0.25, [0.5] * 3)
    assert creeps(cab, limit_for(cab, [0.5, 0.5, 0.5, -RATE]) - 0.001) == -math.inf


def test_the_finer_test_is_only_for_a_train_that_would_need_half_the_limit_to_move_off():
    cab = sluggish(0.1, 0, [0] * 3)
    needed = SPEED_ERROR + (force_of(0.3 + 0.1) - gravity(-8)) * (REACTION + TICK + LAG)
    assert [creeps(cab, 2 * needed + more) for more in (-0.01, 0.01)] == [0.5, -math.inf]


@pytest.mark.parametrize("field", ["ceiling", "next_speed", "further_speed"])
def test_the_evc_lets_it_creep_under_the_lowest_of_its_limits(field):
    cab = sluggish(1.5, 0.25, [0.5] * 3)
    limits = put(cab.onboard.limits, next_speed=40, further_speed=30, next_energy=cab.work(), further_energy=cab.work())
    limits[field] = limit_for(cab, [0.5, 0.5, 0.5, 0.2])
    assert passed(cab) == (approx(0.2 - HALVED / 2, abs=HALVED / 2), Reason.SPEED_LIMIT)


@pytest.mark.parametrize("lowest", ["release", "ceiling"])
@pytest.mark.parametrize(("command", "reason"), [(0.2, Reason.END_OF_AUTHORITY), (0.6, Reason.NONE)])
def test_under_etcs_it_may_creep_at_the_release_speed(command, reason, lowest):
    limit = limit_for(sluggish(1.5, 0.25, [0.5] * 3), [0.5, 0.5, 0.5, command])
    etcs = {"release_speed_mps": limit if lowest == "release" else limit + 0.5}
    cab = sluggish(1.5, 0.25, [0.5] * 3, braking_curves="etcs", etcs=etcs)
    cab.onboard.authority.end, cab.onboard.limits.ceiling = FRONT + 1, limit if lowest == "ceiling" else 50
    given, why = passed(cab)
    assert min(command, 0.5) - HALVED < given <= min(command, 0.5)
    assert why == (Reason.SPEED_LIMIT if lowest == "ceiling" and command < 0.5 else reason)
