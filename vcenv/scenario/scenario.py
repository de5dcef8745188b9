"""A scenario: a line, the trains on it, the signalling and everything that goes wrong."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from vcenv.errors import unknown
from vcenv.scenario.description import (
    LOWER_FIRST,
    Delay,
    Description,
    Duration,
    Number,
    Whole,
    beside_the_file,
    only_format,
)
from vcenv.scenario.etcs.settings import EtcsSettings
from vcenv.scenario.events import OUTSIDE_THE_PROOF, Event, SwitchFailure
from vcenv.scenario.limits import MAX_DELAY_S, MAX_EPISODE_S, MAX_EVENTS, MAX_SPEED_MPS, MAX_TRAINS
from vcenv.scenario.line import Junction, Line, Station
from vcenv.scenario.randomisation import Randomisation
from vcenv.scenario.routes import Leg, legs_of, route_line
from vcenv.scenario.signalling import SYSTEMS, Link, System, SystemName
from vcenv.scenario.sources import resolve_line
from vcenv.scenario.trains.checks import check_routes, check_starts, check_stops
from vcenv.scenario.trains.train import Train

# Pickles of earlier releases look for `Link`, `Randomisation` and `Train` here, so those names must stay imported.

FORMAT_VERSION = 1


def _exact(given: Any) -> Any:
    return (given, given) if isinstance(given, int | float) else given


_MassFactor = Annotated[Number, Field(ge=0.2, le=5)]


class Scenario(Description):
    """Everything that an episode depends on but its seed and the policy. `docs/scenarios.md` is the full manual."""

    version: Annotated[Whole, only_format("scenario", FORMAT_VERSION)] = FORMAT_VERSION
    """The format of a scenario file."""
    name: str = "scenario"
    """What results and reports call it."""
    description: str = ""
    """A sentence on what it shows."""
    line: Annotated[Line, beside_the_file(resolve_line)]
    """A `Line`, a built-in name, a file, a folder of tables, or a mapping of the fields of `Line`."""
    trains: tuple[Train, ...] = Field(min_length=1, max_length=MAX_TRAINS)
    """The trains, leader first: in the order in which they pass each switch."""
    events: tuple[Event, ...] = Field(default=(), max_length=MAX_EVENTS)
    """The faults and orders that strike them."""
    switch_failures: tuple[SwitchFailure, ...] = ()
    """The switches that are slow to lock."""
    random: Randomisation = Randomisation()
    """What each episode draws afresh."""

    signalling: SystemName = "vc-dynamic"
    """Virtual Coupling with the dynamic or a constant margin, moving block, or one of two fixed-block systems."""
    evc: Literal["filter", "brake", "off"] = "filter"
    """What the EVC does with a policy's unsafe command: lower it to the nearest safe one, brake hard, or nothing."""
    stopping_proof: bool = True
    """Whether a train in a convoy is held to the stopping proof, as well as to the published margin."""
    braking_curves: Literal["service", "etcs"] = "service"
    """Whether trains may run up to their service-braking curves, or keep to the earlier limits of ETCS."""
    etcs: EtcsSettings = EtcsSettings()
    """The railway's settings for `braking_curves="etcs"`. `docs/etcs.md` lists them."""
    adhesion: Number = Field(default=1.0, ge=0.2, le=1)
    """The share of its braking that each train can count on, as its EVC knows: 0.7 is a wet day."""
    convoy_braking: bool = False
    """Whether each train's service rate is lowered to the weakest among itself and the trains behind it."""
    convoy_departure: bool = False
    """Whether the trains at a platform wait for each other, and leave together."""
    sm0_m: Number = Field(default=50.0, ge=1, le=5_000)
    """The constant term of the safety margin, in metres: the least gap that the EVC allows."""
    th_v_mps: Number = Field(default=1.0, gt=0, le=MAX_SPEED_MPS)
    """A follower can become coupled once its speed is within this many m/s of its leader's."""
    th_s_m: Number = Field(default=100.0, gt=0, le=10_000)
    """A follower can be coupled only within this many metres of where the EVC would step in."""

    tick_s: Number = Field(default=0.5, ge=0.05, le=1)
    """One step of the physics, in seconds. Delays are rounded up to whole ticks."""
    decision_s: Number = Field(default=1.0, gt=0, le=MAX_DELAY_S)
    """The seconds between two decisions of a policy: one step of an environment."""
    control_delay_s: Delay | None = None
    """The seconds from an action to the EVC. None is 1, or a driver's 2.5 under fixed block."""
    evc_reaction_s: Number = Field(default=0.5, ge=0, le=5)
    """The seconds from the EVC to traction and brakes."""
    brake_build_up_s: Number = Field(default=2.5, ge=0, le=MAX_DELAY_S)
    """The seconds that ETCS curves allow for the emergency brake to build up, unless the stock gives its own."""
    time_limit_s: Number | None = Field(default=None, gt=0, le=MAX_EPISODE_S)
    """The seconds after which an episode is truncated. None is generous for any train that keeps going."""
    duration_s: Number | None = Field(default=None, gt=0, le=MAX_EPISODE_S)
    """The seconds after which an episode ends, and counts as completed. None runs the trains to the line's end."""

    v2v: Link = Link()
    """The radio link from train to train."""
    rbc: Link = Link()
    """The radio link through the trackside's Radio Block Centre."""
    contact_timer_s: Number = Field(default=5.0, gt=0, le=3_600)
    """The seconds of silence on a link after which a train falls back to a more cautious mode."""
    partial_supervision_speed_mps: Number = Field(default=11.1, ge=1, le=MAX_SPEED_MPS)
    """The speed limit of a train that has lost the Radio Block Centre, in m/s."""
    on_sight_after_s: Duration | None = None
    """The seconds without the Radio Block Centre after which a train goes on at that speed, on sight. None is never."""

    balise_spacing_m: Number = Field(default=500.0, ge=10, le=10_000)
    """The metres between two balises, the beacons at which a train learns where it is."""
    balise_error_m: Number = Field(default=5.0, ge=0, le=50)
    """The bound on the position error at a balise, in metres."""
    odometry_share: Number = Field(default=0.05, ge=0, le=0.2)
    """The metres by which that bound grows for each metre from the last balise."""
    gnss_error_m: Number = Field(default=2.0, ge=0, le=50)
    """The metres that satellite positioning adds to that bound."""
    position_error: Literal["random", "bounds", "none"] = "random"
    """The true errors of position and speed: anywhere within their bounds, at them (the load too), or none."""
    speed_error_mps: Number = Field(default=0.0, ge=0, le=3)
    """The bound on the speedometer's error, in m/s. It is never more than 5% of the speed."""
    mass_factor: Annotated[tuple[_MassFactor, _MassFactor], BeforeValidator(_exact), LOWER_FIRST] = (
        1.0,
        1.0,
    )
    """The least and the greatest true mass of a train, as multiples of its stock's. One number is both."""

    platform_m: Number = Field(default=1_000.0, ge=0, le=1_000_000)
    """How many metres behind its marker a front may make its stop, at a station that gives no platform length."""
    stop_window_m: Number = Field(default=25.0, ge=0.5, le=500)
    """A train has made its stop when it is at rest within this many metres of its marker."""
    layover_s: Duration = 300.0
    """The seconds for which a train stays at the terminus, if those behind it can draw up there too."""
    precise_stops: bool = False
    """Whether each train has a marker of its own, and the platform has balises to stop on it by."""
    overlap_m: Number = Field(default=25.0, ge=5, le=500)
    """The metres by which a train may pass its marker, with `precise_stops`."""
    timetable_supplement: Number | None = Field(default=None, ge=0, le=2)
    """Makes a timetable, by adding this share to the shortest run between stops: 0.1 is a tenth."""

    block_length_m: Number = Field(default=500.0, ge=50, le=50_000)
    """The metres between two signals, on a line that places none."""
    aspects: Literal[3, 4] = 4
    """How many indications a lineside signal has under `tpws`. It tells of one block fewer than that."""
    sighting_m: Number = Field(default=200.0, ge=50, le=5_000)
    """The metres from which a driver sees a lineside signal."""
    switching_s: Duration = 8.0
    """The seconds that a switch takes to move and lock."""

    @property
    def system(self) -> System:
        """The properties of its signalling."""
        return SYSTEMS[self.signalling]

    @property
    def fixed_block(self) -> bool:
        """Whether its signalling is a fixed-block system."""
        return self.system.fixed_block

    @property
    def has_signals(self) -> bool:
        """Whether any train keeps to fixed blocks."""
        return any(self._own_system(train).fixed_block for train in self.trains)

    def system_of(self, index: int) -> System:
        """The signalling of train `index`, counted from the leader's 0.

        It is fixed block unless the train is connected, and so is every train that may run just ahead of it.
        """
        train = self.trains[index]
        for ahead in reversed(self.trains[:index]):
            if not ahead.connected:
                return self._own_system(ahead)
            if (ahead.joins, ahead.branch) == (train.joins, train.branch) and not self.random.junction_share:
                break  # it hides those further ahead
        return self._own_system(train)

    def _own_system(self, train: Train) -> System:
        return self.system if train.connected or self.fixed_block else SYSTEMS["etcs-l2"]

    @property
    def timetabled(self) -> bool:
        """Whether any train has times to keep."""
        return self.timetable_supplement is not None or any(train.timetable for train in self.trains)

    def control_delay_of(self, train: Train) -> float:
        """In seconds: the train's own, else the scenario's, else a driver's under fixed block or an ATO's."""
        delays = (train.control_delay_s, self.control_delay_s, self._own_system(train).control_delay_s)
        return next(delay for delay in delays if delay is not None)

    def route_of(self, train: Train) -> Line:
        """The train's route as one line, in the main line's chainage, which a branch carries on from its switch."""
        return route_line(self.line, *self._junctions_of(train), self.block_length_m)

    def legs_of(self, train: Train) -> list[Leg]:
        """The parts of the train's route that lie on one track each, in running order."""
        return legs_of(self.line, *self._junctions_of(train))

    def shared_m(self, train: Train, other: Train) -> tuple[float, float]:
        """Where their routes meet and where they part, infinite for an end. Unless they meet first, they share none."""
        joins, branches = {train.joins} ^ {other.joins}, {train.branch} ^ {other.branch}
        junctions = self.line.junctions if joins or branches else ()
        meets = max((each.position_m for each in junctions if each.name in joins), default=-math.inf)
        return meets, min((each.position_m for each in junctions if each.name in branches), default=math.inf)

    def _junctions_of(self, train: Train) -> tuple[Junction | None, Junction | None]:
        return self.line.junction_named(train.joins), self.line.junction_named(train.branch)

    def start_of(self, train: Train) -> float:
        """Where the train's front enters the line, in metres of chainage."""
        return self.route_of(train).start_m if train.start_m is None else train.start_m

    def calls_at(self, train: Train, station: Station) -> bool:
        """Whether the train is to stop at the station, before any random draw."""
        route = self.route_of(train)
        if any(junction.branch for junction in self.line.junctions) and station not in route.stations:
            return False
        if station.position_m == route.end_m:
            return train.stop_at_end
        return station.position_m > self.start_of(train) and (train.stops == "all" or station.name in train.stops)

    def broken_assumptions(self) -> tuple[str, ...]:
        """Whatever in this scenario voids the EVC's guarantee, in the words of a result's `outside_proof`."""
        causes = {kind: any(event.kind == kind for event in self.events) for kind in OUTSIDE_THE_PROOF}
        causes["evc off"] = self.evc == "off"
        system = self.system
        causes[self.signalling] = system.constant_margin
        causes["no stopping proof"] = system.virtual_coupling and not (system.constant_margin or self.stopping_proof)
        return tuple(cause for cause, applies in causes.items() if applies)

    @field_validator("evc", mode="before")
    @classmethod
    def _off_is_a_word(cls, evc: Any) -> Any:
        return "off" if evc is False else evc  # YAML 1.1 writers turn a bare `off` into false

    @model_validator(mode="after")
    def _check_trains(self) -> Self:
        least_window_m = 10
        check_routes(self)
        check_starts(self)
        if self.stop_window_m < least_window_m and not self.precise_stops:
            raise ValueError(f"stop_window_m: should be at least {least_window_m} without precise_stops")
        check_stops(self)
        return self

    @model_validator(mode="after")
    def _check_events(self) -> Self:
        for index, event in enumerate(self.events):
            if event.train is not None and event.train >= len(self.trains):
                raise ValueError(f"events[{index}].train: there is no train {event.train}; they count from 0")
            struck = self.trains if event.train is None else [self.trains[event.train]]
            routes = (self.route_of(train) for train in struck)
            if event.at_m is not None and not any(route.start_m <= event.at_m <= route.end_m for route in routes):
                raise ValueError(f"events[{index}].at_m: {event.at_m:g} m is off the line")
        junctions = [junction.name for junction in self.line.junctions]
        for index, failure in enumerate(self.switch_failures):
            if failure.junction not in junctions:
                raise ValueError(f"switch_failures[{index}]: {unknown('junction', failure.junction, junctions)}")
        return self

    @model_validator(mode="after")
    def _check_duration(self) -> Self:
        if self.duration_s and self.time_limit_s and self.time_limit_s < self.duration_s:
            raise ValueError("time_limit_s: is shorter than duration_s, so no episode could be completed")
        for index, train in enumerate(self.trains):
            if self.duration_s and train.departure_s >= self.duration_s:
                raise ValueError(f"trains[{index}].departure_s: the episode is over by then, after duration_s")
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
