"""What users stored with a release opens whole in every later one. Each numbered folder is one format's sample."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import torch
import yaml
from safetensors.numpy import load_file

import training
import vcenv
from evaluation import simulate
from policies import View, load_policy
from training.settings import read_settings
from training.sweep.resume import read_sweep
from vcenv.envs.batch import Batch
from vcenv.tasks import task_case

SAMPLES = Path(__file__).parent / "1"


def assert_holds(loaded, stored):
    if isinstance(stored, dict):
        for name, value in stored.items():
            assert_holds(getattr(loaded, name), value)
    elif isinstance(stored, list):
        for own, value in zip(loaded, stored, strict=True):
            assert_holds(own, value)
    else:
        assert (loaded.name if isinstance(loaded, vcenv.Stock) else loaded) == stored


def test_a_scenario_file_keeps_every_value_and_runs():
    path = SAMPLES / "scenario.yaml"
    assert_holds(vcenv.load_scenario(path), yaml.safe_load(path.read_text()))
    assert simulate(path).metrics["completed"] == 1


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
    stored, batch = load_file(path), Batch(task_case("eco", observation="raw"), 8, skips_idle=True)
    batch.reset(range(8))
    for _ in range(20):
        batch.step(np.full((8, 1), 0.3))
    view = View(batch)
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
