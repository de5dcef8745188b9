import pickle

import numpy as np
import pytest

from evaluation import evaluate, simulate
from evaluation.rollout import ask, run_episodes
from policies import View, load_policy
from policies.tuned import found_settings
from policies.tuned.two_line import TwoLineLaw
from tests import railways
from tests.railways import EXACT_POSITIONS, PLAIN, breaches, line, railway
from vcenv import InputError
from vcenv.engine import Outcome
from vcenv.tasks import TASKS, task_case

every_task = pytest.mark.parametrize("task", TASKS)
PRECISE = {"precise_stops": True, "stop_window_m": 2, "overlap_m": 6}


def drive(simulator, policy, decisions):
    view, actions = View(simulator), []
    for _ in range(decisions):
        actions.append(ask(policy, view, simulator))
        simulator.step(actions[-1])
    return np.array(actions)


def started(task, seeds, **options):
    return railways.started(task_case(task), seeds, **options)


@every_task
def test_a_tuned_two_line_law_and_cacc_are_clearly_behind(task):
    policies = {"tuned": "tuned", "two-line": TwoLineLaw(**found_settings("two-line", task)), "cacc": "cacc"}
    tuned, *others = evaluate(policies, task=task, split="validation", episodes=32)
    assert [row["completed"] for row in (tuned, *others)] == [1, 1, 1]
    for row in others:
        assert row["score_diff"] > 2 * (row["score_diff"] - row["score_diff_low"])


def test_with_the_evc_off_it_keeps_half_its_budget_in_reserve():
    (row,) = evaluate("tuned", task="unshielded", split="validation", episodes=200)
    assert (row["completed"], row["collisions"], row["overruns"], row["floor_breaches"]) == (1, 0, 0, 0)
    assert row["cost"] < TASKS["unshielded"]["cost_budget"] / 2


def test_coasting_saves_more_energy_than_it_costs_headway():
    coasting, flat_out = evaluate(["tuned", "tuned?energy_worth=0"], task="eco", split="validation", episodes=128)
    assert coasting["score_net_energy"] < 0.95 * flat_out["score_net_energy"]
    assert flat_out["score_diff_low"] > 0


def test_a_longer_supplement_is_spent_on_energy_and_not_on_arriving_early():
    tight, slack = (
        evaluate("tuned?task=metro", "metro", episodes=2, leader_too=True, timetable_supplement=share)[0]
        for share in (0.2, 0.4)
    )
    assert slack["lateness_s"] < 2
    assert slack["net_energy_kwh"] < 0.9 * tight["net_energy_kwh"]


def test_with_the_evc_off_it_settles_near_the_dynamic_margin_whatever_the_odometers_drift():
    trains = [{"start_m": 500, "start_speed_mps": 20, "cruise_speed_mps": 20}, {"start_m": 0, "start_speed_mps": 20}]
    margin = 50 + 20**2 / (2 * PLAIN.service_rate_mps2) - 20**2 / (2 * PLAIN.emergency_rate_mps2)
    scenario = railway(trains, evc="off", **EXACT_POSITIONS | {"odometry_share": 0.05})
    for seed in range(3):
        trace = simulate(scenario, "tuned?task=unshielded", seed=seed).train(1)
        gaps = trace["gap_m"][(trace["time_s"] > 250) & (trace["time_s"] < 350)]
        assert margin < gaps.min() < margin + 50  # the EVC's two bounds grow by 25 m each
        assert np.ptp(gaps) < 2


def test_the_metro_follower_alone_beats_cacc_behind_the_built_in_driver():
    scores = []
    for policy in ("tuned?task=metro", "cacc"):
        simulator = started("metro", range(16), follower=1)
        drive(simulator, load_policy(policy), 1_200)
        assert (simulator.outcome == Outcome.FINISHED).all()
        scores.append(simulator.metrics["score"].mean())
    assert scores[0] < scores[1]


@every_task
@pytest.mark.parametrize(
    "settings",
    [{}, {"signalling": "etcs-l2"}, {"control_delay_s": 4}, PRECISE | {"stop_window_m": 0.5}],
    ids=["no markers", "fixed block", "long delay", "narrow window"],
)
def test_it_completes_a_railway_that_it_was_not_searched_on(task, settings):
    scenario = railway([{"dwell_s": 10}] * 3, line(3_000, 20, {1_000: -15}, stations=[1_500]), **settings)
    metrics = simulate(scenario, f"tuned?task={task}").metrics
    assert (metrics["completed"], breaches(metrics)) == (1, {})


def test_settings_with_a_value_for_each_row_drive_as_separate_policies_do():
    together = load_policy("tuned?task=eco")
    together.energy_worth = np.array([0.0, 300.0])
    scores = run_episodes(task_case("eco"), together, [3, 3]).metrics["score"]
    apart = [run_episodes(task_case("eco"), load_policy(f"tuned?task=eco&energy_worth={x}"), [3]) for x in (0, 300)]
    assert scores.tolist() == [run.metrics["score"][0] for run in apart]
    assert scores[0] != scores[1]


def test_a_pickled_driver_carries_on_as_the_first_does():
    simulator, policy = started("follow", [1, 2]), load_policy("tuned?task=follow")
    drive(simulator, policy, 120)
    copies = pickle.loads(pickle.dumps((simulator, policy)))
    assert (drive(*copies, 100) == drive(simulator, policy, 100)).all()


def test_a_row_that_is_reset_drives_as_a_new_one_and_the_others_carry_on():
    simulator, policy = started("follow", [1, 2]), load_policy("tuned?task=follow")
    unbroken = drive(started("follow", [1, 2]), load_policy("tuned?task=follow"), 300)
    drive(simulator, policy, 150)
    simulator.reset([1], where=[True, False])
    policy.reset_rows(np.array([True, False]))
    actions = drive(simulator, policy, 150)
    assert (actions[:, 0] == unbroken[:150, 0]).all()
    assert (actions[:, 1] == unbroken[150:, 1]).all()


def test_a_setting_out_of_range_is_refused_by_name():
    with pytest.raises(InputError, match="gap_gain should be a number"):
        load_policy("tuned?task=eco&gap_gain=-1")
