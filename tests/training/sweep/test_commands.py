import csv
import json

import pytest
import yaml
from click.testing import CliRunner

from training.settings import read_settings
from training.sweep import trial_runners
from training.sweep.jobs import JobResult, try_policy
from vcenv import load_scenario
from vcenv.cli import main

pytest.importorskip("optuna")


def sweep(out, *options):
    return CliRunner().invoke(main, ["sweep", "--out", str(out), "--workers", "1", *options])


def figures(headway_s):
    return {"headway_s": headway_s, "override_rate": 0.0, "jerk_rms_mps3": 0.0, "energy_kwh": 1.0, "completed": 1.0}


@pytest.fixture
def valley(monkeypatch):
    """In place of training: the headway is shortest at gamma = 0.9, and seed 13 fails."""

    def train(settings, scenario, episodes):
        if settings.seed == 13:
            raise RuntimeError("=out of luck")
        return JobResult(figures(30 + 100 * abs(settings.chosen()["gamma"] - 0.9) + settings.seed))

    monkeypatch.setattr(trial_runners, "try_training", train)


def test_a_search_over_gains_finds_that_too_short_a_buffer_leans_on_the_evc(tmp_path):
    options = ["--policy", "cacc?gap_gain=0.3", "--vary", "leader_buffer_s=[0, 1]", "--trials", "3", "--episodes", "4"]
    result = sweep(tmp_path, *options, "--override-budget", "0.02", "--json")
    summary = json.loads(result.stdout)
    assert summary == json.loads((tmp_path / "summary.json").read_text())
    assert (summary["version"], summary["finished"]) == (1, True)
    assert {(trial["values"]["leader_buffer_s"], trial["feasible"]) for trial in summary["trials"]} == {
        (0, False),
        (1, True),
    }
    assert summary["best"]["subject"] == "cacc?gap_gain=0.3&leader_buffer_s=1"


def test_with_the_evc_off_a_policy_that_breaches_its_margin_is_not_feasible(tmp_path, monkeypatch):
    breaching = JobResult(figures(30) | {"cost_rate": 0.002})
    monkeypatch.setattr(trial_runners, "try_policy", lambda *_: breaching)
    options = ["--policy", "cacc", "--trials", "1", "--evc", "off"]
    assert "0.200%" in (table := sweep(tmp_path / "strict", *options).stdout)
    assert "No trial" in table
    assert "The best" in sweep(tmp_path / "lax", *options, "--cost-budget", "0.002").stdout


def test_a_jobs_cost_rate_counts_violations_which_the_evc_prevents():
    rates = [try_policy("full-throttle", load_scenario(evc=evc), 2).figures["cost_rate"] for evc in ("filter", "off")]
    assert rates[0] == 0 < rates[1]


def test_a_search_closes_in_repeats_by_its_seed_and_leaves_settings_to_train_with(tmp_path, valley):
    def trials(name, seed):
        options = ["--vary", "gamma=0:1", "--trials", "24", "--round-size", "3", "--seed", seed]
        assert "--config" in sweep(tmp_path / name, *options).stdout
        return [trial["values"] for trial in json.loads((tmp_path / name / "summary.json").read_text())["trials"]]

    assert trials("first", "1") == trials("again", "1") != trials("other", "2")
    assert read_settings(tmp_path / "first" / "best.yaml").chosen()["gamma"] == pytest.approx(0.9, abs=0.03)


def test_the_default_search_leaves_alone_what_the_user_has_set(tmp_path, valley):
    summary = json.loads(sweep(tmp_path, "--trials", "1", "--algo", "td3", "--set", "gamma=0.9", "--json").stdout)
    assert list(summary["space"]) == ["learning_rate", "tau", "action_noise"]
    assert yaml.safe_load((tmp_path / "best.yaml").read_text())["hyperparameters"]["gamma"] == 0.9


def test_a_failed_job_is_recorded_and_the_rest_go_on(tmp_path, valley):
    result = sweep(tmp_path, "--seeds", "3", "--seed", "12")
    assert result.exit_code == 0
    assert "1 of 3 jobs failed" in result.stderr
    with (tmp_path / "jobs.csv").open() as file:
        rows = [(row["seed"], row["error"], row["completed"]) for row in csv.DictReader(file)]
    assert rows == [("12", "", "1.0"), ("13", "RuntimeError: =out of luck", ""), ("14", "", "1.0")]


def test_a_sweep_in_which_every_job_fails_fails(tmp_path, valley):
    result = sweep(tmp_path, "--seeds", "1", "--seed", "13")
    assert (result.exit_code, "every job failed" in result.stderr) == (1, True)


def test_ctrl_c_keeps_the_jobs_that_were_done(tmp_path, monkeypatch):
    def train(settings, scenario, episodes):
        if settings.seed == 2:
            raise KeyboardInterrupt
        return JobResult(figures(30))

    monkeypatch.setattr(trial_runners, "try_training", train)
    assert sweep(tmp_path).exit_code == 130
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["finished"], [job["seed"] for job in summary["jobs"]]) == (False, [0, 1])


def test_a_folder_with_something_in_it_is_left_alone(tmp_path):
    (tmp_path / "summary.json").write_text("mine")
    assert sweep(tmp_path, "--policy", "cacc").exit_code == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--policy cac", "did you mean 'cacc'"),
        ("--policy multi-state", "has no settings to search"),
        ("--policy gipps", "nothing to search"),
        ("--policy cacc --steps 5", "trains nothing"),
        ("--policy cacc --vary gap_gain=-1:1", "--vary gap_gain: cacc: gap_gain should be"),
        ("--policy cacc --train class-455", "needs a leader and a follower"),
        ("--vary gamma=0.9:2", "--vary gamma: hyperparameters.gamma"),
        ("--vary seed=0:9", "unknown setting 'seed'"),
        ("--set threads=2", "use one each"),
        ("--seed 2147483647", "seed"),
        ("--cost-budget 0.1", "only with --evc off"),
        ("--reward absent:reward", "cannot be imported"),
        ("--jerk-weight nan", "not nan"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, options, message):
    result = sweep(tmp_path / "out", *options.split())
    assert result.exit_code == 2
    assert message in result.stderr
    assert not (tmp_path / "out").exists()
