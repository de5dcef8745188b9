import warnings

import gymnasium
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from pettingzoo.test import parallel_api_test, parallel_seed_test

import vcenv
from evaluation import simulate


@pytest.mark.parametrize("scenario", ["random", "four-trains"])
def test_pettingzoos_api_and_seed_tests_pass(scenario):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        parallel_api_test(vcenv.parallel_env(scenario=scenario), num_cycles=3_000)
        parallel_seed_test(lambda: vcenv.parallel_env(scenario=scenario))


def test_every_follower_is_an_agent_and_the_episode_is_that_of_an_evaluation():
    env = vcenv.parallel_env(scenario="four-trains")
    env.reset(seed=4)
    assert env.agents == ["train_1", "train_2", "train_3"]
    while env.agents:
        *_, terminated, _, infos = env.step(dict.fromkeys(env.agents, 1.0))
    assert all(terminated.values())
    assert infos["train_3"]["metrics"] == simulate("four-trains", "full-throttle", seed=4).metrics
    with pytest.raises(ResetNeeded):
        env.step({})


def test_with_two_trains_it_is_the_single_environment():
    multi, single = vcenv.parallel_env(), gymnasium.make("vcenv:VirtualCoupling-v0")
    multi.reset(seed=1), single.reset(seed=1)
    for _ in range(100):
        observations, rewards, *_ = multi.step({"train_1": [0.7]})
        observation, reward, *_ = single.step([0.7])
    assert np.array_equal(observations["train_1"], observation)
    assert rewards["train_1"] == reward


def test_every_agent_must_act():
    env = vcenv.parallel_env(scenario="four-trains")
    env.reset()
    with pytest.raises(vcenv.InputError, match="one entry for each of train_1, train_2, train_3"):
        env.step({"train_1": 0.0})
