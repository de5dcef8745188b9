"""An evolution strategy (Salimans et al. 2017), as an SB3 algorithm, for convoys in groups of two."""

import math
from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np
import torch
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.policies import ActorCriticPolicy, BasePolicy
from stable_baselines3.common.utils import safe_mean
from stable_baselines3.common.vec_env import VecEnv

_HIDDEN_NOISE = 3.0  # times the last layer's, whose small weights damp it
_LARGEST_DIFFERENCE = 10.0  # times the median, so that one lucky episode does not decide an update


class _Candidates:
    """Each pair's perturbation of the network: added for its first convoy, and subtracted for its second.

    That of a layer's weights and bias is the product of a column and a row. So the whole batch shares one matrix
    product, and yet every pair tries a direction of its own.
    """

    def __init__(self, shapes: Sequence[Sequence[int]], pairs: int, noise_std: float, seed: int) -> None:
        self._rng, self._pairs = np.random.default_rng(seed), pairs
        self._columns = [np.zeros((pairs, outputs), dtype=np.float32) for outputs, _ in shapes]
        self._rows = [np.zeros((pairs, inputs + 1), dtype=np.float32) for _, inputs in shapes]
        gains = [_HIDDEN_NOISE] * (len(shapes) - 1) + [1.0]
        self._scales = [
            gain * noise_std / math.sqrt(rows.shape[1]) for gain, rows in zip(gains, self._rows, strict=True)
        ]
        self.draw(np.arange(pairs))

    def draw(self, pairs: np.ndarray) -> None:
        for noise in (*self._columns, *self._rows):
            noise[pairs] = self._rng.choice(np.array([-1, 1], dtype=np.float32), (len(pairs), noise.shape[1]))

    def perturb(self, layer: int, inputs: torch.Tensor, outputs: torch.Tensor) -> None:
        """Add to the layer's `outputs` what each row's own candidate gives beyond the unperturbed network."""
        row, column = self._rows[layer], torch.from_numpy(self._columns[layer])
        along = np.einsum("pri,pi->pr", inputs.numpy().reshape(self._pairs, -1, row.shape[1] - 1), row[:, :-1])
        along = (along + row[:, -1:]).reshape(self._pairs, 2, -1)
        along[:, 1] *= -1
        outputs.view(self._pairs, -1, column.shape[1]).addcmul_(
            torch.from_numpy(along).view(self._pairs, -1, 1), column[:, None], value=self._scales[layer]
        )

    def directions(self, pairs: np.ndarray) -> list[np.ndarray]:
        """The column and the row of each layer in turn, [pair, element]."""
        return [noise[pairs] for both in zip(self._columns, self._rows, strict=True) for noise in both]


class EvolutionStrategy(BaseAlgorithm):
    """Moves the network towards the better of two mirrored candidates that have driven the same episode.

    Whatever the leader does cancels in their difference, and nothing is discounted. A pair that has finished draws new
    candidates at once, and Adam takes a step after every `pairs` results. `agents` environments make one convoy.
    """

    policy_aliases: ClassVar[dict[str, type[BasePolicy]]] = {"MlpPolicy": ActorCriticPolicy}
    policy: ActorCriticPolicy

    def __init__(self, policy: str, env: VecEnv, pairs: int, noise_std: float, agents: int, **arguments: Any) -> None:
        super().__init__(policy, env, support_multi_env=True, **arguments)
        self.pairs, self.noise_std, self.agents = pairs, noise_std, agents
        self._setup_model()

    def _setup_model(self) -> None:
        self._setup_lr_schedule()
        self.set_random_seed(self.seed)
        arguments = self.policy_kwargs
        self.policy = ActorCriticPolicy(self.observation_space, self.action_space, self.lr_schedule, **arguments)

    def learn(
        self,
        total_timesteps: int,
        callback: Any = None,
        log_interval: int = 100,
        tb_log_name: str = "es",
        reset_num_timesteps: bool = True,
        progress_bar: bool = False,
    ) -> Self:
        total, callback = self._setup_learn(total_timesteps, callback, reset_num_timesteps, tb_log_name, progress_bar)
        assert self.env is not None
        count, shapes = self.n_envs // (2 * self.agents), [layer.weight.shape for layer in self._dense()]
        candidates = _Candidates(shapes, count, self.noise_std, int(torch.randint(2**62, ())))
        observations: Any = self._last_obs
        returns, results = np.zeros(self.n_envs), list[list[Any]]()
        unshielded = self.env.get_attr("scenario", 0)[0].evc == "off"
        callback.on_training_start(locals(), globals())
        while self.num_timesteps < total:
            observations, rewards, dones, infos = self.env.step(self._actions(observations, candidates))
            self.num_timesteps += self.n_envs
            returns += rewards
            callback.update_locals({"infos": infos, "dones": dones})
            if not callback.on_step():
                break
            if len(ended := dones[:: 2 * self.agents].nonzero()[0]):
                added, subtracted = returns.reshape(count, 2, -1)[ended].mean(axis=2).T
                erred = [unshielded and _had_accident(infos[row]) for row in dones.nonzero()[0]]
                results.append(
                    [added - subtracted, np.reshape(erred, (len(ended), -1)).any(axis=1), *candidates.directions(ended)]
                )
                self._update_info_buffer([infos[row] for row in dones.nonzero()[0]])
                candidates.draw(ended)
                returns[dones] = 0
            if sum(len(result[0]) for result in results) >= self.pairs:
                callback.on_rollout_end()
                self._update_current_progress_remaining(self.num_timesteps, total)
                self._step(*map(np.concatenate, zip(*results, strict=True)))
                results.clear()
                callback.on_rollout_start()
        callback.on_training_end()
        return self

    def dump_logs(self) -> None:
        if self.ep_info_buffer:
            self.logger.record("rollout/ep_rew_mean", safe_mean([episode["r"] for episode in self.ep_info_buffer]))
            self.logger.record("rollout/ep_len_mean", safe_mean([episode["l"] for episode in self.ep_info_buffer]))
        self.logger.dump(step=self.num_timesteps)

    def _dense(self) -> list[torch.nn.Linear]:
        return [module for module in self._modules() if isinstance(module, torch.nn.Linear)]

    def _modules(self) -> list[torch.nn.Module]:
        return [self.policy.features_extractor, *self.policy.mlp_extractor.policy_net, self.policy.action_net]

    @torch.no_grad()
    def _actions(self, observations: np.ndarray, candidates: _Candidates) -> np.ndarray:
        values, layer = torch.from_numpy(observations), 0
        for module in self._modules():
            inputs, values = values, module(values)
            if isinstance(module, torch.nn.Linear):
                candidates.perturb(layer, inputs, values)
                layer += 1
        return values.numpy().clip(-1, 1)

    def _step(self, differences: np.ndarray, accidents: np.ndarray, *directions: np.ndarray) -> None:
        weights = pair_weights(differences, accidents)
        for layer, column, row in zip(self._dense(), directions[::2], directions[1::2], strict=True):
            descent = torch.from_numpy(-(column.T * weights) @ row).float()
            layer.weight.grad, layer.bias.grad = descent[:, :-1].contiguous(), descent[:, -1].contiguous()
        self._update_learning_rate(self.policy.optimizer)
        self.policy.optimizer.step()
        self._n_updates += 1
        self.logger.record("train/median_difference", float(np.median(np.abs(differences))))


def _had_accident(info: dict[str, Any]) -> bool:
    return bool(info.get("episode_cost")) or not info.get("metrics", {}).get("completed", True)


def pair_weights(differences: np.ndarray, accidents: np.ndarray) -> np.ndarray:
    """Each pair's share of an update. It is capped, but not for a pair with an accident that no EVC would prevent."""
    most = _LARGEST_DIFFERENCE * float(np.median(np.abs(differences)))
    bounded = np.where(accidents, differences, differences.clip(-most, most))
    return bounded / (np.abs(bounded).sum() or 1.0)
