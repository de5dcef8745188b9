"""PPO in groups that run one seed."""

import pickle

import numpy as np
import pytest
import torch
from click.testing import CliRunner
from gymnasium.spaces import Box
from stable_baselines3 import PPO
from stable_baselines3.common.callbacks import BaseCallback

import training
import vcenv
from evaluation import evaluate
from policies import load_policy
from training import GroupedPPO, Settings
from training.algorithms.evolution import pair_weights
from training.algorithms.grouped import GroupedRollout
from training.algorithms.models import ScaledReward, export
from training.algorithms.task_reward import TaskReward
from training.settings import settings_for
from training.user_code import UserCode, make_envs
from vcenv.cli import main
from vcenv.tasks import task_case

LEVEL = {"line": "hilly-1", "trains": [{"stock": "class-455"}] * 2, "random": {"stretch_m": [1500, 2000]}}
SHORT = vcenv.Task(name="short", scenario=LEVEL, prices={"route_headway": 1, "net_energy": 2, "comfort": 2}, episodes=4)
TINY = {"n_steps": 8, "batch_size": 16, "net_arch": [8], "critic_arch": [8]}


@pytest.fixture(autouse=True)
def no_plots(monkeypatch):
    monkeypatch.setattr("training.periodic_evaluation.PeriodicEvaluation._plot", lambda *_: None)


def groups(task=SHORT, n_envs=8, group=4, **settings):
    return training.make_vec_env(task=task, n_envs=n_envs, group=group, seed=0, **settings)


def test_a_group_runs_one_episode_and_its_members_wait_for_the_last():
    envs = groups(n_envs=4, group=2)
    first, throttles = envs.reset(), np.array([[1.0], [0.3], [1.0], [1.0]])
    assert (first[0] == first[1]).all() and (first[2] == first[3]).all() and (first[0] != first[2]).any()
    waited, dones = [], [False]
    while not dones[0]:
        waiting = not envs.driving[0]
        observations, rewards, dones, infos = envs.step(throttles)
        waited += [rewards[0]] * waiting
    assert dones[1] and waited and not any(waited)
    assert infos[1]["episode"]["l"] - infos[0]["episode"]["l"] == len(waited)
    assert (observations[0] == observations[1]).all() and (observations[0] != first[0]).any()


def test_environments_that_do_not_fill_their_groups_are_refused():
    with pytest.raises(vcenv.InputError, match="multiple of the 8 environments in a group"):
        groups("metro", n_envs=12)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: GroupedPPO("MlpPolicy", "Pendulum-v1"), "make_vec_env"),
        (lambda: GroupedPPO("MlpPolicy", groups(), gama=0.9), "did you mean 'gamma'"),
        (lambda: GroupedPPO("MlpPolicy", groups(), ent_coef=0.1), "unknown ppo-grouped setting 'ent_coef'"),
        (lambda: GroupedPPO("MlpPolicy", groups(), optimizer="sgd"), "optimizer"),
        (lambda: GroupedPPO("MlpPolicy", groups(), group=2), "group is the environment's, which has 4"),
        (lambda: GroupedPPO("MlpPolicy", training.make_vec_env(group=4), cut_price=1), "only on a task"),
        (lambda: GroupedPPO("MlpPolicy", groups(), noise_end=0), "noise_end"),
    ],
)
def test_what_it_cannot_learn_with_is_refused(make, cause):
    with pytest.raises(vcenv.InputError, match=cause):
        make()


def test_advantages_are_the_discounted_sums_of_errors_and_nothing_after_an_end():
    rollout = GroupedRollout(3, Box(0, 1), Box(0, 1), "cpu", gae_lambda=0.5, gamma=0.9, n_envs=2, width=1)
    rollout.values[:], rollout.rewards[:] = np.array([[1.0, 2, 3, 4]]).T, [[1, 1], [1, 1], [1, 0]]
    rollout.driving[:], rollout.going_on[:] = [[1, 1], [1, 1], [1, 0]], [[1, 1], [1, 0], [1, 0]]
    rollout.estimate_advantages()
    errors, last = [1 + 0.9 * 2 - 1, 1 + 0.9 * 3 - 2, 1 + 0.9 * 4 - 3], 1 - 2
    assert rollout.advantages[0, 0] == pytest.approx(errors[0] + 0.45 * errors[1] + 0.45**2 * errors[2])
    assert rollout.advantages[:, 1] == pytest.approx([errors[0] + 0.45 * last, last, 0])


def test_an_episode_that_is_cut_short_keeps_its_last_value():
    rollout = GroupedRollout(2, Box(0, 1), Box(0, 1), "cpu", gae_lambda=0.5, gamma=0.9, n_envs=1, width=1)
    rollout.values[:], rollout.rewards[:], rollout.driving[:] = [[2], [50], [50]], [[1], [0]], [[1], [0]]
    rollout.cut_short[:] = 1
    rollout.estimate_advantages()
    assert rollout.advantages[:, 0] == pytest.approx([1 + 0.9 * 2 - 2, 0])


@pytest.mark.parametrize("task", [SHORT, "metro"])
def test_what_all_of_a_group_get_changes_nothing_that_is_learned(task):
    class Windfall(BaseCallback):
        def __init__(self, shares):
            super().__init__()
            self.shares = np.reshape(shares, (4, 1))

        def _on_step(self):
            return True

        def _on_rollout_end(self):
            rollout, agents = self.model.rollout_buffer, 2 if task == "metro" else 1
            windfall = np.random.default_rng(0).integers(-8, 8, (8, 4 // agents, 1, agents)) * self.shares
            rollout.advantages += windfall.reshape(8, 16)
            rollout.returns += windfall.reshape(8, 16)

    def learned(shares):
        """By plain gradient steps, as an optimiser that rescales them would magnify their rounding."""
        plain = {"optimizer_class": torch.optim.SGD, "optimizer_kwargs": {}}
        model = GroupedPPO(env=groups(task, 16), seed=0, learning_rate=lambda _: 1e-3, policy_kwargs=plain, **TINY)
        weights = [each for each in model.policy.parameters() if each.requires_grad]
        before = torch.nn.utils.parameters_to_vector(weights).detach()
        model.learn(128, Windfall(shares))
        return torch.nn.utils.parameters_to_vector(weights).detach() - before

    usual = learned([0, 0, 0, 0])
    assert torch.cosine_similarity(usual, learned([1, 1, 1, 1]), dim=0) > 0.999
    assert torch.cosine_similarity(usual, learned([1, 1, 1, 0]), dim=0) < 0.9


def test_it_is_a_ppo_that_predicts_saves_loads_and_learns_on(tmp_path):
    envs = groups(observation="raw")
    model = GroupedPPO("MlpPolicy", envs, seed=0, tensorboard_log=str(tmp_path), **TINY).learn(256)
    model.save(tmp_path / "model.zip")
    observations, loaded = envs.reset(), GroupedPPO.load(tmp_path / "model.zip", groups(n_envs=4, observation="raw"))
    actions = model.predict(observations, deterministic=True)[0]
    assert isinstance(model, PPO) and list(tmp_path.rglob("events.*"))
    assert (GroupedPPO.load(tmp_path / "model.zip").predict(observations, deterministic=True)[0] == actions).all()
    assert pickle.loads(pickle.dumps(load_policy(tmp_path / "model.zip")))(observations) == pytest.approx(actions)
    assert model.policy.predict_values(torch.tensor(observations)).shape == (8, 1)
    assert loaded.learn(64, reset_num_timesteps=False).num_timesteps == 320
    assert (loaded.predict(observations, deterministic=True)[0] != actions).any()


@pytest.mark.parametrize(
    "more",
    ["--task metro", "--task eco --set optimizer=adam", "--task eco --on-top-of cacc", "--scenario waterloo-surbiton"],
)
def test_a_run_resumes_with_its_totals(tmp_path, more):
    sizes = "--set n_envs=8 --set n_steps=8 --set evaluation_episodes=1 --set net_arch=[8]"
    for words in (f"--algo ppo-grouped --steps 128 {sizes} {more}", "--resume --steps 256"):
        result = CliRunner().invoke(main, f"train --out {tmp_path} --json {words}".split(), catch_exceptions=False)
        assert result.exit_code == 0, result.output
    decisions = training.read_curve(tmp_path, "total/decisions")
    assert 0 < decisions[128] < decisions[256] <= 256


def test_the_exported_network_drives_as_the_model():
    envs = groups("metro")
    model = GroupedPPO("MlpPolicy", envs, seed=0, learning_rate=0.05, **TINY).learn(256)
    observations = envs.step(np.ones((8, 1)))[0]
    actions = model.predict(observations, deterministic=True)[0]
    assert actions.std() > 1e-3
    assert export(model, envs.observation_names)(observations) == pytest.approx(actions, abs=1e-5)


def test_the_reward_is_shaped_in_seconds_beneath_a_wrapper_that_rescales_it():
    def first_rewards(wrapper):
        return GroupedPPO("MlpPolicy", wrapper(groups()), seed=0, **TINY).learn(64).rollout_buffer.rewards

    assert first_rewards(lambda envs: ScaledReward(envs, 0.25)) == pytest.approx(first_rewards(lambda envs: envs) / 4)


def test_a_member_that_waits_earns_nothing_of_a_users_reward():
    case = task_case(SHORT)
    settings = settings_for(case, Settings(algo="es", hyperparameters={"n_envs": 2})).filled()
    envs, returns, dones = make_envs(case, settings, UserCode(reward=lambda reward, info: reward * 0 - 1)), 0, [False]
    envs.seed(0)
    envs.reset()
    while not dones[0]:
        _, rewards, dones, infos = envs.step(np.array([[1.0], [0.3]]))
        returns += rewards
    assert returns[0] > returns[1]
    assert returns.tolist() == [-info["episode"]["l"] for info in infos]


def test_the_totals_are_the_sums_over_every_step_of_every_episode():
    envs, overrides, cost = groups("eco", n_envs=4, group=2), 0, 0
    envs.reset()
    for _ in range(900):
        driving = envs.driving
        envs.step(np.array([[1.0], [0.8]] * 2))
        overrides, cost = overrides + envs.last_reading("override")[driving].sum(), cost + envs.costs.sum()
    assert envs.simulator.steps.max() < 900 and cost > 0
    assert (envs.totals()["overrides"], envs.totals()["cost"]) == (overrides, cost)


def priced(task, throttle, steps, **price):
    """What a price takes from the learner in each step, and the environment before the last."""
    taken = []
    for prices in ({}, price):
        envs = groups(task, group=1)
        free = dict.fromkeys(("cut_price", "idle_price", "intrusion_price"), 0) | {"delay_foresight": False}
        settings = settings_for(envs.simulator.case, Settings(algo="ppo-grouped", hyperparameters=free | prices))
        shaped = TaskReward(envs, settings, None)
        shaped.reset()
        taken.append([shaped.step(np.full((8, 1), throttle))[1] for _ in range(steps)][-1])
    return taken[0] - taken[1], envs.last_info()


def test_the_evcs_cut_is_priced_by_its_size():
    taken, info = priced("eco", 1.0, 80, cut_price=2)
    assert taken.max() > 0.1
    assert taken == pytest.approx(2 * (info["requested_mps2"] - info["applied_mps2"]), abs=1e-4)


def test_braking_at_rest_is_priced_by_its_strength():
    (hard, info), (soft, _) = (priced("eco", throttle, 150, idle_price=2) for throttle in (-1.0, -0.6))
    assert (info["speed_mps"] == 0).all()
    assert np.median(hard - soft) == pytest.approx(2 * 0.4, abs=1e-4)


def test_without_the_evc_a_violation_is_priced_by_its_depth():
    railway = {"line": "hilly-1", "trains": [{"stock": "class-455", "cruise_speed_mps": 5}, {"stock": "class-455"}]}
    task = SHORT.replace(scenario=railway | {"evc": "off"})
    envs, steps = groups(task, group=1), 0
    envs.reset()
    while envs.last_info()["gap_m"][0] > envs.last_info()["margin_m"][0]:
        envs.step(np.ones((8, 1)))
        steps += 1
    taken, info = priced(task, 1.0, steps, intrusion_price=2)
    assert taken[0] == pytest.approx(2 * (2 + info["margin_m"][0] - info["gap_m"][0]) / 5, rel=1e-4)


def test_each_trains_own_share_moves_reward_between_trains_and_makes_none():
    taken = priced("metro", 1.0, 20, own_share=1)[0].reshape(-1, 2)
    assert abs(taken).max() > 1e-3
    assert taken.sum(axis=1) == pytest.approx(np.zeros(4), abs=1e-4)


def test_a_late_train_pays_for_each_second_as_it_passes_and_not_only_on_arrival():
    (with_it, info), (without, _) = (priced("metro", -1.0, 400, delay_foresight=flag) for flag in (True, False))
    assert (info["speed_mps"] == 0).all() and not without.any()
    assert with_it == pytest.approx(np.ones(8), abs=0.03)  # all the stops are still to come, at 1 s for a second


def test_it_learns_behind_the_evc_at_first_and_then_keeps_the_budget_without_it():
    class Watch(BaseCallback):
        def _on_step(self):
            seen.append((envs.totals()["overrides"], envs.totals()["cost"], float(envs.weights["violation"])))
            return True

    task, seen = SHORT.replace(scenario=LEVEL | {"evc": "off"}, cost_budget=0.01), []
    envs, full_throttle = groups(task), {"first_action": 1.0}
    GroupedPPO(
        env=envs, seed=0, shielded_share=0.25, learning_rate=1e-9, policy_kwargs=full_throttle, n_steps=200
    ).learn(6_400, Watch())
    shielded, later, last = seen[199], seen[599], seen[-1]
    assert shielded[0] > 0 and shielded[2] == seen[0][2]
    assert last[0] == later[0] and last[1] > later[1] and last[2] > later[2]


def test_the_evolution_strategy_caps_luck_but_not_an_accident():
    differences = np.array([0.1, -0.1, 0.1, 50.0, -9_000.0])
    weights = pair_weights(differences, np.array([False] * 4 + [True]))
    assert weights / weights[0] == pytest.approx([1, -1, 1, 10, -90_000])


@pytest.mark.thorough
@pytest.mark.parametrize(("task", "observation"), [("eco", None), ("follow", "assisted"), ("metro", None)])
def test_three_lines_beat_cacc(task, observation):
    envs = training.make_vec_env(task=task, observation=observation, group=4)
    envs.seed(2**62)
    model = GroupedPPO("MlpPolicy", envs, seed=0).learn(10_000_000)
    _, own = evaluate({"cacc": "cacc", "own": model}, task=task, split="validation")
    assert own["completed"] == 1 and own["score_diff_high"] < 0
