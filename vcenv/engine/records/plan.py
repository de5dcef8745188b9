"""Everything that stays fixed while a scenario runs, shared by all convoys of a batch."""

from typing import Annotated, NamedTuple

import numpy as np

from vcenv.engine.jit.decorators import compiled
from vcenv.engine.jit.records import Array, Record
from vcenv.engine.records.codes import ErrorDraw, ProfileKind
from vcenv.engine.records.etcs import EtcsData
from vcenv.engine.records.units import (
    Count,
    Index,
    JoulesPerKg,
    Kilograms,
    Metres,
    Mps,
    Mps2,
    PerMetre,
    PerSecond,
    Ratio,
    Seconds,
    SmallRatio,
    Ticks,
)

TRACTION_STEP_MPS = 0.25
TRACTION_POINTS = 512


class Channel(Record):
    """A radio link as its receiver finds it."""

    delay: Ticks
    jitter: Ticks
    interval: Ticks
    loss: SmallRatio
    persistence: SmallRatio  # the chance that a message shares the fate of the one before


class Rules(Record):
    tick: Seconds
    ticks_per_s: PerSecond
    decision_ticks: Ticks
    reaction_ticks: Ticks
    contact_ticks: Ticks
    on_sight_ticks: Ticks  # of silence from the RBC
    switching_ticks: Ticks
    layover_ticks: Ticks
    stopping_proof: bool
    etcs_curves: bool
    etcs_in_convoy: bool
    convoy_braking: bool
    convoy_departure: bool
    precise_stops: bool
    timetabled: bool
    timed: bool  # the episode is completed at its last tick
    position_error: ErrorDraw
    aspects: Count
    sm0: Metres
    th_v: Mps
    th_s: Metres
    caution_speed: Mps
    stop_window: Metres
    overlap: Metres  # from a marker to the end of authority
    platform: Metres
    platform_error_share: Ratio  # of `fixed_error`, at a balise in a platform
    supplement: Ratio  # on the shortest run; negative without one
    speed_error: Mps
    most_gain: Ratio  # the heaviest load over the lightest
    sighting: Metres
    balise_spacing: Metres
    fixed_error: Metres
    odometry_share: Ratio
    line_start: Metres
    v2v: Channel
    rbc: Channel


class Draws(Record):
    """A scenario's `Randomisation`. A range whose upper end is negative is not drawn from."""

    stock_count: Count  # the first of `Plan.stock`
    first_drawn_event: Index
    shortest_stretch: Metres
    longest_stretch: Metres
    stop_share: Ratio
    own_stops_share: Ratio
    shortest_dwell: Seconds
    longest_dwell: Seconds
    rolling_share: Ratio
    slowest_pace: Ratio
    fastest_pace: Ratio
    paces_each_limit: bool
    shortest_pace_time: Seconds
    longest_pace_time: Seconds
    junction_share: Ratio
    event_share: Ratio


class StockData(Record):
    """At the heaviest load. A lighter train feels traction, brakes and drag more strongly, by its `gain`."""

    length: Metres
    inertia: Kilograms  # with the rotating mass
    mass: Kilograms
    top_speed: Mps
    service_rate: Mps2
    emergency_rate: Mps2
    drag_a: Mps2
    drag_b: PerSecond
    drag_c: PerMetre
    max_acceleration: Mps2
    lag: Seconds
    most_traction: Mps2  # at any speed
    traction_efficiency: Ratio
    regeneration_efficiency: Ratio
    electric_brake: Mps2
    electric_power: Annotated[float, "W/kg"]
    traction: Annotated[np.ndarray, "m/s²", (np.float64, TRACTION_POINTS)]
    etcs: EtcsData  # zeros without ETCS curves


class Cell(Record):
    """The line as one kind of stock feels it, with its front at the start of the cell."""

    climb: JoulesPerKg  # work done against gravity so far
    resisted: JoulesPerKg  # and against curves too
    steepest: Mps2  # the least pull-back of gravity near here; negative downhill


class Track(NamedTuple):
    """One route's tables for one kind of stock."""

    cells: Array[Cell]
    etcs_cells: Array[Cell]  # `resisted` alone, by the lowest gradient under the train; empty without ETCS curves
    origin: Metres  # where the first cell begins
    last_cell: float  # the number of the last one that has another after it


class Route(NamedTuple):
    """The way of some trains over branches and the main line, in the main line's chainage."""

    limit_starts: np.ndarray  # m, from -inf to inf
    limit_speeds: np.ndarray  # m/s
    signals: np.ndarray  # m, from -inf to inf
    has_station: np.ndarray  # bool, for each of `Plan.stations`
    has_point: np.ndarray  # bool, for each of `Plan.timing_points`
    end: Metres  # infinite where it is the episode's


class Platform(Record):
    length: Metres  # 0 if the station gives none
    dwell_ticks: Ticks  # negative likewise


class Due(Record):
    """A train's times at a station. NEVER where there is none."""

    arrival: Ticks
    departure: Ticks


class ProfileData(Record):
    """A train's speed profile: a sine, or the `first` to the `last` of `Plan.profile_points`."""

    kind: ProfileKind
    middle: Mps
    amplitude: Mps
    period: Seconds
    first: Index
    last: Index
    shift: Annotated[float, "s or m"]  # that was added to its points


class Plan(NamedTuple):
    rules: Array[Rules]  # of one
    draws: Array[Draws]  # of one
    stock: Array[StockData]  # [kind]
    routes: list[Route]
    tracks: list[Track]  # each kind on the first route, then each on the next
    slope_spread: np.ndarray  # m/s² [follower's track, leader's track]: how much more a hill can slow the one
    stations: np.ndarray  # m, of all routes, ascending
    station_ticks: np.ndarray  # the time allowed from the first station to each
    calls: np.ndarray  # bool [train, station]
    platforms: Array[Platform]  # [station], and one more for an end of the line that has no station
    timetable: Array[Array[Due]]  # [train, station], likewise; the times that the scenario gives
    most_energy: np.ndarray  # J/kg [track, cell]: the v²/2 that all limits ahead allow; empty without a timetable
    timing_points: np.ndarray  # m, of all routes, ascending
    profiles: Array[ProfileData]  # [train]
    profile_points: np.ndarray  # [s or m, ascending; then m/s][point]


@compiled
def track_of(plan: Plan, route: int, kind: int) -> int:
    return route * len(plan.stock) + kind
