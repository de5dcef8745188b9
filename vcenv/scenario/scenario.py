"""A scenario: a line, the trains on it, the signalling and everything that goes wrong."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from vcenv.errors import unknown
from vcenv.scenario.description import Description, Number, Share, Whole
from vcenv.scenario.etcs.settings import EtcsSettings
from vcenv.scenario.events import OUTSIDE_THE_PROOF, Event, SwitchFailure
from vcenv.scenario.limits import MAX_DELAY_S, MAX_EPISODE_S, MAX_EVENTS, MAX_SPEED_MPS, MAX_STATIONS, MAX_TRAINS
from vcenv.scenario.line import Chainage, Line, Station
from vcenv.scenario.signalling import SYSTEMS, System, SystemName
from vcenv.scenario.sources import resolve_line, resolve_stock
from vcenv.scenario.stock import Stock
from vcenv.scenario.timetable import Call, stations_of

FORMAT_VERSION = 1


def _line(given: Any, info: ValidationInfo) -> Line:
    return resolve_line(given, (info.context or {}).get("folder"))


def _stock(given: Any, info: ValidationInfo) -> Stock:
    return resolve_stock(given, (info.context or {}).get("folder"))


def _ordered(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] > bounds[1]:
        raise ValueError("give the lower bound first")
    return bounds


DrawnKind = Literal[
    "emergency-stop", "speed-restriction", "degraded-radio", "radio-outage", "ato-failure", "reduced-traction"
]

_MassFactor = Annotated[Number, Field(ge=0.2, le=5)]
_Stock = Annotated[Stock, BeforeValidator(_stock)]
_Delay = Annotated[Number, Field(ge=0, le=MAX_DELAY_S)]
_Duration = Annotated[Number, Field(ge=0, le=MAX_EPISODE_S)]
_Range = Annotated[tuple[_Duration, _Duration], AfterValidator(_ordered)]


class Train(Description):
    """One service. It enters at `start_m` once `departure_s` has come and the signalling allows.

    It calls at `stops`, leaves the main line at the junction `branch`, and ends at rest unless `stop_at_end` is false.
    The built-in driver keeps to `cruise_speed_mps`; a policy is not bound by it.
    One that is not `connected` tells no other train where it is, so it and the train behind it keep to fixed blocks.
    """

    stock: _Stock
    stops: Literal["all"] | tuple[str, ...] = "all"
    stop_at_end: bool = True
    dwell_s: _Duration = 60.0
    departure_s: _Duration = 0.0
    branch: str | None = None
    start_m: Chainage | None = None
    start_speed_mps: Number = Field(default=0.0, ge=0, le=MAX_SPEED_MPS)
    cruise_speed_mps: Number | None = Field(default=None, ge=1, le=MAX_SPEED_MPS)
    control_delay_s: _Delay | None = None
    connected: bool = True
    timetable: tuple[Call, ...] = Field(default=(), max_length=MAX_STATIONS)

    @field_validator("stops", mode="before")
    @classmethod
    def _a_list_or_all(cls, stops: Any) -> Any:
        if stops != "all" and not isinstance(stops, list | tuple):
            raise ValueError(f"should be 'all' or a list of stations ([] for none), not {stops!r}")
        return stops


class Link(Description):
    """A radio link. A message is sent every `interval_s`, and takes `delay_s` plus up to `jitter_s`, or is lost.

    `loss` is the share that is lost in the long run. With `burst_s`, losses come in runs of that mean length.
    """

    delay_s: _Delay = 1.0
    jitter_s: _Delay = 0.0
    interval_s: Number = Field(default=1.0, gt=0, le=MAX_DELAY_S)
    loss: Number = Field(default=0.0, ge=0, lt=1)
    burst_s: _Delay = 0.0


class Randomisation(Description):
    """What each episode draws afresh from its seed. A pair of numbers is a uniform range; a share is a chance.

    `stretch_m` is in metres, `dwell_s` in seconds, and `leader_pace` a share of the speed limit.
    """

    stock: tuple[_Stock, ...] = Field(default=(), max_length=MAX_TRAINS)
    stretch_m: _Range | None = None
    stop_share: Share = 1.0
    dwell_s: _Range | None = None
    rolling_share: Share = 0.0
    leader_pace: Annotated[tuple[Share, Share], AfterValidator(_ordered)] = (1.0, 1.0)
    pace_of: Literal["each-limit", "first-limit"] | None = None
    junction_share: Share = 0.0
    event_share: Share = 0.0
    event_kinds: tuple[DrawnKind, ...] = get_args(DrawnKind)

    @model_validator(mode="after")
    def _check(self) -> Self:
        slowest_pace = 0.2
        if self.leader_pace[0] < slowest_pace:
            raise ValueError(f"leader_pace: should be at least {slowest_pace}")
        return self


class Scenario(Description):
    """Everything that an episode depends on but its seed and the policy.

    Each field that has a unit ends in it: metres, seconds or m/s. `docs/scenarios.md` explains them all.
    """

    version: Whole = FORMAT_VERSION
    name: str = "scenario"
    description: str = ""
    line: Annotated[Line, BeforeValidator(_line)]
    trains: tuple[Train, ...] = Field(min_length=1, max_length=MAX_TRAINS)
    events: tuple[Event, ...] = Field(default=(), max_length=MAX_EVENTS)
    switch_failures: tuple[SwitchFailure, ...] = ()
    random: Randomisation = Randomisation()

    signalling: SystemName = "vc-dynamic"
    evc: Literal["filter", "brake", "off"] = "filter"
    stopping_proof: bool = True
    braking_curves: Literal["service", "etcs"] = "service"
    etcs: EtcsSettings = EtcsSettings()
    convoy_braking: bool = False
    convoy_departure: bool = False
    sm0_m: Number = Field(default=50.0, ge=1, le=5_000)
    th_v_mps: Number = Field(default=1.0, gt=0, le=MAX_SPEED_MPS)
    th_s_m: Number = Field(default=100.0, gt=0, le=10_000)

    tick_s: Number = Field(default=0.5, ge=0.05, le=1)
    decision_s: Number = Field(default=1.0, gt=0, le=MAX_DELAY_S)
    control_delay_s: _Delay | None = None
    evc_reaction_s: Number = Field(default=0.5, ge=0, le=5)
    brake_build_up_s: Number = Field(default=2.5, ge=0, le=MAX_DELAY_S)
    time_limit_s: Number | None = Field(default=None, gt=0, le=MAX_EPISODE_S)

    v2v: Link = Link()
    rbc: Link = Link()
    contact_timer_s: Number = Field(default=5.0, gt=0, le=3_600)
    partial_supervision_speed_mps: Number = Field(default=11.1, ge=1, le=MAX_SPEED_MPS)

    balise_spacing_m: Number = Field(default=500.0, ge=10, le=10_000)
    balise_error_m: Number = Field(default=5.0, ge=0, le=50)
    odometry_share: Number = Field(default=0.05, ge=0, le=0.2)
    gnss_error_m: Number = Field(default=2.0, ge=0, le=50)
    position_error: Literal["random", "bounds", "none"] = "random"
    speed_error_mps: Number = Field(default=0.0, ge=0, le=3)
    mass_factor: Annotated[tuple[_MassFactor, _MassFactor], AfterValidator(_ordered)] = (1.0, 1.0)

    platform_m: Number = Field(default=1_000.0, ge=0, le=1_000_000)
    stop_window_m: Number = Field(default=25.0, ge=0.5, le=500)
    precise_stops: bool = False
    overlap_m: Number = Field(default=25.0, ge=5, le=500)
    timetable_supplement: Number | None = Field(default=None, ge=0, le=2)

    block_length_m: Number = Field(default=500.0, ge=50, le=50_000)
    aspects: Literal[3, 4] = 4
    sighting_m: Number = Field(default=200.0, ge=50, le=5_000)
    switching_s: _Duration = 8.0

    @property
    def system(self) -> System:
        """The properties of its signalling."""
        return SYSTEMS[self.signalling]

    @property
    def fixed_block(self) -> bool:
        return self.system.fixed_block

    @property
    def has_signals(self) -> bool:
        """Whether any train keeps to fixed blocks."""
        return any(self._own_system(train).fixed_block for train in self.trains)

    def system_of(self, index: int) -> System:
        """That of one train: fixed block unless it is connected, and so is every train that may run just ahead."""
        train = self.trains[index]
        for ahead in reversed(self.trains[:index]):
            if not ahead.connected:
                return self._own_system(ahead)
            if ahead.branch == train.branch and not self.random.junction_share:  # it hides those further ahead
                break
        return self._own_system(train)

    def _own_system(self, train: Train) -> System:
        return self.system if train.connected or self.fixed_block else SYSTEMS["etcs-l2"]

    @property
    def timetabled(self) -> bool:
        return self.timetable_supplement is not None or any(train.timetable for train in self.trains)

    def control_delay_of(self, train: Train) -> float:
        """The train's own delay, else the scenario's, else a driver's under fixed block and an ATO's elsewhere."""
        delays = (train.control_delay_s, self.control_delay_s, self._own_system(train).control_delay_s)
        return next(delay for delay in delays if delay is not None)

    def start_of(self, train: Train) -> float:
        return self.line.start_m if train.start_m is None else train.start_m

    def calls_at(self, train: Train, station: Station) -> bool:
        if station.position_m == self.line.end_m:
            return train.stop_at_end
        return station.position_m > self.start_of(train) and (train.stops == "all" or station.name in train.stops)

    def broken_assumptions(self) -> tuple[str, ...]:
        """Whatever in this scenario voids the EVC's guarantee."""
        causes = {kind: any(event.kind == kind for event in self.events) for kind in OUTSIDE_THE_PROOF}
        causes["evc off"] = self.evc == "off"
        system = self.system
        causes[self.signalling] = system.constant_margin
        causes["no stopping proof"] = system.virtual_coupling and not (system.constant_margin or self.stopping_proof)
        return tuple(cause for cause, applies in causes.items() if applies)

    @field_validator("version")
    @classmethod
    def _a_known_version(cls, version: int) -> int:
        if version != FORMAT_VERSION:
            raise ValueError(f"this release reads scenario format {FORMAT_VERSION}, not {version}")
        return version

    @field_validator("evc", mode="before")
    @classmethod
    def _off_is_a_word(cls, evc: Any) -> Any:
        return "off" if evc is False else evc  # YAML 1.1 writers turn a bare `off` into false

    @model_validator(mode="after")
    def _check_trains(self) -> Self:
        stations = dict.fromkeys(station.name for station in self.line.stations)
        junctions = [junction.name for junction in self.line.junctions]
        for index, train in enumerate(self.trains):
            place, start = f"trains[{index}]", self.start_of(train)
            for stop in () if train.stops == "all" else train.stops:
                if stop not in stations:
                    raise ValueError(f"{place}.stops: {unknown('station', stop, stations)}")
            if train.branch is not None and train.branch not in junctions:
                raise ValueError(f"{place}.branch: {unknown('junction', train.branch, junctions)}")
            if not self.line.start_m <= start < self.line.end_m:
                raise ValueError(f"{place}.start_m: {start:g} m is off the line")
            if index and start > self.start_of(self.trains[index - 1]):
                raise ValueError(f"{place}.start_m: it starts ahead of the train before it; list the leader first")
        for index, failure in enumerate(self.switch_failures):
            if failure.junction not in junctions:
                raise ValueError(f"switch_failures[{index}]: {unknown('junction', failure.junction, junctions)}")
        return self

    @model_validator(mode="after")
    def _check_stops(self) -> Self:
        least_window_m = 10
        if self.stop_window_m < least_window_m and not self.precise_stops:
            raise ValueError(f"stop_window_m: should be at least {least_window_m} without precise_stops")
        platforms = [station for station in self.line.stations if station.platform_m]
        for index, train in enumerate(self.trains):
            stock = max(self.random.stock or [train.stock], key=lambda kind: kind.length_m)
            for station in platforms:
                if stock.length_m > (station.platform_m or 0) and self.calls_at(train, station):
                    raise ValueError(
                        f"trains[{index}]: {stock.name} is {stock.length_m:g} m long, "
                        f"but the platform at {station.name} is only {station.platform_m:g} m"
                    )
            if train.timetable:
                self._check_timetable(train, f"trains[{index}].timetable")
        return self

    def _check_timetable(self, train: Train, place: str) -> None:
        if self.random.stretch_m or self.random.stop_share < 1:
            raise ValueError(f"{place}: cannot go with random.stretch_m or stop_share; use timetable_supplement")
        try:
            rows = stations_of(train.timetable, [station.name for station in self.line.stations])
        except ValueError as error:
            raise ValueError(f"{place}: {error}") from None
        for station in (self.line.stations[row] for row in rows):
            if station.position_m <= self.start_of(train):
                raise ValueError(f"{place}: {station.name} is not ahead of the train; departure_s times its start")
            if not self.calls_at(train, station):
                raise ValueError(f"{place}: the train does not call at {station.name}")

    @model_validator(mode="after")
    def _check_events(self) -> Self:
        for index, event in enumerate(self.events):
            if event.train is not None and event.train >= len(self.trains):
                raise ValueError(f"events[{index}].train: there is no train {event.train}; they count from 0")
            if event.at_m is not None and not self.line.start_m <= event.at_m <= self.line.end_m:
                raise ValueError(f"events[{index}].at_m: {event.at_m:g} m is off the line")
        return self

    @model_validator(mode="after")
    def _check_etcs(self) -> Self:
        if self.etcs.supervised_location_m > self.sm0_m:
            raise ValueError(
                f"etcs.supervised_location_m: {self.etcs.supervised_location_m:g} m is more than sm0_m "
                f"({self.sm0_m:g} m), so it would lie beyond a switch or the tail of the train ahead"
            )
        return self

    @model_validator(mode="after")
    def _check_draws(self) -> Self:
        draws = self.random
        if self.line.junctions and (draws.stretch_m or draws.junction_share):
            raise ValueError("random: stretch_m and junction_share need a line without junctions of its own")
        if draws.stretch_m:
            stations = self.line.stations
            if len(stations) < 2 or stations[-1].position_m - stations[0].position_m < draws.stretch_m[1]:
                raise ValueError("random.stretch_m: no two stations of the line lie that far apart")
            if any(train.start_m is not None for train in self.trains):
                raise ValueError("random.stretch_m: it places the trains, so no train may give start_m")
        return self
