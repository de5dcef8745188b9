"""The permitted speed and the supervision status that a train shows."""

import math

from vcenv.engine.jit.decorators import compiled
from vcenv.engine.physics.forces import kinetic
from vcenv.engine.physics.track import braking_work
from vcenv.engine.protection.etcs.curves import LEAST_INDICATION_S
from vcenv.engine.protection.etcs.status import etcs_display
from vcenv.engine.records.codes import SupervisionStatus
from vcenv.engine.records.onboard import Onboard, furthest_front
from vcenv.engine.records.plan import Rules, StockData, Track


@compiled
def speed_display(rules: Rules, onboard: Onboard, stock: StockData, track: Track) -> tuple[float, SupervisionStatus]:
    """Without ETCS curves, the papers' service curve to fixed targets is the permitted speed and the intervention."""
    if rules.etcs_curves:
        return etcs_display(rules, stock.etcs, onboard, track)
    speed, rate = onboard.sensed.speed, onboard.train_data.service_rate
    energy = min(onboard.authority.energy, onboard.limits.further_energy)
    if onboard.signalling.fixed_block:
        energy = min(energy, onboard.authority.leader_energy)
    room = min(energy, onboard.limits.next_energy) - braking_work(track, rate, furthest_front(onboard))
    curve = math.sqrt(2 * max(room, 0.0))
    permitted = min(onboard.limits.ceiling, curve)
    if speed > permitted:
        return permitted, SupervisionStatus.INTERVENTION
    slowing = energy <= onboard.limits.next_energy or speed > onboard.limits.next_speed
    return (
        permitted,
        SupervisionStatus.INDICATION
        if slowing and room - kinetic(speed) < rate * speed * LEAST_INDICATION_S
        else SupervisionStatus.NORMAL,
    )
