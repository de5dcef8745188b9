"""The service that a study's arguments describe, and the assumptions that its answer hangs on."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from vcenv.errors import InputError
from vcenv.scenario import (
    Randomisation,
    Scenario,
    Service,
    Station,
    Train,
    line_speed_at,
    load_scenario,
    load_service,
    on_the_clock,
    one_reading,
    resolve_line,
    resolve_stock,
    retimed,
)
from vcenv.scenario.units import KMH
from vcenv.views import shortest_runs_s

TRIAL_TRAINS = 12  # of a service that is made up to be delayed
TRIAL_OCCUPANCY = 0.75  # the most that UIC leaflet 406 advises for mixed traffic in the peak hour

_ROUNDING_S = 120.0
_NO_STOCK = "No train is given, so this one runs wherever the timetable names none."


@one_reading()
def service_of(scenario: Any, line: Any, trains: Any, timetable: Any, settings: dict[str, Any]) -> Service:
    if scenario is None:
        if line is None or not (trains or timetable):
            raise InputError("give a line and a train, or a scenario")
        scenario, line, trains = _plain_scenario(line, trains or ["class-455"], named=bool(trains)), None, None
    if timetable is not None:
        service = load_service(timetable, scenario, line=line, trains=trains, **settings)
        return replace(service, railway=_like_for_like(service.railway))
    railway = load_scenario(scenario, line=line, trains=trains, **settings)
    if railway.random.stretch_m:
        raise InputError(f"{railway.name} draws a new stretch of line for each episode; give a line of its own")
    fixed = []
    for train in railway.trains:  # from one place on each track, so that any may follow any other
        starts = [each.start_m for each in railway.trains if each.joins == train.joins and each.start_m is not None]
        fixed.append(train.replace(speed_profile=None, start_m=max(starts, default=None)))
    railway = railway.replace(trains=fixed, random=Randomisation(), duration_s=None, time_limit_s=None)
    return Service(_like_for_like(railway), fixed, [str(row) for row in range(len(fixed))])


def _plain_scenario(given: Any, kinds: Sequence[Any], *, named: bool) -> Scenario:
    """Trains call everywhere. Where the line has no station at an end, they pass it at speed."""
    line = resolve_line(given)
    places = [station.position_m for station in line.stations]
    trains = []
    for stock in map(resolve_stock, [kinds] if isinstance(kinds, str) or not isinstance(kinds, Sequence) else kinds):
        speed = 0 if line.start_m in places else line_speed_at(line, line.start_m, stock)
        # A train with a start_m may couple from the start.
        trains.append(Train(stock=stock, stop_at_end=line.end_m in places, start_m=line.start_m, start_speed_mps=speed))
    if not named:
        trains = [train.replace(stock=train.stock.replace(assumptions=[_NO_STOCK])) for train in trains]
    return Scenario.model_construct(name=line.name, line=line, trains=tuple(trains))


def _like_for_like(railway: Scenario) -> Scenario:
    """ETCS curves hold in a convoy too, and no system's trains lay over, unless the scenario itself says otherwise."""
    changes: dict[str, Any] = {} if "layover_s" in railway.model_fields_set else {"layover_s": 0.0}
    if "in_convoy" not in railway.etcs.model_fields_set:
        changes["etcs"] = railway.etcs.replace(in_convoy=True)
    return railway.model_copy(update=changes | ({"convoy_departure": False} if railway.convoy_departure else {}))


def feasible(service: Service) -> Service:
    """Times that are rounded to the minute may be a little too tight. A train then runs late, within reason."""
    trains, runs, worst = [], dict[object, dict[str, float]](), (0.0, "")
    for row, train in enumerate(service.trains):
        kind, calls = train.replace(timetable=(), departure_s=0), {call.station: call for call in train.timetable}
        if calls and kind not in runs:
            with service.named([row]):
                runs[kind] = shortest_runs_s(service.scenario([row]))
        clock_s, dwells = train.departure_s, {station.name: station.dwell_s for station in service.stops[row]}
        for name, run_s in runs[kind].items() if calls else ():
            call, clock_s = calls.get(name), math.ceil(clock_s + run_s)
            dwell_s = train.dwell_s if dwells.get(name) is None else dwells[name] or 0
            if call and (times := [time for time in (call.arrival_s, call.departure_s) if time is not None]):
                if (late_s := max(clock_s - times[0], 0)) > _ROUNDING_S:
                    due, earliest = (on_the_clock(service.clock_s + time) for time in (times[0], clock_s))
                    cause = f"is due at {name} at {due}, but as a {train.stock.name} cannot be there before {earliest}"
                    raise InputError(f"{service.names[row]} {cause}")
                worst, calls[name] = max(worst, (late_s, f"{service.names[row]} at {name}")), call.later(late_s)
                dwell_s = min(dwell_s, times[1] - times[0]) if times[1:] else dwell_s
            clock_s = max(clock_s + math.ceil(dwell_s), (call and calls[name].departure_s) or 0)
        trains.append(train.replace(timetable=list(calls.values())))
    note = f"The timetable is too tight even on an empty line, by up to {worst[0]:g} s ({worst[1]})."
    return (
        replace(service, trains=trains, planned=service.trains, notes=[*service.notes, note]) if worst[0] else service
    )


def has_times(service: Service) -> bool:
    """Whether its trains keep a timetable, and do not merely follow one another as closely as they may."""
    return bool(service.paths) or len({train.departure_s for train in service.trains}) > 1


def spaced(service: Service, headway_s: float) -> Service:
    """Its trains in turn, evenly spaced so that `headway_s` leaves the advised buffer."""
    every_s, count = 10 * -(-headway_s / TRIAL_OCCUPANCY // 10), len(service.trains)
    trains = [service.trains[row % count] for row in range(max(TRIAL_TRAINS, count))]
    note = f"No timetable is given, so the delays strike {len(trains)} trains that leave every {every_s:g} s."
    timed = [retimed(train, row * every_s - train.departure_s) for row, train in enumerate(trains)]
    return replace(service, trains=timed, names=[str(row) for row in range(len(timed))], notes=[*service.notes, note])


def assumptions(service: Service, railway: Scenario, *, delayed: bool) -> Iterator[str]:
    """Under the signalling of `railway`: what was not given, and bears on the answer."""
    line, given, trains, system = railway.line, railway.model_fields_set, service.trains, railway.system
    stock = list(dict.fromkeys(train.stock for train in trains))
    stops = _stations_called_at(railway, trains)
    yield from (
        *service.notes,
        *line.assumptions,
        *(f"{each.name}: {note}" for each in stock for note in each.assumptions),
    )
    yield from filter(None, (each.shortfall_on(line) for each in stock))
    if system.fixed_block and not line.signals_m and "block_length_m" not in given:
        yield f"The line gives no signals, so its blocks are {railway.block_length_m:g} m long (block_length_m)."
    if open_dwells := [
        at.name for at in stops if at.dwell_s is None and (not service.paths or at.position_m == line.end_m)
    ]:
        yield f"No dwell is given at {_some(open_dwells)}, so trains stand there for {trains[0].dwell_s:g} s."
    if any(train.stop_at_end for train in trains) and not railway.layover_s:
        yield "The line ends in one platform, which a train clears once it has dwelt there."
    if any(train.start_speed_mps for train in trains):
        yield (
            "Trains that do not start from a station enter the line at speed. Each waits until the way is clear for "
            "that speed, so a high start_speed_mps can lengthen the headway."
        )
    if service.paths:
        yield "Trains run as fast as they may, and wait at their stops if early. A passing time does not slow them."
    if delayed and (note := assumed_platforms(railway, trains)):
        yield note
    if railway.braking_curves == "service" and "braking_curves" not in given:
        yield "Trains brake at their service rates. ETCS's own curves make them brake earlier (braking_curves: etcs)."
    if "control_delay_s" not in given:
        who = (
            "a driver, under fixed block," if system.fixed_block else "an ATO, under moving block and Virtual Coupling,"
        )
        yield f"The reaction of {who} takes {system.control_delay_s:g} s (control_delay_s)."
    if system.virtual_coupling and any(train.start_m is None for train in trains):
        yield "A train with no start_m couples only once it has closed up, so Virtual Coupling gains it little headway."
    elif system.virtual_coupling:
        yield "Under Virtual Coupling, trains may couple from the start."
    if "convoy_departure" in given:
        yield "Each train leaves a platform by itself, and waits for no convoy (convoy_departure)."
    if system.constant_margin:
        yield "vc-constant keeps no braking distance to the train ahead. It is an unsafe reference, and no option."
    if any(cruise := [train.cruise_speed_mps for train in trains if train.cruise_speed_mps]):
        yield f"Some trains are held to {min(cruise) / KMH:.0f} km/h (cruise_speed_mps)."


def assumed_platforms(railway: Scenario, trains: Sequence[Train]) -> str:
    """A sentence if these trains could share a platform whose length nothing gives; else empty."""
    names = [station.name for station in _stations_called_at(railway, trains) if station.platform_m is None]
    if len(trains) < 2 or not names or railway.fixed_block or "platform_m" in railway.model_fields_set:
        return ""
    return (
        f"No platform length is given at {_some(names)}, so trains may call there one behind another, over "
        f"{railway.platform_m:,g} m (platform_m). That flatters moving block and Virtual Coupling."
    )


def _stations_called_at(railway: Scenario, trains: Sequence[Train]) -> list[Station]:
    """A long timetable has few ways of calling, so only one train of each is asked."""
    kinds = {(each.stops, each.stop_at_end, each.start_m, each.joins, each.branch): each for each in trains}.values()
    return [station for station in railway.line.stations if any(railway.calls_at(train, station) for train in kinds)]


def _some(names: Sequence[str], most: int = 4) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)
