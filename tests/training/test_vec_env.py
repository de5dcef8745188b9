import copy
import subprocess
import sys
import warnings
from functools import partial

import gymnasium
import numpy as np
import pytest
from stable_baselines3 import PPO
from stable_baselines3.common.env_checker import check_env
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import DummyVecEnv, SubprocVecEnv

import training
import vcenv
from evaluation import simulate
from policies import load_policy

ID = "vcenv:VirtualCoupling-v0"


def test_sb3s_checker_has_no_complaint():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(gymnasium.make(ID))


def test_plain_ppo_trains_and_its_zip_is_a_policy(tmp_path):
    model = PPO("MlpPolicy", gymnasium.make(ID), n_steps=64, seed=0).learn(128)
    model.save(tmp_path / "model")
    runs = [
        simulate(policy=policy, time_limit_s=120).train(1)["requested_mps2"].tolist()
        for policy in (model, load_policy(tmp_path / "model.zip"))
    ]
    assert runs[0] == runs[1]
    assert any(runs[0])
    PPO("MlpPolicy", "CartPole-v1").save(tmp_path / "other")
    with pytest.raises(vcenv.InputError, match="other spaces"):
        load_policy(tmp_path / "other.zip")


def test_subprocesses_under_spawn_give_the_native_episodes():
    spawned = SubprocVecEnv([partial(gymnasium.make, ID)] * 2, start_method="spawn")
    native = training.make_vec_env(n_envs=2, seed=3)
    spawned.seed(3)
    try:
        assert np.array_equal(spawned.reset(), native.reset())
        assert np.array_equal(spawned.step(np.ones((2, 1)))[0], native.step(np.ones((2, 1)))[0])
    finally:
        spawned.close()


def test_it_matches_sb3s_own_vector_of_single_environments_through_episode_ends():
    native = training.make_vec_env(n_envs=4, seed=0, time_limit_s=450)
    dummy = DummyVecEnv([lambda: Monitor(gymnasium.make(ID, time_limit_s=450))] * 4)
    dummy.seed(0)
    assert np.array_equal(native.reset(), dummy.reset())
    truncations = set()
    for _ in range(1_000):
        ours, theirs = native.step(np.ones((4, 1))), dummy.step(np.ones((4, 1)))
        assert all(np.array_equal(a, b) for a, b in zip(ours[:3], theirs[:3], strict=True))
        for own, other, done in zip(ours[3], theirs[3], ours[2], strict=True):
            assert bool(own) == done
            if done:
                assert np.array_equal(own["terminal_observation"], other["terminal_observation"])
                assert own["TimeLimit.truncated"] == other["TimeLimit.truncated"]
                assert [own["episode"][key] for key in "rl"] == pytest.approx([other["episode"][key] for key in "rl"])
                assert sum(own["episode_terms"].values()) == pytest.approx(own["episode"]["r"])
                truncations.add(own["TimeLimit.truncated"])
        ours[0][:] = ours[1][:] = 0  # SB3 edits these in place
    assert truncations == {True, False}


@pytest.mark.parametrize("limit", [None, 20])
def test_cost_and_a_step_limit_are_those_of_single_environments(limit):
    arguments = {"scenario": "stopping", "evc": "off", "max_episode_steps": limit}
    native = training.make_vec_env(n_envs=2, seed=0, **arguments)
    dummy = DummyVecEnv([partial(gymnasium.make, ID, **arguments)] * 2)
    dummy.seed(0)
    native.reset(), dummy.reset()
    sums, ends = np.zeros(2), []
    for _ in range(400):
        ours, theirs = native.step(np.ones((2, 1))), dummy.step(np.ones((2, 1)))
        assert all(np.array_equal(a, b) for a, b in zip(ours[:3], theirs[:3], strict=True))
        assert [info["cost"] for info in ours[3]] == list(native.costs) == [info["cost"] for info in theirs[3]]
        assert [bool(info) for info in ours[3]] == list(ours[2])
        sums += native.costs
        for index in ours[2].nonzero()[0]:
            own, other = ours[3][index], theirs[3][index]
            assert own.keys() >= other.keys()
            assert (own["episode_cost"], "metrics" in own) == (sums[index], "metrics" in other)
            ends.append((own["TimeLimit.truncated"], own["cost"]))
            sums[index] = 0
    assert set(ends) == ({(True, 0)} if limit else {(False, 1)})


def test_copies_differ_unless_it_has_a_seed():
    for seed, distinct in ((None, 3), (0, 1)):
        envs = training.make_vec_env(n_envs=2, seed=seed)
        assert len({copy.deepcopy(envs).reset().tobytes() for _ in range(3)}) == distinct


@pytest.mark.parametrize("options", [{"evc": "off"}, [{}, {"evc": "off"}]])
def test_an_option_is_refused_by_name(options):
    with pytest.raises(vcenv.InputError, match="no option 'evc'"):
        training.make_vec_env(n_envs=2).set_options(options)


def test_the_packages_names_load_on_first_use():
    code = "import sys, training; sys.exit('torch' in sys.modules or 'numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
    assert [getattr(training, name).__name__ for name in training.__all__] == training.__all__


def test_sb3s_evaluation_takes_it_without_a_warning():
    envs = training.make_vec_env(n_envs=2, seed=0, time_limit_s=100)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        returns, lengths = evaluate_policy(PPO("MlpPolicy", envs), envs, 2, return_episode_rewards=True)
    assert max(returns) < 0 < min(lengths)


def test_every_follower_can_be_an_environment():
    envs = training.make_vec_env("four-trains", 6, all_followers=True, seed=0)
    envs.reset()
    while not (result := envs.step(np.ones((6, 1))))[2][0]:
        pass
    assert result[2][:3].all()
    assert result[3][2]["metrics"] == simulate("four-trains", "full-throttle").metrics
    with pytest.raises(vcenv.InputError, match="multiple of the 3 followers"):
        training.make_vec_env("four-trains", 4, all_followers=True)
