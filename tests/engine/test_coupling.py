from itertools import pairwise

import numpy as np
import pytest

import vcenv
from evaluation import simulate
from tests.railways import EXACT_POSITIONS, PLAIN, breaches, changes, line, railway
from vcenv import Junction, Link, SwitchFailure

JUNCTION_M = 6_000


def transitions(run, train=1):
    return list(pairwise(changes(run.train(train)["coupling_state"])))


def forking(branches, **settings):
    fork = line(junctions=[Junction(name="fork", position_m=JUNCTION_M)])
    trains = [{"branch": "fork" if branch else None} for branch in branches]
    trains[0]["cruise_speed_mps"] = 20
    return railway(trains, fork, **settings)


def time_at(run, train, position):
    return np.interp(position, run.train(train)["position_m"], run.train(train)["time_s"])


def test_a_follower_starts_under_level_3_and_then_couples():
    follower = simulate(railway([{"cruise_speed_mps": 20}, {}])).train(1)
    assert changes(follower["coupling_state"])[:3] == ["etcs-l3-running", "coupling", "coupled"]
    first = np.argmax(follower["coupling_state"] == "coupled")
    assert abs(follower["speed_mps"][first] - 20) <= 1.01
    assert follower["spare_m"][first - 1] <= 100


def test_a_faster_train_far_behind_stays_under_level_3_until_it_is_near():
    leader = {"start_m": 3_000, "start_speed_mps": 10, "cruise_speed_mps": 10}
    follower = simulate(railway([leader, {"start_speed_mps": 29}])).train(1)
    first = np.argmax(follower["coupling_state"] == "coupling")
    assert 30**2 / 1.2 < follower["gap_m"][first] < 30**2 / 1.2 + 400


def test_diverging_passes_through_intentional_decoupling_to_level_3():
    run = simulate("diverging")
    assert changes(run.train(1)["coupling_state"])[-2:] == ["intentional-decoupling", "etcs-l3-running"]


def test_a_coupled_train_decouples_a_braking_and_a_switching_distance_before_the_junction():
    run = simulate(forking([False, True], **EXACT_POSITIONS))
    assert ("coupled", "intentional-decoupling") in transitions(run)
    follower = run.train(1)
    first = np.argmax(follower["coupling_state"] == "intentional-decoupling")
    assert JUNCTION_M - follower["position_m"][first] == pytest.approx(20**2 / 1.2 + 8 * 20 + 50 - 10, abs=12)


def test_a_weak_follower_decouples_unintentionally_on_a_climb_and_couples_again():
    weak = PLAIN.replace(tractive_effort_n=((0, 30_000),))
    trains = [{"cruise_speed_mps": 20, "start_speed_mps": 20}, {"stock": weak, "start_speed_mps": 20}]
    run = simulate(railway(trains, line(20_000, gradients={7_000: 22, 8_500: 0})))
    follower = run.train(1)
    open_line = follower["position_m"] < 17_000
    states = changes(follower["coupling_state"][open_line & (follower["position_m"] > 6_500)])
    assert states == ["coupled", "unintentional-decoupling", "coupling", "coupled"]
    assert 7_000 < follower["position_m"][np.argmax(follower["coupling_state"] == "unintentional-decoupling")] < 9_000


def test_a_train_that_has_fallen_behind_still_decouples_for_a_junction():
    assert ("coupling", "intentional-decoupling") in transitions(simulate(forking([False, True], th_s_m=1)))


def test_coordination_time_and_coupling_point_follow_equations_5_and_6():
    follower = simulate(railway([{"cruise_speed_mps": 10}, {"departure_s": 100}], line(limit_mps=60))).train(1)
    coupling = (follower["coupling_state"] == "coupling") & (follower["time_s"] < 300)
    v, time, authority = (
        follower[name][coupling] for name in ("speed_mps", "coordination_time_s", "end_of_authority_m")
    )
    assert follower["coupling_point_m"][coupling] == pytest.approx(authority + 10 * time, abs=0.1)
    assert time[v > 11] == pytest.approx((v[v > 11] - 10) / 0.6, abs=0.01)
    # From below the leader's speed: up at 0.5 m/s² and down at 0.6, with the relative peak that closes the distance.
    distance, slower = authority[0] - follower["measured_position_m"][coupling][0], 10 - v[0]
    peak = np.sqrt((distance + slower**2 / 1.0) / (1 / 1.0 + 1 / 1.2))
    assert time[0] == pytest.approx((slower + peak) / 0.5 + peak / 0.6, abs=1 / 0.5 + 1 / 0.6)


@pytest.mark.parametrize("signalling", ["vc-dynamic", "vc-constant", "etcs-l3", "etcs-l2", "tpws"])
def test_a_train_waits_for_a_switch_that_fails_to_lock(signalling):
    failure = [SwitchFailure(junction="fork", duration_s=120)]
    run = simulate(forking([False, True], signalling=signalling, switch_failures=failure), "full-throttle")
    locks_at = time_at(run, 0, JUNCTION_M + 160) + 8 + 120
    assert locks_at < time_at(run, 1, JUNCTION_M - 50) < locks_at + 20
    assert (breaches(run.metrics), run.metrics["completed"]) == ({}, 1)


def test_a_switch_fails_only_the_first_time_that_it_moves():
    failure = [SwitchFailure(junction="fork", duration_s=120)]
    run = simulate(forking([False, True, False], switch_failures=failure), "full-throttle")
    first, second = (time_at(run, i + 1, JUNCTION_M) - time_at(run, i, JUNCTION_M + 160) for i in (0, 1))
    assert first > 8 + 120 > second > 8


def test_a_train_hears_that_its_leader_has_turned_off_a_radio_delay_after_its_tail_has_cleared():
    run = simulate(forking([False, True], rbc=Link(delay_s=4, interval_s=0.5)))
    follower, cleared_at = run.train(1), time_at(run, 0, JUNCTION_M + 160)
    last_in_convoy = follower["time_s"][follower["coupling_state"] == "intentional-decoupling"][-1]
    assert last_in_convoy < cleared_at + 4 <= last_in_convoy + 0.5


def test_passing_an_unlocked_switch_is_an_overrun():
    scenario = forking([False, True], evc="off", switch_failures=[SwitchFailure(junction="fork", duration_s=120)])
    trains = [scenario.trains[0], scenario.trains[1].replace(departure_s=120, stop_at_end=False)]
    late = scenario.replace(trains=[trains[0], trains[1].replace(departure_s=200)])
    assert simulate(late, "full-throttle").metrics["overruns"] == 1


def test_the_route_is_held_for_a_convoy_and_moved_between_convoys():
    run = simulate(forking([True, True, False, False], switching_s=60))
    passing = np.diff([time_at(run, train, JUNCTION_M) for train in range(4)])
    assert passing[1] > 60
    assert max(passing[0], passing[2]) < 35


def test_a_train_follows_a_new_leader_once_the_old_one_has_turned_off():
    run = simulate(forking([False, True, False]), "full-throttle")
    assert changes(run.train(2)["leader"]) == [1, 0]
    assert changes(run.train(1)["leader"]) == [0, -1]
    assert not breaches(run.metrics)
    assert np.isnan(run.headways_s[1, -1])
    assert run.headways_s[2, -1] > 0


@pytest.mark.parametrize(("convoy_braking", "rate"), [(False, 0.8), (True, 0.6)])
def test_a_leader_can_brake_no_harder_than_its_weakest_follower(convoy_braking, rate):
    scenario = vcenv.load_scenario("stopping", trains=["class-220", "class-455"], convoy_braking=convoy_braking)
    assert rate * 0.8 < -simulate(scenario).train(0)["applied_mps2"].min() <= rate + 1e-9


def test_a_convoy_can_leave_a_platform_as_one():
    run = simulate(railway(on=line(stations=[4_000]), convoy_departure=True))
    leader, follower = (run.train(i)["time_s"][run.train(i)["phase"] == "dwelling"] for i in (0, 1))
    assert leader[0] < follower[0]
    assert leader[-1] == follower[-1]
