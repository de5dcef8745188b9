"""Each model's own `predict` loop, in the wrappers that it was trained in, gives the expected figures."""

import pickle

import gymnasium
import numpy as np
import pytest
import torch
from gymnasium.spaces import Box, Discrete
from gymnasium.wrappers import FrameStackObservation, RescaleAction, TransformAction, TransformObservation
from sb3_contrib import ARS, QRDQN, TQC, TRPO, CrossQ, MaskablePPO, RecurrentPPO
from stable_baselines3 import DQN, PPO, SAC
from stable_baselines3.common.vec_env import DummyVecEnv, VecFrameStack, VecNormalize

import vcenv
from evaluation import evaluate, simulate
from evaluation.rollout import run_episodes
from policies import attach, load_policy

pytestmark = pytest.mark.filterwarnings("ignore:.*time limit:vcenv.InputWarning")

ID = "VirtualCoupling-v0"
# The follower enters late, so a memory that started with the episode and not with the train would show.
SCENARIO = vcenv.load_scenario(
    "stopping", trains=[{"stock": "class-450"}, {"stock": "class-450", "departure_s": 30}], time_limit_s=100
)
LEVELS = np.array([-0.2, 0.3, 0.6, 1], dtype=np.float32)
SMALL = {"seed": 0, "policy_kwargs": {"net_arch": [16]}}
ROLLOUT = {"n_steps": 16, "batch_size": 16, "n_epochs": 1}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def plain():
    return gymnasium.make(ID, scenario=SCENARIO)


def discrete():
    return TransformAction(plain(), lambda index: LEVELS[[index]], Discrete(len(LEVELS)))


def two_elements():
    return TransformObservation(plain(), lambda observation: observation[[30, 0]], Box(-1, 1, (2,), np.float32))


def vector(make=plain):
    return DummyVecEnv([make])


def ppo(env, algorithm=PPO, network="MlpPolicy", **more):
    """With an output that moves the train, and depends strongly on what is observed."""
    model = algorithm(network, env, **(SMALL | ROLLOUT | more)).learn(16)
    with torch.no_grad():
        model.policy.action_net.weight *= 30
        model.policy.action_net.bias += 0.5
    return model


def recurrent(env):
    return ppo(env, RecurrentPPO, "MlpLstmPolicy", policy_kwargs={"net_arch": [16], "lstm_hidden_size": 8})


def dqn(env):
    return DQN("MlpPolicy", env, buffer_size=64, **SMALL).learn(16)


def own_loop(model, seed):
    env = model.get_env()
    if model.get_vec_normalize_env():
        model.get_vec_normalize_env().training = False
    env.seed(seed)
    observation, state, done = env.reset(), None, [False]
    while not done[0]:
        action, state = model.predict(observation, state, deterministic=True)
        observation, _, done, infos = env.step(action)
    return infos[0]["metrics"]


@pytest.mark.parametrize(
    ("train", "settings", "refusal"),
    [
        (lambda: ppo(VecNormalize(vector())), "statistics=stats.pkl", "under VecNormalize"),
        (lambda: ppo(VecNormalize(vector(), norm_obs=False)), "", None),
        (lambda: recurrent(plain()), "", None),
        (lambda: dqn(discrete()), "levels=-0.2,0.3,0.6,1", "levels=-1,-0.333,0.333,1"),
        (lambda: dqn(VecNormalize(vector(discrete))), "levels=-0.2,0.3,0.6,1&statistics=stats.pkl", "VecNormalize"),
        (lambda: ppo(RescaleAction(plain(), np.float32(-2), np.float32(2))), "levels=-1,1", "lowest and its highest"),
        (lambda: ppo(VecFrameStack(VecNormalize(vector()), 3)), "padding=zero&statistics=stats.pkl", "3 frames"),
        (lambda: ppo(VecNormalize(VecFrameStack(vector(), 3))), "padding=zero&statistics=stats.pkl", "3 frames"),
        (lambda: ppo(FrameStackObservation(plain(), 3)), "padding=reset", "3 frames"),
        (lambda: ppo(two_elements()), "inputs=leader_speed_mps,speed_mps", "name them with inputs"),
    ],
)
def test_a_zip_is_driven_as_it_was_trained_or_refused_with_the_way_out(train, settings, refusal):
    model = train()
    model.save("model.zip")
    if model.get_vec_normalize_env():
        model.get_vec_normalize_env().save("stats.pkl")
    if refusal:
        with pytest.raises(vcenv.InputError, match=f"model.zip: .*{refusal}"):
            load_policy("model.zip")
    expected = own_loop(model, seed=4)
    assert expected["energy_kwh"] > 0
    sent_to_a_worker = pickle.loads(pickle.dumps(load_policy(f"model.zip?{settings}")))
    assert simulate(SCENARIO, sent_to_a_worker, seed=4).metrics == pytest.approx(expected, rel=1e-5, nan_ok=True)


@pytest.mark.parametrize(
    ("train", "declared"),
    [
        (lambda: ppo(VecNormalize(vector())), {}),
        (lambda: ppo(VecFrameStack(VecNormalize(vector()), 2)), {}),
        (lambda: recurrent(plain()), {}),
        (lambda: dqn(discrete()), {"levels": LEVELS}),
    ],
)
def test_a_live_model_is_evaluated_with_the_figures_of_its_own_loop(train, declared):
    model = train()
    own = [own_loop(model, seed) for seed in (0, 1)]
    policy = load_policy(model, **declared)
    assert simulate(SCENARIO, policy).metrics == pytest.approx(own[0], rel=0, abs=0, nan_ok=True)
    together = run_episodes(SCENARIO, policy, [0, 1]).metrics
    for name in ("energy_kwh", "jerk_rms_mps3", "gap_m"):
        assert together[name] == pytest.approx([metrics[name] for metrics in own], rel=1e-4)


def test_a_model_that_was_loaded_without_its_statistics_or_levels_is_refused():
    ppo(VecNormalize(vector())).save("model.zip")
    for model in (PPO.load("model.zip"), PPO.load("model.zip", env=plain())):
        with pytest.raises(vcenv.InputError, match="PPO model: was trained under VecNormalize"):
            evaluate(model)
    with pytest.raises(vcenv.InputError, match="DQN model: its actions are Discrete"):
        evaluate(dqn(discrete()))


def test_a_recurrent_model_forgets_only_the_rows_that_start_again():
    model, envs = recurrent(plain()), gymnasium.make_vec(ID, 2)
    next_action, state, starting = attach(model, envs), None, np.ones(2, dtype=bool)
    observations = envs.reset(seed=0)[0]
    for step in range(8):
        expected, state = model.predict(observations, state, starting, deterministic=True)
        assert np.array_equal(next_action(), expected)
        observations, starting = envs.step(expected)[0], np.array([step == 3, False])
        if starting.any():
            observations = envs.reset(options={"reset_mask": starting})[0]


@pytest.mark.parametrize("algorithm", [PPO, SAC, ARS, TQC, TRPO, CrossQ, QRDQN])
def test_a_zip_can_be_called_for_the_action_that_its_model_predicts(algorithm):
    indexed = algorithm is QRDQN
    more = {"buffer_size": 8} if algorithm in (SAC, TQC, CrossQ, QRDQN) else {}
    more |= {"zero_policy": False} if algorithm is ARS else {}
    model = algorithm("MlpPolicy", discrete() if indexed else plain(), policy_kwargs={"net_arch": [8]}, **more)
    model.save("model.zip")
    policy, observation = load_policy("model.zip", levels=LEVELS if indexed else None), plain().reset(seed=0)[0]
    action = model.predict(observation, deterministic=True)[0]
    assert policy(observation).tolist() == (LEVELS[[action]] if indexed else action).tolist()
    assert policy(np.stack([observation] * 3)).shape == (3, 1)


def test_any_object_with_a_predict_is_a_policy():
    class Keen:
        def predict(self, observations, deterministic):
            return np.ones(len(observations)), {"remark": "not a state"}

    assert simulate("stopping", Keen()).metrics == simulate("stopping", "full-throttle").metrics


def test_observations_that_another_wrapper_changed_are_warned_of():
    halved = TransformObservation(plain(), lambda observation: observation / 2, plain().observation_space)
    with pytest.warns(vcenv.InputWarning, match="a wrapper changed the observations"):
        load_policy(ppo(halved))


def test_a_wrong_account_of_the_training_is_refused():
    dqn(discrete()).save("dqn.zip")
    MaskablePPO("MlpPolicy", discrete()).save("masked.zip")
    PPO("MlpPolicy", gymnasium.wrappers.NormalizeObservation(plain())).save("scaled.zip")
    VecNormalize(vector(two_elements)).save("other.pkl")
    for policy, cause in {
        "dqn.zip?levels=-1,1": "should be 4 numbers",
        "dqn.zip?levels=0,1,2,3": "from -1 to 1",
        "dqn.zip?levels=slow": "should be 4 numbers",
        "dqn.zip?level=1": "did you mean 'levels'",
        "dqn.zip?padding=zeros": "did you mean 'zero'",
        "dqn.zip?statistics=none.pkl": "not a readable file",
        "dqn.zip?statistics=other.pkl": r"shape \(2,\), not \(41,\)",
        "masked.zip?levels=-1,0,0,1": "masks are not stored",
        "scaled.zip": "rescaled or normalised",
    }.items():
        with pytest.raises(vcenv.InputError, match=cause):
            load_policy(policy)
    with pytest.raises(vcenv.InputError, match="only for an SB3 model"):
        load_policy("cacc", levels=[-1, 1])
