"""Starting an episode: the scenario's template, this episode's draws, and trains made ready to enter."""

import math

from vcenv.engine import chance
from vcenv.engine.codes import COUPLING, ERROR_AT_BOUNDS, FS, NEVER, NO_ERROR, UNDER_WAY
from vcenv.engine.compilation import seldom
from vcenv.engine.draws import draw_episode
from vcenv.engine.plan import Plan, Rules, Stock
from vcenv.engine.signalling import virtual_coupling
from vcenv.engine.state import Convoy, Run, Train
from vcenv.engine.stops import aim_at_next_stop
from vcenv.engine.switches import set_for_group
from vcenv.engine.tally import NO_GAP_M
from vcenv.engine.track import count_up_to, resisted, track_for


@seldom
def start_episode(plan: Plan, template: Convoy, convoy: Convoy) -> None:
    """Leave the convoy at the tick before the first, with every train waiting. `template` is a batch of one."""
    rules, run, trains = plan.rules[0], convoy.run, convoy.trains
    _copy(template, convoy)
    run.key = chance.derive(chance.derive(run.seed, 0), run.episode)
    run.episode += 1
    run.tick, run.next_decision, run.outcome = -1, 0, UNDER_WAY
    draw_episode(plan, convoy)
    run.first_point = count_up_to(plan.timing_points, trains[0].position)
    run.end_point = count_up_to(plan.timing_points, run.end)

    weakest = math.inf
    for index in range(len(trains) - 1, -1, -1):
        train = trains[index]
        stock = plan.stock[train.stock]
        weakest = min(weakest, stock.service_rate) if rules.convoy_braking else stock.service_rate
        _prepare_onboard(rules, train, stock, index, weakest)
        _draw_sensor_errors(rules, run, train, index)
        train.last_balise = train.position
        train.gap, train.margin, train.tally.min_gap = NO_GAP_M, rules.sm0, math.inf
        train.ahead_since, train.event_tick = -NEVER, -NEVER
        train.ahead = index - 1
        train.parts_at = -math.inf  # so that the train ahead is looked for at once
        train.next_station = count_up_to(plan.stations, train.position)
        train.next_signal = count_up_to(plan.signals, train.position)
        train.next_point, train.next_mark = run.first_point, -math.inf
        while train.next_switch < len(convoy.switches) and convoy.switches[train.next_switch].position < train.position:
            train.next_switch += 1
        train.onboard.switches_locked = train.next_switch
        track = track_for(plan, train.stock)
        train.resisted = resisted(track, train.position)
        aim_at_next_stop(rules, plan.draws[0], plan.stations, plan.calls[index], run, train, index, track)
    for junction in range(len(convoy.switches)):
        set_for_group(convoy.switches[junction], junction, trains, 0)


@seldom
def _copy(template: Convoy, convoy: Convoy) -> None:
    convoy.run.end, convoy.run.last_tick = template.run[0].end, template.run[0].last_tick
    for index in range(len(convoy.trains)):
        convoy.trains[index] = template.trains[0, index]
        for point in range(convoy.passings.shape[1]):
            convoy.passings[index, point] = math.nan
    for number in range(len(convoy.events)):
        convoy.events[number] = template.events[0, number]
    for junction in range(len(convoy.switches)):
        convoy.switches[junction] = template.switches[0, junction]


@seldom
def _prepare_onboard(rules: Rules, train: Train, stock: Stock, index: int, service_rate: float) -> None:
    """Until it has heard from the trackside, the train has no authority at all."""
    onboard = train.onboard
    onboard.length, onboard.service_rate, onboard.lag = stock.length, service_rate, stock.lag
    onboard.most_traction = stock.most_traction
    onboard.position = onboard.switch = train.position
    onboard.speed = train.speed
    onboard.leader, onboard.mode = index - 1, FS
    onboard.leader_limit = onboard.leader_energy = onboard.leader_rest = -math.inf
    onboard.caution_from = onboard.leader_spare = math.inf
    onboard.rbc.tail = -math.inf if index else math.inf
    onboard.rbc.sent = onboard.v2v.sent = onboard.v2v.heard = onboard.action_tick = onboard.dwell_until = -NEVER
    onboard.leader_emergency_rate = stock.emergency_rate
    if train.enters_coupled and index > 0 and virtual_coupling(rules):
        onboard.state = COUPLING


@seldom
def _draw_sensor_errors(rules: Rules, run: Run, train: Train, index: int) -> None:
    """A train's errors are fixed shares of their bounds, as a worn wheel and a misplaced antenna would make them."""
    key = chance.derive(chance.derive(run.key, chance.SENSORS), index)
    offset, drift = chance.between(key, 0, -1.0, 1.0), chance.between(key, 1, -1.0, 1.0)
    if rules.position_error == ERROR_AT_BOUNDS:
        offset = drift = math.copysign(1.0, offset)
    elif rules.position_error == NO_ERROR:
        offset = drift = 0.0
    train.offset, train.drift = offset * rules.fixed_error, drift * rules.odometry_share
