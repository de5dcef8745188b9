"""The movement authority: how far the train may go, and with how much energy."""

import math

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.protection.proof import nearest_rest, target_energy
from vcenv.engine.records.codes import NEVER, CouplingState
from vcenv.engine.records.onboard import Onboard, in_convoy, leader_report
from vcenv.engine.records.plan import Plan, Rules, Track


@out_of_line
def set_authority(rules: Rules, onboard: Onboard, track: Track) -> None:
    authority = onboard.authority
    authority.end = min(authority.stop, authority.switch - rules.sm0)
    authority.energy = target_energy(onboard, track, authority.end, 0.0)


@out_of_line
def change_leader(onboard: Onboard, train: int) -> None:
    leader = onboard.leader
    leader.train = train
    onboard.coupling = CouplingState.ETCS_L3_RUNNING
    leader.v2v.sent = leader.v2v.heard = -NEVER
    leader.rbc.tail = onboard.predicted.leader_spare = math.inf
    onboard.authority.leader_end = -math.inf
    leader.rbc.error = leader.rbc.speed = leader.rbc.acceleration = 0.0


@compiled
def update_authority(plan: Plan, onboard: Onboard, track: Track) -> None:
    """Turn the newest word on the leader into the place and the energy that the EVC supervises."""
    rules, authority, report = plan.rules[0], onboard.authority, leader_report(onboard)
    if not onboard.signalling.fixed_block:
        authority.leader_limit = report.tail - report.error - rules.sm0
    furthest = rest = authority.leader_limit
    if in_convoy(onboard):
        furthest = rest = math.inf
        if (rules.stopping_proof or rules.etcs_in_convoy) and not onboard.signalling.constant_margin:
            rest = nearest_rest(plan, onboard) - rules.sm0
            furthest = rest if rules.stopping_proof else math.inf
    authority.leader_energy = target_energy(onboard, track, furthest, 0.0)
    if rules.etcs_in_convoy:  # every old word stays true
        authority.leader_end = max(authority.leader_end, rest)
