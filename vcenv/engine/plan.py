"""Everything that stays fixed while a scenario runs, shared by all convoys of a batch."""

from typing import Annotated, Any, NamedTuple

import numpy as np

from vcenv.engine.record import Code, Record
from vcenv.engine.state import Link

TRACTION_STEP_MPS = 0.25
TRACTION_POINTS = 512


class Rules(Record):
    tick: float
    ticks_per_s: float
    decision_ticks: int
    reaction_ticks: int
    contact_ticks: int
    switching_ticks: int
    layover_ticks: int
    signalling: Code
    stopping_proof: bool
    etcs_curves: bool
    convoy_braking: bool
    convoy_departure: bool
    position_error: Code
    aspects: int
    sm0: float
    th_v: float
    th_s: float
    brake_build_up: float
    caution_speed: float
    stop_window: float
    platform: float
    sighting: float
    balise_spacing: float
    fixed_error: float
    odometry_share: float
    line_start: float
    track_origin: float
    v2v: Link
    rbc: Link


class Draws(Record):
    """A scenario's `Randomisation`. A range whose upper end is negative is not drawn from."""

    stock_count: int  # the first of `Plan.stock`
    first_drawn_event: int
    shortest_stretch: float
    longest_stretch: float
    stop_share: float
    shortest_dwell: float
    longest_dwell: float
    rolling_share: float
    slowest_pace: float
    fastest_pace: float
    junction_share: float
    event_share: float


class Stock(Record):
    length: float
    inertia: float  # kg, with the rotating mass
    top_speed: float
    service_rate: float
    emergency_rate: float
    drag_a: float
    drag_b: float
    drag_c: float
    max_acceleration: float
    lag: float
    most_traction: float  # at any speed
    traction: Annotated[Any, (np.float64, TRACTION_POINTS)]


class Cell(Record):
    """The line as one kind of stock feels it, with its front at the start of the cell."""

    climb: float  # work done against gravity so far
    resisted: float  # and against curves too
    steepest: float  # the least pull-back of gravity near here; negative downhill


class Plan(NamedTuple):
    rules: Any  # Rules[1]
    draws: Any  # Draws[1]
    stock: Any  # Stock[kind]
    cells: Any  # Cell[kind, cell]
    etcs_climb: Any  # [kind, cell], by the lowest gradient under the train; empty without ETCS curves
    slope_spread: Any  # [follower's kind, leader's kind]: how much more a hill can slow the one than the other
    limit_starts: Any  # from -inf to inf
    limit_speeds: Any
    signals: Any  # from -inf to inf
    stations: Any
    station_ticks: Any  # the time allowed from the first station to each
    calls: Any  # bool[train, station]
    timing_points: Any
