"""What is counted of a train's service: its time behind the train ahead, and its stops. It reads true state only."""

import math
from typing import Annotated

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.jit.records import Array, Record
from vcenv.engine.records.codes import NEVER, Phase
from vcenv.engine.records.plan import Rules
from vcenv.engine.records.state import Convoy, Episode, TrainState
from vcenv.engine.records.units import Count, Index, Metres, Ticks
from vcenv.engine.world.switches import meeting_point, parting_point


class ServiceTally(Record):
    start: Metres  # of the train before it on its track, or its own
    finish: Metres  # its last marker, or the end of the line
    shared: Metres  # of its route, that an earlier train runs over too
    area: Annotated[float, "m × ticks"]  # between its front and that train's, in the time–distance diagram
    arrived_at: Ticks  # NEVER until then
    arrival_lag: Ticks  # that it has run on after the train before it arrived
    planned_stops: Count
    stops: Count
    stop_error: Metres  # a sum over its stops, like the next two
    lateness: Ticks
    spread: Ticks  # since the last train before it made the same stop
    timed_stops: Count


class Arrivals(Record):
    """The trains that have stopped at one station."""

    trains: Count
    latest: Ticks
    missed_by: Index  # the first train that ran through its stop here, or NOBODY


@compiled
def _reached(train: TrainState) -> float:
    """A train that has arrived has passed all that is left."""
    return math.inf if train.completed else -math.inf if train.phase == Phase.WAITING else train.position


@compiled
def metres_behind(convoy: Convoy, service: ServiceTally, index: int, all_passed: bool) -> float:
    """The metres of its route that the last earlier train on them has passed, and this one has not.

    Summed over time that is its time behind that train, summed over metres. `all_passed` takes all others as arrived.
    """
    return _metres_passed(convoy, service, index, max(service.start, _reached(convoy.trains[index])), all_passed)


@compiled
def _metres_passed(convoy: Convoy, service: ServiceTally, index: int, front: float, all_passed: bool) -> float:
    """Those beyond `front`."""
    train, before = convoy.trains[index], convoy.trains[max(index - 1, 0)]
    if index > 0 and before.joins == train.joins and before.branch == train.branch:  # it runs the whole route
        return max((service.finish if all_passed else min(service.finish, _reached(before))) - front, 0.0)
    return _metres_by_stretch(convoy, service, index, front, all_passed)


@out_of_line
def _metres_by_stretch(convoy: Convoy, service: ServiceTally, index: int, front: float, all_passed: bool) -> float:
    train, metres = convoy.trains[index], 0.0
    while front < service.finish:  # a stretch at a time, on which the last earlier train is the same
        until, passed = service.finish, -math.inf
        for earlier in range(index - 1, -1, -1):
            other = convoy.trains[earlier]
            meets, parts = meeting_point(train, other, convoy.switches), parting_point(train, other, convoy.switches)
            if meets <= front < parts:
                until, passed = min(until, parts), math.inf if all_passed else _reached(other)
                break
            if front < meets < parts:
                until = min(until, meets)
        metres, front = metres + max(min(until, passed) - front, 0.0), until
    return metres


@compiled
def count_route(rules: Rules, convoy: Convoy, service: ServiceTally, index: int) -> None:
    if rules.timed:  # the route is as long as the train before has made it
        service.shared = _metres_passed(convoy, service, index, service.start, False)
    service.area += metres_behind(convoy, service, index, False)
    service.arrival_lag += convoy.trains[index - 1].completed and not convoy.trains[index].completed


@out_of_line
def count_stop(episode: Episode, train: TrainState, service: ServiceTally, arrivals: Array[Arrivals]) -> None:
    call = train.onboard.call
    service.stops += 1
    service.stop_error += abs(train.position - call.marker)
    if call.due.arrival != NEVER:
        service.timed_stops += 1
        service.lateness += max(episode.tick - call.due.arrival, 0)
    station = arrivals[call.station - episode.first_station]
    if station.trains:
        service.spread += episode.tick - station.latest
    station.trains, station.latest = station.trains + 1, episode.tick
