"""The targets that a train supervises: its end of authority, and the lower limits ahead."""

import math

from vcenv.engine.jit.decorators import compiled
from vcenv.engine.protection.etcs.curves import EtcsTarget, authority_target
from vcenv.engine.records.etcs import LIMIT_TARGETS, EtcsData, LimitTargets
from vcenv.engine.records.onboard import Onboard, in_convoy

TARGETS = 1 + LIMIT_TARGETS


@compiled
def end_behind_leader(onboard: Onboard) -> float:
    """The end of authority that the train ahead sets. In a convoy it is relative, and the margin supervises it."""
    return math.inf if in_convoy(onboard) else onboard.authority.leader_limit


@compiled
def absolute_end(onboard: Onboard) -> float:
    """The nearest end of authority that is held at an absolute braking distance."""
    return min(onboard.authority.end, end_behind_leader(onboard))


@compiled
def target_at(etcs: EtcsData, onboard: Onboard, end: float, index: int) -> EtcsTarget:
    """One of `TARGETS`: first the end of authority `end`, then the limits. One that is not there is infinitely far."""
    if index == 0:
        return authority_target(etcs, end)
    return EtcsTarget(math.inf, onboard.limits.etcs.feet[index - 1], onboard.limits.etcs.speeds[index - 1])


@compiled
def clear_targets(kept: LimitTargets) -> None:
    for index in range(LIMIT_TARGETS):
        kept.feet[index] = kept.speeds[index] = math.inf


@compiled
def keep_target(kept: LimitTargets, target: EtcsTarget) -> None:
    """EBDs never cross, so a limit is met whenever one with a nearer foot and no higher speed is.

    If too many remain, the last one stands for the rest, with their lowest speed.
    """
    foot, speed = target.emergency_foot, target.speed
    for index in range(LIMIT_TARGETS):
        if foot < kept.feet[index]:
            foot, speed, kept.feet[index], kept.speeds[index] = kept.feet[index], kept.speeds[index], foot, speed
        if speed >= kept.speeds[index]:
            return
    kept.speeds[LIMIT_TARGETS - 1] = speed
