"""Other libraries take the environments as they are."""

import math

import gymnasium
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.vector import AutoresetMode

import vcenv
from policies import attach
from tests.railways import PLAIN, railway

ID = "VirtualCoupling-v0"
IDS = [name for name in gymnasium.registry if name.startswith("VirtualCoupling")]
SHORT = {"scenario": "stopping", "time_limit_s": 100}


@pytest.mark.parametrize("make", [gymnasium.make, gymnasium.make_vec, lambda _, **more: vcenv.parallel_env(**more)])
@pytest.mark.parametrize("kind", [TypeError, vcenv.InputError])
def test_an_unknown_keyword_is_a_type_error_in_pythons_words(make, kind):
    with pytest.raises(kind, match=r"unknown setting 'frameskip'.*unexpected keyword argument 'frameskip'"):
        make(ID, frameskip=1)


def test_a_vector_says_how_it_restarts():
    assert gymnasium.make_vec(ID, 2, autoreset_mode="Disabled").autoreset_mode is AutoresetMode.DISABLED


@pytest.mark.parametrize("name", IDS)
def test_a_spec_has_a_step_limit_that_no_episode_reaches(name):
    longest_s, shortest_tick_s = 1_000_000, 0.05
    assert gymnasium.make(name).spec.max_episode_steps > longest_s / shortest_tick_s


@pytest.mark.parametrize("name", IDS)
def test_the_info_of_a_completed_episode_holds_no_nan(name):
    env = gymnasium.make(name)
    next_action, info = attach("multi-state", env), env.reset(seed=0)[1]
    while "metrics" not in info:
        info = env.step(next_action())[4]
    assert [
        key for key, value in (info | info["metrics"]).items() if isinstance(value, float) and math.isnan(value)
    ] == []


@pytest.mark.parametrize(
    "arguments",
    [
        {"scenario": railway(precise_stops=True), "v2v": vcenv.Link(loss=0.2), "follower": np.int64(1)},
        {"scenario": "stopping", "trains": [PLAIN, vcenv.Train(stock="class-220", stops=[])]},
        {"task": vcenv.Task(scenario=railway(), prices=vcenv.Prices(route_headway=1))},
    ],
)
def test_a_spec_that_holds_objects_goes_through_json(arguments):
    env = gymnasium.make(ID, **arguments)
    again = gymnasium.make(EnvSpec.from_json(env.spec.to_json()))
    assert again.unwrapped.scenario == env.unwrapped.scenario
    assert again.unwrapped.simulator.case == env.unwrapped.simulator.case


@pytest.mark.thorough
@pytest.mark.parametrize("kind", ["single", "vector", "parallel"])
def test_torchrl_runs_to_the_end_of_an_episode(kind):
    from torchrl.envs import GymEnv, GymWrapper, PettingZooWrapper, check_env_specs

    env = {
        "single": lambda: GymEnv(ID, **SHORT),
        "vector": lambda: GymWrapper(gymnasium.make_vec(ID, 3, autoreset_mode="Disabled", **SHORT)),
        "parallel": lambda: PettingZooWrapper(vcenv.parallel_env("four-trains", time_limit_s=100, numeric_info=True)),
    }[kind]()
    check_env_specs(env)
    steps = env.rollout(200)
    assert 20 < steps.shape[-1] <= 100
    assert steps["next", "truncated"].any()


@pytest.mark.thorough
def test_tianshou_collects_whole_episodes():
    from tianshou.algorithm.modelfree.ddpg import ContinuousDeterministicPolicy
    from tianshou.data import Collector, VectorReplayBuffer
    from tianshou.env import DummyVectorEnv
    from tianshou.utils.net.common import Net
    from tianshou.utils.net.continuous import ContinuousActorDeterministic

    envs = DummyVectorEnv([lambda: gymnasium.make(ID, **SHORT)] * 2)
    actor = ContinuousActorDeterministic(preprocess_net=Net(state_shape=(41,), hidden_sizes=[8]), action_shape=(1,))
    policy = ContinuousDeterministicPolicy(actor=actor, action_space=envs.action_space[0])
    collector = Collector(policy, envs, VectorReplayBuffer(1_000, 2), raise_on_nan_in_buffer=True)
    collector.reset()
    assert collector.collect(n_step=300).n_collected_episodes >= 2
    assert not collector.buffer.hasnull()


@pytest.mark.thorough
def test_d3rlpy_learns_from_a_minari_data_set_and_is_judged_in_its_environment(tmp_path, monkeypatch):
    import d3rlpy
    import minari

    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))
    scenario = vcenv.load_scenario(**SHORT)
    collector = minari.DataCollector(gymnasium.make(ID, scenario=scenario))
    next_action, ended = attach("cacc", collector), False
    collector.reset(seed=0)
    while not ended:
        ended = any(collector.step(next_action())[2:4])
    collector.create_dataset("vcenv/short-v0", algorithm_name="cacc", description="cacc behind the EVC")
    episodes, env = d3rlpy.datasets.get_minari("vcenv/short-v0")
    assert env.unwrapped.scenario == scenario
    learner, quiet = d3rlpy.algos.BCConfig(batch_size=16).create(), d3rlpy.logging.NoopAdapterFactory()
    learner.fit(episodes, n_steps=5, n_steps_per_epoch=5, logger_adapter=quiet, show_progress=False)
    assert d3rlpy.metrics.evaluate_qlearning_with_environment(learner, env, n_trials=1) < 0
