"""An episode's metrics, from a ledger of made-up counts, against docs/evaluation.md."""

import math

import numpy as np
import pytest
from pytest import approx

from tests.engine.parts.metrics.ledger import COUNTED, KWH, LAST_TICK, Counted
from tests.engine.parts.staging import SM0, TICK, Stage, put
from tests.railways import line
from vcenv import Junction
from vcenv.engine.metrics import service
from vcenv.engine.metrics.summaries import METRICS, Metrics, summarise, summarise_train
from vcenv.engine.records.codes import NEVER, NOBODY, Outcome, Phase

FORKED = line(junctions=[Junction(name="Fork", position_m=4_000)], timing_points_m=[2_000, 4_000, 6_000])


def agrees(stage, train=None, **expected):
    metrics = Metrics(**dict.fromkeys(METRICS, 77_777))
    if train is None:
        summarise(stage.plan, stage.convoy, stage.ledger, metrics)
    else:
        summarise_train(stage.plan, stage.convoy, stage.ledger, train, metrics)
    assert {name: metrics[name] for name in expected} == approx(expected, nan_ok=True)


def test_violations_and_overrides_are_over_all_trains():
    stage = Counted(4)
    stage.counts["collisions"] = [0, 2, 3, 1]
    total = {name: stage.counts[name].sum() for name in ["collisions", *COUNTED.split()]}
    agrees(stage, **{name: total[name] for name in [*METRICS[:5], "emergency_overspeeds"]})
    agrees(stage, override_rate=total["overrides"] / total["decisions"])
    agrees(stage, filter_rate=total["interventions"] / total["decisions"])


@pytest.mark.parametrize(
    ("count", "train", "followers"), [(4, None, [1, 2, 3]), (2, None, [1]), (1, None, [0]), (4, 0, [0]), (4, 2, [2])]
)
def test_the_ride_is_over_the_followers_or_the_one_train(count, train, followers):
    stage = Counted(count)
    counts, served = stage.counts[followers], stage.served[followers]
    agrees(
        stage,
        train,
        spacing_error_m=math.sqrt(counts["spacing_squares"].sum() / counts["gap_ticks"].sum()),
        speed_difference_mps=math.sqrt(counts["closing_squares"].sum() / counts["gap_ticks"].sum()),
        net_energy_kwh=stage.net_kwh[followers].mean(),
        gap_m=counts["gap_sum"].sum() / counts["gap_ticks"].sum(),
        min_gap_m=counts["min_gap"].min(),
        coupled_share=counts["coupled_ticks"].sum() / counts["ticks"].sum(),
        coupled_only_share=counts["coupled_only_ticks"].sum() / counts["ticks"].sum(),
        energy_kwh=counts["energy"].mean() / KWH,
        jerk_rms_mps3=math.sqrt(counts["jerk_squares"].sum() / counts["ticks"].sum()),
        journey_s=np.mean(served["arrived_at"] * TICK - 4 * np.arange(count)[followers]),
        route_headway_s=np.mean(served["area"] * TICK / served["shared"]) if followers != [0] else math.nan,
    )


@pytest.mark.parametrize(("count", "leader_too", "first"), [(4, False, 1), (4, True, 0), (2, False, 1), (1, False, 0)])
def test_the_stops_take_in_the_first_train_if_a_policy_drives_it(count, leader_too, first):
    stage = Counted(count)
    stage.trains[0].controlled, stage.ledger.arrivals.trains = leader_too, [2, 1, 4]
    served = stage.served[first:]
    agrees(
        stage,
        net_energy_kwh=stage.net_kwh[first:].mean(),
        stop_error_m=served["stop_error"].sum() / served["stops"].sum(),
        lateness_s=served["lateness"].sum() * TICK / served["timed_stops"].sum(),
        arrival_spread_s=stage.served["spread"].sum() * TICK / 2,
    )


@pytest.mark.parametrize(("supplement", "missed"), [(0.1, 3), (None, 0)])
def test_a_stop_that_is_missed_is_late_by_the_time_limit_if_there_is_a_timetable(supplement, missed):
    stage = Counted(2, timetable_supplement=supplement)
    served = put(stage.tallies[1].service, planned_stops=5, stops=2, timed_stops=2)
    agrees(stage, lateness_s=(served.lateness + missed * LAST_TICK) * TICK / (2 + missed))


def test_an_episode_that_has_only_begun_has_no_means_and_after_one_tick_it_has():
    stage = Stage()
    means = ["gap_m", "min_gap_m", "stop_error_m", "lateness_s", "arrival_spread_s"]
    shares = ["override_rate", "filter_rate", "coupled_share", "coupled_only_share", "jerk_rms_mps3"]
    agrees(stage, **dict.fromkeys(means, math.nan), **dict.fromkeys([*shares, "completed"], 0))
    ones = "ticks decisions overrides interventions coupled_ticks coupled_only_ticks jerk_squares"
    put(stage.tallies[1], **dict.fromkeys(ones.split(), 1))
    agrees(stage, **dict.fromkeys(shares, 1))


@pytest.mark.parametrize(
    ("arrived", "collisions", "completed"), [([1, 1], 0, 1), ([0, 1], 0, 0), ([1, 0], 0, 0), ([1, 1], 1, 0)]
)
def test_an_episode_is_completed_if_all_arrive_and_none_collides(arrived, collisions, completed):
    stage = Counted(2)
    stage.trains.completed, stage.tallies[1].collisions = arrived, collisions
    agrees(stage, completed=completed)


def test_a_train_that_has_not_arrived_is_taken_to_stand_until_the_time_limit():
    stage = Counted(2)
    for index, position in enumerate([8_000, 7_000]):
        stage.place(index, position).completed = False
    served = put(stage.tallies[1].service, arrived_at=NEVER)
    area = served.area + 3_000 * (LAST_TICK - 1_000)
    agrees(stage, journey_s=LAST_TICK * TICK - 4, route_headway_s=area * TICK / 9_000)


def test_a_headway_is_behind_the_last_train_on_the_same_track():
    stage = Stage([{}, {"branch": "Fork"}, {}], FORKED)
    stage.ledger.passings[:] = [[10, 20, 30], [13, 25, 90], [20, 36, 47]]
    agrees(stage, headway_s=np.mean([3, 5, 7, 11, 17]), max_headway_s=17)


def test_a_timing_point_that_is_not_reached_is_charged_up_to_the_time_limit():
    stage = Stage([{"start_m": 2_500}, {}], FORKED, time_limit_s=100)
    stage.ledger.passings[:, 0] = [20, math.nan]
    agrees(stage, headway_s=(80 + 100) / 2, max_headway_s=100)
    stage.ledger.passings[:, :2] = [[math.nan, 30], [20, 36]]
    agrees(stage, headway_s=(100 + 6) / 2)
    agrees(Stage([{}]), headway_s=math.nan, max_headway_s=math.nan)


@pytest.mark.parametrize(
    ("fronts", "metres"),
    [
        ([3_000, 2_000, 1_500], 500),
        ([3_000, 2_000, 100], 2_000 - 600),
        ([7_000, 5_000, 3_500], 500 + 3_000),
        ([7_000, 3_800, 3_500], 300 + 3_000),
        ([7_000, 9_000, 4_500], 2_500),
        (["arrived", 9_000, 4_500], 5_500),
        (["arrived", "arrived", "arrived"], 0),
        ([3_000, 2_000, "waiting"], 2_000 - 600),
        ([3_000, "waiting", "waiting"], 0),
        ([3_000, "waiting", 700], 0),
    ],
)
def test_the_metres_behind_are_those_that_the_last_train_on_them_has_passed(fronts, metres):
    stage = Stage([{"start_m": 900}, {"start_m": 600, "branch": "Fork"}, {}], FORKED)
    for index, front in enumerate(fronts):
        phase = {"arrived": Phase.ARRIVED, "waiting": Phase.WAITING}.get(front, Phase.RUNNING)
        stage.place(index, front if phase == Phase.RUNNING else 1_000, phase=phase).completed = front == "arrived"
    served = put(stage.tallies[2].service, area=50)
    service.count_route(stage.rules, stage.convoy, served, 2)
    assert (served.area, served.shared) == (50 + metres, 10_000 - 600)


def test_the_arrival_lag_runs_from_the_arrival_of_the_train_just_before():
    stage, lags = Stage([{}] * 3), []
    for stage.trains.completed in ([1, 0, 0], [1, 1, 0], [0, 1, 0], [1, 1, 1], [0, 0, 1]):
        service.count_route(stage.rules, stage.convoy, stage.tallies[2].service, 2)
        lags.append(stage.tallies[2].service.arrival_lag)
    assert lags == [0, 1, 2, 2, 2]


def test_a_stop_adds_its_error_its_lateness_and_the_time_since_the_last_train_there():
    stage = Stage([{"start_m": 1_500}], line(stations=[1_000, 2_000, 5_000]))
    train, served = stage.trains[0], stage.tallies[0].service
    for station, error, due, now in [(1, -1.5, 90, 100), (1, 0.25, 140, 130), (1, 2, NEVER, 137), (2, -4, 295, 300)]:
        put(train.onboard.call, station=station, marker=2_000).due.arrival = due
        train.position, stage.episode.tick = 2_000 + error, now
        service.count_stop(stage.episode, train, served, stage.ledger.arrivals)
    assert (served.stops, served.stop_error, served.timed_stops, served.lateness) == (4, 7.75, 3, 15)
    assert (served.spread, list(stage.ledger.arrivals.trains[:2])) == (37, [3, 1])


def test_the_worst_breaches_are_those_of_any_train_and_none_is_negative():
    stage = Counted(3)
    worst = {"worst_overspeed": [2, 5, 3], "margin_breach": [0, 40, 9], "min_gap": [math.inf, SM0 - 4, SM0 + 6]}
    for name, counts in worst.items():
        stage.counts[name] = counts
    agrees(stage, worst_overspeed_mps=5, deepest_margin_breach_m=40, deepest_floor_breach_m=4)
    agrees(stage, 2, worst_overspeed_mps=3, deepest_margin_breach_m=9, deepest_floor_breach_m=0)
    agrees(stage, 0, worst_overspeed_mps=2, deepest_margin_breach_m=0, overruns=stage.counts["overruns"][0])


def test_the_spread_belongs_to_the_convoy_and_to_no_one_train():
    stage = Counted(2)
    stage.ledger.arrivals.trains = 2
    agrees(stage, 1, arrival_spread_s=math.nan)


@pytest.mark.parametrize(("squares", "largest"), [([0.25, 1, 9, 4], 3), ([0, 4, 1, 4], 2), ([0.01, 0.25, 1, 0], 5)])
def test_the_convoys_amplification_is_its_largest(squares, largest):
    stage = Counted(4)
    stage.counts["acceleration_squares"] = squares
    agrees(stage, amplification=largest)
    stage.counts["followed"] = NOBODY
    agrees(stage, amplification=math.nan)


def test_a_follower_that_shares_no_metre_has_no_route_headway():
    stage = Counted(3)
    stage.served["shared"] = [0, 0, 0.5]
    agrees(stage, route_headway_s=stage.served["area"][2] * TICK / 0.5)


def test_the_timing_points_count_from_the_episodes_first():
    stage = Stage([{"start_m": 2_500}, {"branch": "Fork"}], FORKED)
    stage.ledger.passings[:, :2] = [[20, 30], [25, 90]]
    agrees(stage, headway_s=5)


@pytest.mark.parametrize(
    ("passings", "outcome", "headways"),
    [
        ([[10, 20, 30], [15, 27, 41]], Outcome.FINISHED, [5, 7, 11]),
        ([[10, 20, 90], [15, 27, math.nan]], Outcome.FINISHED, [5, 7, 10]),
        ([[10, 20, 93], [15, 27, math.nan]], Outcome.FINISHED, [5, 7, 7]),
        ([[10, 20, 95], [15, 27, math.nan]], Outcome.FINISHED, [5, 7]),
        ([[10, 20, 95], [15, 27, math.nan]], Outcome.COLLISION, [5, 7, 5]),
        ([[10, 20, math.nan], [15, 27, math.nan]], Outcome.FINISHED, [5, 7]),
        ([[99.5, math.nan, math.nan], [math.nan] * 3], Outcome.FINISHED, [0.5]),
        ([[99.5, 10, 10], [math.nan, 15, 15]], Outcome.FINISHED, [0.5, 5, 5]),
    ],
)
def test_where_a_fixed_duration_came_first_a_headway_counts_only_if_it_was_already_growing(passings, outcome, headways):
    stage = Stage(on=FORKED, duration_s=100)
    stage.ledger.passings[:], stage.episode.outcome = passings, outcome
    agrees(stage, headway_s=np.mean(headways))


def test_without_a_fixed_duration_a_missed_point_is_always_charged():
    stage = Stage(on=FORKED, time_limit_s=100)
    stage.ledger.passings[:], stage.episode.outcome = [[10, 20, 97], [15, 27, math.nan]], Outcome.FINISHED
    agrees(stage, headway_s=5)


@pytest.mark.parametrize(
    ("outcome", "phase", "due", "left", "missed", "late"),
    [
        (Outcome.FINISHED, Phase.RUNNING, 950, 3, 1, 50),
        (Outcome.FINISHED, Phase.RUNNING, 1_050, 3, 0, 0),
        (Outcome.FINISHED, Phase.DWELLING, 950, 3, 0, 0),
        (Outcome.FINISHED, Phase.RUNNING, 950, 0, 0, 0),
        (Outcome.COLLISION, Phase.RUNNING, 950, 3, 3, LAST_TICK),
    ],
)
def test_where_a_fixed_duration_came_first_only_a_stop_that_is_overdue_is_late(outcome, phase, due, left, missed, late):
    stage = Counted(2, timetable_supplement=0.1, duration_s=400)
    put(stage.trains[1], phase=phase, completed=False).onboard.call.due.arrival = due
    served, stage.episode.outcome = (
        put(stage.tallies[1].service, planned_stops=2 + left, stops=2, timed_stops=2),
        outcome,
    )
    agrees(stage, lateness_s=(served.lateness + missed * late) * TICK / (2 + missed))


def test_within_a_fixed_duration_the_shared_route_ends_where_the_train_before_has_got_to():
    stage = Stage([{"start_m": 900}, {}], duration_s=100)
    stage.place(0, 3_000)
    stage.place(1, 2_000)
    service.count_route(stage.rules, stage.convoy, served := stage.tallies[1].service, 1)
    assert (served.shared, served.area) == (3_000 - 900, 1_000)
