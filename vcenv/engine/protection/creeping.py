"""A finer test of a speed limit, for a train so sluggish that `proof.under_speed` might never let it move off.

That test counts on no braking until the lag has run out, and fears every descent within reach at line speed. This one
plays the course through, tick by tick, over the slopes that it can reach.
"""

import math

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.jit.records import Array
from vcenv.engine.physics.forces import lagged, starting_effort, strongest
from vcenv.engine.physics.track import locate, slope_in, steepest
from vcenv.engine.protection.proof import CEILING_RESERVE_MPS
from vcenv.engine.records.log import LogEntry, entry_at
from vcenv.engine.records.onboard import Onboard, furthest_front, response_time
from vcenv.engine.records.plan import Rules, Track

SLUGGISH_SHARE = 0.5  # of a limit: the most that the coarser test may keep in hand for moving off

_HALVINGS = 10


@compiled
def creeping_command(
    rules: Rules, onboard: Onboard, track: Track, log: Array[LogEntry], now: int, limit: float, wanted: float
) -> float:
    """The highest command up to `wanted` with which a sluggish train never passes `limit`; -inf for any other train."""
    pull = strongest(onboard, starting_effort(onboard)) - steepest(track, furthest_front(onboard))
    if onboard.sensed.speed_error + pull * response_time(rules, onboard) <= SLUGGISH_SHARE * limit:
        return -math.inf
    return _highest_under(rules, onboard, track, log, now, limit - CEILING_RESERVE_MPS, wanted)


@out_of_line
def _highest_under(
    rules: Rules, onboard: Onboard, track: Track, log: Array[LogEntry], now: int, limit: float, wanted: float
) -> float:
    passed, low, high, command = -math.inf, -onboard.train_data.service_rate, wanted, wanted
    for _ in range(_HALVINGS):
        if _stays_under(rules, onboard, track, log, now, limit, command):
            passed = low = command
        else:
            high = command
        if low >= high:
            break
        command = (low + high) / 2
    return passed


@compiled
def _stays_under(
    rules: Rules, onboard: Onboard, track: Track, log: Array[LogEntry], now: int, limit: float, command: float
) -> bool:
    """Through the commands in flight, `command`, and full service braking until that outweighs every slope near."""
    data, sensed, front = onboard.train_data, onboard.sensed, furthest_front(onboard)
    effort, speed, given = sensed.effort, sensed.speed + sensed.speed_error, now - data.reaction_ticks
    outweighed, slope, cell = steepest(track, front), math.inf, locate(track, sensed.position - sensed.error)[0]
    while speed <= limit:
        if given > now and strongest(onboard, effort) <= outweighed:
            return True
        while cell <= locate(track, front + limit * rules.tick)[0]:  # wherever it may be by the end of this tick
            slope, cell = min(slope, slope_in(track, cell)), cell + 1
        acting = float(entry_at(log, given).command) if given < now else command if given == now else -data.service_rate
        effort = lagged(effort, acting, data.lag, rules.tick)
        before, speed = speed, max(speed + (strongest(onboard, effort) - slope) * rules.tick, 0.0)
        front, given = front + max(before, speed) * rules.tick, given + 1
    return False
