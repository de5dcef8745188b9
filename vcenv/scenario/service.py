"""A service: named trains that keep clock times on a line. It may hold more trains than one scenario can."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from vcenv.errors import InputError
from vcenv.scenario.line import Line, Station
from vcenv.scenario.scenario import Scenario
from vcenv.scenario.stock import Stock
from vcenv.scenario.timetable import on_the_clock
from vcenv.scenario.trains.train import Train

_SECONDS = re.compile(r"(?:(?<=at )|(?<=before ))([\d.]+) s\b")


@dataclass(frozen=True)
class Service:
    """`railway` has the line and the settings. Time 0 of `trains` is `clock_s` after midnight.

    `paths` are the times and places that a timetable gave, and `notes` what had to be assumed in reading it.
    """

    railway: Scenario
    trains: Sequence[Train]
    names: Sequence[str]
    clock_s: float = 0.0
    paths: Sequence[Sequence[tuple[float, float]]] = ()
    notes: Sequence[str] = ()
    planned: Sequence[Train] = ()  # where `trains` had to be given later times than these

    @cached_property
    def stops(self) -> list[list[Station]]:
        """Of each train, on its way: without that at the end of its route."""
        routes = [(train, self.railway.route_of(train)) for train in self.trains]
        calls_at = self.railway.calls_at
        return [
            [at for at in way.stations if at.position_m < way.end_m and calls_at(train, at)] for train, way in routes
        ]

    def scenario(self, rows: Sequence[int], earlier_s: float = 0.0) -> Scenario:
        """Those trains, with their events, all running `earlier_s` earlier."""
        events = []
        for event in (event for event in self.railway.events if event.train is None or event.train in rows):
            changes: dict[str, float | None] = {"train": None if event.train is None else rows.index(event.train)}
            if event.at_s is not None:
                changes["at_s"], over_s = max(event.at_s - earlier_s, 0), max(earlier_s - event.at_s, 0)
                if event.duration_s is not None and event.duration_s <= over_s > 0:
                    continue
                changes["duration_s"] = event.duration_s and event.duration_s - over_s
            events.append(event.replace(**changes))
        return self.railway.replace(trains=[retimed(self.trains[row], -earlier_s) for row in rows], events=events)

    @contextmanager
    def named(self, rows: Sequence[int], earlier_s: float = 0.0) -> Iterator[None]:
        """Give a refusal of `scenario(rows, earlier_s)` the trains' names and the clock's times."""
        try:
            yield
        except InputError as error:
            words = re.sub(r"trains\[(\d+)\](?:\.\w+)?", lambda found: self.names[rows[int(found[1])]], str(error))
            zero_s = self.clock_s + earlier_s
            raise InputError(_SECONDS.sub(lambda found: on_the_clock(zero_s + float(found[1])), words)) from None


def line_speed_at(line: Line, position_m: float, stock: Stock) -> float:
    """The speed of a train that passes there, in m/s."""
    section = next(section for section in reversed(line.sections) if section.position_m <= position_m)
    return min(section.speed_limit_mps, stock.balancing_speed_mps)


def retimed(train: Train, later_s: float) -> Train:
    timetable = [call.later(later_s) for call in train.timetable]
    return train.replace(departure_s=round(train.departure_s + later_s, 6), timetable=timetable)
