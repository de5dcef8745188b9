import csv
import json
import math
import warnings

import pytest
from click.testing import CliRunner

import vcenv
from evaluation import evaluate, simulate
from evaluation.incomplete import count_causes
from evaluation.report import page
from tests.railways import line, railway
from vcenv.cli import main

LINE = {"sections": [{"position_m": 0, "speed_limit_mps": 20}], "end_m": 1_500}
PAIR = {"line": LINE, "trains": [{"stock": "class-450"}] * 2}


@pytest.mark.parametrize(
    ("settings", "policy", "cause"),
    [
        ({"time_limit_s": 30}, "multi-state", "reached the time limit before the first train had arrived"),
        ({}, lambda _: -1, "reached the time limit before a follower had arrived"),
        ({"evc": "off"}, "full-throttle", "ended in a collision"),
        ({"evc": "off", "trains": [{"stock": "class-450"}]}, "full-throttle", "had a train run through the terminus"),
    ],
)
def test_an_incomplete_episode_is_warned_of_with_its_cause(settings, policy, cause):
    scenario = vcenv.load_scenario(PAIR | settings)
    with pytest.warns(vcenv.InputWarning, match=f"the episode {cause}"):
        run = simulate(scenario, policy)
    with pytest.warns(vcenv.InputWarning, match=f"did not complete 2 of 2 episodes: 2 {cause}"):
        (row,) = evaluate(policy, scenario, episodes=2)
    ending, _, detail = run.incomplete.partition(": ")
    assert (run.metrics["completed"], ending, row["incomplete"]) == (0, cause, f"2 {cause} (seed 0: {detail})")


def stuck(trains=({}, {}), *events, on=None, **settings):
    return railway(trains, on or line(3_000), events=events, **{"time_limit_s": 400} | settings)


FORK = line(3_000, junctions=[{"name": "fork", "position_m": 1_500}])


@pytest.mark.parametrize(
    ("scenario", "policy", "said"),
    [
        (
            stuck([{}, {}], {"kind": "radio-outage", "link": "both", "train": 1, "at_s": 60}),
            None,
            r"train 1 stands at km 0\.\d+ of line, and has had no new authority since its radio failed at (59|60) s",
        ),
        (stuck(), lambda _: -1, "train 1 stands at km 0.00 of line, where its policy asks for too little traction"),
        (stuck(time_limit_s=40), None, r"train 0 is still running, at \d+ km/h, at km 0.3"),
        (stuck([{}, {"departure_s": 900}]), None, "train 1 waits to enter at km 0.00 of line, as it is not due yet"),
        (stuck([{"dwell_s": 900}], on=line(3_000, stations=[500])), None, "train 0 stands at km 0.[45].*in its dwell"),
        (stuck([{}], {"kind": "emergency-stop", "at_m": 900, "duration_s": 900}), None, "held by an emergency stop"),
        (stuck([{}], {"kind": "reduced-traction", "at_s": 0, "share": 0}), None, "too little traction"),
        (
            stuck([{}, {"branch": "fork"}], on=FORK, switch_failures=[{"junction": "fork", "duration_s": 900}]),
            None,
            "train 1 stands at km 1.4. of line, before a switch that is not locked for it",
        ),
        (stuck([{"cruise_speed_mps": 5}, {}], evc="off"), "full-throttle", r"train 1 ran into train 0 at km 0\.\d"),
    ],
)
def test_an_incomplete_episode_names_the_train_the_place_and_what_held_it(scenario, policy, said):
    with pytest.warns(vcenv.InputWarning, match=said):
        simulate(scenario, policy)


@pytest.mark.parametrize(
    ("scenario", "said"),
    [
        (
            stuck(
                [{}],
                {"kind": "low-adhesion", "at_s": 0, "duration_s": 150, "share": 0.6},
                on=line(stations=[1_500]),
                time_limit_s=None,
            ),
            "train 0 did not make its stop at at 1500",
        ),
        (stuck([{"start_m": 1_000}, {"start_m": 800}]), r"train 1 could not stand at 800 m .* entered [\d.]+ s late"),
    ],
)
def test_a_completed_episode_that_did_not_run_as_planned_is_warned_of(scenario, said):
    with pytest.warns(vcenv.InputWarning, match=said):
        assert simulate(scenario).metrics["completed"] == 1


def test_each_train_has_figures_of_its_own():
    held = {"kind": "emergency-stop", "train": 0, "at_m": 1_000, "duration_s": 120}
    run = simulate(stuck([{}, {"departure_s": 600}], held, time_limit_s=None, timetable_supplement=0.1))
    first, second = run.per_train
    assert (
        first["lateness_s"]
        == run.train(0)["time_s"][run.train(0)["phase"] == "arrived"][0] - run.train(0)["due_arrival_s"][0]
        > 100
    )
    assert second["lateness_s"] == run.metrics["lateness_s"] == 0
    assert (math.isnan(first["headway_s"]), second["headway_s"]) == (True, run.metrics["headway_s"])


def test_nothing_is_said_of_complete_episodes():
    with warnings.catch_warnings(action="error", category=vcenv.InputWarning):
        assert simulate("stopping").incomplete == evaluate("multi-state", "stopping", episodes=2)[0]["incomplete"] == ""


def test_causes_are_counted_with_the_commonest_first():
    assert count_causes(["stalled", "", "collided", "collided"]) == "2 collided, 1 stalled"


def test_the_tables_the_files_and_the_report_give_the_cause(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "png", lambda figure: b"")
    case = ["--scenario", "stopping", "--evc", "off", "--policy", "full-throttle"]
    assert "ended in a collision" in CliRunner().invoke(main, ["simulate", *case]).stdout
    table = CliRunner().invoke(main, ["evaluate", *case, "--episodes", "2", "--out", str(tmp_path / "out")]).stdout
    remark = "full-throttle did not complete 2 of 2 episodes: 2 ended in a collision (seed 0: train 1 ran into train 0"
    assert remark in table
    assert remark in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    with (tmp_path / "out/results.csv").open(encoding="utf-8") as file:
        rows = [*csv.DictReader(file), *json.loads((tmp_path / "out/results.json").read_text())]
    assert [row["incomplete"].partition(" (")[0] for row in rows] == ["2 ended in a collision"] * 2
