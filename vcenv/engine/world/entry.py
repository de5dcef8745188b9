"""A train enters the line once the signalling allows it."""

import math

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.jit.records import Array
from vcenv.engine.onboard.look_ahead import ceiling_shortfall, steady_surplus
from vcenv.engine.physics.forces import action_for, effort_of, kinetic
from vcenv.engine.physics.track import braking_work, steepest
from vcenv.engine.protection.envelope import convoy_spare, leader_energy
from vcenv.engine.protection.etcs.holding import SteadyRun, etcs_leader_energy, highest_steady_speed
from vcenv.engine.protection.proof import target_energy
from vcenv.engine.records.codes import NOBODY, Phase
from vcenv.engine.records.log import LogEntry, entry_at
from vcenv.engine.records.onboard import Onboard, furthest_front, planning_horizon
from vcenv.engine.records.plan import Route, Rules, StockData, Track
from vcenv.engine.records.state import TrainState
from vcenv.engine.world.radio import NOTHING
from vcenv.engine.world.sensors import sense_speed, write_entry
from vcenv.engine.world.trackside import furthest_authority

_CURVE_SHARE = 0.85  # of the speed on a braking curve, to leave the driver time


@compiled
def is_due(trains: Array[TrainState], train: TrainState, now: int) -> bool:
    """Trains that start on one track enter in their order."""
    first = train.enters_after == NOBODY or trains[train.enters_after].phase != Phase.WAITING
    return first and now >= train.departure_tick


@out_of_line
def _highest_entry_speed(rules: Rules, onboard: Onboard, track: Track, furthest: float) -> float:
    """The speed at which the limits and the end of authority ahead can still be met."""
    front = furthest_front(onboard)
    energy = min(onboard.limits.next_energy, onboard.authority.energy, target_energy(onboard, track, furthest, 0.0))
    room = max(energy - braking_work(track, onboard.train_data.service_rate, front), 0.0)
    curve = _CURVE_SHARE * math.sqrt(2 * room) - steady_surplus(rules, onboard)
    return max(min(curve, onboard.limits.ceiling - ceiling_shortfall(rules, onboard, steepest(track, front))), 0.0)


@out_of_line
def _etcs_entry_speed(
    rules: Rules, onboard: Onboard, stock: StockData, track: Track, furthest: float, wanted: float
) -> float:
    """The speed, up to `wanted`, that leaves the driver time to follow the permitted curves to the same targets."""
    notice = onboard.train_data.control_ticks * rules.tick + planning_horizon(rules)
    running = SteadyRun(furthest_front(onboard) + wanted * notice, wanted, steady_surplus(rules, onboard))
    end = min(onboard.authority.end, furthest)
    allowed = highest_steady_speed(rules, onboard, stock, track, end, running, onboard.limits.ceiling)
    return max(min(wanted, allowed - ceiling_shortfall(rules, onboard, steepest(track, running.front))), 0.0)


@out_of_line
def try_to_enter(
    rules: Rules, train: TrainState, stock: StockData, track: Track, route: Route, log: Array[LogEntry], now: int
) -> bool:
    """True if the waiting train has entered."""
    onboard = train.onboard
    if onboard.merging.switch < math.inf and train.position >= onboard.authority.switch - rules.sm0:
        return False  # it would stand foul of the other leg
    furthest = furthest_authority(rules, route.signals, train)
    speed = min(train.speed, _highest_entry_speed(rules, onboard, track, furthest))
    if rules.etcs_curves:
        speed = _etcs_entry_speed(rules, onboard, stock, track, furthest, speed)
    surplus = steady_surplus(rules, onboard) if speed > 0 else 0.0
    energy = kinetic(speed + surplus) + braking_work(track, onboard.train_data.service_rate, furthest_front(onboard))
    most = leader_energy(rules, onboard)
    if rules.etcs_curves:
        most = min(most, etcs_leader_energy(rules, onboard, stock, track, speed))
    spare = min((most - energy) / onboard.train_data.service_rate, convoy_spare(rules, onboard, speed))
    if onboard.leader.rbc.sent == NOTHING or not (
        spare >= train.entry_spare or onboard.authority.leader_limit >= furthest
    ):
        return False
    train.phase = Phase.RUNNING
    train.speed = speed
    sense_speed(rules, train)
    onboard.command.action = action_for(onboard, onboard.sensed.resistance) if speed > 0 else 0.0
    train.effort = onboard.sensed.effort = onboard.command.requested = onboard.command.applied = effort_of(
        onboard, onboard.command.action
    )
    for age in range(len(log)):  # as if it had been running like this, so that the next train has heard of it
        entry = entry_at(log, now - age)
        write_entry(entry, train)
        entry.position -= speed * age * rules.tick
        entry.action, entry.command = onboard.command.action, train.effort
    return True
