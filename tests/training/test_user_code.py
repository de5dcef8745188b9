import json
import pickle
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from click.testing import CliRunner
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecEnvWrapper, VecFrameStack, VecNormalize

import training
import vcenv
from policies import load_policy
from policies.learned.network import read_provenance
from training.settings import Settings, with_changes
from training.user_code import UserCode, UserEnvs
from vcenv.cli import main
from vcenv.scenario.write import write_scenario

SHORT = vcenv.load_scenario(time_limit_s=100)
TINY = ("steps=128", "n_envs=8", "evaluation_episodes=2")
MINE = "def slow(reward, info):\n    return -info['speed_mps']\n"


def tiny(*assignments):
    return with_changes(Settings(), (*TINY, *assignments))


def command(words, status=0):
    result = CliRunner().invoke(main, words.split(), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


class Unchanged(VecEnvWrapper):
    def reset(self):
        return self.venv.reset()

    def step_wait(self):
        return self.venv.step_wait()


class Flipped(Unchanged):
    def step_async(self, actions):
        actions *= -1
        self.venv.step_async(actions)


class Repeated(Unchanged):
    def step_wait(self):
        self.venv.step_wait()
        return self.venv.step_wait()


class BlindLater(Unchanged):
    def step_wait(self):
        observations, *rest = self.venv.step_wait()
        observations *= self.unwrapped.steps < 10
        return observations, *rest


def test_a_reward_sees_the_info_that_gymnasium_gives_also_as_an_episode_ends():
    seen = []
    code = UserCode(reward=lambda reward, info: seen.append(info) or 2 * reward)
    convoys = training.make_vec_env(SHORT, 1, seed=3)
    envs = UserEnvs(convoys, convoys, code)
    single = gymnasium.make("vcenv:VirtualCoupling-v0", scenario=SHORT)
    envs.reset(), single.reset(seed=3)
    info = {}
    while "metrics" not in info:
        _, reward, _, _, info = single.step(np.ones(1))
        assert envs.step(np.ones((1, 1)))[1] == pytest.approx([2 * reward])
        np.testing.assert_equal({key: seen[-1][key][0] for key in seen[-1]}, {key: info[key] for key in seen[-1]})
    assert seen[-1].keys() == info.keys() - {"metrics"}


def test_the_learner_and_the_choice_of_the_best_policy_follow_the_users_reward(tmp_path):
    settings = tiny("steps=8192", "n_envs=64", "batch_size=128", "evaluate_every=4096", "evaluation_episodes=4")
    training.train(tmp_path, SHORT, settings, reward=lambda reward, info: -info["speed_mps"] / 10)
    own, built_in = (training.read_curve(tmp_path, f"eval/{name}") for name in ("own_return", "return"))
    assert read_provenance(tmp_path / "policy.safetensors")["rank"][-1] == pytest.approx(max(own.values()))
    assert own != built_in
    observations = training.make_vec_env(SHORT, 16, seed=0).reset()
    assert (load_policy(tmp_path)(observations) < 0).all()  # under the built-in reward it would set off


def test_a_wrapper_that_changes_nothing_gives_the_same_policy_and_figures(tmp_path):
    plain = training.train(tmp_path / "plain", SHORT, tiny())
    wrapped = training.train(tmp_path / "wrapped", SHORT, tiny(), wrapper=Unchanged)
    assert np.array_equal(load_policy(plain).layers[0][0], load_policy(wrapped).layers[0][0])
    for tag in ("eval/energy_kwh", "eval/jerk_rms_mps3"):
        assert training.read_curve(wrapped, tag) == pytest.approx(training.read_curve(plain, tag), rel=1e-3)
    assert training.read_curve(wrapped, "eval/own_return") == pytest.approx(training.read_curve(wrapped, "eval/return"))


def test_a_named_reward_is_recorded_and_imported_again_on_resume(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(MINE)
    write_scenario(SHORT, Path("short.yaml"))
    command(f"train --out run --scenario short.yaml --reward mine:slow --set {' --set '.join(TINY)}")
    assert Path("run/code/reward.py").read_text() == MINE
    Path("mine.py").write_text(MINE.replace("-info", "0 * info"))
    with pytest.warns(vcenv.InputWarning, match="has changed"):
        training.resume("run", steps=256)
    assert training.read_curve("run", "eval/own_return")[256] == 0
    Path("mine.py").unlink()
    assert "mine:slow: cannot be imported" in command("train --out run --resume --steps 999", 2).stderr


def test_a_function_without_a_name_must_be_given_again(tmp_path):
    training.train(tmp_path, SHORT, tiny(), reward=lambda reward, info: reward)
    with pytest.raises(vcenv.InputError, match="pass it again"):
        training.resume(tmp_path, steps=256)
    with pytest.raises(vcenv.InputError, match="the run's wrapper"):
        training.resume(tmp_path, steps=256, wrapper=Unchanged)
    training.resume(tmp_path, steps=256, reward=lambda reward, info: reward)
    assert list(training.read_curve(tmp_path, "eval/own_return")) == [128, 256]


@pytest.mark.parametrize("wrapper", [Flipped, Repeated, BlindLater, lambda envs: VecFrameStack(envs, 2)])
def test_what_was_trained_on_altered_observations_or_actions_is_never_driven_unasked(tmp_path, wrapper):
    with pytest.warns(vcenv.InputWarning, match="changes observations or actions"):
        training.train(tmp_path, SHORT, tiny(), wrapper=wrapper)
    assert not (tmp_path / "policy.safetensors").exists()
    for policy in (tmp_path, tmp_path / "model.zip", PPO.load(tmp_path / "model.zip")):
        with pytest.raises(vcenv.InputError, match=r"model\.zip instead|trained under the wrapper"):
            load_policy(policy)


@pytest.mark.filterwarnings("ignore:the wrapper")
def test_a_normalisers_statistics_outlast_a_resume_and_drive_the_model(tmp_path):
    name = "stable_baselines3.common.vec_env:VecNormalize"
    training.train(tmp_path, SHORT, tiny(f"wrapper={name}"))
    assert json.loads(command(f"train --out {tmp_path} --resume --steps 256 --json").stdout)["policy"] is None
    normaliser = pickle.loads((tmp_path / "vecnormalize.pkl").read_bytes())
    assert isinstance(normaliser, VecNormalize)
    assert round(normaliser.obs_rms.count) == 256 + 2 * 8  # every step, and two resets
    raw = training.make_vec_env(SHORT, 4, seed=0).reset()
    expected = PPO.load(tmp_path / "model.zip").predict(normaliser.normalize_obs(raw), deterministic=True)[0]
    assert load_policy(tmp_path / "model.zip", statistics=tmp_path / "vecnormalize.pkl")(raw) == pytest.approx(expected)
    assert "no policy file" in command(f"sweep --out {tmp_path}/sweep --wrapper {name}", 2).stderr


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ({"reward": lambda reward, info: 1.0}, "a number for each environment"),
        ({"reward": lambda reward, info: None}, "is None"),
        ({"reward": lambda reward, info: reward + np.nan}, "finite"),
        ({"reward": "mine:slow"}, "belongs in Settings"),
        ({"wrapper": gymnasium.wrappers.ClipAction}, "VecEnvWrapper"),
        ({"wrapper": lambda envs: training.make_vec_env(n_envs=8)}, "around its argument"),
    ],
)
def test_faulty_code_is_refused_before_anything_is_written(tmp_path, code, cause):
    with pytest.raises(vcenv.InputError, match=cause):
        training.train(tmp_path / "run", SHORT, tiny(), **code)
    assert not list(tmp_path.iterdir())
