"""The highest action that the EVC is expected to pass. It is a forecast, and no part of the proof.

A copy of the onboard view is run on through the control delay and one decision, under the EVC's own tests. The train is
taken to be as strong and as far on as it may be, and to hear nothing new meanwhile.
"""

from typing import NamedTuple

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.jit.records import Array
from vcenv.engine.physics.forces import drag, effort_of, lagged, reading_error, strongest
from vcenv.engine.physics.track import resisted
from vcenv.engine.protection.evc import supervise
from vcenv.engine.records.codes import EvcMode
from vcenv.engine.records.log import LogEntry, entry_at
from vcenv.engine.records.onboard import Onboard
from vcenv.engine.records.plan import Plan, Rules, StockData, Track

_HALVINGS = 9  # to 0.4% of full traction or braking
_SLOPE_OVER_M = 10.0
_RESERVE_MPS = 0.02  # for what the copy's motion leaves out


class Rehearsal(NamedTuple):
    """Room for the copies of one train."""

    onboard: Array[Onboard]  # of one
    log: Array[LogEntry]


@out_of_line
def safe_action(plan: Plan, onboard: Onboard, log: Array[LogEntry], now: int, mode: EvcMode, room: Rehearsal) -> float:
    """With the EVC off, it is what one would pass."""
    passed, refused, action = -1.0, 1.0, 1.0
    for _ in range(_HALVINGS + 1):
        if _would_pass(plan, onboard, log, now, mode, room, action):
            passed = action
        else:
            refused = action
        if passed == refused:
            break
        action = (passed + refused) / 2
    return passed


@compiled
def _would_pass(
    plan: Plan, onboard: Onboard, log: Array[LogEntry], now: int, mode: EvcMode, room: Rehearsal, action: float
) -> bool:
    room.onboard[0] = onboard
    for place in range(len(log)):
        room.log[place] = log[place]
    rules, copy, data = plan.rules[0], room.onboard[0], onboard.train_data
    command, stock, track = copy.command, plan.stock[data.stock], plan.tracks[data.track]
    for tick in range(now, now + data.control_ticks + rules.decision_ticks):
        given = max(tick - data.control_ticks, command.action_tick)
        on_trial = given >= now
        command.requested = effort_of(copy, action if on_trial else float(entry_at(log, given).action))
        reserve = _RESERVE_MPS if on_trial and copy.sensed.speed > 0 else 0.0
        copy.sensed.speed += reserve
        supervise(
            rules, copy, stock, track, room.log, tick, EvcMode.FILTER if on_trial and mode == EvcMode.OFF else mode
        )
        copy.sensed.speed -= reserve
        if on_trial and command.applied < command.requested:
            return False
        entry_at(room.log, tick).command = command.applied
        _run_on(rules, copy, stock, track, float(entry_at(room.log, tick - data.reaction_ticks).command), tick)
    return True


@compiled
def _run_on(rules: Rules, onboard: Onboard, stock: StockData, track: Track, command: float, now: int) -> None:
    sensed, data = onboard.sensed, onboard.train_data
    sensed.effort = lagged(sensed.effort, command, data.lag, rules.tick)
    if sensed.speed == 0 and (sensed.effort <= 0 or now < onboard.call.dwell_until):
        return
    speed = max(sensed.speed + (strongest(onboard, sensed.effort) - sensed.resistance) * rules.tick, 0.0)
    stride = ((sensed.speed + speed) / 2 + sensed.speed_error) * rules.tick
    sensed.position += stride * (1 + data.odometry_share)
    sensed.error += stride * data.odometry_share
    sensed.speed, sensed.speed_error = speed, reading_error(data.speed_error, speed)
    pulled_back = resisted(track, sensed.position + _SLOPE_OVER_M) - resisted(track, sensed.position)
    sensed.resistance = drag(stock, speed) + pulled_back / _SLOPE_OVER_M
