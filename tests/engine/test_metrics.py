import numpy as np
import pytest

from evaluation import evaluate, simulate
from evaluation.simulation import record
from tests.railways import line, railway


def test_the_metrics_agree_with_the_trace():
    run = simulate("stopping", "full-throttle")
    leader, follower = run.train(0), run.train(1)
    gaps = np.interp(follower["time_s"], leader["time_s"], leader["position_m"]) - 161.84 - follower["position_m"]
    stations = [2193, 6317, 8972, 11648, 13901, 15731, 17663]
    passing = [np.interp(stations, train["position_m"], train["time_s"]) for train in (leader, follower)]
    arrivals = [train["time_s"][train["phase"] == "arrived"][0] for train in (leader, follower)]
    headways = [*(passing[1] - passing[0]), arrivals[1] - arrivals[0]]
    jerks = np.diff(follower["acceleration_mps2"]) / 0.5
    coupled = np.isin(follower["coupling_state"], ["coupling", "coupled"])
    assert run.headways_s[1] == pytest.approx(headways)
    assert [run.metrics[name] for name in ("headway_s", "max_headway_s", "gap_m", "min_gap_m")] == pytest.approx(
        [np.mean(headways), max(headways), gaps.mean(), gaps.min()]
    )
    assert run.metrics["jerk_rms_mps3"] == pytest.approx(np.sqrt(np.mean(jerks**2)), rel=0.03)
    assert run.metrics["coupled_share"] == pytest.approx(coupled.mean(), abs=0.002)
    assert run.running_time_s == arrivals[0] - 3 * 60
    overridden_decisions = len(set(np.ceil(follower["time_s"][follower["override"]])))
    assert run.metrics["override_rate"] == pytest.approx(overridden_decisions / np.ptp(follower["time_s"]), abs=0.003)


def test_a_long_line_without_stations_gets_timing_points():
    assert simulate(railway(on=line(9_000))).timing_points_m.tolist() == [1_800, 3_600, 5_400, 7_200, 9_000]


@pytest.mark.filterwarnings("ignore:.*the time limit:vcenv.InputWarning")
def test_a_train_that_does_not_arrive_improves_no_figure():
    def gives_up(observations):
        return np.where(np.arange(len(observations)) % 2, -1.0, 1.0)

    keen, half, parked = evaluate(["full-throttle", gives_up, lambda _: -1], "stopping", episodes=8)
    assert [row["completed"] for row in (keen, half, parked)] == [1, 0.5, 0]
    assert keen["headway_s"] < half["headway_s"] < parked["headway_s"]
    for name in ("energy_kwh", "override_rate", "jerk_rms_mps3", "gap_m"):
        assert half[name] > 0.98 * keen[name]
        assert parked[name] is None


def test_a_missed_timing_point_is_charged_from_the_leaders_passing_to_the_time_limit():
    leader = {"start_m": 1_000, "start_speed_mps": 20, "cruise_speed_mps": 20}
    scenario = railway([leader, {}], line(timing_points_m=[2_000, 9_000]), time_limit_s=80)
    assert record(scenario, lambda _: -1, 0).headways_s[1] == pytest.approx([80 - 1_000 / 20, 80], abs=0.01)
