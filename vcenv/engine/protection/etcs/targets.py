"""The targets that a train supervises: its end of authority, and the lower limits ahead."""

import math

from vcenv.engine.jit.decorators import compiled
from vcenv.engine.protection.etcs.curves import EtcsTarget, authority_target
from vcenv.engine.records.etcs import LIMIT_TARGETS, EtcsData, LimitTargets
from vcenv.engine.records.onboard import Onboard, in_convoy
from vcenv.engine.records.plan import Rules

TARGETS = 1 + LIMIT_TARGETS


@compiled
def end_behind_leader(rules: Rules, onboard: Onboard) -> float:
    """The end of authority that the train ahead sets. In a convoy it is behind that train's nearest point of rest.

    There the curves heed it only under `etcs.in_convoy`.
    """
    if not in_convoy(onboard):
        return onboard.authority.leader_limit
    return onboard.authority.leader_end if rules.etcs_in_convoy else math.inf


@compiled
def nearest_end(rules: Rules, onboard: Onboard) -> float:
    """The nearest end of authority that the curves supervise."""
    return min(onboard.authority.end, end_behind_leader(rules, onboard))


@compiled
def target_at(etcs: EtcsData, onboard: Onboard, end: float, index: int) -> EtcsTarget:
    """One of `TARGETS`: first the end of authority `end`, then the limits. One that is not there is infinitely far."""
    if index == 0:
        near_leader = onboard.authority.leader_end < end + etcs.release_reach
        return authority_target(etcs, end, etcs.leader_release_speed if near_leader else etcs.release_speed)
    kept = onboard.limits.etcs
    return EtcsTarget(kept.starts[index - 1], math.inf, kept.feet[index - 1], kept.speeds[index - 1])


@compiled
def clear_targets(kept: LimitTargets) -> None:
    for index in range(LIMIT_TARGETS):
        kept.starts[index] = kept.feet[index] = kept.speeds[index] = math.inf


@compiled
def keep_target(kept: LimitTargets, target: EtcsTarget) -> None:
    """EBDs never cross, so a limit is met whenever one with a nearer foot and no higher speed is.

    If too many remain, the last one stands for the rest, with their lowest speed.
    """
    start, foot, speed = target.place, target.emergency_foot, target.speed
    for index in range(LIMIT_TARGETS):
        if foot < kept.feet[index]:
            foot, speed, kept.feet[index], kept.speeds[index] = kept.feet[index], kept.speeds[index], foot, speed
            start, kept.starts[index] = kept.starts[index], start
        if speed >= kept.speeds[index]:
            return
    kept.speeds[LIMIT_TARGETS - 1] = speed
