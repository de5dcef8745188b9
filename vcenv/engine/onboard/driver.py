"""The multi-state ATO (Quaglietta 2020, section 4.2), which also drives every train that no policy does.

It pulls at full traction up to its target speed, cruises, and brakes along the curve to each target; in coupled
running it copies the leader's acceleration. The papers' trains brake at the very indication point. This one acts
through a delay, so it plans from `look_ahead` and keeps a little of the brake in hand.
"""

import math

from vcenv.engine.jit.decorators import compiled
from vcenv.engine.onboard.look_ahead import authority_speed
from vcenv.engine.onboard.stopping import stopping_acceleration
from vcenv.engine.physics.forces import action_for, starting_effort
from vcenv.engine.protection.margin import braking_distance
from vcenv.engine.records.codes import CouplingState
from vcenv.engine.records.onboard import Onboard, in_convoy, planning_horizon, response_time
from vcenv.engine.records.plan import Rules

_BRAKING_SHARE = 0.85  # of the service rate; the odometer's bound alone can run 10% ahead of the train
_BUFFER_M = 3.0
_BUFFER_S = 1.0  # behind a leader, whose report ages between messages
_BELOW_LIMIT_MPS = 0.15
_CREEP_MPS = 1.0
_HALT_SHARE = 0.6  # of the stop window
_SHORTEST_HALT_M = 10.0  # stands for a narrower window, at a signal or behind a train
_HALT_MPS2 = 0.4
_MARKER_SHARE = 0.75  # of the service rate, for a precise stop
NUDGE_MPS2 = 0.05  # releases a train that is held on a descent


@compiled
def _approach_speed(rules: Rules, onboard: Onboard, spare: float, target_speed: float, horizon: float) -> float:
    """The speed to have after `horizon`, in order to be on the planned braking curve to a target."""
    speed, rate, response = onboard.predicted.speed, onboard.train_data.service_rate, response_time(rules, onboard)
    room = spare - _BUFFER_M + braking_distance(speed, rate) + speed * (response - horizon / 2)
    room += (1 / _BRAKING_SHARE - 1) * braking_distance(target_speed, rate)
    planned = rate * _BRAKING_SHARE
    lead = planned * (response + horizon / 2)
    return math.sqrt(lead * lead + 2 * planned * max(room, 0.0)) - lead


@compiled
def _following_speed(rules: Rules, onboard: Onboard, horizon: float) -> float:
    leader_speed = authority_speed(onboard)
    spare = onboard.predicted.leader_spare + leader_speed * (horizon - _BUFFER_S)
    if in_convoy(onboard):  # a braking leader's point of rest moves on more slowly than it does
        braking = min(onboard.leader.v2v.acceleration, 0.0) / onboard.leader.emergency_rate
        spare += leader_speed * braking * (horizon + onboard.train_data.control_ticks * rules.tick)
    return _approach_speed(rules, onboard, spare, min(leader_speed, onboard.predicted.speed), horizon)


@compiled
def _coupled_acceleration(rules: Rules, onboard: Onboard, horizon: float) -> float:
    """The leader's acceleration (eq. 8), trimmed to keep its speed and stay within the thresholds (section 3).

    Copied alone it would keep every loss of speed, and the train would drift out of the platoon.
    """
    report = onboard.leader.v2v
    late = (report.heard - report.sent + onboard.train_data.control_ticks) * rules.tick
    closing = rules.th_v * max(
        2 * onboard.predicted.leader_spare / rules.th_s - 1, 0.0
    )  # in the further half of the band
    return (
        report.acceleration + (report.speed + report.acceleration * late + closing - onboard.predicted.speed) / horizon
    )


@compiled
def _effort_for_marker(onboard: Onboard, horizon: float) -> float:
    predicted, resistance = onboard.predicted, onboard.sensed.resistance
    rate = _MARKER_SHARE * (onboard.train_data.service_rate + min(resistance, 0.0))
    return (
        stopping_acceleration(predicted.marker_spare, predicted.heading, rate, horizon) + resistance
    ) / predicted.gain


@compiled
def multi_state(rules: Rules, onboard: Onboard, cruise_speed: float, heeds_leader: bool) -> float:
    """The action to give now. Without `heeds_leader` it drives as if the line were empty, but for its signals."""
    if onboard.standstill.inching and onboard.sensed.speed == 0:
        return action_for(onboard, starting_effort(onboard))
    horizon = planning_horizon(rules)
    speed = onboard.predicted.speed
    shortfall = (
        max(onboard.limits.ceiling - onboard.predicted.allowed_speed, 0.0)
        if not rules.etcs_curves
        else _BELOW_LIMIT_MPS
    )
    target = min(
        cruise_speed, max(onboard.predicted.allowed_speed - _BELOW_LIMIT_MPS, onboard.predicted.allowed_speed / 2)
    )
    if onboard.predicted.limit_spare < math.inf:
        approach = _approach_speed(rules, onboard, onboard.predicted.limit_spare, onboard.limits.next_speed, horizon)
        target = min(
            target,
            max(approach, onboard.limits.next_speed - shortfall - _BELOW_LIMIT_MPS, onboard.limits.next_speed / 2),
        )
    target = min(
        target, max(_approach_speed(rules, onboard, onboard.predicted.authority_spare, 0.0, horizon), _CREEP_MPS)
    )

    following = heeds_leader or onboard.signalling.fixed_block
    standing = following and authority_speed(onboard) == 0
    if following and onboard.predicted.leader_spare < math.inf:
        target = min(target, max(_following_speed(rules, onboard, horizon), _CREEP_MPS if standing else 0.0))
    acceleration = (target - speed) / horizon
    if following and not standing and onboard.coupling == CouplingState.COUPLED:
        acceleration = min(acceleration, _coupled_acceleration(rules, onboard, horizon))

    highest = _effort_for_marker(onboard, horizon) if rules.precise_stops else math.inf
    end = min(onboard.authority.end, onboard.authority.leader_limit) if standing else onboard.authority.end
    left = end - onboard.predicted.front - braking_distance(speed, _HALT_MPS2)
    window = max(rules.stop_window, _SHORTEST_HALT_M)
    if left <= _HALT_SHARE * window and speed <= 2 * _CREEP_MPS and end <= onboard.call.marker:
        return action_for(onboard, min(onboard.sensed.resistance + min(acceleration, -_HALT_MPS2), 0.0))
    effort = min(acceleration + onboard.sensed.resistance, highest)
    if onboard.sensed.speed == 0 and acceleration > 0 and highest > onboard.sensed.resistance:
        effort = max(effort, NUDGE_MPS2)
    return action_for(onboard, effort)
