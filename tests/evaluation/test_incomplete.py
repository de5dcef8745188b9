import csv
import json
import warnings

import pytest
from click.testing import CliRunner

import vcenv
from evaluation import evaluate, simulate
from evaluation.incomplete import count_causes
from evaluation.report import page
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
    assert (run.metrics["completed"], run.incomplete, row["incomplete"]) == (0, cause, f"2 {cause}")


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
    remark = "full-throttle did not complete 2 of 2 episodes: 2 ended in a collision."
    assert remark in table
    assert remark in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    with (tmp_path / "out/results.csv").open(encoding="utf-8") as file:
        rows = [*csv.DictReader(file), *json.loads((tmp_path / "out/results.json").read_text())]
    assert [row["incomplete"] for row in rows] == ["2 ended in a collision"] * 2
