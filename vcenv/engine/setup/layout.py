"""Laying a `Scenario` out as the engine's fixed `Plan`."""

import math
from collections.abc import Iterable
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from vcenv.engine.jit.records import Array
from vcenv.engine.physics.forces import drag
from vcenv.engine.protection.margin import position_error
from vcenv.engine.records.codes import NEVER, ErrorDraw
from vcenv.engine.records.etcs import EtcsData
from vcenv.engine.records.plan import (
    TRACTION_POINTS,
    TRACTION_STEP_MPS,
    Cell,
    Channel,
    Draws,
    Plan,
    Route,
    Rules,
    StockData,
    Track,
)
from vcenv.engine.setup.etcs import fit_etcs
from vcenv.engine.setup.profiles import profiles_of
from vcenv.engine.setup.tables import LEAST_NET_BRAKING_MPS2, Profile, least_nearby, slope_spread, slopes_of
from vcenv.engine.setup.template import (
    Template,
    build_template,
    kinds_of_stock,
    own_events,
    routes_of,
    stations_of_all,
    ticks,
    tracks_in_use,
)
from vcenv.engine.setup.time_limit import time_allowances
from vcenv.engine.setup.timetable import most_energy_of, platforms_of, refuse_impossible_timetables, timetable_of
from vcenv.engine.world.sensors import PLATFORM_ERROR_M
from vcenv.errors import InputError
from vcenv.scenario import Line, Link, Scenario, Station, Stock
from vcenv.scenario.routes import signal_places


class Layout(NamedTuple):
    plan: Plan
    template: Template


@lru_cache(maxsize=8)
def lay_out(scenario: Scenario) -> Layout:
    """The result is shared between batches, so nothing may write to it."""
    kinds, lines, stations = kinds_of_stock(scenario), routes_of(scenario)[0], stations_of_all(scenario)
    stock = StockData.stack([stock_data(kind, scenario.mass_factor[1], scenario.adhesion) for kind in kinds])
    routes = [Profile(line, max(kind.length_m for kind in kinds), lines) for line in lines]
    used = tracks_in_use(scenario)
    cells = [
        _cells(scenario, route, stock, [(number, kind) in used for kind in range(len(kinds))])
        for number, route in enumerate(routes)
    ]
    tracks = [
        Track(*both, route.fronts[0], len(route.fronts) - 2.0)
        for route, own in zip(routes, cells, strict=True)
        for both in zip(own, fit_etcs(scenario, route, kinds, stock), strict=True)
    ]
    points = np.unique([point for line in lines for point in line.timing_points()]).astype(np.float64)
    calls = [[train.stops == "all" or stop.name in train.stops for stop in stations] for train in scenario.trains]
    time_limit_s, station_s = time_allowances(scenario, routes, stock, cells)
    profiles, profile_points = profiles_of(scenario)
    plan = Plan(
        rules=Rules.stack([_rules(scenario)]),
        draws=Draws.stack([_draws(scenario)]),
        stock=stock,
        routes=[_route(scenario, route, stations, points) for route in routes],
        tracks=tracks,
        slope_spread=_slope_spreads(scenario, tracks, used),
        stations=np.array([station.position_m for station in stations], dtype=np.float64),
        station_ticks=np.ceil(station_s / scenario.tick_s).astype(np.int64),
        calls=np.array(calls, dtype=np.bool_),
        platforms=platforms_of(scenario),
        timetable=timetable_of(scenario),
        most_energy=np.array(
            [
                most_energy_of(scenario, route, *each)
                for route, own in zip(routes, cells, strict=True)
                for each in zip(stock, np.asarray(own)["climb"], strict=True)
            ]
        ),
        timing_points=points,
        profiles=profiles,
        profile_points=profile_points,
    )
    template = build_template(scenario, plan, time_limit_s)
    refuse_impossible_timetables(scenario, plan, template)
    return Layout(plan, template)


def _route(scenario: Scenario, profile: Profile, stations: list[Station], points: np.ndarray) -> Route:
    line, changes, own = profile.line, np.append(True, np.diff(profile.limits) != 0), set(profile.line.stations)
    signals = signal_places(line, scenario.block_length_m) if scenario.has_signals else np.empty(0)
    return Route(
        limit_starts=np.concatenate([[-np.inf], profile.starts[changes][1:], [np.inf]]),
        limit_speeds=profile.limits[changes],
        signals=np.concatenate([[-np.inf], signals, [np.inf]]),
        has_station=np.array([station in own for station in stations], dtype=np.bool_),
        has_point=np.isin(points, line.timing_points()),
        end=math.inf if line.end_m == scenario.line.end_m else line.end_m,
    )


def _slope_spreads(scenario: Scenario, tracks: list[Track], used: Iterable[tuple[int, int]]) -> np.ndarray:
    kinds, spreads = kinds_of_stock(scenario), np.zeros((len(tracks), len(tracks)))
    numbers = [route * len(kinds) + kind for route, kind in used]
    slopes = {number: slopes_of(np.asarray(tracks[number].cells)["climb"]) for number in numbers}
    for own, other in product(numbers, repeat=2):
        lead_m = scenario.sm0_m + kinds[other % len(kinds)].length_m
        spreads[own, other] = slope_spread(slopes[own], slopes[other], lead_m)
    return spreads


def _rules(scenario: Scenario) -> Rules:
    fixed_error = scenario.balise_error_m + scenario.gnss_error_m
    return Rules(
        tick=scenario.tick_s,
        ticks_per_s=1 / scenario.tick_s,
        decision_ticks=max(ticks(scenario, scenario.decision_s), 1),
        reaction_ticks=ticks(scenario, scenario.evc_reaction_s),
        contact_ticks=ticks(scenario, scenario.contact_timer_s),
        on_sight_ticks=NEVER if scenario.on_sight_after_s is None else ticks(scenario, scenario.on_sight_after_s),
        switching_ticks=ticks(scenario, scenario.switching_s),
        layover_ticks=ticks(scenario, scenario.layover_s),
        stopping_proof=scenario.stopping_proof,
        etcs_curves=scenario.braking_curves == "etcs",
        etcs_in_convoy=scenario.braking_curves == "etcs" and scenario.etcs.in_convoy,
        convoy_braking=scenario.convoy_braking,
        convoy_departure=scenario.convoy_departure,
        position_error=ErrorDraw.named(scenario.position_error),
        aspects=scenario.aspects,
        sm0=scenario.sm0_m,
        th_v=scenario.th_v_mps,
        th_s=scenario.th_s_m,
        caution_speed=scenario.partial_supervision_speed_mps,
        stop_window=scenario.stop_window_m,
        precise_stops=scenario.precise_stops,
        timetabled=scenario.timetabled,
        timed=scenario.duration_s is not None,
        overlap=scenario.overlap_m if scenario.precise_stops else 0.0,
        platform=scenario.platform_m,
        platform_error_share=PLATFORM_ERROR_M / max(fixed_error, PLATFORM_ERROR_M),
        supplement=-1 if scenario.timetable_supplement is None else scenario.timetable_supplement,
        speed_error=scenario.speed_error_mps,
        most_gain=_most_gain(scenario),
        sighting=scenario.sighting_m,
        balise_spacing=scenario.balise_spacing_m,
        fixed_error=fixed_error,
        odometry_share=scenario.odometry_share,
        line_start=scenario.line.start_m,
        v2v=_channel(scenario, scenario.v2v),
        rbc=_channel(scenario, scenario.rbc),
    )


def _channel(scenario: Scenario, link: Link) -> Channel:
    delay, jitter, interval = (ticks(scenario, time) for time in (link.delay_s, link.jitter_s, link.interval_s))
    # A run of losses ends when the state is drawn afresh, and drawn good.
    interval, state_s = max(interval, 1), link.burst_s * (1 - link.loss)
    persistence = 1 - interval * scenario.tick_s / max(state_s, interval * scenario.tick_s)
    return Channel(delay=delay, jitter=jitter, interval=interval, loss=link.loss, persistence=persistence)


def _most_gain(scenario: Scenario) -> float:
    lightest, heaviest = scenario.mass_factor
    return heaviest / lightest


def _draws(scenario: Scenario) -> Draws:
    wanted, not_drawn = scenario.random, (-1, -1)
    stretch, dwell = wanted.stretch_m or not_drawn, wanted.dwell_s or not_drawn
    changes, pace_time = bool(wanted.pace_change_s), wanted.pace_change_s or not_drawn
    return Draws(
        stock_count=len(dict.fromkeys(wanted.stock)),
        first_drawn_event=len(own_events(scenario)),
        shortest_stretch=stretch[0],
        longest_stretch=stretch[1],
        stop_share=wanted.stop_share,
        own_stops_share=wanted.own_stops_share,
        shortest_dwell=dwell[0],
        longest_dwell=dwell[1],
        rolling_share=wanted.rolling_share,
        slowest_pace=wanted.leader_pace[0],
        fastest_pace=wanted.leader_pace[1],
        paces_each_limit=wanted.pace_of == "each-limit" if wanted.pace_of else changes or not wanted.stretch_m,
        shortest_pace_time=pace_time[0],
        longest_pace_time=pace_time[1],
        junction_share=wanted.junction_share,
        event_share=wanted.event_share,
    )


def stock_data(kind: Stock, heaviest: float = 1.0, adhesion: float = 1.0) -> StockData:
    """At `heaviest` times its stated mass. The brakes give the same force at any load, and so a lower rate.

    Poor `adhesion` leaves the emergency rate, which the train behind must allow for: this one may find a dry rail.
    """
    inertia = 1000 * kind.mass_t * kind.rotating_mass_factor * heaviest
    force, power = kind.electric_brake_force_n, kind.electric_brake_power_w
    speeds, forces = zip(*kind.tractive_effort_n, strict=True)
    return StockData(
        length=kind.length_m,
        inertia=inertia,
        mass=1000 * kind.mass_t * heaviest,
        top_speed=kind.max_speed_mps,
        service_rate=adhesion * kind.service_rate_mps2 / heaviest,
        emergency_rate=kind.emergency_rate_mps2 / heaviest,
        drag_a=kind.davis_a_n / inertia,
        drag_b=kind.davis_b_ns_per_m / inertia,
        drag_c=kind.davis_c_ns2_per_m2 / inertia,
        max_acceleration=kind.max_acceleration_mps2 or math.inf,
        lag=kind.lag_s,
        most_traction=max(forces) / inertia,
        traction_efficiency=kind.traction_efficiency,
        regeneration_efficiency=kind.regeneration_efficiency,
        electric_brake=math.inf if force is None else force / inertia,
        electric_power=math.inf if power is None else power / inertia,
        traction=np.interp(TRACTION_STEP_MPS * np.arange(TRACTION_POINTS), speeds, forces) / inertia,
        etcs=EtcsData.array(1)[0],
    )


def _cells(scenario: Scenario, profile: Profile, stock: Array[StockData], used: list[bool]) -> Array[Array[Cell]]:
    kinds = kinds_of_stock(scenario)
    cells = Cell.array(len(kinds), len(profile.fronts))
    fixed_error = scenario.balise_error_m + scenario.gnss_error_m
    for row, kind, record, runs_here in zip(np.asarray(cells), kinds, stock, used, strict=True):
        row["climb"] = profile.work_against(profile.gradients, kind)
        row["resisted"] = profile.work_against(profile.gradients + profile.curves, kind)
        if not runs_here:
            continue
        slopes = slopes_of(row["climb"])
        rate = min(each.service_rate for each in stock) if scenario.convoy_braking else record.service_rate
        if (runaway := rate + slopes < LEAST_NET_BRAKING_MPS2).any():
            place = kilometre(profile.line, profile.fronts[runaway.argmax()])
            raise InputError(
                f"{kind.name} cannot brake on the descent at {place}: "
                f"gravity pulls with up to {-slopes.min():.2f} m/s² and the service brake gives {rate:g}, "
                f"which must leave {LEAST_NET_BRAKING_MPS2:g} to stop with"
            )
        # A train gathers speed until its lagging brake outweighs the slope. The EVC must know the slopes that far.
        pull = _most_gain(scenario) * (record.traction.max() + drag(record, record.top_speed))
        swing = (pull + rate) / (rate + slopes.min())
        gaining_s = scenario.evc_reaction_s + 2 * scenario.tick_s + (kind.lag_s + scenario.tick_s) * math.log1p(swing)
        fastest = min(record.top_speed, profile.limits.max())
        unfixed_m = max(scenario.balise_spacing_m, fastest * scenario.tick_s)  # only one balise is read in a tick
        doubt_m = 2 * position_error(fixed_error, scenario.odometry_share, unfixed_m)
        row["steepest"] = least_nearby(slopes, doubt_m, fastest * gaining_s)
    return cells


def kilometre(line: Line, position: float) -> str:
    return f"km {min(max(position, line.start_m), line.end_m) / 1000:.2f} of {line.name}"
