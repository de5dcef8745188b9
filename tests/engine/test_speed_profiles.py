import numpy as np
import pytest

from evaluation import simulate
from tests.railways import EXACT_POSITIONS, breaches, line, railway
from vcenv import InputError, InputWarning, Train

RAMPS = [(0, 20), (40, 20), (90, 10), (120, 10), (180, 25)]


def leader_of(profile, on=None, **settings):
    trains = [{"speed_profile": profile, "start_speed_mps": 20, "start_m": 1_000}, {"start_speed_mps": 20}]
    run = simulate(railway(trains, on or line(20_000), **{"duration_s": 240} | settings))
    assert (run.outcome, run.metrics["completed"], breaches(run.metrics)) == ("finished", 1, {})
    return run.train(0)


def test_the_driver_tracks_ramps_in_time_on_a_hilly_line():
    train = leader_of(RAMPS, line(20_000, gradients={1_500: 8, 3_000: -8}))
    assert train["time_s"][-1] == 240
    assert train["speed_mps"] == pytest.approx(np.interp(train["time_s"], *np.transpose(RAMPS)), abs=0.25)


def test_the_driver_tracks_ramps_by_place():
    points = [(1_500, 20), (2_500, 10), (2_800, 10), (4_000, 22)]
    train = leader_of({"by": "place", "points": points}, **EXACT_POSITIONS)
    assert train["speed_mps"] == pytest.approx(np.interp(train["position_m"], *np.transpose(points)), abs=0.25)


def test_the_driver_tracks_a_sine():
    train = leader_of({"mean_mps": 20, "amplitude_mps": 1.5, "period_s": 40})
    expected = 20 + 1.5 * np.sin(2 * np.pi * train["time_s"] / 40)
    assert train["speed_mps"][40:] == pytest.approx(expected[40:], abs=0.08)


def test_a_step_is_taken_as_fast_as_the_train_can_and_never_past_the_limit():
    train = leader_of([(50, 20), (50, 8), (100, 8), (100, 60)])
    speed = dict(zip(train["time_s"], train["speed_mps"], strict=True))
    assert [speed[45], speed[60], speed[95], speed[240]] == pytest.approx([20, 20 - 0.6 * 10, 8, 29.8], abs=0.7)


def test_a_profile_can_stop_a_train_and_start_it_again():
    train = leader_of([(0, 20), (50, 0), (100, 0), (150, 15)])
    assert (train["speed_mps"][140:190].max(), train["speed_mps"][-1]) == pytest.approx((0, 15), abs=0.05)


def test_a_recorded_run_is_driven_again(tmp_path):
    recorded = simulate(railway([{"cruise_speed_mps": 18}, {}], line(3_000)))
    recorded.write_trace(tmp_path / "run.csv")
    again = simulate(
        railway([{"speed_profile": {"source": tmp_path / "run.csv", "train": 0}}, {}], line(5_000), duration_s=180)
    )
    assert again.train(0)["speed_mps"] == pytest.approx(recorded.train(0)["speed_mps"][:361], abs=0.3)
    with pytest.raises(InputError, match="holds several trains"):
        Train(stock="class-450").replace(speed_profile=tmp_path / "run.csv")


@pytest.mark.parametrize(
    ("text", "by"),
    [
        ("time_s,speed_mps\n0,5\n1500,12.5\n", "time"),
        ("Run 7\n\nTime (min);Speed (km/h);Note\n0;18;start\n\n25,0;45\n", "time"),
        ("speed_kmh\tposition_km\n18\t0\n45\t1.5\n", "place"),
    ],
)
def test_a_csv_file_is_read_in_the_units_of_its_headings(tmp_path, text, by):
    (tmp_path / "run.csv").write_text(text)
    profile = Train(stock="class-450", speed_profile=tmp_path / "run.csv").speed_profile
    assert (profile.by, np.ravel(profile.points)) == (by, pytest.approx([0, 5, 1_500, 12.5]))


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("time,speed\n0,5\n", "needs a speed_mps"),
        ("time_s,speed_mps\n0,5\n9,\n", "line 3: should give a number"),
        ("time_s,speed_mps\n9,5\n8,5\n", "line 3: its time lies before"),
        ("time_s,speed_mps\n0,5,5\n", "line 2: has more cells"),
        ([(5, 1), (4, 1)], r"points\[1\]: 4 lies before 5"),
        ({"mean_mps": 5, "period_s": 9}, "give either points, or a sine"),
        ({"mean_mps": 5, "amplitude_mps": 6, "period_s": 9}, "does not run backwards"),
    ],
)
def test_a_faulty_profile_is_refused_with_its_cause(tmp_path, given, cause):
    if isinstance(given, str):
        (tmp_path / "run.csv").write_text(given)
        given = tmp_path / "run.csv"
    with pytest.raises(InputError, match=cause):
        Train(stock="class-450").replace(speed_profile=given)


def test_the_default_time_limit_allows_for_a_slow_profile():
    for profile in ([(0, 0), (2_000, 0), (2_050, 20)], [(0, 2)], {"by": "place", "points": [(0, 0), (3_000, 3)]}):
        assert simulate(railway([{"speed_profile": profile}, {}], line(3_000), tick_s=1)).outcome == "finished"


def test_a_timed_episode_measures_the_headway_over_the_part_that_was_run():
    steady = {"start_speed_mps": 20, "speed_profile": [(0, 20)]}
    trains = [steady, steady | {"departure_s": 60}]
    metrics = simulate(railway(trains, line(100_000), duration_s=3_000, tick_s=1), lambda _: 0).metrics
    area = 20 * 60**2 / 2 + 20 * 60 * (3_000 - 60)
    assert (metrics["headway_s"], metrics["route_headway_s"]) == pytest.approx((60, area / (20 * 3_000)), abs=0.05)


def test_a_timed_episode_is_not_completed_by_a_train_that_never_entered():
    with pytest.warns(InputWarning, match="time limit"):
        assert simulate(railway([{"speed_profile": [(0, 0)]}, {}], duration_s=50)).metrics["completed"] == 0


def test_a_leader_that_changes_pace_holds_each_for_a_time_within_the_range():
    draws = {"leader_pace": (0.5, 0.9), "pace_change_s": (60, 90), "rolling_share": 1}
    train = simulate(railway(on=line(50_000), random=draws, duration_s=900)).train(0)
    steady = np.abs(train["acceleration_mps2"]) < 1e-3
    changes_s = train["time_s"][1:][steady[:-1] & ~steady[1:]][1:]
    assert len(changes_s) >= 900 // 90 - 2
    assert 59 <= np.diff(changes_s).min() < np.diff(changes_s).max() <= 91
    assert 15 <= train["speed_mps"][100:][steady[100:]].min() < train["speed_mps"].max() <= 27.1
