"""What users stored with a release opens whole in every later one. A numbered folder holds each format of that version.

A sample never changes. It leaves out the files of a folder that vcenv never reads back, and the pickles of
Stable-Baselines3, whose format is that library's.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import torch
import yaml
from click.testing import CliRunner
from safetensors.numpy import load_file

import training
import vcenv
from evaluation import simulate
from evaluation.hindsight.replay import replay
from evaluation.hindsight.results import read_actions
from policies import View, load_policy
from tests.railways import started
from training.settings import read_settings
from training.sweep.resume import read_sweep
from vcenv.cli import main
from vcenv.tasks import task_case

SAMPLES = Path(__file__).parent / "1"


def assert_holds(loaded, stored):
    if isinstance(stored, dict):
        for name, value in stored.items():
            assert_holds(loaded[name] if isinstance(loaded, dict) else getattr(loaded, name), value)
    elif isinstance(stored, list):
        for own, value in zip(loaded, stored, strict=True):
            assert_holds(own, value)
    else:
        assert (loaded.name if isinstance(loaded, vcenv.Stock | vcenv.Line) else loaded) == stored


def test_a_scenario_file_keeps_every_value_and_runs():
    path = SAMPLES / "scenario.yaml"
    assert_holds(vcenv.load_scenario(path), yaml.safe_load(path.read_text()))
    assert simulate(path).metrics["completed"] == 1


def test_a_scenario_file_of_a_convoy_on_routes_keeps_every_value_and_runs_for_its_duration():
    path = SAMPLES / "convoy-on-routes.yaml"
    assert_holds(vcenv.load_scenario(path), yaml.safe_load(path.read_text()))
    run = simulate(path)
    assert (run.metrics["completed"], run.trace["time_s"].max()) == (1, 240)


def test_a_task_file_of_a_convoy_that_merges_keeps_every_value():
    path = SAMPLES / "merging-task.yaml"
    assert_holds(vcenv.load_task(path), yaml.safe_load(path.read_text()))


def test_a_line_file_and_a_stock_file_keep_every_value_and_run():
    line, stock = SAMPLES / "line.json", SAMPLES / "stock.json"
    scenario = vcenv.load_scenario("random", line=line, trains=[stock] * 2)
    for loaded, path in ((scenario.line, line), (scenario.trains[0].stock, stock)):
        stored = json.loads(path.read_text())
        assert stored.pop("version") == 1
        assert_holds(loaded, stored)
    assert simulate(scenario).metrics["completed"] == 1


def test_a_task_file_keeps_every_value():
    path = SAMPLES / "task.yaml"
    assert_holds(vcenv.load_task(path), yaml.safe_load(path.read_text()))


def test_the_actions_of_a_hindsight_folder_give_its_scores():
    scores = json.loads((SAMPLES / "hindsight" / "scores.json").read_text())["eco"]["hindsight"]
    actions = read_actions(SAMPLES / "hindsight" / "actions.npz", "eco")
    replayed = replay(task_case("eco", "validation"), list(actions), list(actions.values()))
    assert [metrics["score"] for metrics in replayed] == pytest.approx(scores, abs=0.01)


def test_a_policy_file_gives_its_networks_action():
    path = SAMPLES / "run" / "policy.safetensors"
    stored, observation = load_file(path), np.linspace(-1, 1, 41)
    hidden = np.tanh(stored["0.weight"] @ observation + stored["0.bias"])
    assert load_policy(path)(observation) == pytest.approx(stored["1.weight"] @ hidden + stored["1.bias"], abs=1e-6)


def test_a_run_folder_resumes_from_its_checkpoint(tmp_path):
    run, heard = shutil.copytree(SAMPLES / "run", tmp_path / "run"), []
    training.resume(run, steps=128, progress=heard.append)
    assert (heard[0], heard[-1]) == (64, 128)
    assert load_policy(run / "model.zip").model.activation_fn is torch.nn.Tanh


def test_a_checkpoint_gives_back_its_replay_buffer_and_its_wrappers_statistics(tmp_path):
    run = shutil.copytree(SAMPLES / "sac-run", tmp_path / "run")
    with pytest.warns(vcenv.InputWarning, match="VecNormalize"):
        training.resume(run, steps=20)
    stored, resumed = (torch.load(path, weights_only=True) for path in sorted((run / "checkpoints").iterdir()))
    assert (stored["steps"], resumed["steps"]) == (16, 20)
    assert len(stored["buffer"]["observations"]) == 8  # of 2 environments
    for name, entries in stored["buffer"].items():
        assert torch.equal(resumed["buffer"][name][:8], entries), name
    for name in ("obs_rms", "ret_rms"):
        (*_, count), (*_, later_count) = stored["moments"][name], resumed["moments"][name]
        assert later_count > count > 15


def test_settings_of_the_first_format_keep_its_defaults():
    stored = yaml.safe_load((SAMPLES / "run" / "settings.yaml").read_text())["hyperparameters"]
    filled = training.Settings(version=1).filled()
    assert filled.chosen() == stored | {"n_envs": 256, "net_arch": (64, 64), "activation": "tanh"}
    assert (filled.steps, filled.evaluate_every) == (5_000_000, 250_000)


def test_a_settings_file_of_the_second_format_keeps_every_value():
    path = SAMPLES.with_name("2") / "settings.yaml"
    assert read_settings(path).model_dump(mode="json", exclude_none=True) == yaml.safe_load(path.read_text())


def test_an_onnx_file_acts_as_the_policy_file_that_it_was_exported_from():
    observation = np.linspace(-1, 1, 41)
    expected = load_policy(SAMPLES / "run")(observation)
    assert load_policy(SAMPLES / "policy.onnx")(observation) == pytest.approx(expected, abs=1e-5)


def test_a_policy_file_of_the_second_format_corrects_its_rule():
    path = SAMPLES.with_name("2") / "run" / "policy.safetensors"
    stored, simulator = load_file(path), started(task_case("eco", observation="raw"), range(8), skip_idle=True)
    for _ in range(20):
        simulator.step(np.full((8, 1), 0.3))
    view = View(simulator)
    rule = load_policy("multi-state").act(view)
    hidden = np.tanh(np.column_stack([view.observation, rule]) @ stored["0.weight"].T + stored["0.bias"])
    outputs = (hidden @ stored["1.weight"].T + stored["1.bias"]).clip(-1, 1)
    offset, traction, smoothing = outputs.T * np.minimum(view["speed_mps"] / 2, 1)
    wanted = np.where(rule > 0, rule * np.maximum(1 + 2 * traction, 0), rule) + offset / 2
    expected = ((1 - smoothing) * wanted + smoothing * view["last_action"]).clip(-1, 1)
    assert np.abs(expected - rule).max() > 0.01
    assert load_policy(path).act(view).ravel() == pytest.approx(expected, abs=1e-5)


def test_a_run_folder_of_the_second_format_resumes_on_its_own_task(tmp_path):
    run, heard = shutil.copytree(SAMPLES.with_name("2") / "run", tmp_path / "run"), []
    training.resume(run, steps=2_304, progress=heard.append)
    assert (heard[0], heard[-1]) == (2_048, 2_304)
    assert training.read_curve(run, "eval/score_net_energy")[2_304] != 0


def test_a_sweep_of_the_second_format_is_read_back_as_it_was_planned():
    sweep, summary = read_sweep(SAMPLES.with_name("2") / "sweep")
    assert sweep.describe().items() <= summary.items()
    assert (sweep.case.task.name, sweep.case.split) == ("eco", "validation")


@pytest.mark.parametrize("sample", ["1/sweep", "2/stopped-sweep"])
def test_a_sweep_that_was_stopped_keeps_its_jobs_and_runs_the_rest(sample, tmp_path):
    out = shutil.copytree(SAMPLES.parent / sample, tmp_path / "sweep")
    stored = json.loads((out / "summary.json").read_text())
    result = CliRunner().invoke(main, ["sweep", "--out", str(out), "--resume", "--workers", "1"])
    assert result.exit_code == 0, result.output
    resumed = json.loads((out / "summary.json").read_text())
    assert (stored["finished"], resumed["finished"]) == (False, True)
    assert [(job["trial"], job["seed"], job["error"]) for job in resumed["jobs"]] == [
        (trial, seed, None) for trial in (0, 1) for seed in (0, 1)
    ]
    assert all(old.items() <= new.items() for old, new in zip(stored["jobs"], resumed["jobs"], strict=False))


def test_a_sweep_on_a_task_of_ones_own_keeps_its_settings_and_its_validation_line():
    folder = SAMPLES.with_name("2") / "stopped-sweep"
    sweep, summary = read_sweep(folder)
    line = json.loads((folder / "validation-line.json").read_text())
    assert sweep.describe().items() <= summary.items()
    assert_holds(sweep.case.scenario.line, {name: value for name, value in line.items() if name != "version"})


def test_hindsight_actions_of_a_later_format_are_refused(tmp_path):
    np.savez(tmp_path / "actions.npz", version=99)
    with pytest.raises(vcenv.InputError, match="not 99"):
        read_actions(tmp_path / "actions.npz", "eco")


def test_a_policy_file_of_the_third_format_keeps_its_derived_inputs_or_its_rules_settings():
    folder = SAMPLES.with_name("3")
    stored, network = load_file(folder / "run" / "policy.safetensors"), load_policy(folder / "run")
    observation = np.zeros(48)  # every derived input is then 0 but the last: a stop from 1 m/s at 0.1 m/s² takes 5 m
    sums = stored["0.bias"] - stored["0.weight"][:, -1] * 5 / 30
    assert (network.derived[0], network.derived[-1], len(network.derived)) == ("root_speed_mps", "time_in_hand", 19)
    assert network(observation) == pytest.approx(stored["1.weight"] @ (sums / (1 + np.exp(-sums))) + stored["1.bias"])
    assert load_policy(folder / "pinned.safetensors").rule_settings["gap_gain"] == 0.123


def test_a_run_in_groups_resumes_with_its_totals(tmp_path):
    run = shutil.copytree(SAMPLES.with_name("3") / "run", tmp_path / "run")
    training.resume(run, steps=256)
    assert training.read_curve(run, "total/decisions")[256] > 192
