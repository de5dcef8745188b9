"""Routes that join and part, against the track that each train is on at each place."""

import math
from contextlib import nullcontext

import numpy as np
import pytest
from pytest import approx

from tests.engine.parts.staging import SHORT, SM0, TICK, Stage, put
from tests.railways import line
from vcenv import Call, InputError, Junction, Station
from vcenv.engine.metrics.line_side import count_line_side
from vcenv.engine.metrics.service import metres_behind
from vcenv.engine.metrics.summaries import headway
from vcenv.engine.records.codes import NEVER, NOBODY, Phase
from vcenv.engine.world import switches
from vcenv.engine.world.calls import aim_at_next_stop, calls_at
from vcenv.engine.world.platforms import serve_stops

# Branches join at j and k, and leave at A and B. A route is two letters, with a dash for the main line.
PLACES = {"j": 1_020, "A": 2_000, "k": 3_200, "B": 4_000}
ROUTES = ["--", "-A", "-B", "j-", "jA", "jB", "k-", "kB"]
JUNCTIONS = [
    Junction(name=name, position_m=place, kind="converging" if name.islower() else "diverging")
    for name, place in PLACES.items()
]
NETWORK = line(5_000, junctions=JUNCTIONS, timing_points_m=[500, 1_020, 1_500, 2_500, 3_500, 4_500])


def routed(routes, on=NETWORK, trains=None, **settings):
    names = [[None if letter == "-" else letter for letter in route] for route in routes.split()]
    trains = [{"joins": joins, "branch": branch} | (trains or {}).get(n, {}) for n, (joins, branch) in enumerate(names)]
    return Stage(trains, on, switching_s=8, **settings)


def placed(routes, fronts, **settings):
    stage = routed(routes, **settings)
    for index, front in enumerate(fronts):
        stage.place(index, front)
    return stage


def track_at(route, place):
    joins, branch = route
    return joins if place < PLACES.get(joins, -math.inf) else branch if place > PLACES.get(branch, math.inf) else "main"


def last_before(routes, place):
    """The last train before the last of `routes` that comes over its track there."""
    same = [index for index, route in enumerate(routes[:-1]) if track_at(route, place) == track_at(routes[-1], place)]
    return same[-1] if same else None


@pytest.mark.parametrize("seed", range(24))
def test_the_metres_and_the_time_behind_are_behind_the_last_train_on_each_piece_of_track(seed):
    chance = np.random.default_rng(seed)
    routes = [*map(str, chance.choice(ROUTES, 3)), ROUTES[seed % len(ROUTES)]]
    stage = routed(" ".join(routes))
    for fronts in 20 * chance.integers(1, 250, (4, 4)):
        for index, front in enumerate(fronts):
            stage.place(index, front)
        lasts = [(place, last_before(routes, place)) for place in range(fronts[3] + 10, 5_000, 20)]
        passed = [place < fronts[last] for place, last in lasts if last is not None]
        found = [metres_behind(stage.convoy, stage.tallies[3].service, 3, everything) for everything in (False, True)]
        assert found == [20 * sum(passed), 20 * len(passed)]
    stage.ledger.passings[:] = [[1], [3], [9], [27]]
    lasts = [last_before(routes, place) for place in NETWORK.timing_points_m]
    found = [headway(stage.plan, stage.convoy, stage.ledger.passings, 3, point) for point in range(6)]
    assert found == approx([math.nan if last is None else 27 - 3**last for last in lasts], nan_ok=True)


@pytest.mark.parametrize("late", [0, 1])
def test_there_is_no_headway_where_either_train_started(late):
    stage = routed("-- j-")
    stage.trains[late].origin, stage.ledger.passings[:] = 1_020, [[1], [3]]
    points = [headway(stage.plan, stage.convoy, stage.ledger.passings, 1, point) for point in (1, 2)]
    assert points == approx([math.nan, 2], nan_ok=True)


@pytest.mark.parametrize(
    ("routes", "fronts", "ahead"),
    [
        ("-- j-", [1_179, 500], NOBODY),
        ("-- j-", [1_180, 500], 0),
        ("-- j-", [1_180, 1_180], NOBODY),
        ("-A k-", [3_500, 500], NOBODY),
        ("j- -- j-", [3_000, 1_500, 500], 1),
        ("j- -- j-", [3_000, 900, 500], 0),
        ("-- k- --", [3_000, 2_900, 500], 0),
        ("-- k- --", [4_500, 3_500, 500], 1),
        ("k- -- -A --", [3_500, 3_000, 2_300, 500], 1),
        ("k- -A --", [3_500, 2_100, 500], 1),
        ("k- -A --", [3_500, 2_160, 500], 0),
        ("j- kB --", [2_500, 3_500, 500], 0),
        ("j- kB --", [3_500, 3_500, 500], 1),
        ("j- j- --", [1_500, 1_600, 500], 1),
        ("k- -- --", [3_500, 3_600, 500], 1),
        ("j- k- -B", [2_500, 3_500, 500], 0),
        ("-- k- --", [2_500, 3_500, 500], 0),
        ("j- -B --", [1_500, 3_500, 500], 0),
    ],
)
def test_the_train_ahead_is_the_one_whose_tail_is_nearest_on_the_shared_track(routes, fronts, ahead):
    stage = placed(routes, fronts)
    assert switches.nearest_ahead(stage.trains, stage.switches, len(fronts) - 1) == ahead


@pytest.mark.parametrize(
    ("routes", "holders", "goes_first"),
    [
        ("-- -- j- k-", [1, 4, 2, 4], [2]),
        ("k- j- jA --", [2, 1, 0, 4], [0, 2]),
        ("-A k- kB -B", [4, 0, 2, 1], [2, NOBODY]),
        ("j- k- -A j-", [0, 0, 0, 4], [1, 2]),
    ],
)
def test_a_switch_is_set_for_those_on_one_leg_and_the_last_from_the_other_goes_first(routes, holders, goes_first):
    stage = routed(routes)
    assert list(stage.switches.holder) == holders
    assert [
        switches.last_from_other_leg(stage.trains, 3, junction) for junction in (2, 0)[: len(goes_first)]
    ] == goes_first


@pytest.mark.parametrize(
    ("route", "front", "first"), [("--", 500, 0), ("--", 1_020, 0), ("--", 2_001, 2), ("k-", 500, 2), ("k-", 4_500, 4)]
)
def test_a_trains_first_switch_is_the_next_on_its_route(route, front, first):
    stage = placed(route, [front])
    assert switches.first_switch(stage.trains[0], stage.switches) == first


def test_a_train_that_has_joined_becomes_the_one_ahead_from_when_the_switch_locks():
    stage = placed("j- -- -- k-", [1_180, 900, 600, 500])
    stage.trains.parts_at, stage.trains.ahead_since = math.inf, 5
    switches.work_switches(stage.rules, stage.trains, stage.switches, 100)
    assert (list(stage.trains.ahead), list(stage.trains.ahead_since)) == ([NOBODY, 0, 1, NOBODY], [5, 120, 5, 5])


@pytest.mark.parametrize(("routes", "front", "parts_at"), [("-A --", 2_160, 2_000), ("jA j- -- --", 1_180, -math.inf)])
def test_moving_a_switch_leaves_alone_a_train_whose_leader_turns_off_or_that_has_not_yet_looked(
    routes, front, parts_at
):
    count = len(routes.split())
    stage = placed(routes, [front] * (count // 2) + [500] * (count // 2))
    train = put(stage.trains[count // 2], ahead=0, parts_at=parts_at)
    switches.work_switches(stage.rules, stage.trains, stage.switches, 100)
    assert (train.ahead, train.ahead_since) == (0, -NEVER)


@pytest.mark.parametrize(
    ("signalling", "route", "locked", "ahead_since", "held_at", "merging", "limit"),
    [
        ("etcs-l3", "--", "", 0, 1_020, 0, 9_000),
        ("etcs-l3", "--", "j", 0, 2_000, 2, 9_000),
        ("etcs-l3", "--", "jA", 50, 3_200, 2, 9_000),
        ("etcs-l3", "--", "jAk", 51, 1_020, 0, 9_000),
        ("etcs-l3", "--", "jAk", 0, 4_000, NOBODY, 9_000),
        ("etcs-l3", "-A", "j", 0, 2_000, NOBODY, 9_000),
        ("etcs-l2", "--", "", 0, 500 + SM0, 0, 9_000),
        ("etcs-l2", "--", "j", 0, 2_000, 2, 9_000),
        ("etcs-l2", "--", "jA", 0, 3_000 + SM0, 2, 9_000),
        ("tpws", "--", "jAkB", 0, math.inf, NOBODY, 500),
        ("tpws", "k-", "kB", 0, math.inf, NOBODY, 3_000),
    ],
)
def test_a_converging_switch_holds_a_train_at_the_switch_or_at_the_last_signal_with_its_overlap_before_it(
    signalling, route, locked, ahead_since, held_at, merging, limit
):
    stage = routed(route, signalling=signalling)
    train, signals = put(stage.trains[0], ahead_since=ahead_since), stage.plan.routes[0].signals
    stage.switches.locks_at, train.onboard.authority.leader_limit = (
        [50 + (name not in locked) for name in PLACES],
        9_000,
    )
    assert switches.learn_locked_switches(stage.rules, signals, train, 0, stage.switches, 50) == merging
    assert (train.onboard.authority.switch, train.onboard.authority.leader_limit) == (held_at, limit)


def test_a_diverging_switch_is_free_whoever_is_ahead_and_says_nothing_of_the_signals():
    stage = routed("--", trains={0: {"start_m": 3_300}}, signalling="tpws")
    authority = put(stage.trains[0], ahead_since=51).onboard.authority
    authority.leader_limit = 9_000
    switches.learn_locked_switches(stage.rules, stage.plan.routes[0].signals, stage.trains[0], 0, stage.switches, 50)
    assert (authority.switch, authority.leader_limit) == (math.inf, 9_000)


def run_to(stage, index, front):
    before = stage.trains[index].position
    stage.place(index, front)
    count_line_side(stage.plan, stage.convoy, stage.ledger, index, before)
    return stage.tallies[index]


@pytest.mark.parametrize(
    ("routes", "fronts", "marked"),
    [
        ("-- j-", [1_179, 1_021], [1, 1]),
        ("-- j-", [1_180, 1_021], [0, 0]),
        ("j- j-", [900, 1_021], [0, 0]),
        ("k- j-", [900, 1_021], [0, 0]),
        ("-A -- k-", [900, 3_400, 3_201], [0, 0, 0]),
        ("-A -- k-", [900, 800, 3_201], [0, 1, 1]),
    ],
)
def test_a_train_is_out_of_turn_if_it_joins_before_an_earlier_one_from_the_other_leg_has_cleared(
    routes, fronts, marked
):
    stage = placed(routes, fronts[:-1])
    stage.tallies.next_mark = 1_000
    run_to(stage, len(fronts) - 1, fronts[-1])
    assert list(stage.tallies.out_of_turn) == marked
    assert list(stage.tallies.next_mark == -math.inf) == marked


@pytest.mark.parametrize(
    ("routes", "index", "front", "other", "phase", "overlap"),
    [
        ("-- j-", 1, 1_030, 1_100, Phase.RUNNING, 10),
        ("-- j-", 1, 1_500, 1_600, Phase.RUNNING, 60),
        ("-- j-", 1, 1_600, 1_500, Phase.DWELLING, 60),
        ("-- j-", 1, 1_500, 1_660, Phase.RUNNING, 0),
        ("-- j-", 1, 1_500, 1_661, Phase.RUNNING, None),
        ("-- j-", 1, 1_100, 1_019, Phase.RUNNING, None),
        ("-- jA", 1, 2_100, 2_120, Phase.RUNNING, 40),
        ("-- j-", 1, 1_500, 1_600, Phase.GONE, None),
        ("-- j-", 0, 1_500, 1_600, Phase.RUNNING, None),
        ("-- j-", 0, 1_500, 1_600, Phase.ARRIVED, 60),
        ("j- j-", 1, 1_500, 1_600, Phase.RUNNING, None),
    ],
)
def test_trains_out_of_turn_collide_where_both_are_on_the_shared_track(routes, index, front, other, phase, overlap):
    stage = routed(routes)
    stage.place(1 - index, other, phase=phase)
    put(stage.tallies[index], out_of_turn=True, gap=0.5, min_gap=-20, gap_ticks=7, collisions=2)
    for _ in range(2):  # the second tick finds a gap that is already a collision
        tally = run_to(stage, index, front)
    counted = tally.collisions, tally.gap_ticks, tally.gap, tally.min_gap, tally.followed
    assert counted == ((2, 7, 0.5, -20, NOBODY) if overlap is None else (3, 8, -overlap, min(-overlap, -20), 1 - index))


def with_branches(**fields):
    """One joins at 1,000 m and one leaves at 3,000 m. Each has a station, a limit and an end of its own."""
    joining = line(600, 10, stations=[300], timing_points_m=[400])
    leaving = line(900, 15, stations=[500], timing_points_m=[700])
    junctions = [
        Junction(name="j", position_m=1_000, kind="converging", branch=joining),
        Junction(name="A", position_m=3_000, branch=leaving),
    ]
    stations = [
        Station(name=f"M{place}", position_m=place, platform_m=800) for place in (900, 1_150, 2_500, 3_800, 4_500)
    ]
    return line(5_000, 20, junctions=junctions, **fields).replace(stations=stations)


@pytest.mark.parametrize(
    ("route", "markers"),
    [("--", [900, 1_150, 2_500, 3_800, 4_500, 5_000]), ("jA", [700, 1_150, 2_500, 3_500, 3_900])],
)
def test_a_train_calls_at_the_stations_of_its_own_route_and_at_its_own_end(route, markers):
    stage, seen = routed(f"{route} -- jA", with_branches()), []
    for _ in markers:
        seen.append(stage.trains[0].onboard.call.marker)
        if len(seen) < len(markers):
            aim_at_next_stop(stage.plan, stage.convoy, 0)
    assert seen == markers
    assert calls_at(stage.plan, stage.convoy, 0, 0) == (route == "jA")


@pytest.mark.parametrize(
    ("routes", "stop", "markers"),
    [
        ("-- j-", "M1150", [1_150, 1_150]),
        ("-- --", "M1150", [1_150, 1_150 - 134]),
        ("-- j-", "M2500", [2_500, 2_500 - 134]),
        ("j- j- --", "M1150", [1_150, 1_150 - 134, 1_150]),
    ],
)
def test_no_marker_lies_before_the_switch_where_a_train_joins_the_one_ahead(routes, stop, markers):
    on = with_branches()
    on = on.replace(junctions=[on.junctions[0].replace(position_m=1_016)])
    trains = {index: {"stock": SHORT, "stops": [stop]} for index in range(3)}
    stage = routed(routes, on, trains, precise_stops=True, stop_window_m=3, overlap_m=11)
    assert list(stage.trains.onboard.call.marker) == markers


def test_a_branchs_own_limit_times_its_trains_and_its_timing_points_are_theirs_alone():
    stage = routed("-- j- j- --", with_branches(timing_points_m=[2_000]), timetable_supplement=0)
    assert stage.trains[1].onboard.call.due.arrival * TICK == approx(300 / 10 + 10 / 1 + 10 / 1.2, abs=TICK)
    stage.ledger.passings[:] = [[1], [3], [9], [27]]
    at_800 = [headway(stage.plan, stage.convoy, stage.ledger.passings, index, 0) for index in (2, 3)]
    assert at_800 == approx([6, math.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("routes", "station", "refused"), [("-- j-", 500, False), ("-- j-", 1_020, True), ("-A k-", 3_500, False)]
)
def test_a_train_overtakes_only_on_track_that_it_shares(routes, station, refused):
    on = NETWORK.replace(stations=[Station(name="Mill", position_m=station)])
    trains = {0: {"departure_s": 900}, 1: {"timetable": [Call(station="Mill", arrival_s=400)]}}
    with pytest.raises(InputError, match="cannot pass") if refused else nullcontext():
        routed(routes, on, trains)


def test_a_train_from_the_other_leg_takes_the_marker_of_a_station_at_the_switch():
    on = NETWORK.replace(stations=[Station(name="Mill", position_m=1_020)])
    stage = routed("-- j- --", on, precise_stops=True)
    assert list(stage.trains.onboard.call.marker) == [1_020] * 3


@pytest.mark.parametrize(("routes", "stopped"), [("-A -A", True), ("-A --", False)])
def test_a_train_does_not_call_behind_one_that_stands_at_the_end_of_another_route(routes, stopped):
    on = line(2_300, junctions=[Junction(name="A", position_m=2_000, branch=line(100))])
    stage = routed(routes, on)
    stage.place(0, 2_100, phase=Phase.ARRIVED)
    stage.place(1, 1_900).onboard.authority.leader_limit = 1_910
    assert serve_stops(stage.plan, stage.convoy, 1, stage.track_of(1)) == stopped
