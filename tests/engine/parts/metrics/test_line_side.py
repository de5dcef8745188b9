"""Overspeeds, overruns and passing times, for a train that a test moves along the line."""

import math
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from tests.engine.parts.staging import TICK, Stage
from tests.railways import PLAIN, line
from vcenv import Event, Junction
from vcenv.engine.metrics.line_side import count_arrival, count_line_side, forget_limit, time_stop
from vcenv.engine.physics.track import resisted
from vcenv.engine.records.codes import NOBODY, EventStatus

LIMITS = {0: 40, 500: 20, 560: 12, 600: 25, 1_000: 31, 1_400: 18, 1_700: 40}
FORKS = line(
    junctions=[Junction(name=name, position_m=place) for name, place in [("A", 1_000), ("B", 1_005), ("C", 3_000)]]
)


def move(stage, before, after, speed=5.0, acceleration=0.0, index=0):
    stage.place(index, after, speed).acceleration = acceleration
    count_line_side(stage.plan, stage.convoy, stage.ledger, index, before)
    return stage.tallies[index]


def restriction(start, end, speed, **fields):
    return Event(kind="speed-restriction", at_m=start, until_m=end, speed_mps=speed, **fields)


@pytest.mark.parametrize("stride", [10, 37.3, 410])
def test_the_limit_is_the_lowest_under_any_part_of_the_train(stride):
    zones = [(1_100, 1_130, 9), (1_350, 1_900, 22), (2_200, 2_300, 45)]
    events = [*(restriction(*zone, train=0) for zone in zones), restriction(100, 2_000, 6, train=1)]
    stage = Stage([{"stock": PLAIN.replace(max_speed_mps=35)}, {}], line(limits=LIMITS), events=events)
    zones += [(start, end, LIMITS[start]) for start, end in pairwise([*LIMITS, math.inf])]
    for before, front in pairwise(np.arange(0, 2_600, stride)):
        expected = min(35, *(limit for start, end, limit in zones if start <= front and front - 160 < end))
        assert move(stage, before, front).limit == expected, front
    assert stage.tallies[0].overspeeds == 0


def test_a_restriction_that_is_lifted_or_announced_counts_from_then_on_and_not_for_where_the_train_has_been():
    stage = Stage([{}], events=[restriction(100, 300, 9)])
    assert move(stage, 195, 200).limit == 9
    stage.convoy.events[0].status = EventStatus.PAST
    forget_limit(stage.tallies[0])
    assert move(stage, 200, 205, speed=12).limit == 30
    stage.convoy.events[0].status = EventStatus.ACTIVE
    forget_limit(stage.tallies[0])
    assert (move(stage, 500, 505, speed=12).limit, stage.tallies[0].overspeeds) == (30, 0)


def test_each_tick_more_than_a_hundredth_over_the_limit_is_an_overspeed():
    stage = Stage([{}])
    counted = [move(stage, 100, 110, speed).overspeeds for speed in (29, 30.009, 30.011, 30, 45)]
    assert counted == [0, 0, 1, 1, 2]


@pytest.mark.parametrize("over", [0.009, 0.011])
@pytest.mark.parametrize(("place", "force"), [(1_000, -1.1), (1_500 + 160, 0.9)], ids=["entering", "leaving"])
def test_the_speed_where_a_limit_changes_counts_though_no_tick_falls_there(place, force, over):
    """The force is steady, and the gradient under the train is not."""
    hilly = line(limits={1_000: 10, 1_500: 30}, gradients={0: 30, 900: -25, 1_600: 35})
    stage = Stage([{"stock": PLAIN}], hilly)

    def speed_at(position):
        climbed = resisted(stage.track_of(0), position) - resisted(stage.track_of(0), place)
        return math.sqrt((10 + over) ** 2 + 2 * (force * (position - place) - climbed))

    before, after = place - 1.5, place + 2.5
    move(stage, before - 1, before)
    tally = move(stage, before, after, speed_at(after), (speed_at(after) - speed_at(before)) / TICK)
    assert (tally.overspeeds, tally.worst_overspeed) == approx((1, over) if over > 0.01 else (0, 0))


def test_an_overspeed_at_one_change_of_limit_is_not_forgotten_at_the_next_in_the_same_tick():
    stage = Stage([{}], line(limits={1_000: 10, 1_003: 30}))
    move(stage, 998, 999)
    assert move(stage, 999, 1_004, speed=9.9, acceleration=-1.2).overspeeds == 1


def test_passing_the_stop_is_one_overrun_and_reaching_it_is_none():
    stage = Stage([{}], line(stations=[2_000]))
    stage.tallies[0].overruns = 4
    steps = pairwise([1_990, 1_995, 2_000, 2_000, 2_001, 2_005])
    assert [move(stage, *step).overruns - 4 for step in steps] == [0, 0, 0, 1, 1]


@pytest.mark.parametrize(("branch", "overruns"), [(None, [0, 0, 2, 2, 3, 3]), ("A", [0, 0, 1, 1, 1, 1])])
def test_each_unlocked_switch_on_the_route_is_an_overrun(branch, overruns):
    stage = Stage([{"branch": branch}], FORKS)
    stage.episode.tick, stage.switches.locks_at = 50, 51
    steps = pairwise([980, 990, 1_000, 1_010, 2_990, 3_001, 3_100])
    assert [move(stage, *step).overruns for step in steps] == overruns


def test_a_locked_switch_is_no_overrun():
    stage = Stage([{}], FORKS)
    stage.episode.tick = stage.switches.locks_at = 50
    assert move(stage, 990, 3_010).overruns == 0


@pytest.mark.parametrize(
    ("signalling", "ahead", "tail", "overruns"),
    [("etcs-l2", 0, 1_499, 1), ("etcs-l2", 0, 1_500, 0), ("etcs-l2", NOBODY, 1_499, 0), ("etcs-l3", 0, 1_499, 0)],
)
def test_a_signal_is_overrun_if_the_tail_ahead_is_in_its_block(signalling, ahead, tail, overruns):
    stage = Stage([{"start_m": 1_700}, {"start_m": 600}, {"connected": False}], signalling=signalling)
    stage.trains[1].ahead, stage.tallies[1].overruns = ahead, 4
    counted = []
    for before, front in pairwise([990, 1_000, 1_004, 1_010]):
        stage.tallies[1].gap = tail - front
        counted.append(move(stage, before, front, index=1).overruns - 4)
    assert counted == [0, overruns, overruns]


def test_a_passing_is_timed_between_two_ticks_and_the_arrival_stands_for_the_points_that_are_left():
    points = [100, 1_002, 1_008, 1_020, 5_000, 6_000]
    stage = Stage([{"start_m": 500}], line(timing_points_m=points))
    for stage.episode.tick, step in enumerate(pairwise([990, 1_000, 1_010, 1_020]), start=70):
        move(stage, *step)
    stage.episode.tick = 90
    count_arrival(stage.rules, stage.episode, stage.tallies[0], stage.ledger.passings[0])
    stage.episode.tick = 95
    move(stage, 1_020, 5_500)
    assert stage.ledger.passings[0, :5] / TICK == approx([70.2, 70.8, 72, 90, 90])
    assert stage.tallies[0].service.arrived_at == 90


@pytest.mark.parametrize(("limit", "margin_kmh"), [(20, 7.5), (160 / 3.6, 11.25)])
def test_the_worst_overspeed_is_kept_and_those_past_the_emergency_intervention_are_counted(limit, margin_kmh):
    stage = Stage([{}], line(limit_mps=limit))
    for more_kmh in (0.1, 5, -0.1):
        tally = move(stage, 100, 110, limit + (margin_kmh + more_kmh) / 3.6)
    assert (tally.overspeeds, tally.emergency_overspeeds) == (3, 2)
    assert tally.worst_overspeed == approx((margin_kmh + 5) / 3.6)


@pytest.mark.parametrize(
    ("limits", "acceleration", "worst"),
    [
        ({1_000: 10, 1_003: 9}, -1, math.sqrt(12**2 + 2) - 9),
        ({1_000: 10, 1_003: 9.9}, -1, math.sqrt(12**2 + 8) - 10),
        ({1_000: 10}, 1, 2),
        ({500: 10, 840: 10.1, 843: 30}, 1, math.sqrt(12**2 - 2) - 10.1),
        ({500: 10, 840: 11, 843: 30}, 1, math.sqrt(12**2 - 8) - 10),
    ],
)
def test_the_overspeed_of_a_tick_is_the_worst_along_its_way(limits, acceleration, worst):
    stage = Stage([{}], line(limits=limits))
    before = 1_004 - (12 - acceleration * TICK / 2) * TICK
    move(stage, before - 1, before)
    assert move(stage, before, 1_004, 12, acceleration).worst_overspeed == approx(worst)


def test_a_station_names_the_first_train_that_ran_through_its_stop():
    stage = Stage([{"start_m": 1_500}] * 3, line(stations=[1_000, 2_000, 3_000]))
    for index in (1, 2):
        move(stage, 1_999, 2_001, index=index)
    assert list(stage.ledger.arrivals.missed_by[:3]) == [1, NOBODY, NOBODY]


@pytest.mark.parametrize(("station", "timed"), [(0, None), (1, 0), (2, None), (3, 2), (4, 3)])
def test_a_precise_stop_is_timed_by_its_arrival_if_its_station_is_a_timing_point_of_the_episode(station, timed):
    points = [50, 100, 1_000, 1_500, 3_000, 10_000]
    stage = Stage([{"start_m": 500}], line(stations=[100, 1_000, 2_000, 3_000], timing_points_m=points))
    stage.trains[0].onboard.call.station, stage.episode.tick = station, 70
    time_stop(stage.plan, stage.episode, stage.trains[0], stage.ledger.passings[0])
    assert {point: time for point, time in enumerate(stage.ledger.passings[0]) if time > 0} == (
        {} if timed is None else {timed: 70 * TICK}
    )
    stage.episode.tick = 90
    move(stage, 500, 10_000)
    assert list(stage.ledger.passings[0, :4] == 70 * TICK) == [point == timed for point in range(4)]


def test_a_limit_ends_for_the_tail_however_its_place_is_rounded():
    places = [100.1 + 170.3 * number for number in range(30)]
    stage = Stage(
        [{"stock": PLAIN.replace(length_m=161.84)}], line(limits=dict(zip(places, range(31, 61), strict=True)))
    )
    assert [move(stage, place, place + 165).limit for place in places] == list(range(31, 61))


def test_a_train_that_creeps_into_a_very_low_limit_is_not_over_it():
    stage = Stage([{}], line(limits={1_000: 1}))
    move(stage, 999, 999.9, speed=0.5)
    assert move(stage, 999.9, 1_000.1, speed=0.5).overspeeds == 0
