"""Where each train stops next, on which marker, and when it is due there."""

import math

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.jit.random_numbers import chance, derive
from vcenv.engine.onboard.authority import set_authority
from vcenv.engine.physics.running import shortest_run
from vcenv.engine.protection.proof import target_energy
from vcenv.engine.records.codes import NEVER, NOBODY, Phase, Stream
from vcenv.engine.records.plan import Plan, Rules
from vcenv.engine.records.state import Convoy, TrainState
from vcenv.engine.world.sensors import find_next_balise
from vcenv.engine.world.switches import meeting_point, parting_point


@out_of_line
def calls_at(plan: Plan, convoy: Convoy, index: int, station: int) -> bool:
    """`station` counts as in `Plan.platforms`."""
    train = convoy.trains[index]
    place = place_of_station(plan, train, station)
    if not on_route(plan, train, station) or place <= train.origin:
        return False
    if place >= train.end:
        return train.stop_at_end
    key = derive(convoy.episode.key, Stream.STOPS)
    pattern = derive(key, index + 2 if chance(key, 0) < plan.draws[0].own_stops_share else 1)
    return plan.calls[index, station] and chance(pattern, station) < plan.draws[0].stop_share


@compiled
def on_route(plan: Plan, train: TrainState, station: int) -> bool:
    return station >= len(plan.stations) or plan.routes[train.route].has_station[station]


@compiled
def place_of_station(plan: Plan, train: TrainState, station: int) -> float:
    return min(plan.stations[station], train.end) if station < len(plan.stations) else train.end


@compiled
def is_terminus(plan: Plan, train: TrainState, station: int) -> bool:
    return on_route(plan, train, station) and place_of_station(plan, train, station) >= train.end


@compiled
def station_before(plan: Plan, train: TrainState, station: int) -> int:
    """On the train's route, or NOBODY."""
    station -= 1
    while station != NOBODY and not on_route(plan, train, station):
        station -= 1
    return station


@compiled
def platform_reach(plan: Plan, station: int, length: float) -> float:
    """How far behind the station's marker the front of a train of that length may stop."""
    given = plan.platforms[station].length
    return given - length if given > 0 else plan.rules[0].platform


@compiled
def marker_spacing(rules: Rules, length: float) -> float:
    """Far enough that the next train has its whole overlap behind one that has stopped short."""
    return length + rules.stop_window + rules.sm0 + rules.overlap


@out_of_line
def berth_of(plan: Plan, convoy: Convoy, index: int, station: int) -> tuple[float, int]:
    """How far the train's own marker lies behind the station's, and the first of the trains that share its platform.

    Trains take the markers in their order. One that does not fit takes the first again, and so waits its turn, as
    does one behind a train that runs through. No marker lies behind the station before, or behind the train's start:
    an end of authority must never move back. Nor does one lie before the switch where it joins the train ahead.
    """
    rules, trains, own = plan.rules[0], convoy.trains, convoy.trains[index]
    place, previous = place_of_station(plan, own, station), station_before(plan, own, station)
    before = plan.stations[previous] if previous != NOBODY else -math.inf
    offset, following, first, last = 0.0, math.inf, index, index
    for earlier in range(index + 1 if rules.precise_stops else 0):
        train = trains[earlier]
        if meeting_point(train, own, convoy.switches) <= place <= parting_point(train, own, convoy.switches):
            length, calls = plan.stock[train.stock].length, calls_at(plan, convoy, earlier, station)
            rearmost = max(before, train.origin, meeting_point(train, trains[last], convoy.switches))
            fits = following <= platform_reach(plan, station, length) and place - following > rearmost
            shares = calls and fits and not train.onboard.signalling.fixed_block
            offset, first, last = (following, first, earlier) if shares else (0.0, earlier, earlier)
            following = offset + marker_spacing(rules, length) if calls else math.inf
    return offset, first


@out_of_line
def aim_at_next_stop(plan: Plan, convoy: Convoy, index: int) -> None:
    """Take the next station that the train calls at, from `next_station` on, and end its authority there."""
    rules, train = plan.rules[0], convoy.trains[index]
    call, authority, track = train.onboard.call, train.onboard.authority, plan.tracks[train.track]
    station = int(train.next_station)
    while not is_terminus(plan, train, station) and not calls_at(plan, convoy, index, station):
        station += 1
    train.next_station = station + 1
    if calls_at(plan, convoy, index, station):
        call.station = station
        call.marker = place_of_station(plan, train, station) - berth_of(plan, convoy, index, station)[0]
        _time_call(plan, convoy, index, station)
    else:
        call.station, call.marker, call.due.arrival, call.due.departure = NOBODY, math.inf, NEVER, NEVER
    train.stop = authority.stop = call.marker + rules.overlap
    authority.stop_energy = target_energy(train.onboard, track, train.stop, 0.0)
    set_authority(rules, train.onboard, track)
    find_next_balise(rules, train)


@compiled
def dwell_at(plan: Plan, train: TrainState, index: int, station: int) -> int:
    """The least dwell in ticks: the station's or the train's, unless its timetable allows less."""
    ticks, given = plan.platforms[station].dwell_ticks, plan.timetable[index][station]
    dwell = ticks if ticks >= 0 else train.dwell_ticks
    return min(dwell, given.departure - given.arrival) if max(given.arrival, given.departure) < NEVER else dwell


@compiled
def _time_call(plan: Plan, convoy: Convoy, index: int, station: int) -> None:
    """The scenario's own times, or else those from the supplement. A convoy is timed by its slowest train."""
    rules, train, given = plan.rules[0], convoy.trains[index], plan.timetable[index][station]
    due, place = train.onboard.call.due, place_of_station(plan, train, station)
    left, due.arrival, due.departure = due.departure, given.arrival, given.departure
    if rules.supplement < 0:
        return
    if due.arrival == NEVER:
        seconds, speed = 0.0, train.speed if train.phase == Phase.WAITING else 0.0
        for other in range(len(convoy.trains)):
            if other == index or rules.convoy_departure:
                kind = convoy.trains[other].stock
                seconds = max(seconds, shortest_run(plan, train.route, kind, train.last_stop, speed, place))
        due.arrival = min(left + math.ceil(seconds * (1 + rules.supplement) * rules.ticks_per_s), due.departure)
    if due.departure == NEVER:
        due.departure = due.arrival + dwell_at(plan, train, index, station)
    train.last_stop = place
