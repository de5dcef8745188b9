"""Each figure against the same quantity, worked out from the run's trace."""

import numpy as np
import pytest
from scipy import stats

from evaluation import evaluate, simulate
from evaluation.simulation import record
from tests.railways import line, railway
from vcenv import Task

KMH = 1 / 3.6


def arrivals_s(train):
    running = train["phase"] == "running"
    return train["time_s"][1:][running[:-1] & ~running[1:]]


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize("signalling", ["vc-dynamic", "etcs-l2"])
@pytest.mark.parametrize("seed", range(3))
def test_like_trains_300_s_apart_have_that_headway_on_whichever_side_of_the_marker_they_stop(signalling, seed):
    scenario = railway([{}, {"departure_s": 300}], line(6_000, stations=[0, 2_000, 4_000]), precise_stops=True)
    run = simulate(scenario, signalling=signalling, seed=seed)
    assert run.headways_s[1] == pytest.approx([300] * 3, abs=10)  # each has its own odometry error
    assert run.headways_s[1] == pytest.approx(arrivals_s(run.train(1)) - arrivals_s(run.train(0)))


def test_the_worst_overspeed_and_the_deepest_breaches_are_those_of_the_trace():
    scenario = railway([{"cruise_speed_mps": 12, "start_m": 2_000}, {}], line(limit_mps=20), evc="off")
    run = record(scenario, "full-throttle", 0)
    train, metrics = run.train(1), run.metrics
    assert metrics["worst_overspeed_mps"] == pytest.approx(train["speed_mps"].max() - 20)
    assert metrics["emergency_overspeeds"] == (train["speed_mps"] > 20 + 7.5 * KMH).sum() < metrics["overspeeds"]
    assert metrics["deepest_margin_breach_m"] == pytest.approx((train["margin_m"] - train["gap_m"]).max())
    assert metrics["deepest_floor_breach_m"] == pytest.approx(50 - train["gap_m"].min())


def test_spacing_error_speed_difference_and_amplification_are_those_of_the_trace():
    sine = {"mean_mps": 20, "amplitude_mps": 2, "period_s": 50}
    trains = [{"start_m": 2_000 - 1_000 * place, "start_speed_mps": 20} for place in range(3)]
    run = simulate(railway([trains[0] | {"speed_profile": sine}, *trains[1:]], line(20_000), duration_s=200))
    speeds, accelerations, gaps, margins = (
        np.array([run.train(index)[name] for index in range(3)])
        for name in ("speed_mps", "acceleration_mps2", "gap_m", "margin_m")
    )
    norms = np.linalg.norm(accelerations, axis=1)
    assert run.metrics["amplification"] == pytest.approx((norms[1:] / norms[:-1]).max())
    assert run.metrics["spacing_error_m"] == pytest.approx(rms((gaps - margins)[1:]))
    assert run.metrics["speed_difference_mps"] == pytest.approx(rms(np.diff(speeds, axis=0)))


@pytest.mark.filterwarnings("ignore::vcenv.InputWarning")
@pytest.mark.parametrize(("over_kmh", "within"), [(5, True), (10, False)])
def test_a_speed_past_the_emergency_intervention_limit_is_out_of_any_budget(over_kmh, within):
    scenario = railway([{"start_m": 2_500}, {}], line(3_000, 20), evc="off", duration_s=70)
    task = Task(scenario=scenario, prices={"route_headway": 1}, cost_budget=1e6)

    def hold(observations):
        return np.clip(20 + over_kmh * KMH - 100 * observations[:, 0], -4, 4) / 4

    (row,) = evaluate(hold, task=task, episodes=1)
    assert row["worst_overspeed_mps"] == pytest.approx(over_kmh * KMH, abs=0.3)
    assert row["within_budget"] is within


@pytest.mark.filterwarnings("ignore::vcenv.InputWarning")
def test_an_overrun_is_out_of_any_budget():
    scenario = railway([{}], line(500, 40), evc="off")
    (row,) = evaluate("full-throttle", task=Task(scenario=scenario, prices={"comfort": 1}, cost_budget=1e6), episodes=1)
    assert (row["overruns"], row["overspeeds"], row["within_budget"]) == (1, 0, False)


def test_the_median_and_the_interquartile_mean_are_those_of_the_episodes():
    (row,), episodes = (evaluate("multi-state", task="eco", episodes=9, per_episode=each) for each in (False, True))
    for name in ("score", "route_headway_s"):
        values = [episode[name] for episode in episodes]
        expected = np.median(values), stats.trim_mean(values, 0.25)
        assert (row[f"{name}_median"], row[f"{name}_iqm"]) == pytest.approx(expected)
