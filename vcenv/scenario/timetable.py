"""When a train is due at its stops."""

from collections.abc import Sequence
from typing import Self

from pydantic import model_validator

from vcenv.errors import unknown
from vcenv.scenario.description import Description, Duration


class Call(Description):
    """A row of a train's timetable. Either time may be left out."""

    station: str
    """The name of a station that the train calls at."""
    arrival_s: Duration | None = None
    """When it is due there, in seconds from the episode's start."""
    departure_s: Duration | None = None
    """When it is due to leave, in seconds from the episode's start. It never leaves earlier."""

    def later(self, seconds: float) -> "Call":
        """The same call, so much later."""
        arrival, departure = (
            None if at is None else round(at + seconds, 6) for at in (self.arrival_s, self.departure_s)
        )
        return Call(station=self.station, arrival_s=arrival, departure_s=departure)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.arrival_s is not None and self.departure_s is not None and self.departure_s < self.arrival_s:
            raise ValueError(f"the departure from {self.station} lies before the arrival there")
        return self


def stations_of(timetable: Sequence[Call], names: Sequence[str]) -> list[int]:
    """The index of each row's station among `names`, which are in running order and may repeat."""
    found: list[int] = []
    for call in timetable:
        if call.station not in names:
            raise ValueError(unknown("station", call.station, dict.fromkeys(names)))
        after = found[-1] + 1 if found else 0
        if call.station not in names[after:]:
            raise ValueError(f"{call.station} is listed twice, or out of running order")
        found.append(names.index(call.station, after))
    return found


def on_the_clock(seconds: float) -> str:
    """As 07:03, or 07:03:30."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60 % 24:02}:{minutes % 60:02}" + f":{rest:02}" * bool(rest)
