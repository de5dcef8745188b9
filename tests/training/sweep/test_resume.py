import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from training.sweep import trial_runners
from training.sweep.jobs import JobResult
from vcenv.cli import main

RELEASED = Path(__file__).parents[2] / "formats" / "1" / "sweep"
SEARCH = ["--vary", "gamma=0:1", "--vary", "algo=[ppo, sac]", "--trials", "14", "--round-size", "4", "--seeds", "2"]
SHORT = """
line: {sections: [{position_m: 0, speed_limit_mps: 20}], end_m: 800}
trains: [{stock: class-450}, {stock: class-450}]
time_limit_s: 150
"""

KILLED_BEFORE_RECORDING = """
import os, signal
from training.sweep import record
from vcenv.cli import main

def unpack(run_folder, target, whole=record.unpack):
    whole(run_folder, target)
    if target.name == "seed-1":
        os.kill(os.getpid(), signal.SIGKILL)

record.unpack = unpack
main()
"""


def sweep(out, *options, status=0):
    result = CliRunner().invoke(main, ["sweep", "--out", str(out), "--workers", "1", *options], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def summary(out):
    return json.loads((out / "summary.json").read_text())


@pytest.fixture
def trained(monkeypatch):
    """In place of training, which Ctrl-C stops at the 26th job. It lists the settings of each job."""
    calls = []

    def train(settings, scenario, episodes):
        calls.append(settings)
        if len(calls) == 26:
            raise KeyboardInterrupt
        headway_s = 30 + 100 * abs(settings.chosen()["gamma"] - 0.9) + settings.seed
        return JobResult({"headway_s": headway_s, "override_rate": 0.0, "jerk_rms_mps3": 0.0, "completed": 1.0})

    monkeypatch.setattr(trial_runners, "try_training", train)
    return calls


def test_a_search_that_is_resumed_mid_trial_repeats_no_job_and_equals_an_unbroken_one(tmp_path, trained):
    assert "--resume" in sweep(tmp_path / "broken", *SEARCH, status=130).stderr
    sweep(tmp_path / "broken", "--resume")
    assert len(trained) == 28 + 1
    sweep(tmp_path / "whole", *SEARCH)
    assert summary(tmp_path / "broken") == summary(tmp_path / "whole")


def test_a_resume_takes_the_sweeps_own_options_and_no_others(tmp_path, trained):
    sweep(tmp_path, *SEARCH, status=130)
    assert "--resume" in sweep(tmp_path, *SEARCH, status=2).stderr
    for other in (["--episodes", "5"], ["--signalling", "etcs-l2"], ["--seeds", "3"]):
        assert "differ" in sweep(tmp_path, *SEARCH, *other, "--resume", status=2).stderr
    sweep(tmp_path, *SEARCH, "--resume")
    assert summary(tmp_path)["finished"]


def test_a_sampler_that_draws_otherwise_does_not_go_on(tmp_path, trained):
    sweep(tmp_path, *SEARCH, status=130)
    (tmp_path / "summary.json").write_text(json.dumps(summary(tmp_path) | {"seed": 1}))
    assert "Optuna" in sweep(tmp_path, "--resume", status=2).stderr


@pytest.mark.parametrize(
    ("text", "cause"), [("{", "cannot be read"), ("[]", "cannot be read"), ('{"version": 9}', "9")]
)
def test_a_damaged_summary_is_refused(tmp_path, text, cause):
    shutil.copy(RELEASED / "scenario.yaml", tmp_path)
    (tmp_path / "summary.json").write_text(text)
    assert cause in sweep(tmp_path, "--resume", status=2).stderr


def test_a_released_sweep_goes_on_with_its_seeds_and_the_defaults_of_its_time(tmp_path, trained):
    out = shutil.copytree(RELEASED, tmp_path / "sweep")
    (stored,) = summary(out)["jobs"]
    sweep(out, "--resume")
    assert summary(out)["jobs"][0].items() >= stored.items()
    assert [(job["trial"], job["seed"]) for job in summary(out)["jobs"]] == [(0, 0), (0, 1), (1, 0), (1, 1)]
    assert [settings.chosen()["activation"] for settings in trained] == ["tanh"] * 3


def test_a_killed_sweep_goes_on_and_reports_over_its_seeds(tmp_path, tmp_path_factory):
    tiny = "--seeds 2 --steps 64 --episodes 2 --set n_envs=4 --set evaluation_episodes=1"
    (scenario := tmp_path_factory.mktemp("scenario") / "short.yaml").write_text(SHORT)
    options = ["sweep", "--out", tmp_path, "--workers", "1", "--scenario", scenario, *tiny.split()]
    killed = subprocess.run([sys.executable, "-c", KILLED_BEFORE_RECORDING, *options], check=False)
    assert (killed.returncode, len(summary(tmp_path)["jobs"])) == (-signal.SIGKILL, 1)
    assert "interquartile mean" in sweep(tmp_path, "--resume").stdout
    (trial,), headways = summary(tmp_path)["trials"], [job["headway_s"] for job in summary(tmp_path)["jobs"]]
    assert [trial["headway_s_iqm_low"], trial["headway_s_iqm_high"]] == sorted(headways)
    assert (tmp_path / "learning-curves.png").read_bytes().startswith(b"\x89PNG")
