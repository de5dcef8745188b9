import warnings

import numpy as np
import pytest

from evaluation import blocking_times, simulate
from evaluation.simulation import record
from tests.railways import EXACT_POSITIONS, PLAIN, line, railway
from vcenv import Event, Junction, Link
from vcenv.errors import InputError, InputWarning

SYSTEMS = ("tpws", "etcs-l2", "etcs-l3", "vc-dynamic", "vc-constant")
TICK, BLOCK, SM0 = 0.5, 500, 50
THROUGH = {"stops": [], "stop_at_end": False, "dwell_s": 20}
HILLY = line(
    4_000,
    gradients={800: -12, 1_900: 15, 2_900: 0},
    limits={2_400: 15, 2_700: 30},
    stations=[1_400],
    junctions=[Junction(name="join", position_m=2_200, kind="converging"), Junction(name="fork", position_m=3_300)],
)
PAIRS = {
    "stopping": [THROUGH | {"stops": "all"}] * 2,
    "diverging": [THROUGH | {"stock": PLAIN.replace(max_speed_mps=22)}, THROUGH | {"branch": "fork"}],
    "converging": [THROUGH | {"stops": "all"}, THROUGH | {"joins": "join"}],
}


def with_departure(scenario, departure_s, policy):
    leader, follower = scenario.trains
    return record(scenario.replace(trains=[leader, follower.replace(departure_s=departure_s)]), policy, 0)


def course(run):
    """From the first tick on the move: a train that enters between two decisions waits for the next."""
    train = run.train(1)
    return train["position_m"][np.argmax(train["speed_mps"] > 0) :]


def assert_closest_departure_within_a_tick(scenario, policy):
    free = with_departure(scenario, 400, policy)
    headway_s = blocking_times(free).minimum_headway_s

    def unhindered(departure_s):
        run = with_departure(scenario, departure_s, policy)
        return run.train(1)["time_s"][0] == departure_s and np.array_equal(course(run).round(6), course(free).round(6))

    assert unhindered(headway_s + TICK)
    assert not unhindered(headway_s - 2 * TICK)


@pytest.mark.parametrize("policy", ["multi-state", "full-throttle"])
@pytest.mark.parametrize("pair", PAIRS)
@pytest.mark.parametrize("signalling", SYSTEMS)
def test_the_minimum_headway_is_the_closest_unhindered_departure(signalling, pair, policy):
    assert_closest_departure_within_a_tick(railway(PAIRS[pair], HILLY, signalling=signalling), policy)


@pytest.mark.parametrize(
    ("trains", "settings"),
    [
        ([THROUGH | {"connected": False}, THROUGH], {}),
        ([{"dwell_s": 40}] * 2, {"signalling": "etcs-l2", "braking_curves": "etcs"}),
        ([THROUGH] * 2, {"signalling": "etcs-l3", "rbc": Link(delay_s=3), "position_error": "bounds"}),
    ],
)
def test_it_also_is_in_mixed_traffic_at_a_terminus_and_on_a_slow_radio(trains, settings):
    assert_closest_departure_within_a_tick(railway(trains, HILLY, **settings), "multi-state")


def test_a_block_is_held_for_the_approach_the_running_and_the_clearing_time():
    speed, radio_s = 20, 1
    steady = {"start_m": 0, "start_speed_mps": speed, "stop_at_end": False}
    scenario = railway([steady], line(6_000, speed + 0.05), signalling="etcs-l2", **EXACT_POSITIONS)
    times = blocking_times(simulate(scenario, rbc=Link(delay_s=radio_s, interval_s=TICK)))
    approach_m = (speed + PLAIN.service_rate_mps2 * 1.5) ** 2 / (2 * PLAIN.service_rate_mps2) + 1
    block = times.sections_m.tolist().index([3_000, 3_000 + BLOCK])
    expected_s = [(3_000 - approach_m) / speed - radio_s, (3_000 + BLOCK + SM0 + PLAIN.length_m) / speed]
    assert times.leader_s[block] == pytest.approx(expected_s, abs=TICK)
    assert times.minimum_headway_s == pytest.approx(np.ptp(expected_s), abs=TICK)


def test_the_critical_section_is_the_block_with_the_stop():
    run = simulate(railway([{"stop_at_end": False}], line(6_000, stations=[3_200]), signalling="etcs-l2"))
    assert blocking_times(run).critical_section_m == (3_000, 3_500)


@pytest.mark.parametrize("signalling", SYSTEMS)
def test_a_follower_that_was_held_up_has_no_buffer(signalling):
    run = simulate(railway([{"cruise_speed_mps": 15}, {}], HILLY, signalling=signalling))
    assert 0 <= blocking_times(run).buffer_s <= TICK


def test_stairways_overlap_where_a_train_without_its_evc_runs_too_close():
    scenario = railway([{"cruise_speed_mps": 15}, {}], evc="off", signalling="etcs-l3")
    run = record(scenario, "full-throttle", 0)
    assert run.outcome == "collision"
    assert blocking_times(run).buffer_s < 0


def test_the_stairways_are_of_the_episode_that_a_task_drew():
    run = simulate(policy="multi-state", task="eco", seed=3)
    times, leader = blocking_times(run), run.train(0)
    passing_s = np.interp(times.sections_m[:-1, 1] + leader["length_m"][0], leader["position_m"], leader["time_s"])
    assert np.median(np.abs(times.leader_s[:-1, 1] - passing_s)) < TICK


def test_any_two_trains_of_a_convoy_can_be_asked_for():
    run = simulate(railway([THROUGH, THROUGH | {"departure_s": 100}, THROUGH | {"departure_s": 250}], line(3_000)))
    times = blocking_times(run, follower=2)
    assert (times.leader, times.departure_headway_s) == (1, 150)
    assert times.minimum_headway_s == pytest.approx(blocking_times(run).minimum_headway_s, abs=TICK)


def test_what_has_no_blocking_times_is_refused_with_the_reason():
    stuck = Event(kind="emergency-stop", train=0, at_s=1, duration_s=500)
    run = record(railway(events=[stuck], time_limit_s=60), None, 0)
    with pytest.raises(InputError, match="train 1 never entered"):
        blocking_times(run)
    with pytest.raises(InputError, match="follower should be a whole number from 0 to 1"):
        blocking_times(run, follower=2)
    with pytest.raises(InputError, match="needs the Simulation"):
        blocking_times("stopping")


@pytest.mark.parametrize("policy", ["multi-state", "cacc"])
def test_the_headway_of_a_hindered_train_comes_with_a_warning(policy):
    scenario = railway(PAIRS["stopping"], HILLY, signalling="etcs-l2")
    held, free, later = (blocking_times(with_departure(scenario, time_s, policy)) for time_s in (0, 300, 400))
    with pytest.warns(InputWarning, match="train 1 was hindered by train 0"):
        assert held.minimum_headway_s != free.touching_headway_s
    with warnings.catch_warnings(action="error"):
        assert free.minimum_headway_s == later.minimum_headway_s
