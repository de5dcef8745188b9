import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
import torch
from click.testing import CliRunner
from stable_baselines3 import PPO, SAC, TD3
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator
from tensorboard.plugins.hparams import metadata

import training
import vcenv
from evaluation import evaluate
from policies import load_policy
from policies.learned.network import read_provenance
from policies.simple import FullThrottle
from training import Settings
from training.algorithms.imitation import imitate
from training.algorithms.models import build_model
from training.run_folder import RunFolder
from training.settings import with_changes
from vcenv.cli import main

SHORT = vcenv.load_scenario(time_limit_s=100)
SMALL = ("n_envs=8", "evaluation_episodes=2", "evaluate_every=1024")


def small(*assignments, algo="ppo", steps=2_048):
    return with_changes(Settings(algo=algo, steps=steps), (*SMALL, *assignments))


def curves(folder):
    return EventAccumulator(str(folder), size_guidance={"scalars": 0}).Reload()


def newest_checkpoint(folder):
    return torch.load(max((folder / "checkpoints").glob("step-*.pt")), weights_only=True)


def command(words, status=0):
    result = CliRunner().invoke(main, words.split(), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def test_demo_learns_to_drive_and_leaves_a_run_curves_and_a_report(tmp_path):
    rows = json.loads(command(f"demo --out {tmp_path} --steps 400000 --episodes 30 --json").stdout)
    rows = {row["policy"]: row for row in rows}
    assert rows["ppo"]["completed"] == 1
    assert rows["ppo"]["headway_s"] < 1.5 * rows["full-throttle"]["headway_s"]
    assert rows["ppo"]["override_rate"] < rows["full-throttle"]["override_rate"] / 5
    assert (tmp_path / "report.html").exists()
    manifest = json.loads((tmp_path / "run.json").read_text())
    assert (manifest["version"], manifest["seed"], manifest["versions"]["torch"]) == (1, 0, torch.__version__)

    own, reference = (curves(tmp_path / "tensorboard" / name) for name in ("ppo", "multi-state"))
    figures = {"headway_s", "collisions", "margin_violations", "override_rate", "energy_kwh"}
    wanted = {f"{group}/{name}" for group in ("eval", "episode") for name in figures}
    assert set(own.Tags()["scalars"]) >= wanted | {
        "reward/override",
        "reward/jerk",
        "rollout/ep_rew_mean",
        "train/loss",
    }
    assert own.Tags()["images"] == ["eval/run"]
    assert own.PluginTagToContent("hparams")
    assert [point.step for point in reference.Scalars("eval/headway_s")] == [0, 400_000]


@pytest.mark.parametrize(("algo", "library"), [("ppo", PPO), ("sac", SAC), ("td3", TD3)])
def test_each_algorithms_policy_file_acts_as_its_model_does_and_it_resumes(tmp_path, algo, library):
    extra = () if algo == "ppo" else ("learning_starts=400",)
    training.train(tmp_path, SHORT, small(*extra, algo=algo, steps=512))
    observations = np.random.default_rng(0).uniform(-1, 1, (9, len(vcenv.OBSERVATION))).astype(np.float32)
    expected = library.load(tmp_path / "model.zip").predict(observations, deterministic=True)[0]
    assert load_policy(tmp_path)(observations) == pytest.approx(expected, abs=1e-5)

    before = newest_checkpoint(tmp_path)
    training.resume(tmp_path, steps=1_024)
    after = newest_checkpoint(tmp_path)
    assert (before["steps"], after["steps"]) == (512, 1_024)
    assert after["updates"] > before["updates"] > 0
    if algo != "ppo":
        assert torch.equal(after["buffer"]["observations"][:64], before["buffer"]["observations"])


@pytest.mark.parametrize(("budget", "rises"), [(1e-6, True), (1, False)])
def test_the_multiplier_rises_over_the_budget_and_falls_under_it(tmp_path, budget, rises):
    settings = small(
        f"override_budget={budget}", "n_envs=64", "evaluate_every=50000", algo="ppo-lagrangian", steps=16_000
    )
    training.train(tmp_path, "random", settings)
    assert (newest_checkpoint(tmp_path)["override_weight"] > settings.filled().reward_weights["override"]) == rises


@pytest.mark.parametrize(("budget", "step"), [(1e-6, 0.5), (1, -0.5)])
def test_with_the_evc_off_the_multiplier_follows_cost_and_outlasts_a_resume(tmp_path, budget, step):
    rollout = 8 * 512
    changes = (f"cost_budget={budget}", "multiplier_rate=0.5", "n_steps=512", "log_std_init=2", "evaluate_every=50000")
    unprotected = vcenv.load_scenario(evc="off", sm0_m=2_000)  # a floor that the follower soon breaches
    training.train(tmp_path, unprotected, small(*changes, algo="ppo-lagrangian", steps=rollout))
    first = newest_checkpoint(tmp_path)
    share = curves(tmp_path / "tensorboard" / "ppo-lagrangian").Scalars("train/violation_share")[0].value
    assert 0 < share < 1
    assert first["violation_weight"] == pytest.approx(np.exp(step if step > 0 else step * (1 - share)))
    assert first["override_weight"] == 0.75
    training.resume(tmp_path, steps=2 * rollout)
    assert abs(np.log(newest_checkpoint(tmp_path)["violation_weight"])) > 0.5


def test_a_checkpoint_with_only_the_overrides_weight_resumes(tmp_path):
    training.train(tmp_path, SHORT, small("reward_weights.violation=3", steps=256))
    state = newest_checkpoint(tmp_path)
    del state["violation_weight"]
    torch.save(state | {"override_weight": 2.0}, max((tmp_path / "checkpoints").iterdir()))
    after = newest_checkpoint(training.resume(tmp_path, steps=512))
    assert (after["override_weight"], after["violation_weight"]) == (2, 3)


def test_stock_sb3_loads_the_model_without_this_package(tmp_path):
    training.train(tmp_path, SHORT, small(steps=64), reward=lambda reward, info: reward)
    hidden = "import sys; sys.modules.update(dict.fromkeys(['vcenv', 'training', 'policies', 'evaluation']))"
    strict = "from stable_baselines3 import PPO; import warnings; warnings.simplefilter('error', UserWarning)"
    load = "print(PPO.load('model.zip').lr_schedule(1))"
    printed = subprocess.check_output([sys.executable, "-c", f"{hidden}; {strict}; {load}"], cwd=tmp_path)
    assert float(printed) == small().chosen()["learning_rate"]


def test_imitation_tells_its_teacher_where_an_episode_has_ended(monkeypatch):
    class Teacher(FullThrottle):
        ends = 0

        def reset_rows(self, rows):
            self.ends += rows.sum()

    monkeypatch.setattr("training.algorithms.imitation._UPDATES_PER_ROUND", 2)
    monkeypatch.setattr("training.algorithms.imitation._STEPS_PER_ROUND", 5)
    envs, teacher = training.make_vec_env(n_envs=8, max_episode_steps=10), Teacher()
    imitate(build_model(small(), envs).policy, teacher, envs, seed=0)
    assert teacher.ends == 8 * 2  # four rounds of five steps


def test_runs_of_any_algorithm_declare_the_same_hparams_columns_and_fill_their_own(tmp_path):
    columns, values = {}, {}
    for algo in ("ppo", "td3"):
        training.train(tmp_path / algo, SHORT, small(algo=algo, steps=8))
        logged = curves(tmp_path / algo / "tensorboard" / algo).PluginTagToContent("hparams")
        experiment = metadata.parse_experiment_plugin_data(logged[metadata.EXPERIMENT_TAG])
        columns[algo] = {(column.name, column.type) for column in experiment.hparam_infos}
        values[algo] = set(
            metadata.parse_session_start_info_plugin_data(logged[metadata.SESSION_START_INFO_TAG]).hparams
        )
    assert columns["ppo"] == columns["td3"]
    assert {name for name, _ in columns["ppo"]} >= values["ppo"] | values["td3"]
    assert "clip_range" in values["ppo"] - values["td3"]
    assert "tau" in values["td3"] - values["ppo"]


def test_a_run_can_be_repeated_from_its_folder_alone(tmp_path):
    first = training.train(tmp_path / "first", SHORT, small("seed=5"))
    command(f"train --out {tmp_path}/second --config {first}/settings.yaml --scenario {first}/scenario.yaml")
    weights = [load_policy(tmp_path / name).layers[0][0] for name in ("first", "second")]
    assert np.array_equal(*weights)


def test_one_policy_trains_on_all_followers(tmp_path):
    training.train(tmp_path, "four-trains", small("all_followers=true", steps=500))
    assert PPO.load(tmp_path / "model.zip").n_envs == 9


def test_ctrl_c_saves(tmp_path):
    def interrupt(steps):
        if steps == 1_536:
            os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        training.train(tmp_path, SHORT, small(steps=10**6), progress=interrupt)
    assert 1_536 <= newest_checkpoint(tmp_path)["steps"] < 2_048


KILLED_WHILE_SAVING = """
import os, signal, sys, torch, training

whole, saves = torch.save, []

def die_halfway(descriptor):
    os.ftruncate(descriptor, 1000)
    os.kill(os.getpid(), signal.SIGKILL)

def save(state, content):
    whole(state, content)
    saves.append(content)
    if len(saves) == 3:
        os.fsync = die_halfway

torch.save = save
training.resume(sys.argv[1])
"""


def test_a_run_killed_while_it_saves_resumes_with_unbroken_curves(tmp_path):
    RunFolder(tmp_path).create(SHORT, small(steps=5_120).filled(), None, {}, {})
    killed = subprocess.run([sys.executable, "-c", KILLED_WHILE_SAVING, tmp_path], check=False)
    assert killed.returncode == -signal.SIGKILL
    assert newest_checkpoint(tmp_path)["steps"] == 2_048
    command(f"train --out {tmp_path} --resume")
    logged = curves(tmp_path / "tensorboard" / "ppo")
    assert [point.step for point in logged.Scalars("eval/return")] == [1_024, 2_048, 3_072, 4_096, 5_120]
    best = max(logged.Scalars("eval/return"), key=lambda point: point.value).value
    assert read_provenance(tmp_path / "policy.safetensors")["rank"][-1] >= best - 1e-3
    assert not list(tmp_path.rglob("*partial*"))


def test_a_run_is_never_overwritten_or_changed(tmp_path):
    training.train(tmp_path, SHORT, small(steps=512))
    kept = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    assert "--resume" in command(f"train --out {tmp_path}", 2).stderr
    assert "differ" in command(f"train --out {tmp_path} --resume --seed 1", 2).stderr
    assert "differ" in command(f"train --out {tmp_path} --resume --evc off", 2).stderr
    assert "shortened" in command(f"train --out {tmp_path} --resume --steps 5", 2).stderr
    assert kept == {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--set gama=0.9", "did you mean 'gamma'"),
        ("--set gamma=2", "hyperparameters.gamma"),
        ("--set tau=0.1", "unknown ppo setting 'tau'"),
        ("--set gamma", "NAME=VALUE"),
        ("--set reward_weights.jrek=1", "did you mean 'jerk'"),
        ("--reward mine.py", "module:name"),
        ("--wrapper absent:Wrapper", "cannot be imported"),
        ("--algo dqn", "algo"),
        ("--set imitate=os:system", "unknown built-in policy"),
        ("--config none.yaml", "none.yaml"),
        ("--train class-455", "needs a leader and a follower"),
        ("--resume", "is not a run folder"),
    ],
)
def test_bad_settings_are_refused_before_anything_is_written(tmp_path, options, cause):
    assert cause in command(f"train --out {tmp_path}/run {options}", 2).stderr
    assert not list(tmp_path.iterdir())


def test_imitation_starts_ppo_near_its_teacher(tmp_path, monkeypatch):
    monkeypatch.setattr("training.algorithms.imitation._UPDATES_PER_ROUND", 300)
    training.train(tmp_path, "random", small("imitate=cacc", "n_envs=64", "learning_rate=1e-9", steps=1))
    teacher, pupil = evaluate(["cacc", tmp_path], episodes=20)
    assert pupil["completed"] == 1
    assert pupil["headway_s"] < 1.3 * teacher["headway_s"]
