import numpy as np
import pytest
from scipy import stats

import vcenv
from evaluation import evaluate, simulate
from evaluation.string_stability import string_gain
from policies import Policy, load_policy
from policies.interface import action_for


def test_a_row_summarises_the_single_runs_of_its_seeds():
    seeds = range(30, 36)
    first, second = evaluate(["multi-state", "full-throttle"], episodes=6, seed=30)
    runs = [[simulate(policy=name, seed=seed).metrics for seed in seeds] for name in ("multi-state", "full-throttle")]
    base, own = (np.array([metrics["headway_s"] for metrics in run]) for run in runs)
    assert second["headway_s"] == pytest.approx(own.mean())
    assert (second["headway_s_low"], second["headway_s_high"]) == pytest.approx(
        stats.ttest_1samp(own, 0).confidence_interval()
    )
    assert (second["headway_s_diff_low"], second["headway_s_diff_high"]) == pytest.approx(
        stats.ttest_rel(own, base).confidence_interval()
    )
    assert second["min_gap_m"] == min(metrics["min_gap_m"] for metrics in runs[1])
    assert (first["headway_s_diff"], second["baseline"]) == (0, "multi-state")


def test_every_combination_gets_a_flat_row():
    rows = evaluate(
        "multi-state", ["stopping", "diverging"], signalling=["tpws", "etcs-l3"], evc=["filter", "off"], episodes=1
    )
    assert len({(row["scenario"], row["signalling"], row["evc"]) for row in rows}) == len(rows) == 8
    nested = {name for row in rows for name, value in row.items() if not isinstance(value, str | int | float | None)}
    assert nested == {"overrides", "per_train"}
    assert rows[0]["headway_s_low"] is None


def test_local_workers_give_the_same_rows():
    policies = {"gentle": lambda observations: np.full(len(observations), 0.8)}
    assert evaluate(policies, episodes=300, workers=2) == evaluate(policies, episodes=300)


def test_the_benchmark_suite_avoids_the_training_landscape():
    rows = evaluate("full-throttle", "benchmark", episodes=1)
    assert len(rows) == 8
    assert vcenv.load_scenario("random").line.name not in {row["line"] for row in rows}


class Follower(Policy):
    """A linear law. A constant spacing is never string stable; a time gap well above its delays is."""

    def __init__(self, time_gap_s):
        self.time_gap_s = time_gap_s

    def act(self, view):
        error = view["leader_distance_m"] - 300 - self.time_gap_s * (view["speed_mps"] - 18)
        return action_for(view, 0.003 * error - 0.15 * view["closing_speed_mps"])


def test_the_string_gain_tells_a_growing_disturbance_from_a_fading_one():
    scenario = vcenv.load_scenario("stopping", trains=["class-220"] * 2, evc="off")
    assert string_gain(scenario, Follower(time_gap_s=0)) > 1
    assert string_gain(scenario, Follower(time_gap_s=10)) < 1


def test_the_string_gain_is_that_of_the_scenarios_followers_and_radio():
    def gain(name, **overrides):
        return string_gain(vcenv.load_scenario(name, **overrides), load_policy("multi-state"))

    unlike = ["class-450", "class-220"]
    degraded, like = gain("degraded-v2v"), gain("waterloo-surbiton", trains=unlike[:1] * 2)
    assert degraded == pytest.approx(gain("waterloo-surbiton", trains=unlike, v2v={"delay_s": 3}), abs=0.02)
    assert len({round(each, 3) for each in (degraded, like, gain("waterloo-surbiton", trains=unlike))}) == 3
