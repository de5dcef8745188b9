"""Building each algorithm from its settings, and exporting the policy that it has learned."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import torch
from stable_baselines3 import PPO, SAC, TD3
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.noise import NormalActionNoise
from stable_baselines3.common.torch_layers import FlattenExtractor
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from policies.builtin import named_with_task
from policies.learned.network import Network
from policies.learned.training_wrappers import ON_TOP_OF
from policies.load import load_policy
from training.algorithms.evolution import EvolutionStrategy
from training.algorithms.grouped import GroupedPPO
from training.algorithms.inputs import ACTIVATIONS, Standardiser, standardising
from training.cases import task_of
from training.defaults import LESSONS
from training.settings import Settings
from vcenv import Simulator

_NOT_SB3S = (
    "n_envs",
    "reward_scale",
    "override_budget",
    "cost_budget",
    "budget_share",
    "progress_reward",
    "multiplier_rate",
    *LESSONS,
)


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
    """On a task and for `es` the inputs are standardised, unless a user's wrapper may have made them something else."""
    simulator, network = _simulator_of(envs), {}
    case = simulator.case or simulator.scenario
    if settings.algo == "ppo-grouped":  # it standardises by itself, but knows nothing of a rule
        standardised = settings.on_top_of is not None
    else:
        standardised = simulator.case is not None or settings.algo == "es"
    if settings.wrapper:
        network = {"features_extractor_class": FlattenExtractor}
    elif standardised:
        driver = load_policy(settings.on_top_of or "multi-state", task=task_of(case))
        derived = settings.chosen().get("derived_inputs", False) and not settings.on_top_of
        network = standardising(simulator, driver, with_action=bool(settings.on_top_of), derived=derived)
    model = _algorithm(settings, envs, network)
    if settings.on_top_of:
        setattr(model, ON_TOP_OF, named_with_task(settings.on_top_of, task_of(case)))
    return model


def _simulator_of(envs: VecEnv) -> Simulator:
    return envs.get_attr("simulator", 0)[0]


def _algorithm(settings: Settings, envs: VecEnv, network: dict[str, Any]) -> BaseAlgorithm:
    chosen = settings.chosen()
    if settings.algo == "ppo-grouped":
        network |= {"first_action": 0.0} if settings.on_top_of else {}
        chosen["n_envs"] = envs.num_envs  # in whole groups
        return GroupedPPO(env=envs, seed=settings.seed, policy_kwargs=network, cost_price=settings.cost_price, **chosen)
    arguments = {name: value for name, value in chosen.items() if name not in _NOT_SB3S}
    rate = arguments["learning_rate"]
    network |= {
        "net_arch": list(arguments.pop("net_arch")),
        "optimizer_kwargs": {"fused": True, "eps": 1e-5},
    }
    network["activation_fn"] = ACTIVATIONS[arguments.pop("activation")]
    arguments |= {"learning_rate": lambda left: rate * max(left, 0.0), "policy_kwargs": network}
    arguments |= {"seed": settings.seed, "device": "cpu"}
    if settings.algo == "es":
        network["net_arch"] = {"pi": network["net_arch"], "vf": []}
        return EvolutionStrategy("MlpPolicy", envs, agents=len(_simulator_of(envs).agents), **arguments)
    arguments["env"] = ScaledReward(envs, chosen["reward_scale"])
    if settings.algo == "sac":
        return SAC("MlpPolicy", **arguments)
    if settings.algo == "td3":
        shape: Any = envs.action_space.shape
        noise = NormalActionNoise(np.zeros(shape), np.full(shape, arguments.pop("action_noise")))
        return TD3("MlpPolicy", action_noise=noise, **arguments)
    network["log_std_init"] = arguments.pop("log_std_init")
    rollout = arguments["n_steps"] * envs.num_envs
    batches = max(round(rollout / arguments["batch_size"]), 1)
    while rollout % batches:  # equal minibatches, as near to the wanted size as the rollout allows
        batches -= 1
    return PPO("MlpPolicy", **(arguments | {"batch_size": rollout // batches}))


def export(model: BaseAlgorithm, inputs: Sequence[str], corrections: Mapping[str, float] | None = None) -> Network:
    """The network that gives the model's deterministic action."""
    policy: Any = model.policy
    if isinstance(model, PPO | EvolutionStrategy):
        modules, output = [*policy.mlp_extractor.policy_net, policy.action_net], "clip"
    elif isinstance(model, SAC):
        modules, output = [*policy.actor.latent_pi, policy.actor.mu], "tanh"
    else:
        modules, output = list(policy.actor.mu), "tanh"
    activation = next(name for name, kind in ACTIVATIONS.items() if policy.activation_fn is kind)
    dense = [module for module in modules if isinstance(module, torch.nn.Linear)]
    layers = [(layer.weight.detach().numpy(), layer.bias.detach().numpy()) for layer in dense]
    if isinstance(first := getattr(policy, "actor", policy).features_extractor, Standardiser):
        weight = layers[0][0] * first.scale.numpy()
        layers[0] = weight, layers[0][1] - weight @ first.mean.numpy()
    rule, derived = getattr(model, ON_TOP_OF, None), getattr(first, "derived", ())
    return Network(layers, activation, output, inputs, rule, corrections, derived=derived)
