"""No train stays for good where its way is clear."""

import pytest

from evaluation import evaluate, simulate
from tests.railways import EXACT_POSITIONS, PLAIN, breaches, line, railway
from vcenv import Event

SLUGGISH = PLAIN.replace(lag_s=10, tractive_effort_n=((0, 400_000),))


def arrives(scenario, policy="multi-state", seed=0):
    metrics = simulate(scenario, policy, seed=seed).metrics
    return (breaches(metrics), metrics["completed"]) == ({}, 1)


@pytest.mark.parametrize("policy", ["multi-state", "full-throttle"])
@pytest.mark.parametrize("gradients", [{0: 50, 300: -20}, {0: -45}], ids=["below a crest", "on a descent"])
def test_a_sluggish_train_moves_off_under_a_low_limit(gradients, policy):
    """Its lag alone would carry it to 10 s × 0.44 m/s² or more, but its brake takes hold long before."""
    track = line(1_000, 30, gradients=gradients, limits={0: 4, 400: 30})
    assert arrives(railway([{"stock": SLUGGISH, "stop_at_end": False}], track, time_limit_s=2_000), policy)


def test_the_driver_draws_up_to_its_marker_after_a_halt_just_short_of_it():
    halt = Event(kind="emergency-stop", train=0, at_m=1_990, duration_s=5)
    track = line(2_000, 15, gradients={0: -15})
    scenario = railway([{"stock": PLAIN.replace(lag_s=10)}], track, events=[halt], precise_stops=True)
    assert arrives(scenario.replace(stop_window_m=0.5, overlap_m=200))


def test_signals_closer_than_the_position_error_hold_no_train_for_good():
    track = line(4_000, signals_m=[0, 1_480, 1_481, 1_482, 1_483, 3_000])
    scenario = railway([{}, {}], track, signalling="tpws", aspects=3, position_error="bounds")
    assert all(arrives(scenario, seed=seed) for seed in range(3))


def test_a_stop_is_made_where_the_evc_lets_a_light_train_no_nearer():
    halt = Event(kind="emergency-stop", train=0, at_m=1_800, duration_s=5)
    scenario = railway([{"stock": SLUGGISH}], line(2_000, 8, gradients={0: 30}), events=[halt], mass_factor=(0.5, 1))
    assert arrives(scenario.replace(**EXACT_POSITIONS))


def test_cacc_draws_up_although_its_buffer_outweighs_the_overlap():
    (row,) = evaluate("cacc", task="metro", split="validation", signalling="etcs-l2", episodes=8)
    assert row["completed"] == 1


@pytest.mark.parametrize("policy", ["multi-state", "cacc", "mpc", "tuned?task=eco"])
def test_every_rule_draws_up_on_a_steep_descent_after_a_halt_just_short_of_its_marker(policy):
    scenario = railway([{"start_m": 1_995}], line(2_000, gradients={0: -40}), precise_stops=True)
    assert arrives(scenario.replace(stop_window_m=2, overlap_m=6, **EXACT_POSITIONS), policy)


@pytest.mark.thorough
@pytest.mark.parametrize("policy", ["multi-state", "cacc", "mpc", "tuned"])
@pytest.mark.parametrize("task", ["follow", "eco", "metro"])
def test_every_rule_completes_every_shielded_task_under_every_safe_system(task, policy):
    systems = ["vc-dynamic", "etcs-l3", "etcs-l2", "tpws"]
    rows = evaluate(policy, task=task, split="validation", signalling=systems, episodes=200)
    assert [row["completed"] for row in rows] == [1] * 4
