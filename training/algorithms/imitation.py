"""Starting from another policy's driving, and not from nothing."""

from typing import Any

import numpy as np
import torch
from stable_baselines3.common.policies import ActorCriticPolicy

from evaluation.rollout import ask
from policies.interface import Policy, View
from training.vec_env import ConvoyVecEnv

_ROUNDS = 4
_STEPS_PER_ROUND = 512
_KEPT_EVERY = 4  # neighbouring steps are nearly alike
_UPDATES_PER_ROUND = 4_000
_BATCH = 512
_LEARNING_RATE = 3e-3
_NOISE = 0.1
_BEYOND_FULL = 1.1  # the target for a saturated action, so that a small error still gives the full one


def imitate(policy: ActorCriticPolicy, teacher: Policy, envs: ConvoyVecEnv, seed: int) -> None:
    """Fit the policy's mean action to the teacher's by DAgger (Ross, Gordon and Bagnell 2011).

    The teacher drives in the first round and the pupil in the others, so it also learns to recover from its own errors.
    """
    rng, view = np.random.default_rng(seed), View(envs.simulator)
    actor = torch.nn.Sequential(policy.features_extractor, policy.mlp_extractor.policy_net, policy.action_net)
    optimiser = torch.optim.Adam(actor.parameters(), fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, _LEARNING_RATE, total_steps=_ROUNDS * _UPDATES_PER_ROUND)
    seen: list[np.ndarray] = []
    taught: list[np.ndarray] = []
    observations: Any = envs.reset()
    teacher.reset()
    for round_ in range(_ROUNDS):
        for step in range(_STEPS_PER_ROUND):
            wanted = ask(teacher, view, envs.simulator).reshape(-1, 1).clip(-1, 1)
            if step % _KEPT_EVERY == 0:
                seen.append(observations[view.active])
                taught.append(wanted[view.active])
            with torch.no_grad():
                actions = actor(torch.from_numpy(observations)).numpy() if round_ else wanted
            observations, _, dones, _ = envs.step(actions + rng.normal(0, _NOISE, actions.shape))
            teacher.reset_rows(dones)
        inputs, targets = (torch.tensor(np.concatenate(parts), dtype=torch.float32) for parts in (seen, taught))
        for _ in range(_UPDATES_PER_ROUND):
            rows = torch.randint(len(inputs), (_BATCH,))
            optimiser.zero_grad()
            _loss(actor(inputs[rows]), targets[rows]).backward()
            optimiser.step()
            schedule.step()


def _loss(actions: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    saturated = targets.abs() == 1
    errors = torch.where(saturated, (_BEYOND_FULL - actions * targets).relu(), actions - targets)
    return torch.nn.functional.smooth_l1_loss(errors, torch.zeros_like(errors), beta=_NOISE)
