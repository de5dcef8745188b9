"""Building each algorithm from its settings, and exporting the policy that it has learned."""

from typing import Any

import numpy as np
import torch
from stable_baselines3 import PPO, SAC, TD3
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.noise import NormalActionNoise
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from policies.learned.network import Network
from training.settings import Settings

_NOT_SB3S = ("n_envs", "reward_scale", "override_budget", "cost_budget", "multiplier_rate")
_ACTIVATIONS = {"tanh": torch.nn.Tanh, "relu": torch.nn.ReLU}


class ScaledReward(VecEnvWrapper):
    """Keeps values near 1, where a small network fits them quickly. Logged returns stay unscaled."""

    def __init__(self, envs: VecEnv, scale: float) -> None:
        super().__init__(envs)
        self._scale = np.float32(scale)

    def reset(self) -> Any:
        return self.venv.reset()

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, dones, infos = self.venv.step_wait()
        return observations, rewards * self._scale, dones, infos


def build_model(settings: Settings, envs: VecEnv) -> BaseAlgorithm:
    chosen = settings.chosen()
    arguments = {name: value for name, value in chosen.items() if name not in _NOT_SB3S}
    rate = arguments["learning_rate"]
    network: dict[str, Any] = {
        "net_arch": list(arguments.pop("net_arch")),
        "optimizer_kwargs": {"fused": True, "eps": 1e-5},
    }
    network["activation_fn"] = _ACTIVATIONS[arguments.pop("activation")]
    arguments |= {"learning_rate": lambda left: rate * max(left, 0.0), "policy_kwargs": network}
    arguments |= {"env": ScaledReward(envs, chosen["reward_scale"]), "seed": settings.seed, "device": "cpu"}
    if settings.algo == "sac":
        return SAC("MlpPolicy", **arguments)
    if settings.algo == "td3":
        noise = NormalActionNoise(np.zeros(1), np.full(1, arguments.pop("action_noise")))
        return TD3("MlpPolicy", action_noise=noise, **arguments)
    network["log_std_init"] = arguments.pop("log_std_init")
    rollout = arguments["n_steps"] * envs.num_envs
    batches = max(round(rollout / arguments["batch_size"]), 1)
    while rollout % batches:  # equal minibatches, as near to the wanted size as the rollout allows
        batches -= 1
    return PPO("MlpPolicy", **(arguments | {"batch_size": rollout // batches}))


def export(model: BaseAlgorithm) -> Network:
    """The network that gives the model's deterministic action."""
    policy: Any = model.policy
    if isinstance(model, PPO):
        modules, output = [*policy.mlp_extractor.policy_net, policy.action_net], "clip"
    elif isinstance(model, SAC):
        modules, output = [*policy.actor.latent_pi, policy.actor.mu], "tanh"
    else:
        modules, output = list(policy.actor.mu), "tanh"
    activation = next(name for name, kind in _ACTIVATIONS.items() if policy.activation_fn is kind)
    dense = [module for module in modules if isinstance(module, torch.nn.Linear)]
    return Network(
        [(layer.weight.detach().numpy(), layer.bias.detach().numpy()) for layer in dense], activation, output
    )
