"""How each agent's train truly stands, for a learner's critic and for the shaping of its reward."""

import numpy as np

from vcenv.engine.jit.cache import Kernel
from vcenv.engine.jit.decorators import compiled
from vcenv.engine.jit.records import Array, Row
from vcenv.engine.metrics.counts import Ledgers, Tally
from vcenv.engine.metrics.summaries import JOULES_PER_KWH
from vcenv.engine.physics.forces import kinetic
from vcenv.engine.physics.track import climb
from vcenv.engine.records.codes import EvcMode, Phase
from vcenv.engine.records.plan import Plan
from vcenv.engine.records.state import Convoys, TrainState


class Situation(Row):
    share_left: float  # of its route
    stored_kwh_per_km: float  # what its speed, and its height above the route's end, would take from the supply
    speed_mps: float
    dwell_left_s: float
    behind_m: float  # the front of the train before it, or for the first train ahead of the last
    spare_m: float  # the gap less the margin, as `margin_violations` counts it
    leader_arrived: float
    standing: float  # at rest, neither dwelling nor arrived
    shielded: float  # its EVC is on
    cut_mps2: float  # the EVC's largest in the last step


def _situate(
    plan: Plan, convoys: Convoys, ledgers: Ledgers, agents: np.ndarray, situations: Array[Array[Situation]]
) -> None:
    for slot in range(len(situations)):
        trains, now = convoys.trains[slot], convoys.episode[slot].tick
        for agent in range(len(agents)):
            index, situation = agents[agent], situations[slot][agent]
            train, other = trains[index], trains[index - 1 if index else len(trains) - 1]
            _situate_train(plan, train, ledgers.tallies[slot][index], now, situation)
            situation.behind_m = abs(other.position - train.position)
            situation.leader_arrived = 1.0 if other.completed else 0.0


@compiled
def _situate_train(plan: Plan, train: TrainState, tally: Tally, now: int, situation: Situation) -> None:
    stock, track, finish = plan.stock[train.stock], plan.tracks[train.track], tally.service.finish
    route = max(finish - train.origin, 1.0)
    stored = kinetic(train.speed) + climb(track, train.position) - climb(track, finish)
    situation.share_left = (finish - train.position) / route
    situation.stored_kwh_per_km = stored * stock.inertia / stock.traction_efficiency / JOULES_PER_KWH * 1000 / route
    situation.speed_mps, situation.spare_m = train.speed, tally.gap - tally.margin
    situation.dwell_left_s = max(train.onboard.call.dwell_until - now, 0) * plan.rules[0].tick
    situation.standing = 1.0 if train.phase == Phase.RUNNING and train.speed == 0 else 0.0
    situation.shielded = 0.0 if train.evc == EvcMode.OFF else 1.0
    situation.cut_mps2 = max(tally.cut_requested - tally.cut_applied, 0.0)


situate = Kernel(_situate)
