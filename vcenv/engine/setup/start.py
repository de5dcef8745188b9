"""Starting an episode: the scenario's template, this episode's draws, and trains made ready to enter."""

import math

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.jit.random_numbers import between, derive
from vcenv.engine.metrics.counts import NO_GAP_M, Ledger
from vcenv.engine.physics.track import Track, count_up_to, resisted, track_for
from vcenv.engine.records.codes import NEVER, CouplingState, ErrorDraw, Mode, Outcome, Stream
from vcenv.engine.records.plan import Plan, Rules, StockData
from vcenv.engine.records.state import Convoy, Episode, TrainState, convoy_in
from vcenv.engine.setup.draws import draw_episode
from vcenv.engine.setup.template import Template
from vcenv.engine.world.platforms import aim_at_next_stop
from vcenv.engine.world.switches import set_for_group


@out_of_line
def start_episode(plan: Plan, template: Template, convoy: Convoy, ledger: Ledger) -> None:
    """Leave the convoy at the tick before the first, with every train waiting."""
    rules, episode, trains = plan.rules[0], convoy.episode, convoy.trains
    _copy(convoy_in(template.convoys, 0), convoy)
    episode.key = derive(derive(episode.seed, 0), episode.number)
    episode.number += 1
    episode.tick, episode.next_decision, episode.outcome = -1, 0, Outcome.UNDER_WAY
    draw_episode(plan, convoy)
    episode.first_point = count_up_to(plan.timing_points, trains[0].position)
    episode.end_point = count_up_to(plan.timing_points, episode.end)

    weakest = math.inf
    for index in range(len(trains) - 1, -1, -1):
        train = trains[index]
        stock, track = plan.stock[train.stock], track_for(plan, train.stock)
        weakest = min(weakest, stock.service_rate) if rules.convoy_braking else stock.service_rate
        _prepare_onboard(train, stock, index, weakest)
        _draw_sensor_errors(rules, episode, train, index)
        _place(plan, convoy, index, track)
        ledger.tallies[index] = template.ledgers.tallies[0][index]
        _open_ledger(plan, convoy, ledger, index)
        aim_at_next_stop(rules, plan.draws[0], plan.stations, plan.calls[index], episode, train, index, track)
    for junction in range(len(convoy.switches)):
        set_for_group(convoy.switches[junction], junction, trains, 0)


@compiled
def _copy(template: Convoy, convoy: Convoy) -> None:
    convoy.episode.end, convoy.episode.last_tick = template.episode.end, template.episode.last_tick
    for index in range(len(convoy.trains)):
        convoy.trains[index] = template.trains[index]
    for number in range(len(convoy.events)):
        convoy.events[number] = template.events[number]
    for junction in range(len(convoy.switches)):
        convoy.switches[junction] = template.switches[junction]


@compiled
def _prepare_onboard(train: TrainState, stock: StockData, index: int, service_rate: float) -> None:
    """Until it has heard from the trackside, the train has no authority at all."""
    onboard = train.onboard
    data, leader, authority = onboard.train_data, onboard.leader, onboard.authority
    data.stock, data.length, data.lag = train.stock, stock.length, stock.lag
    data.service_rate, data.most_traction = service_rate, stock.most_traction
    onboard.sensed.position, onboard.sensed.speed = train.position, train.speed
    authority.switch = train.position
    authority.leader_limit = authority.leader_energy = authority.leader_rest = -math.inf
    leader.train, leader.emergency_rate = index - 1, stock.emergency_rate
    leader.rbc.tail = -math.inf if index else math.inf
    leader.rbc.sent = leader.v2v.sent = leader.v2v.heard = -NEVER
    onboard.mode = Mode.FS
    onboard.limits.caution_from = onboard.predicted.leader_spare = math.inf
    onboard.command.action_tick = onboard.call.dwell_until = -NEVER
    if train.enters_coupled and index > 0 and onboard.signalling.virtual_coupling:
        onboard.coupling = CouplingState.COUPLING


@compiled
def _draw_sensor_errors(rules: Rules, episode: Episode, train: TrainState, index: int) -> None:
    """A train's errors are fixed shares of their bounds, as a worn wheel and a misplaced antenna would make them."""
    key = derive(derive(episode.key, Stream.SENSORS), index)
    offset, drift = between(key, 0, -1.0, 1.0), between(key, 1, -1.0, 1.0)
    if rules.position_error == ErrorDraw.BOUNDS:
        offset = drift = math.copysign(1.0, offset)
    elif rules.position_error == ErrorDraw.NONE:
        offset = drift = 0.0
    train.offset, train.drift = offset * rules.fixed_error, drift * rules.odometry_share


@compiled
def _place(plan: Plan, convoy: Convoy, index: int, track: Track) -> None:
    train, switches = convoy.trains[index], convoy.switches
    train.last_balise, train.resisted = train.position, resisted(track, train.position)
    train.ahead, train.ahead_since, train.event_tick = index - 1, -NEVER, -NEVER
    train.parts_at = -math.inf  # so that the train ahead is looked for at once
    train.next_station = count_up_to(plan.stations, train.position)
    authority = train.onboard.authority
    while authority.switches_locked < len(switches) and switches[authority.switches_locked].position < train.position:
        authority.switches_locked += 1


@compiled
def _open_ledger(plan: Plan, convoy: Convoy, ledger: Ledger, index: int) -> None:
    train, tally = convoy.trains[index], ledger.tallies[index]
    tally.gap, tally.margin, tally.min_gap = NO_GAP_M, plan.rules[0].sm0, math.inf
    tally.next_switch = train.onboard.authority.switches_locked
    tally.next_signal = count_up_to(plan.signals, train.position)
    tally.next_point, tally.next_mark = convoy.episode.first_point, -math.inf
    for point in range(ledger.passings.shape[1]):
        ledger.passings[index, point] = math.nan
