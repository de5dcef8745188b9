"""Starting an episode: the scenario's template, this episode's draws, and trains made ready to enter."""

import math

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.jit.random_numbers import between, chance, derive
from vcenv.engine.jit.records import Array
from vcenv.engine.metrics.counts import NO_GAP_M, Ledger, Tally
from vcenv.engine.metrics.service import metres_behind
from vcenv.engine.physics.track import count_up_to, resisted
from vcenv.engine.records.codes import NEVER, NOBODY, CouplingState, ErrorDraw, Mode, Outcome, Stream
from vcenv.engine.records.plan import Plan, Rules, StockData, track_of
from vcenv.engine.records.state import Convoy, Episode, TrainState, convoy_in
from vcenv.engine.setup.draws import draw_episode
from vcenv.engine.setup.template import Template
from vcenv.engine.world.calls import (
    aim_at_next_stop,
    berth_of,
    calls_at,
    is_terminus,
    marker_spacing,
    platform_reach,
    station_before,
)
from vcenv.engine.world.switches import first_switch, set_for_group


@out_of_line
def start_episode(plan: Plan, template: Template, convoy: Convoy, ledger: Ledger) -> None:
    """Leave the convoy at the tick before the first, with every train waiting."""
    rules, episode, trains = plan.rules[0], convoy.episode, convoy.trains
    _copy(convoy_in(template.convoys, 0), convoy)
    episode.key = derive(derive(episode.seed, 0), episode.number)
    episode.radio.keys[0], episode.radio.after[0] = episode.key, -NEVER
    episode.number += 1
    episode.tick, episode.next_decision, episode.outcome = -1, 0, Outcome.UNDER_WAY
    draw_episode(plan, convoy)
    _set_routes(plan, episode, trains)

    weakest = math.inf
    for index in range(len(trains) - 1, -1, -1):
        train = trains[index]
        stock = plan.stock[train.stock]
        weakest = min(weakest, stock.service_rate) if rules.convoy_braking else stock.service_rate
        _prepare_onboard(train, stock, weakest)
        _draw_sensor_errors(rules, episode, train, index)
        _draw_load_and_speed_error(rules, episode, train, index)
    for index in range(len(trains)):
        _place(plan, convoy, index)
        ledger.tallies[index] = template.ledgers.tallies[0][index]
        _open_ledger(plan, convoy, ledger, index)
        aim_at_next_stop(plan, convoy, index)
    for station in range(len(ledger.arrivals)):
        ledger.arrivals[station].trains, ledger.arrivals[station].missed_by = 0, NOBODY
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
def _set_routes(plan: Plan, episode: Episode, trains: Array[TrainState]) -> None:
    """The episode's timing points begin ahead of the first train on each track, and its stations ahead of the last."""
    foremost, rearmost, furthest = math.inf, math.inf, -math.inf
    for index in range(len(trains)):
        train, end = trains[index], plan.routes[trains[index].route].end
        train.track, train.end = track_of(plan, train.route, train.stock), end if end < math.inf else episode.end
        train.enters_after = index - 1
        while train.enters_after != NOBODY and trains[train.enters_after].joins != train.joins:
            train.enters_after -= 1
        foremost = min(foremost, train.position) if train.enters_after == NOBODY else foremost
        rearmost, furthest = min(rearmost, train.position), max(furthest, train.end)
    episode.first_point = count_up_to(plan.timing_points, foremost)
    episode.end_point = count_up_to(plan.timing_points, furthest)
    episode.first_station = count_up_to(plan.stations, rearmost)


@compiled
def _prepare_onboard(train: TrainState, stock: StockData, service_rate: float) -> None:
    """Until it has heard from the trackside, the train has no authority at all."""
    onboard = train.onboard
    data, leader, authority = onboard.train_data, onboard.leader, onboard.authority
    data.stock, data.track, data.length, data.lag = train.stock, train.track, stock.length, stock.lag
    data.service_rate, data.most_traction = service_rate, stock.most_traction
    onboard.predicted.gain = (1 + data.most_gain) / 2
    leader.marker, leader.dwell_until = math.inf, -NEVER
    authority.leader_limit = authority.leader_energy = authority.leader_rest = -math.inf
    authority.leader_end = -math.inf
    leader.train, leader.emergency_rate = train.enters_after, stock.emergency_rate * data.most_gain
    leader.rbc.tail = math.inf if train.enters_after == NOBODY else -math.inf
    leader.rbc.sent = leader.v2v.sent = leader.v2v.heard = -NEVER
    onboard.mode, onboard.merging.switch, onboard.merging.tail = Mode.FS, math.inf, math.inf
    onboard.limits.caution_from = onboard.predicted.leader_spare = math.inf
    onboard.command.action_tick = onboard.call.dwell_until = -NEVER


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
def _draw_load_and_speed_error(rules: Rules, episode: Episode, train: TrainState, index: int) -> None:
    key = derive(derive(episode.key, Stream.LOAD), index)
    bias, load = between(key, 0, -1.0, 1.0), chance(key, 1)
    if rules.position_error == ErrorDraw.BOUNDS:
        bias, load = math.copysign(1.0, bias), 1.0 if load < 0.5 else 0.0
    train.speed_bias = 0.0 if rules.position_error == ErrorDraw.NONE else bias
    train.gain = rules.most_gain / (1 + load * (rules.most_gain - 1))


@compiled
def _stand_on_marker(plan: Plan, trains: Array[TrainState], index: int) -> None:
    """Trains that start from rest at one station stand in its platform together, as far as they fit."""
    rules, train = plan.rules[0], trains[index]
    station = station_before(plan, train, train.next_station)
    if station == NOBODY or plan.stations[station] != train.position:
        return
    train.balise_share = rules.platform_error_share
    ahead = trains[max(train.enters_after, 0)]
    if train.enters_after == NOBODY or ahead.speed > 0 or train.onboard.signalling.fixed_block:
        return
    marker = ahead.position - marker_spacing(rules, ahead.onboard.train_data.length)
    reach = platform_reach(plan, station, train.onboard.train_data.length)
    if ahead.position <= train.position <= marker + reach:
        train.position, train.enters_coupled = marker, True


@compiled
def _place(plan: Plan, convoy: Convoy, index: int) -> None:
    train, switches = convoy.trains[index], convoy.switches
    onboard, train.balise_share = train.onboard, 1.0
    train.origin = train.last_stop = train.position
    train.next_station = count_up_to(plan.stations, train.position)
    if plan.rules[0].precise_stops and train.speed == 0:
        _stand_on_marker(plan, convoy.trains, index)
    if train.enters_coupled and train.enters_after != NOBODY and onboard.signalling.virtual_coupling:
        onboard.coupling = CouplingState.COUPLING
    onboard.sensed.position, onboard.sensed.speed = train.position, train.speed
    onboard.authority.switch, onboard.call.due.departure = train.position, train.departure_tick
    train.last_balise, train.resisted = train.position, resisted(plan.tracks[train.track], train.position)
    train.ahead, train.ahead_since, train.event_tick = train.enters_after, -NEVER, -NEVER
    train.parts_at = math.inf if train.ahead == NOBODY else -math.inf  # so that the train ahead is looked for at once
    onboard.authority.switches_locked = first_switch(train, switches)


@compiled
def _open_ledger(plan: Plan, convoy: Convoy, ledger: Ledger, index: int) -> None:
    train, tally = convoy.trains[index], ledger.tallies[index]
    tally.gap, tally.margin, tally.min_gap = NO_GAP_M, plan.rules[0].sm0, math.inf
    tally.followed, tally.entered_at = NOBODY, NEVER
    tally.next_switch = first_switch(train, convoy.switches)
    tally.next_signal = count_up_to(plan.routes[train.route].signals, train.position)
    tally.next_point = max(convoy.episode.first_point, count_up_to(plan.timing_points, train.position))
    tally.next_mark = -math.inf
    for point in range(len(ledger.passings[index])):
        ledger.passings[index, point] = math.nan
    _plan_service(plan, convoy, ledger.tallies, index)


@compiled
def _plan_service(plan: Plan, convoy: Convoy, tallies: Array[Tally], index: int) -> None:
    """How far the train will run, how much of that behind another, and how often it will stop."""
    train, service = convoy.trains[index], tallies[index].service
    station = int(train.next_station)
    while not is_terminus(plan, train, station):
        service.planned_stops += calls_at(plan, convoy, index, station)
        station += 1
    service.planned_stops += train.stop_at_end
    service.start = convoy.trains[index if train.enters_after == NOBODY else train.enters_after].position
    service.finish, service.arrived_at = train.end - berth_of(plan, convoy, index, station)[0], NEVER
    train.onboard.call.route_end = service.finish
    service.shared = metres_behind(convoy, service, index, True)
