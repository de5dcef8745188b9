"""Markers, stops and dwells, against docs/service.md."""

import math

import numpy as np
import pytest
from pytest import approx

from tests.engine.parts.staging import SHORT, SM0, TICK, Stage, put
from tests.railways import line
from vcenv import Call, Junction, Randomisation, Station
from vcenv.engine.records.codes import NEVER, NOBODY, CouplingState, Phase
from vcenv.engine.world.calls import aim_at_next_stop, berth_of, calls_at
from vcenv.engine.world.platforms import serve_stops
from vcenv.engine.world.sensors import sense

MILL, END, NOW = 2_000, 4_000, 1_000
PRECISE = {"precise_stops": True, "stop_window_m": 3, "overlap_m": 11}
BEHIND_LONG, BEHIND_SHORT = (length + 3 + SM0 + 11 for length in (160, 90))
STANDING = Phase.DWELLING


def with_mill(platform_m=800, before=(), terminus_m=None, **fields):
    stations = [*(Station(name=f"at {place}", position_m=place) for place in before)]
    stations.append(Station(name="Mill", position_m=MILL, platform_m=platform_m))
    stations += [Station(name="End", position_m=END, platform_m=terminus_m)] if terminus_m else []
    return line(END, **fields).replace(stations=stations)


def forked_at(place, **fields):
    return with_mill(junctions=[Junction(name="Fork", position_m=place)], **fields)


def serve(stage, index, position=None, speed=0.0, now=NOW):
    """At its marker, unless it is put elsewhere."""
    train, stage.episode.tick = stage.trains[index], now
    phase = Phase.RUNNING if train.phase == Phase.WAITING else train.phase
    stage.place(index, train.onboard.call.marker if position is None else position, speed, phase)
    return serve_stops(stage.plan, stage.convoy, index, stage.track_of(index))


def leaving_s(stage):
    ticks = stage.trains.onboard.call.dwell_until
    return approx([None if tick == -NEVER else (tick - NOW) * TICK for tick in ticks])


@pytest.mark.parametrize(
    ("trains", "on", "berths"),
    [
        ([{}, {"stock": SHORT}, {}], with_mill(), [(0, 0), (BEHIND_LONG, 0), (BEHIND_LONG + BEHIND_SHORT, 0)]),
        ([{}] * 4, with_mill(BEHIND_LONG + 160), [(0, 0), (BEHIND_LONG, 0), (0, 2), (BEHIND_LONG, 2)]),
        ([{}, {}], with_mill(BEHIND_LONG + 159), [(0, 0), (0, 1)]),
        ([{}, {"stops": []}, {}], with_mill(), [(0, 0), (0, 1), (0, 2)]),
        ([{}, {"connected": False}], with_mill(), [(0, 0), (0, 1)]),
        ([{"start_m": 1_990}, {"start_m": MILL - BEHIND_LONG}], with_mill(), [(0, 0), (0, 1)]),
        ([{}, {}], with_mill(before=[MILL - BEHIND_LONG]), [(0, 0), (0, 1)]),
        ([{}, {}], with_mill(before=[500, MILL - BEHIND_LONG - 1]), [(0, 0), (BEHIND_LONG, 0)]),
        ([{}, {"branch": "Fork"}, {}], forked_at(1_000), [(0, 0), (0, 1), (BEHIND_LONG, 0)]),
        ([{}, {"branch": "Fork"}], forked_at(MILL), [(0, 0), (BEHIND_LONG, 0)]),
    ],
)
def test_trains_take_the_markers_in_their_order_as_far_as_they_fit(trains, on, berths):
    stage, mill = Stage(trains, on, **PRECISE), len(on.stations) - 1
    assert [berth_of(stage.plan, stage.convoy, index, mill) for index in range(len(trains))] == berths


@pytest.mark.parametrize(("reach", "offset"), [(BEHIND_LONG, BEHIND_LONG), (BEHIND_LONG - 1, 0)])
def test_a_station_without_a_length_takes_the_scenarios(reach, offset):
    stage = Stage(on=with_mill(None), platform_m=reach, **PRECISE)
    assert stage.trains[1].onboard.call.marker == MILL - offset


def test_without_precise_stops_all_share_the_stations_marker_and_may_not_pass_it():
    stage = Stage(on=with_mill())
    train = stage.trains[1]
    assert berth_of(stage.plan, stage.convoy, 1, 0) == (0, 1)
    assert train.onboard.call.marker == train.stop == train.onboard.authority.stop == MILL


def test_a_train_is_aimed_at_each_of_its_stops_ahead_in_turn_and_then_at_none():
    stops = {"stops": ["at 300", "at 500", "at 1500", "Mill"], "start_m": 500, "stop_at_end": False}
    stage = Stage([stops], with_mill(before=[300, 500, 900, 1_100, 1_500]), **PRECISE)
    train, aims = stage.trains[0], []
    assert not calls_at(stage.plan, stage.convoy, 0, 1)
    for _ in range(3):
        if aims:
            aim_at_next_stop(stage.plan, stage.convoy, 0)
        aims.append((train.onboard.call.station, train.onboard.call.marker, train.stop, train.onboard.authority.stop))
    assert aims == [(4, 1_500, 1_511, 1_511), (5, MILL, MILL + 11, MILL + 11), (NOBODY, *[math.inf] * 3)]


def test_a_new_stop_ends_the_authority_and_has_a_balise_before_it():
    stage = Stage([{"start_m": 1_550}], with_mill(before=[1_600]))
    train = stage.place(0, 1_600)
    train.onboard.authority.switch = math.inf
    aim_at_next_stop(stage.plan, stage.convoy, 0)
    authority = train.onboard.authority
    assert (authority.end, train.next_balise) == (MILL, MILL - 100)
    assert authority.energy == authority.stop_energy == approx(0.6 * (MILL - 1))


def test_a_precise_stop_has_a_balise_every_metre_from_100_m_before_its_marker_to_the_end_of_the_overlap():
    stage = Stage([{}], with_mill(), **PRECISE)
    for position in [1_510, 1_890, *np.arange(MILL - 99.75, MILL + 11, 0.5)]:
        train = stage.place(0, position)
        sense(stage.rules, train, stage.stock_of(0), stage.track_of(0))
        if position > MILL - 99:
            assert train.onboard.sensed.error == approx(0.02 + 0.05 * (position % 1)), position
        else:
            assert train.onboard.sensed.error >= 7


def test_a_share_of_the_stops_is_drawn_and_in_a_quarter_of_episodes_each_train_draws_its_own():
    stations = range(200, 3_400, 200)
    stage = Stage(on=line(END, stations=stations), random=Randomisation(stop_share=0.7))
    drawn = []
    for stage.episode.key in range(200):
        drawn.append([[calls_at(stage.plan, stage.convoy, index, stop) for stop in range(16)] for index in (0, 1)])
    assert np.mean(drawn) == approx(0.7, abs=0.03)
    assert np.mean([leader != follower for leader, follower in drawn]) == approx(0.25, abs=0.08)


@pytest.mark.parametrize(
    ("short_m", "error", "speed", "stopped"),
    [(25, 0, 0.1, True), (25.1, 0, 0, False), (29, 4, 0, True), (0, 0, 0.11, False)],
)
def test_a_stop_is_made_at_rest_with_the_furthest_possible_front_in_the_window(short_m, error, speed, stopped):
    stage = Stage([{}], with_mill())
    train = stage.place(0, MILL - short_m, speed)
    train.onboard.sensed.error = error
    assert serve_stops(stage.plan, stage.convoy, 0, stage.track_of(0)) == stopped
    assert (train.phase, train.speed, train.onboard.sensed.speed) == (
        (STANDING, 0, 0) if stopped else (Phase.RUNNING, speed, speed)
    )


@pytest.mark.parametrize("resistance", [-0.2, 0.25])
@pytest.mark.parametrize("beyond", [-0.05, 0.05])
def test_a_sluggish_train_has_made_its_stop_where_the_evc_would_not_let_it_move_off_again(resistance, beyond):
    stage = Stage([{"stock": SHORT.replace(lag_s=6)}], with_mill(), stop_window_m=10)
    stage.trains[0].onboard.sensed.resistance = resistance
    surplus = (max(resistance, 0) + 0.1 + 0.75) * (1.2 + TICK + 6)
    assert serve(stage, 0, MILL - 1 - surplus**2 / (2 * 0.75) - beyond) == (beyond < 0)


@pytest.mark.parametrize(
    ("change", "stopped"),
    [
        ({}, True),
        ({"phase": Phase.ARRIVED}, True),
        ({"phase": Phase.RUNNING}, False),
        ({"station": 1}, False),
        ({"short_m": 25.5}, False),
        ({"platform_m": 399}, False),
        ({"ahead": NOBODY}, False),
        ({"settings": {"signalling": "etcs-l2"}}, False),
        ({"settings": {"precise_stops": True, "overlap_m": 5}, "platform_m": 900, "back_m": 400}, False),
    ],
)
def test_a_train_calls_directly_behind_one_that_stands_for_the_same_stop(change, stopped):
    case = {"phase": STANDING, "station": 0, "short_m": 25, "platform_m": 400, "ahead": 0, "back_m": 240} | change
    stage = Stage([{}] * 3, with_mill(case["platform_m"]), **case.get("settings", {}))
    for other in (0, 2):
        stage.place(other, MILL, phase=case["phase"]).onboard.call.station = case["station"]
    put(stage.trains[1], ahead=case["ahead"]).onboard.authority.leader_limit = MILL - case["back_m"] + case["short_m"]
    assert serve(stage, 1, MILL - case["back_m"]) == stopped


def test_a_train_dwells_for_its_time_and_then_runs_to_its_next_stop():
    stage = Stage([{"dwell_s": 20}], with_mill())
    train, seen = stage.trains[0], []
    for now in (NOW, NOW + 49, NOW + 50):
        seen.append((serve(stage, 0, MILL, now=now), train.phase, train.onboard.call.marker, train.completed))
    assert seen == [(True, STANDING, MILL, False), (False, STANDING, MILL, False), (False, Phase.RUNNING, END, False)]
    assert leaving_s(stage) == [None]


@pytest.mark.parametrize(("departure_s", "dwell_s"), [(410, 20), (440, 40)])
def test_no_train_leaves_before_its_time_nor_cuts_its_dwell_short(departure_s, dwell_s):
    stage = Stage([{"dwell_s": 20, "timetable": [Call(station="Mill", departure_s=departure_s)]}], with_mill())
    serve(stage, 0)
    assert leaving_s(stage) == [dwell_s]


def test_a_train_that_runs_through_a_stop_goes_on_to_the_next_and_through_the_last_is_lost():
    stage = Stage([{}], with_mill())
    train, seen = stage.trains[0], []
    for position in (MILL, MILL + 1, END + 1):
        seen.append((serve(stage, 0, position, 5), train.phase, train.onboard.call.marker))
    assert seen == [(False, Phase.RUNNING, MILL), (False, Phase.RUNNING, END), (False, Phase.GONE, END)]
    assert not train.completed


def test_a_through_train_has_finished_when_its_tail_leaves_the_line():
    stage = Stage([{"stop_at_end": False}], line(END))
    seen = [(serve(stage, 0, END + past, 0), stage.trains[0].phase, stage.trains[0].completed) for past in (159, 160)]
    assert seen == [(False, Phase.RUNNING, False), (False, Phase.GONE, True)]


def test_a_train_that_is_shorter_than_the_overlap_must_still_stop_at_the_end():
    stage = Stage([{"stock": SHORT.replace(length_m=5)}], line(END), **PRECISE)
    serve(stage, 0, END + 6, 1)
    assert not stage.trains[0].completed


QUEUE = 160 + SM0 + 2 * (7 + 0.05 * 500) + 25  # a length, the least gap, the doubt of position and the window


@pytest.mark.parametrize(
    ("later", "platform_m", "settings", "stays_s"),
    [
        ([], 900, {}, 20),
        ([{"stock": SHORT}], 2 + QUEUE + 90, {}, 300),
        ([{"stock": SHORT}], 1 + QUEUE + 90, {}, 20),
        ([{"stock": SHORT}, {}], 2 + 2 * QUEUE - 70 + 160, {}, 300),
        ([{"stock": SHORT}, {}], 1 + 2 * QUEUE - 70 + 160, {}, 20),
        ([{}, {"stop_at_end": False}], 900, {}, 20),
        ([{}], 900, {"signalling": "etcs-l2"}, 20),
        ([{"branch": "Fork"}], 900, {}, 20),
        ([{"branch": "Fork", "stop_at_end": False}, {}], 900, {}, 300),
        ([{}], BEHIND_LONG + 160, PRECISE, 300),
        ([{}], BEHIND_LONG + 159, PRECISE, 20),
    ],
)
def test_a_train_lays_over_at_the_terminus_only_if_all_that_follow_fit_behind_it(later, platform_m, settings, stays_s):
    trains = [{"stop_at_end": False}] * 2 + [{"stops": ["End"], "dwell_s": 20}, *later]
    stage = Stage(trains, forked_at(1_000, terminus_m=platform_m), **settings)
    train = put(stage.trains[2], acceleration=-0.3)
    assert serve(stage, 2, END - 2)
    assert (train.phase, train.completed, train.acceleration) == (Phase.ARRIVED, True, 0)
    assert (train.onboard.call.dwell_until - NOW) * TICK == approx(stays_s)


def test_a_layover_does_not_shorten_a_longer_dwell():
    stage = Stage([{"dwell_s": 400}, {}], line(END))
    serve(stage, 0)
    assert leaving_s(stage) == [400, None]


@pytest.mark.parametrize(
    ("change", "leaving"),
    [
        (lambda stage: None, [60, 40, 40]),
        (lambda stage: put(stage.trains[0].onboard.call, dwell_until=NOW), [40, 40, 40]),
        (lambda stage: put(stage.trains[2].onboard, coupling=CouplingState.ETCS_L3_RUNNING), [60, 20, 40]),
        (lambda stage: put(stage.trains[1], phase=Phase.RUNNING), [60, 20, 40]),
        (lambda stage: put(stage.trains[1].onboard.call, station=1), [60, 20, 40]),
        (lambda stage: put(stage.trains[2], ahead=NOBODY), [60, 20, 40]),
    ],
    ids=["one stays longer", "all wait", "uncoupled", "one has left", "one is elsewhere", "none ahead"],
)
def test_the_trains_of_a_convoy_wait_at_a_platform_for_the_last_to_arrive(change, leaving):
    stage = Stage([{"dwell_s": dwell} for dwell in (60, 20, 40)], with_mill(), convoy_departure=True)
    serve(stage, 0)
    serve(stage, 1)
    stage.trains.onboard.coupling = CouplingState.COUPLED
    change(stage)
    serve(stage, 2)
    assert leaving_s(stage) == leaving


@pytest.mark.parametrize("settings", [{}, PRECISE])
def test_without_convoy_departure_each_train_keeps_its_own_dwell(settings):
    stage = Stage([{"dwell_s": 20}, {"dwell_s": 40}], with_mill(), **settings)
    stage.trains[1].onboard.coupling = CouplingState.COUPLED
    serve(stage, 0)
    serve(stage, 1)
    assert leaving_s(stage) == [20, 40]


@pytest.mark.parametrize(
    ("arrivals", "leaving"),
    [
        ([0], [120, None, None, None, None]),
        ([0, 1], [120, 20, None, None, None]),
        ([0, 2], [120, None, 120, None, None]),
        ([0, 1, 2, 3], [44, 20, 44, 44, None]),
        ([3, 2, 0], [44, None, 44, 44, None]),
        ([0, 1, 3, 2], [44, 20, 44, 44, None]),
        ([4, 0, 2, 3], [44, None, 44, 44, 80]),
    ],
)
def test_those_that_share_a_platform_wait_up_to_two_minutes_for_each_other_and_leave_together(arrivals, leaving):
    """The second is on a branch, and the fifth does not fit."""
    trains = [{"dwell_s": dwell} for dwell in (24, 20, 44, 32, 80)]
    trains[1]["branch"] = "Fork"
    stage = Stage(trains, forked_at(1_000, platform_m=600), convoy_departure=True, **PRECISE)
    for index in arrivals:
        serve(stage, index)
    assert leaving_s(stage) == leaving


def test_a_train_that_stands_at_the_station_before_is_still_to_come():
    trains = [{"stops": ["Mill"], "dwell_s": 20}, {"dwell_s": 200}]
    stage = Stage(trains, with_mill(before=[1_000]), convoy_departure=True, **PRECISE)
    serve(stage, 1)
    serve(stage, 0)
    assert leaving_s(stage) == [120, 200]


def test_even_the_shortest_platform_has_its_own_length():
    stage = Stage([{"stock": SHORT.replace(length_m=1)}] * 2, with_mill(1), **PRECISE)
    assert stage.trains[1].onboard.call.marker == MILL
