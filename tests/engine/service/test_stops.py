import numpy as np
import pytest

import vcenv
from evaluation import evaluate, simulate
from policies import Policy, action_for
from tests.railways import PLAIN, breaches, line, railway
from vcenv import Call, InputError, Station

PRECISE = {"precise_stops": True, "stop_window_m": 2, "overlap_m": 20, "sm0_m": 10}
SPACING_M = PLAIN.length_m + 2 + 10 + 20


def with_platform(platform_m, **fields):
    stations = [Station(name="Mill", position_m=2_000, platform_m=platform_m, **fields)]
    return line(4_000, 20).replace(stations=stations)


def stops_of(run, train):
    """The trace's first and last row at each stop."""
    trace = run.train(train)
    standing = np.isin(trace["phase"], ["dwelling", "arrived"]).astype(int)
    first, last = np.diff(standing, prepend=0) > 0, np.diff(standing, append=0) < 0
    return [{name: column[rows] for name, column in trace.items()} for rows in (first, last)]


@pytest.mark.parametrize("policy", ["multi-state", "cacc", "mpc"])
@pytest.mark.parametrize("track", [None, "CH_Stadelhofen_Altstetten.json"])
def test_a_baseline_keeps_its_platform_stops_on_the_marker_and_never_leaves_early(policy, track, reference_data):
    run = simulate("metro", policy, seed=5, line=track and reference_data / "ttobench" / "tracks" / track)
    (_, leader_left), (arrived, left) = stops_of(run, 0), stops_of(run, 1)
    assert (breaches(run.metrics), run.metrics["completed"]) == ({}, 1)
    assert len(arrived["time_s"]) == len(run.scenario.line.stations) - 1
    assert np.abs(arrived["position_m"] - arrived["marker_m"]).max() < 0.5
    assert (leader_left["time_s"] == left["time_s"])[:-1].all()
    assert (left["time_s"] + run.scenario.tick_s >= left["due_departure_s"])[:-1].all()


def test_a_convoy_leaves_after_its_dwell_when_the_follower_came_to_rest_first():
    class CreepingLeader(Policy):
        def act(self, view):
            actions, left = view.driver_actions(heeds_leader=True), view["marker_spare_m"][0]
            speed = 0.12 + min(0.3 * max(left - 6, 0), np.sqrt(0.5 * max(left, 0)))
            actions[0] = min(actions[0], action_for(view, 0.5 * (speed - view["heading_speed_mps"]))[0])
            return actions

    scenario = railway([{"dwell_s": 20}] * 2, with_platform(500), convoy_departure=True, **PRECISE)
    run = simulate(scenario, CreepingLeader(), leader_too=True)
    (leader, leader_left), (follower, follower_left) = stops_of(run, 0), stops_of(run, 1)
    assert follower["time_s"][0] < leader["time_s"][0]
    assert leader_left["time_s"][0] == follower_left["time_s"][0] == pytest.approx(leader["time_s"][0] + 20, abs=1)


def test_each_train_has_its_own_marker_and_one_that_does_not_fit_waits_its_turn():
    run = simulate(railway([{}] * 3, with_platform(SPACING_M + PLAIN.length_m), **PRECISE))
    (first, _), (second, second_left), (third, _) = (stops_of(run, train) for train in range(3))
    assert [stop["position_m"][0] for stop in (first, second, third)] == pytest.approx(
        [2_000, 2_000 - SPACING_M, 2_000], abs=0.5
    )
    assert third["time_s"][0] > second_left["time_s"][0]
    assert first["position_error_m"][0] < 0.1


def test_without_markers_a_train_calls_behind_another_only_within_the_platform():
    places = [stops_of(simulate(railway(on=with_platform(length))), 1)[0]["position_m"][0] for length in (500, 300)]
    assert places[0] < 2_000 - PLAIN.length_m - 50
    assert places[1] > 2_000 - 40


def test_a_train_can_stop_long_but_not_past_the_overlap():
    run = simulate(railway([{}], with_platform(200), **PRECISE), "full-throttle")
    assert 15 < run.metrics["stop_error_m"] < 20
    assert breaches(run.metrics) == {}


def test_a_stations_dwell_holds_for_every_train():
    arrived, left = stops_of(simulate(railway([{"dwell_s": 90}], with_platform(200, dwell_s=12))), 0)
    assert left["time_s"][0] + 0.5 - arrived["time_s"][0] == 12


def test_a_supplement_is_added_to_the_shortest_run():
    shortest_s = 2_000 / 20 + 20 / (2 * 0.5) + 20 / (2 * 0.6)
    arrived, left = stops_of(simulate(railway([{}], with_platform(200), timetable_supplement=0.5)), 0)
    assert arrived["due_arrival_s"] == pytest.approx([1.5 * shortest_s, 3 * shortest_s + 60], abs=1.5)
    assert left["time_s"][0] + 0.5 == arrived["due_departure_s"][0] > arrived["time_s"][0] + 60


def test_lateness_and_spread_are_those_of_the_arrivals():
    trains = [{"timetable": [Call(station="Mill", arrival_s=140, departure_s=170)]}] * 2
    run = simulate(railway(trains, with_platform(500), **PRECISE))
    leader, follower = (stops_of(run, train)[0]["time_s"] for train in range(2))
    assert run.metrics["lateness_s"] == follower[0] - 140 > 0
    assert run.metrics["arrival_spread_s"] == (follower - leader).mean()
    assert run.metrics["journey_s"] == follower[-1]


@pytest.mark.parametrize(
    ("train", "words"),
    [
        ({"timetable": [Call(station="Mill", arrival_s=130)]}, "due at Mill at 130 s, but cannot be there before 137"),
        ({"timetable": [Call(station="Mil")]}, "Mill"),
        ({"timetable": [Call(station="Mill")] * 2}, "Mill is listed twice"),
        ({"timetable": [Call(station="Mill")], "stops": []}, "does not call at Mill"),
        ({"stock": PLAIN.replace(length_m=201)}, "201 m long, but the platform at Mill is only 200 m"),
    ],
)
def test_a_service_that_cannot_run_is_refused_by_the_stations_name(train, words):
    with pytest.raises((InputError, ValueError), match=words):
        simulate(railway([train], with_platform(200)))


def test_the_leader_can_be_an_agent():
    env = vcenv.parallel_env("metro", leader_too=True)
    env.reset(seed=0)
    for _ in range(10):
        infos = env.step({"train_0": -1.0, "train_1": -1.0})[-1]
    assert infos["train_0"]["speed_mps"] == 0
    plain, both = (evaluate("full-throttle", "metro", episodes=1, leader_too=too)[0] for too in (False, True))
    assert both["journey_s"] != plain["journey_s"]


@pytest.mark.parametrize(
    ("stations", "leader", "follower"),
    [
        ([1_900, 2_000], {"stops": ["at 2000"]}, {}),
        ([2_000], {}, {"start_m": 1_900}),
        ([2_000], {"start_m": 2_500}, {}),
    ],
    ids=["behind its last stop", "behind its start", "for a train that starts beyond the station"],
)
def test_no_marker_is_set_back(stations, leader, follower):
    trains = [follower | leader, follower]
    run = simulate(railway(trains, line(3_000, 20, stations=stations), **PRECISE))
    assert stops_of(run, 1)[0]["position_m"][:-1] == pytest.approx(stations, abs=0.5)
    assert breaches(run.metrics) == {}


def test_a_train_does_not_wait_for_one_that_a_through_train_keeps_from_the_platform():
    run = simulate(railway([{}, {"stops": []}, {}], with_platform(500), convoy_departure=True, **PRECISE))
    arrived, left = stops_of(run, 0)
    assert left["time_s"][0] + 0.5 - arrived["time_s"][0] == 60
    assert stops_of(run, 2)[0]["position_m"][0] == pytest.approx(2_000, abs=0.5)


def test_trains_leave_together_with_those_on_their_own_branch_only():
    forked = with_platform(500).replace(junctions=[vcenv.Junction(name="Fork", position_m=1_000)])
    run = simulate(railway([{}, {"branch": "Fork"}, {}], forked, convoy_departure=True, **PRECISE))
    (_, first_left), (beside, beside_left), (_, third_left) = (stops_of(run, train) for train in range(3))
    assert first_left["time_s"][0] == third_left["time_s"][0]
    assert beside_left["time_s"][0] + 0.5 - beside["time_s"][0] == 60
