"""Shortest runs against closed forms, and the times that are made from them (docs/service.md)."""

import math
from contextlib import nullcontext
from itertools import pairwise

import pytest
from pytest import approx
from scipy.integrate import quad

from tests.engine.parts.staging import SHORT, TICK, Stage, gravity, sloping
from tests.railways import PLAIN, line
from vcenv import Call, InputError, Junction, Randomisation, Station
from vcenv.engine.physics.running import shortest_run
from vcenv.engine.records.codes import NEVER
from vcenv.engine.world.calls import aim_at_next_stop, dwell_at
from vcenv.scenario.timetable import on_the_clock, stations_of

WEAK = PLAIN.replace(name="weak", tractive_effort_n=((0, 50_000),))


def run_s(metres, pull=0.5, brake=0.6, top=20, start=0):
    """Flat out to `top`, on at that speed, and braking to rest."""
    return metres / top + (top - start) ** 2 / (2 * pull * top) + top / (2 * brake)


def shortest(on, start, speed, end, stock=PLAIN):
    return shortest_run(Stage([{"stock": stock}], on, timetable_supplement=0).plan, 0, 0, start, speed, end)


def stations(*given):
    return line(6_000, 20).replace(stations=[Station(name=f"S{n}", **each) for n, each in enumerate(given, 1)])


THREE = stations({"position_m": 2_000}, {"position_m": 3_500, "dwell_s": 12}, {"position_m": 6_000})


def times_of(stage, index=0):
    """Each arrival and departure, in seconds."""
    train, times = stage.trains[index], []
    while train.onboard.call.station >= 0:
        times += [math.inf if tick == NEVER else tick * TICK for tick in train.onboard.call.due.item()]
        stage.place(index, train.onboard.call.marker)
        if train.position == stage.episode.end:
            break
        aim_at_next_stop(stage.plan, stage.convoy, index)
    return times


@pytest.mark.parametrize("permil", [-12, 0, 15])
@pytest.mark.parametrize("speed", [0, 14])
def test_the_shortest_run_on_a_steady_gradient(permil, speed):
    expected = run_s(2_990, 0.5 - gravity(permil), 0.6 + gravity(permil), 20, speed)
    assert shortest(sloping(permil, limit_mps=20), 510, speed, 3_500) == approx(expected, abs=0.02)


def test_a_lower_limit_holds_from_the_front_entering_it_to_the_tail_leaving_it():
    lost = (20 - 8) ** 2 / (2 * 20) * (1 / 0.6 + 1 / 0.5) + (400 + 160) * (1 / 8 - 1 / 20)
    on = line(limit_mps=45, limits={2_000: 8, 2_400: 45})
    expected = run_s(5_000) + lost
    assert shortest(on, 0, 0, 5_000, PLAIN.replace(max_speed_mps=20)) == approx(
        expected, abs=20 * (1 / 8 - 1 / 20) + 0.1
    )


def test_drag_and_fading_traction_slow_the_start():
    stock = PLAIN.replace(davis_a_n=8_000, davis_c_ns2_per_m2=30, tractive_effort_n=((0, 100_000), (40, 60_000)))
    lost = quad(lambda v: (1 - v / 20) * 200_000 / (100_000 - 1_000 * v - 8_000 - 30 * v * v), 0, 20)[0]
    assert shortest(line(limit_mps=20), 0, 0, 3_000, stock) == approx(150 + lost + 20 / 1.2, abs=0.5)


def test_a_hop_of_a_few_metres_takes_a_start_and_a_stop():
    even = PLAIN.replace(service_rate_mps2=0.5)
    assert [shortest(line(), 100, 0, 100 + way, even) for way in (0.5, 8)] == approx([2, 8])


def test_a_train_that_cannot_hold_a_climb_is_timed_at_a_crawl():
    assert shortest(sloping(55), 1_000, 1, 1_400) == approx(380 + 40)


def test_each_leg_is_the_shortest_run_and_its_supplement_from_the_departure_before():
    stage = Stage(
        [{"departure_s": 40, "start_m": 200, "start_speed_mps": 14, "dwell_s": 30}], THREE, timetable_supplement=0.2
    )
    legs = [1.2 * run_s(1_800, start=14), 30, 1.2 * run_s(1_500), 12, 1.2 * run_s(2_500), 30]
    taken = [after - before for before, after in pairwise([40, *times_of(stage)])]
    assert all(-0.02 < each - leg < TICK + 0.02 for each, leg in zip(taken, legs, strict=True)), taken


def test_a_supplement_of_nothing_still_makes_a_timetable_whose_times_are_rounded_up():
    assert times_of(Stage([{}], THREE, timetable_supplement=0))[0] == approx(math.ceil(run_s(2_000) / TICK) * TICK)


@pytest.mark.parametrize("slow", range(3))
@pytest.mark.parametrize("together", [True, False])
def test_a_convoy_is_timed_by_its_slowest_train_and_any_other_train_by_itself(slow, together):
    trains = [{"stock": WEAK if index == slow else PLAIN} for index in range(3)]
    stage = Stage(trains, THREE, timetable_supplement=0.1, convoy_departure=together)
    expected = [1.1 * run_s(2_000, 0.25 if together or index == slow else 0.5) for index in range(3)]
    assert stage.trains.onboard.call.due.arrival * TICK == approx(expected, abs=TICK)


def test_a_trains_own_times_take_the_place_of_the_supplements():
    calls = [Call(station="S1", arrival_s=200), Call(station="S2", departure_s=380), Call(station="S3", arrival_s=700)]
    trains = [{"timetable": calls, "dwell_s": 40}]
    assert times_of(Stage(trains, THREE, timetable_supplement=1)) == approx([200, 240, 380, 380, 700, 740])
    assert times_of(Stage(trains, THREE)) == approx([200, math.inf, math.inf, 380, 700, math.inf])


def test_a_train_with_no_stop_left_is_due_nowhere():
    stage = Stage([{"stops": ["S1"], "stop_at_end": False}], THREE, timetable_supplement=0.1)
    assert len(times_of(stage)) == 2
    assert stage.trains[0].onboard.call.due.item() == (NEVER, NEVER)


@pytest.mark.parametrize(
    ("station_s", "times", "least_s"),
    [
        (None, {}, 40),
        (0, {}, 0),
        (12, {}, 12),
        (None, {"arrival_s": 200, "departure_s": 220}, 20),
        (None, {"arrival_s": 200, "departure_s": 200}, 0),
        (12, {"arrival_s": 200, "departure_s": 220}, 12),
        (None, {"departure_s": 220}, 40),
        (None, {"arrival_s": 200}, 40),
    ],
)
def test_the_least_dwell_is_the_stations_or_the_trains_unless_its_times_allow_less(station_s, times, least_s):
    on = stations({"position_m": 2_000, "dwell_s": station_s})
    stage = Stage([{"dwell_s": 40, "timetable": [Call(station="S1", **times)]}], on)
    assert [dwell_at(stage.plan, stage.trains[0], 0, stop) * TICK for stop in (0, 1)] == approx([least_s, 40])


@pytest.mark.parametrize(
    ("train", "first", "settings", "earliest_s"),
    [
        ({}, {}, {}, run_s(2_000) + 60 + run_s(1_500)),
        (
            {"departure_s": 50, "start_m": 300, "start_speed_mps": 14},
            {},
            {},
            110 + run_s(1_700, start=14) + run_s(1_500),
        ),
        ({}, {"departure_s": 300}, {}, 300 + run_s(1_500)),
        ({}, {"departure_s": 140}, {}, run_s(2_000) + 60 + run_s(1_500)),
        ({"stops": ["S2"]}, None, {}, run_s(3_500)),
        ({"stock": SHORT, "stops": ["S2"]}, None, {}, run_s(3_500, 100 / 120, 0.75)),
        ({"stops": ["S2"]}, None, {"random": Randomisation(stock=[PLAIN, WEAK])}, run_s(3_500, 0.25)),
    ],
)
@pytest.mark.parametrize("time", ["arrival_s", "departure_s"])
def test_a_time_is_refused_just_if_it_lies_before_the_earliest(train, first, settings, earliest_s, time):
    def due_at(seconds):
        calls = [*([] if first is None else [Call(station="S1", **first)]), Call(station="S2", **{time: seconds})]
        return Stage([{"start_m": 900}, train | {"timetable": calls}], THREE, **settings)

    due_at(earliest_s + 0.1)
    with pytest.raises(InputError, match=rf"trains\[1\].* S2 .* before {math.ceil(earliest_s)} s"):
        due_at(earliest_s - TICK - 0.1)


def test_a_departure_may_not_lie_before_its_arrival():
    with pytest.raises(ValueError, match="lies before the arrival"):
        Call(station="S1", arrival_s=200, departure_s=199)


def test_the_rows_of_a_timetable_are_matched_in_running_order_where_names_repeat():
    def matched(rows):
        return stations_of([Call(station=name) for name in rows], "ABABC")

    assert [matched(rows) for rows in ("AB", "BA", "AA", "ABABC", "C")] == [
        [0, 1],
        [1, 2],
        [0, 2],
        [0, 1, 2, 3, 4],
        [4],
    ]
    with pytest.raises(ValueError, match="B is listed twice, or out of running order"):
        matched("CB")
    with pytest.raises(ValueError, match=r"(?i)unknown station|no station"):
        matched("D")


@pytest.mark.parametrize(
    ("ahead", "behind", "branches", "refused"),
    [
        (("S1", 400, None), ("S1", 399, None), (None, None), "due at S1 at 399 s, before train 0 is due at S1 at 400"),
        (("S1", 400, None), ("S1", 400, None), (None, None), None),
        (("S1", 400, 500), ("S1", 450, None), (None, None), None),
        (("S1", 400, 500), ("S1", 450, 499), (None, None), "to leave S1 at 499 s, before .* to leave S1 at 500"),
        (("S1", 400, 500), ("S2", 499, None), (None, None), "at S2 at 499 s, before .* to leave S1 at 500"),
        (("S2", 900, None), ("S1", 400, 500), (None, None), None),
        (("S2", 900, None), ("S2", 899, None), ("Fork", "Fork"), "cannot pass"),
        (("S2", 900, None), ("S2", 899, None), ("Fork", None), None),
        (("S2", 900, None), ("S2", 899, None), ("Far", "Fork"), None),
        (("S2", 900, None), ("S2", 899, None), (None, "Far"), "cannot pass"),
        (("S1", 900, None), ("S1", 899, None), (None, "Fork"), "cannot pass"),
    ],
)
def test_a_timetable_in_which_a_train_overtakes_on_the_same_track_is_refused(ahead, behind, branches, refused):
    on = THREE.replace(junctions=[Junction(name="Fork", position_m=2_000), Junction(name="Far", position_m=5_000)])
    trains = [
        {"timetable": [Call(station=station, arrival_s=arrival, departure_s=departure)], "branch": branch}
        for (station, arrival, departure), branch in zip((ahead, behind), branches, strict=True)
    ]
    with pytest.raises(InputError, match=refused) if refused else nullcontext():
        Stage(trains, on)


def test_a_train_may_be_due_at_a_station_but_not_leave_it_before_the_one_that_starts_there():
    def leaving_at(seconds):
        calls = [Call(station="S1", arrival_s=200, departure_s=seconds)]
        return Stage([{"start_m": 2_000, "departure_s": 300}, {"timetable": calls}], THREE)

    leaving_at(300)
    with pytest.raises(InputError, match="its start at 300 s"):
        leaving_at(299)


def test_a_later_call_moves_only_the_times_that_it_has():
    assert Call(station="S1", arrival_s=0.1).later(0.2) == Call(station="S1", arrival_s=0.3)
    assert Call(station="S1", departure_s=50).later(-20) == Call(station="S1", departure_s=30)


def test_the_clock_shows_seconds_only_where_there_are_some_and_starts_again_at_midnight():
    times = [7 * 3_600 + 180, 23 * 3_600 + 3_599.4, 25 * 3_600 + 4.6]
    assert [on_the_clock(seconds) for seconds in times] == ["07:03", "23:59:59", "01:00:05"]
