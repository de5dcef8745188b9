"""PPO that compares runs of one episode with each other.

What the leader does moves a return by tens of seconds, and what the follower does by tenths. A seed fixes the former,
so the mean of a group that runs one seed cancels it: an input-dependent baseline (Mao et al. 2019).
"""

import math
import warnings
from typing import Any, ClassVar

import numpy as np
import torch
from pytorch_optimizer import SOAP
from stable_baselines3 import PPO
from stable_baselines3.common.buffers import BaseBuffer, RolloutBuffer
from stable_baselines3.common.callbacks import BaseCallback, CallbackList
from stable_baselines3.common.policies import BasePolicy
from stable_baselines3.common.utils import LinearSchedule
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper, is_vecenv_wrapped, unwrap_vec_normalize

from training import curves
from training.algorithms.grouped_policy import GroupedPolicy, Insight
from training.algorithms.inputs import ACTIVATIONS, Wandering, standardising
from training.algorithms.lagrangian import Multiplier, constraint_of
from training.algorithms.task_reward import TaskReward
from training.settings import Hyperparameters, Settings, settings_for
from training.vec_env import ConvoyVecEnv
from vcenv.errors import InputError, InputWarning, unknown
from vcenv.views import shield

_HALF_THROTTLE = 0.5
_BEYOND_FULL = 1.1  # a mean further out than this is drawn back, as no noise would reach another action from there
_LARGEST_LOG_RATIO = 2.0
_TINY = 1e-8
_SB3S = ("tensorboard_log", "policy_kwargs", "verbose", "seed", "stats_window_size", "_init_setup_model")

# The inputs are strongly correlated, and a good action turns on small differences between them. Adam, which scales each
# weight alone, hardly moves along those. SOAP is Adam in the eigenbasis of each layer's gradients (Vyas et al. 2024).
_OPTIMIZERS: dict[str, dict[str, Any]] = {
    "soap": {"optimizer_class": SOAP, "optimizer_kwargs": {"betas": (0.9, 0.99), "weight_decay": 0.0}},
    "adam": {"optimizer_class": torch.optim.Adam, "optimizer_kwargs": {"fused": True, "eps": 1e-6}},
}


class GroupedRollout(RolloutBuffer):
    """Its `observations` are the networks' inputs, for one more step than it has rewards."""

    def __init__(self, *arguments: Any, width: int, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.observations = np.zeros((self.buffer_size + 1, self.n_envs, width), np.float32)
        self.actions, self.means = np.zeros((2, self.buffer_size, self.n_envs, self.action_dim), np.float32)
        self.values = np.zeros((self.buffer_size + 1, self.n_envs), np.float32)
        columns = np.zeros((6, self.buffer_size, self.n_envs), np.float32)
        self.rewards, self.advantages, self.returns, self.driving, self.going_on, self.cut_short = columns

    def reset(self) -> None:
        BaseBuffer.reset(self)

    def estimate_advantages(self) -> None:
        """The generalised ones. A member that has ended has 0. One that is cut short keeps its last value."""
        values, later = self.values[:-1], np.float32(0)
        errors = self.rewards + self.gamma * (self.going_on * self.values[1:] + self.cut_short * values) - values
        errors *= self.driving
        for step in reversed(range(self.buffer_size)):
            later = self.advantages[step] = errors[step] + self.gamma * self.gae_lambda * self.going_on[step] * later
        self.returns[:] = self.advantages + values


class GroupedPPO(PPO):
    """Stable-Baselines3's PPO for `training.make_vec_env(task=..., group=4)`, with the help that `vcenv train` gives.

    The keywords are the hyperparameters of `ppo-grouped` in `docs/algorithms.md`, which default to the task's, its
    `cost_price`, and SB3's `seed`, `verbose`, `tensorboard_log` and `policy_kwargs`. A `learning_rate` that is a number
    falls linearly to 0 over `learn`. It runs on the CPU.
    """

    policy_aliases: ClassVar[dict[str, type[BasePolicy]]] = {"MlpPolicy": GroupedPolicy}
    policy: GroupedPolicy
    rollout_buffer: GroupedRollout

    def __init__(self, policy: Any = "MlpPolicy", env: Any = None, device: Any = "cpu", **keywords: Any) -> None:
        passed_on = {name: keywords.pop(name) for name in _SB3S if name in keywords}
        if not passed_on.get("_init_setup_model", True):  # `load` fills in the rest
            super().__init__(policy, env, n_steps=64, device="cpu", **passed_on)
            return
        schedules = {
            name: keywords.pop(name) for name in ("learning_rate", "clip_range") if callable(keywords.get(name))
        }
        settings = _settings_of(_convoys_of(env), keywords)
        self.settings, chosen = settings.model_dump(exclude_none=True), settings.chosen()
        own = {name: chosen[name] for name in ("n_steps", "n_epochs", "gamma", "gae_lambda", "clip_range")}
        own |= {"learning_rate": LinearSchedule(chosen["learning_rate"], 0.0, 1.0)} | schedules
        passed_on["policy_kwargs"] = _networks(env, chosen, passed_on.get("policy_kwargs") or {})
        super().__init__(policy, env, batch_size=env.num_envs * own["n_steps"], device="cpu", **own, **passed_on)
        self.batch_size = chosen["batch_size"]

    def _setup_model(self) -> None:
        self.rollout_buffer_class, self.rollout_buffer_kwargs = GroupedRollout, {"width": 0}
        super()._setup_model()
        width = self.policy.features_dim + self.policy_kwargs["insight"]
        spaces, discounts = (self.observation_space, self.action_space), (self.gae_lambda, self.gamma)
        self.rollout_buffer = GroupedRollout(self.n_steps, *spaces, "cpu", *discounts, self.n_envs, width=width)

    def _excluded_save_params(self) -> list[str]:
        return [*super()._excluded_save_params(), "_convoys"]

    def _setup_learn(
        self, total_timesteps: int, callback: Any = None, reset_num_timesteps: bool = True, *more: Any, **keywords: Any
    ) -> tuple[int, BaseCallback]:
        """Unless its caller has done so, shape the task's reward. Keep the task's budget, if it has one."""
        convoys = self._convoys = _convoys_of(self.env)
        settings, case = Settings(**self.settings), convoys.simulator.case
        constraint = constraint_of(settings, case) if case else None
        if case and not is_vecenv_wrapped(self.env, TaskReward):  # type: ignore[arg-type]
            self.env, self._last_obs = _with_innermost(self.env, TaskReward(convoys, settings, constraint)), None
        if convoys.group == 1:
            message = "without groups the leader's part of a return does not cancel: give make_vec_env group=4"
            warnings.warn(message, InputWarning, stacklevel=4)
        done = 0 if reset_num_timesteps else self.num_timesteps
        shield(convoys.simulator, on=done < settings.chosen()["shielded_share"] * (done + total_timesteps))
        total, callback = super()._setup_learn(total_timesteps, callback, reset_num_timesteps, *more, **keywords)
        if constraint:
            callback = CallbackList([callback, Multiplier(convoys, constraint, settings.chosen()["multiplier_rate"])])
            callback.init_callback(self)
        return total, callback

    def collect_rollouts(self, env: VecEnv, callback: BaseCallback, rollout_buffer: Any, n_rollout_steps: int) -> bool:
        """Step the environments `n_steps` times, under this part of the run's noise. False if a callback says stop."""
        convoys, rollout, chosen = self._convoys, self.rollout_buffer, self.settings["hyperparameters"]
        callback.on_rollout_start()
        done = min(self.num_timesteps / self._total_timesteps, 1.0)
        shield(convoys.simulator, on=done < chosen["shielded_share"])
        spread = chosen["noise_start"] * (chosen["noise_end"] / chosen["noise_start"]) ** done
        self.policy.log_std.fill_(math.log(spread))
        noise = spread * torch.randn(rollout.actions.shape).numpy()
        insight = Insight(convoys) if self.policy_kwargs["insight"] else None
        inputs = torch.from_numpy(rollout.observations)
        with torch.inference_mode():
            self._look(rollout.observations[0], insight)
            for step in range(n_rollout_steps):
                rollout.means[step] = self.policy.mean_of(inputs[step]).numpy()
                actions = rollout.actions[step] = rollout.means[step] + noise[step]
                rollout.driving[step] = convoys.driving
                new_obs, rewards, dones, infos = env.step(actions.clip(-1, 1))
                self._last_obs, self._last_episode_starts = new_obs, dones  # type: ignore[assignment]
                self.num_timesteps += env.num_envs
                rollout.rewards[step], rollout.going_on[step] = rewards, convoys.driving & ~dones
                rollout.cut_short[step] = convoys.cut_short
                self._look(rollout.observations[step + 1], insight)
                self._update_info_buffer([infos[row] for row in dones.nonzero()[0]])
                with torch.inference_mode(False):
                    callback.update_locals(locals())
                    if not callback.on_step():
                        return False
            for step in range(n_rollout_steps + 1):
                rollout.values[step] = self.policy.value_of(inputs[step]).numpy()
        rollout.estimate_advantages()
        callback.on_rollout_end()
        return True

    def _look(self, inputs: np.ndarray, insight: Insight | None) -> None:
        features = self.policy.features_extractor(torch.as_tensor(self._last_obs, dtype=torch.float32))
        inputs[:, : features.shape[1]] = features.numpy()
        if insight:
            insight.write(inputs[:, features.shape[1] :])

    def _centred(self, values: torch.Tensor) -> torch.Tensor:
        """Less the mean, at that step, of the same train in the convoys of the group. They are [step, environment]."""
        members = values.view(len(values), -1, self._convoys.group, len(self._convoys.simulator.agents))
        return (members - members.mean(dim=2, keepdim=True)).view(values.shape)

    def train(self) -> None:
        """A minibatch is some whole steps of the rollout, and so holds whole groups."""
        rollout, grouped = self.rollout_buffer, self._convoys.group > 1
        self._update_learning_rate(self.policy.optimizer)
        clip_range = self.clip_range(self._current_progress_remaining)  # type: ignore[operator]
        spread, advantages = float(self.policy.log_std[0].exp()), torch.from_numpy(rollout.advantages)
        advantages = self._centred(advantages) if grouped else advantages - advantages.mean()
        usual = float(advantages.abs().mean()) + _TINY  # a rare accident would make the standard deviation jump
        arrays = (rollout.observations, rollout.actions, rollout.means, rollout.returns, rollout.driving)
        columns, figures = (*map(torch.from_numpy, arrays), advantages / usual), []
        for _ in range(self.n_epochs):
            for steps in torch.randperm(self.n_steps).split(max(round(self.batch_size / self.n_envs), 1)):
                inputs, actions, old_means, returns, driving, advantage = (c.index_select(0, steps) for c in columns)
                means = self.policy.mean_of(inputs)
                closer = ((actions - old_means).square() - (actions - means).square()).sum(-1)
                log_ratio = (closer / (2 * spread**2)).clamp(max=_LARGEST_LOG_RATIO)
                ratio = log_ratio.exp()
                gain = torch.minimum(advantage * ratio, advantage * ratio.clamp(1 - clip_range, 1 + clip_range))
                beyond = (means.abs() - _BEYOND_FULL).relu().square().sum(-1)
                policy_loss = (driving * (beyond - spread * gain)).mean()
                errors = driving * (self.policy.value_of(inputs) - returns)
                value_loss = (self._centred(errors) if grouped else errors).square().mean()
                self.policy.optimizer.zero_grad()
                (policy_loss + value_loss / usual).backward()
                self.policy.optimizer.step()
                figures.append((value_loss.item(), float(log_ratio.detach().square().mean()) / 2))
        self._n_updates += self.n_epochs
        mean_value_loss, mean_divergence = np.mean(figures, axis=0)
        logged = {"value_loss": mean_value_loss, "approx_kl": mean_divergence, "std": spread, "advantage_size": usual}
        for name, value in logged.items():
            self.logger.record(f"train/{name}", float(value))

    def dump_logs(self, iteration: int = 0) -> None:
        """SB3's own figures, and the overrides and violations so far."""
        curves.record_totals(self.logger, self._convoys.totals())
        super().dump_logs(iteration)


def _convoys_of(env: Any) -> ConvoyVecEnv:
    if not isinstance(convoys := getattr(env, "unwrapped", None), ConvoyVecEnv):
        raise InputError("GroupedPPO learns on training.make_vec_env(task=..., group=4), or on a wrapper of that")
    return convoys


def _with_innermost(env: Any, innermost: VecEnv) -> VecEnv:
    """The shaping's prices are in seconds, so it must act before any wrapper that rescales the reward."""
    if not isinstance(env, VecEnvWrapper):
        return innermost
    env.venv = _with_innermost(env.venv, innermost)
    return env


def _settings_of(convoys: ConvoyVecEnv, keywords: dict[str, Any]) -> Settings:
    """Checked, and with the task's defaults."""
    simulator, cost_price = convoys.simulator, keywords.pop("cost_price", None)
    case = simulator.case or simulator.scenario
    settings = settings_for(case, Settings(algo="ppo-grouped"))
    for name in keywords.keys() - Hyperparameters.model_fields.keys():
        raise InputError(unknown("ppo-grouped setting", name, settings.chosen()))
    own = {"n_envs": convoys.num_envs, "group": convoys.group}
    for name, value in own.items():
        if keywords.get(name, value) != value:
            raise InputError(f"{name} is the environment's, which has {value}: give it to make_vec_env")
    return settings_for(case, settings.replace(hyperparameters=keywords | own, cost_price=cost_price)).filled()


def _networks(env: VecEnv, chosen: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """SB3's `policy_kwargs`. Observations that a wrapper has made are taken as they come."""
    convoys = _convoys_of(env)
    own = env.observation_space == convoys.observation_space and not unwrap_vec_normalize(env)
    networks = {
        "net_arch": {"pi": list(chosen["net_arch"]), "vf": list(chosen["critic_arch"])},
        "activation_fn": ACTIVATIONS[chosen["activation"]],
        "insight": Insight(convoys).width if chosen["critic_sees_truth"] else 0,
        "first_action": _HALF_THROTTLE if env.action_space == convoys.action_space else 0.0,
    } | _OPTIMIZERS[chosen["optimizer"]]
    if own and "features_extractor_class" not in given:
        networks |= standardising(convoys.simulator, Wandering(), derived=chosen["derived_inputs"])
    return networks | given
