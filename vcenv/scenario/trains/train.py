"""One train, and the service that it runs."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from vcenv.scenario.description import Delay, Description, Duration, Number, beside_the_file
from vcenv.scenario.limits import MAX_SPEED_MPS, MAX_STATIONS
from vcenv.scenario.line import Chainage
from vcenv.scenario.sources import resolve_stock
from vcenv.scenario.stock import Stock
from vcenv.scenario.timetable import Call
from vcenv.scenario.trains.speed_profile import SpeedProfile, profile_fields

GivenStock = Annotated[Stock, beside_the_file(resolve_stock)]


class Train(Description):
    """One train and the service that it runs: where and when it starts, where it calls, and which way it goes."""

    stock: GivenStock
    """The kind of train: a `Stock`, a built-in name, a file, or a mapping of the fields of `Stock`."""
    stops: Literal["all"] | tuple[str, ...] = "all"
    """The names of the stations that it calls at, or `all`."""
    stop_at_end: bool = True
    """Whether it comes to rest at its route's end. Otherwise it runs off the line at speed."""
    dwell_s: Duration = 60.0
    """The seconds for which it stands at a stop, unless the station gives its own."""
    departure_s: Duration = 0.0
    """It enters the line this many seconds into the episode, or as soon after as the signalling allows."""
    joins: str | None = None
    """The name of the converging junction from whose branch it comes."""
    branch: str | None = None
    """The name of the junction at which it leaves the main line."""
    start_m: Chainage | None = None
    """Where its front enters, in metres of the main line's chainage. None is its route's start."""
    start_speed_mps: Number = Field(default=0.0, ge=0, le=MAX_SPEED_MPS)
    """Its speed on entering, in m/s. It is lowered to what the limits allow; the train waits until its way is clear."""
    cruise_speed_mps: Number | None = Field(default=None, ge=1, le=MAX_SPEED_MPS)
    """The most that the built-in driver runs at, in m/s. A policy is not bound by it."""
    speed_profile: Annotated[SpeedProfile | None, beside_the_file(profile_fields)] = None
    """What the built-in driver tracks: a `SpeedProfile` or its fields, pairs of seconds and m/s, or a CSV file."""
    control_delay_s: Delay | None = None
    """The seconds from an action to the EVC. None is the scenario's."""
    connected: bool = True
    """Whether it tells other trains where it is. If not, it and the train behind it keep to fixed blocks."""
    timetable: tuple[Call, ...] = Field(default=(), max_length=MAX_STATIONS)
    """When it is due at its stops, in running order."""

    @field_validator("stops", mode="before")
    @classmethod
    def _a_list_or_all(cls, stops: Any) -> Any:
        if stops != "all" and not isinstance(stops, list | tuple):
            raise ValueError(f"should be 'all' or a list of stations ([] for none), not {stops!r}")
        return stops

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.speed_profile and self.cruise_speed_mps:
            raise ValueError("give cruise_speed_mps or speed_profile, not both")
        return self
