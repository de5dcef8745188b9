import gymnasium
import numpy as np
import pytest

import vcenv
from evaluation import evaluate, simulate
from policies import View
from tests.railways import EXACT_POSITIONS, line, railway
from vcenv import Junction


def speed_at_the_switch(policy, seed):
    run = simulate(task="merge", policy=policy, seed=seed)
    (junction,), trace = run.railway.line.junctions, run.train(1)
    assert (junction.kind, [train.joins for train in run.railway.trains]) == ("converging", [None, junction.name])
    return np.interp(junction.position_m, trace["position_m"], trace["speed_mps"])


def test_tuned_passes_the_switch_faster_than_a_train_that_runs_up_to_it_and_stops():
    timed, early = ([speed_at_the_switch(policy, seed) for seed in range(3)] for policy in ("tuned", "multi-state"))
    assert np.mean(timed) > 1.5 * np.mean(early)


def test_its_observation_ends_with_what_is_heard_of_the_switch():
    env = gymnasium.make("vcenv:VirtualCouplingMerge-v0")
    assert env.unwrapped.observation_names == (*vcenv.ELEMENTS, *vcenv.MERGE_ELEMENTS)


@pytest.mark.parametrize("connected", [True, False])
def test_the_other_train_is_known_only_by_its_last_report(connected):
    """It runs at 20 m/s, and a report is 1 s old when it arrives."""
    running = {"start_speed_mps": 20, "cruise_speed_mps": 20}
    track = line(6_000, junctions=[Junction(name="J", position_m=3_000, kind="converging")])
    trains = [running | {"connected": connected}, running | {"joins": "J"}]
    simulator = vcenv.Simulator(railway(trains, track, **EXACT_POSITIONS))
    simulator.reset(0)
    for _ in range(10):
        simulator.step(0.0)
    view = View(simulator)
    assert view["switch_distance_m"] == pytest.approx(3_000 - 20 * 10, abs=0.01)
    tail_to_switch_m = 3_000 + 160 - 20 * 9
    heard = [view[name][0] for name in ("merging_distance_m", "merging_speed_mps", "merging_time_s")]
    assert heard == pytest.approx([tail_to_switch_m, 20, tail_to_switch_m / 20 + 8] if connected else [8_000, 0, 600])


@pytest.mark.parametrize(("name", "junction"), [("corridor", "Ash Junction"), ("waterloo-surbiton", "Junction")])
def test_on_another_line_the_train_still_comes_off_a_branch(name, junction):
    run = simulate(task="merge", policy="tuned", line=name)
    assert (run.railway.trains[1].joins, run.metrics["completed"]) == (junction, 1)


def test_from_scratch_beats_cacc_at_95_percent():
    _, learned = evaluate(["cacc", "from-scratch"], task="merge", split="validation", episodes=24)
    assert (learned["completed"], learned["score_diff_high"] < 0) == (1, True)
