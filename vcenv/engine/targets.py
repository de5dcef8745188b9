"""The fixed targets that a train must brake for: speed limits, its next stop and an unlocked switch."""

import math
from typing import Any

from vcenv.engine.codes import ACTIVE, RESTRICTION
from vcenv.engine.compilation import compiled, seldom
from vcenv.engine.plan import Rules
from vcenv.engine.state import Onboard
from vcenv.engine.track import CELL_M, Track, braking_work, count_up_to

ALLOWANCE_M = 1.0  # for rounding, and for what happens between two ticks

_PREVIEW_M = 2_000.0  # beyond the braking distance, so that a driver can plan ahead
_NOTICE_S = 10.0
_COMFORTABLE_SHARE = 0.7  # of service braking


@compiled
def target_energy(onboard: Onboard, track: Track, position: float, speed: float) -> float:
    """The most energy with which service braking still gives `speed` at `position`."""
    if math.isinf(position):
        return position
    rate = onboard.service_rate
    drawn_in = braking_work(track, rate, position - ALLOWANCE_M)
    return speed * speed / 2 + min(drawn_in, braking_work(track, rate, position) - rate * ALLOWANCE_M)


@seldom
def set_authority(rules: Rules, onboard: Onboard, track: Track) -> None:
    onboard.authority = min(onboard.stop, onboard.switch - rules.sm0)
    onboard.authority_energy = target_energy(onboard, track, onboard.authority, 0.0)


@seldom
def comfortable_start(rules: Rules, onboard: Onboard, track: Track, speed: float) -> float:
    """The nearest place where a limit of `speed`, announced now, can fairly begin.

    Whatever is in flight, the EVC's braking curve to it is met: a descent just ahead may undo the notice.
    """
    notice = _NOTICE_S + 2 * onboard.lag
    front, pull = onboard.position + onboard.error, max(onboard.effort, onboard.traction)
    fastest = onboard.speed + max(pull, -onboard.resistance) * notice
    start = front + fastest * notice
    shed = (fastest * fastest - speed * speed) / (2 * _COMFORTABLE_SHARE)
    response = onboard.lag + (onboard.reaction_ticks + 1) * rules.tick
    surplus = (onboard.most_traction + onboard.service_rate) * response  # traction may have been higher than it is now
    comfortable = braking_work(track, onboard.service_rate, start) + shed + speed * speed / 2
    proved = braking_work(track, onboard.service_rate, front) + (onboard.speed + surplus) ** 2 / 2
    while target_energy(onboard, track, start, speed) < max(comfortable, proved):
        start += CELL_M
    return start


@compiled
def limits_are_stale(onboard: Onboard) -> bool:
    front, tail = onboard.position + onboard.error, onboard.position - onboard.error - onboard.length
    return front >= onboard.review_front or tail >= onboard.review_tail


@seldom
def review_limits(
    rules: Rules, onboard: Onboard, track: Track, top_speed: float, starts: Any, speeds: Any, events: Any, train: int
) -> None:
    """Find the ceiling over everywhere that the train may be, and the lower limits ahead."""
    onboard.ceiling = top_speed
    onboard.limit_start = onboard.limit_energy = onboard.further_energy = math.inf
    onboard.limit_speed = onboard.further_speed = top_speed
    onboard.review_front = onboard.review_tail = math.inf
    first = count_up_to(starts, onboard.position - onboard.error - onboard.length) - 1
    following = count_up_to(starts, onboard.position + onboard.error)
    horizon = _work_to(onboard, track, starts[following] + _PREVIEW_M) + top_speed * top_speed
    for ahead in (False, True):  # the ceiling first, as only a limit below it is a target
        limit = first
        while _work_to(onboard, track, starts[limit]) < horizon:
            _heed(onboard, track, ahead, starts[limit], starts[limit + 1], speeds[limit])
            limit += 1
        for index in range(len(events)):
            event = events[index]
            if event.train == train and event.kind == RESTRICTION and event.status == ACTIVE:
                _heed(onboard, track, ahead, event.start, event.end, event.value)
        _heed(onboard, track, ahead, onboard.caution_from, math.inf, rules.caution_speed)


@compiled
def _work_to(onboard: Onboard, track: Track, start: float) -> float:
    return start if math.isinf(start) else braking_work(track, onboard.service_rate, start)


@seldom
def _heed(onboard: Onboard, track: Track, ahead: bool, start: float, end: float, speed: float) -> None:
    if start <= onboard.position + onboard.error:
        if end > onboard.position - onboard.error - onboard.length:
            onboard.ceiling = min(onboard.ceiling, speed)
            onboard.review_tail = min(onboard.review_tail, end)
        return
    onboard.review_front = min(onboard.review_front, start)
    if not ahead or speed >= onboard.ceiling:
        return
    # A limit that is neither lower nor calls for earlier braking than the kept one is met whenever that one is.
    energy = target_energy(onboard, track, start, speed)
    if energy < onboard.limit_energy:
        if onboard.limit_speed < speed:
            _keep_further(onboard, onboard.limit_speed, onboard.limit_energy)
        onboard.limit_start, onboard.limit_speed, onboard.limit_energy = start, speed, energy
    elif speed < onboard.limit_speed:
        _keep_further(onboard, speed, energy)


@compiled
def _keep_further(onboard: Onboard, speed: float, energy: float) -> None:
    onboard.further_speed = min(onboard.further_speed, speed)
    onboard.further_energy = min(onboard.further_energy, energy)
