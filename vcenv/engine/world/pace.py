"""The speed that a train's driver is told to keep: its speed profile, or a pace that is drawn afresh now and then."""

import math

import numpy as np

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.jit.random_numbers import Key, between, derive
from vcenv.engine.physics.track import count_up_to
from vcenv.engine.records.codes import ProfileKind, Stream
from vcenv.engine.records.onboard import Onboard, planning_horizon
from vcenv.engine.records.plan import Draws, Plan, ProfileData, Rules
from vcenv.engine.records.state import Episode, TrainState

SLOWEST_BY_PLACE_MPS = 1.0  # a train that came to rest would never reach the next point


@out_of_line
def revise_pace(plan: Plan, episode: Episode, train: TrainState, index: int) -> None:
    """For a train whose `pace_tick` has come."""
    rules, data, profile = plan.rules[0], train.onboard.train_data, plan.profiles[index]
    if profile.kind == ProfileKind.NONE:
        key = derive(derive(episode.radio.keys[0], Stream.PACE), episode.tick)  # the newest, so a redraw changes it
        data.pace = between(key, 0, plan.draws[0].slowest_pace, plan.draws[0].fastest_pace)
        train.pace_tick = episode.tick + ticks_at_one_pace(rules, plan.draws[0], key)
    else:
        points = plan.profile_points
        data.cruise_speed = _tracking_speed(rules, train.onboard, profile, points[0], points[1], episode.tick)
        data.pace = 1.0


@compiled
def ticks_at_one_pace(rules: Rules, draws: Draws, key: Key) -> int:
    return math.ceil(between(key, 1, draws.shortest_pace_time, draws.longest_pace_time) * rules.ticks_per_s)


@compiled
def _tracking_speed(
    rules: Rules, onboard: Onboard, profile: ProfileData, along: np.ndarray, speeds: np.ndarray, now: int
) -> float:
    """The driver closes on its target over a planning horizon, so the target leads the profile by that much slope."""
    data, step = onboard.train_data, rules.decision_ticks * rules.tick
    lead = (data.control_ticks + data.reaction_ticks) * rules.tick + data.lag  # until this action takes effect
    first, least = now * rules.tick + lead, 0.0
    second = first + step
    if profile.kind == ProfileKind.PLACE:
        first, least = onboard.sensed.position + onboard.sensed.speed * lead, SLOWEST_BY_PLACE_MPS
        second = first + onboard.predicted.speed * step
    speed, later = _speed_at(profile, along, speeds, first), _speed_at(profile, along, speeds, second)
    return max(speed + (later - speed) / step * planning_horizon(rules), least)


@compiled
def _speed_at(profile: ProfileData, along: np.ndarray, speeds: np.ndarray, at: float) -> float:
    if profile.kind == ProfileKind.SINE:
        return profile.middle + profile.amplitude * math.sin(2 * math.pi * at / profile.period)
    at += profile.shift
    point = count_up_to(along, at) - 1
    if not profile.first <= point < profile.last:
        return speeds[min(max(point, profile.first), profile.last)]
    return speeds[point] + (speeds[point + 1] - speeds[point]) * (at - along[point]) / (along[point + 1] - along[point])
