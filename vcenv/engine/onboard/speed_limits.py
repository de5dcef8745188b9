"""The ceiling over the train, and the lower limits ahead that it must brake for."""

import math

import numpy as np

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.physics.forces import kinetic, strongest
from vcenv.engine.physics.track import CELL_M, braking_work, count_up_to
from vcenv.engine.protection.etcs.curves import limit_target
from vcenv.engine.protection.etcs.holding import permitted_energy
from vcenv.engine.protection.etcs.targets import clear_targets, keep_target
from vcenv.engine.protection.proof import target_energy
from vcenv.engine.records.onboard import Onboard, SpeedLimits, furthest_front, rearmost_tail, response_time
from vcenv.engine.records.plan import Rules, StockData, Track

_PREVIEW_M = 2_000.0  # beyond the braking distance, so that a driver can plan ahead
_NOTICE_S = 10.0
_COMFORTABLE_SHARE = 0.7  # of service braking


@out_of_line
def comfortable_start(rules: Rules, onboard: Onboard, stock: StockData, track: Track, speed: float) -> float:
    """The nearest place where a limit of `speed`, announced now, can fairly begin.

    Whatever is in flight, the EVC's braking curve to it is met: a descent just ahead may undo the notice.
    """
    data, sensed = onboard.train_data, onboard.sensed
    notice = _NOTICE_S + 2 * data.lag
    front, pull = furthest_front(onboard), strongest(onboard, max(sensed.effort, sensed.traction))
    fastest = sensed.speed + sensed.speed_error + max(pull, -sensed.resistance) * notice
    start = front + fastest * notice
    shed = (fastest * fastest - speed * speed) / (2 * _COMFORTABLE_SHARE)
    # Traction may have been higher than it is now.
    surplus = sensed.speed_error + (strongest(onboard, data.most_traction) + data.service_rate) * response_time(
        rules, onboard
    )
    unbraked = braking_work(track, data.service_rate, start) + kinetic(fastest)
    comfortable = braking_work(track, data.service_rate, start) + shed + kinetic(speed)
    proved = braking_work(track, data.service_rate, front) + kinetic(sensed.speed + surplus)
    while target_energy(onboard, track, start, speed) < max(comfortable, proved):
        start += CELL_M
    while rules.etcs_curves:
        target = limit_target(stock.etcs, track, start, speed)
        if permitted_energy(rules, onboard, stock, track, target, fastest) >= unbraked:
            break
        start += CELL_M
    return start


@compiled
def limits_are_stale(onboard: Onboard) -> bool:
    limits = onboard.limits
    return furthest_front(onboard) >= limits.review_front or rearmost_tail(onboard) >= limits.review_tail


@compiled
def clear_limits(limits: SpeedLimits, top_speed: float) -> None:
    limits.ceiling = limits.next_speed = limits.further_speed = top_speed
    limits.next_start = limits.next_energy = limits.further_energy = math.inf
    limits.review_front = limits.review_tail = math.inf
    clear_targets(limits.etcs)


@out_of_line
def heed_line(
    onboard: Onboard, stock: StockData, track: Track, ahead: bool, starts: np.ndarray, speeds: np.ndarray
) -> None:
    """Heed the line's limits, from the rearmost possible tail to well beyond the braking distance."""
    rate = onboard.train_data.service_rate
    limit, following = count_up_to(starts, rearmost_tail(onboard)) - 1, count_up_to(starts, furthest_front(onboard))
    horizon = braking_work(track, rate, starts[following] + _PREVIEW_M) + stock.top_speed * stock.top_speed
    while braking_work(track, rate, starts[limit]) < horizon or starts[limit] < starts[following] + stock.etcs.reach:
        heed(onboard, stock, track, ahead, starts[limit], starts[limit + 1], speeds[limit])
        limit += 1


@out_of_line
def heed(onboard: Onboard, stock: StockData, track: Track, ahead: bool, start: float, end: float, speed: float) -> None:
    """Take one limit into the ceiling, or, if `ahead`, into the targets too."""
    limits = onboard.limits
    if start <= furthest_front(onboard):
        if end > rearmost_tail(onboard):
            limits.ceiling = min(limits.ceiling, speed)
            limits.review_tail = min(limits.review_tail, end)
        return
    limits.review_front = min(limits.review_front, start)
    if not ahead or speed >= limits.ceiling:
        return
    if stock.etcs.reach > 0 and start < math.inf:
        keep_target(limits.etcs, limit_target(stock.etcs, track, start, speed))
    # A limit that is neither lower nor calls for earlier braking than the kept one is met whenever that one is.
    energy = target_energy(onboard, track, start, speed)
    if energy < limits.next_energy:
        if limits.next_speed < speed:
            _keep_further(limits, limits.next_speed, limits.next_energy)
        limits.next_start, limits.next_speed, limits.next_energy = start, speed, energy
    elif speed < limits.next_speed:
        _keep_further(limits, speed, energy)


@compiled
def _keep_further(limits: SpeedLimits, speed: float, energy: float) -> None:
    limits.further_speed = min(limits.further_speed, speed)
    limits.further_energy = min(limits.further_energy, energy)
