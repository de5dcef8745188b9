"""Between rollouts: log, evaluate, keep the best policy and save a checkpoint."""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import Figure
from stable_baselines3.common.vec_env import unwrap_vec_normalize

from evaluation.report.diagrams import run_figure
from evaluation.rollout import Episodes, run_episodes
from evaluation.simulation import record
from policies.interface import Policy
from policies.learned.network import Network, read_provenance
from policies.learned.training_wrappers import ALTERED_BY
from policies.load import load_policy
from training import curves
from training.algorithms.lagrangian import constraint_of
from training.algorithms.models import export
from training.cases import case_record, in_split, task_of
from training.checkpoints import save_checkpoint
from training.run_folder import RunFolder
from training.settings import Settings
from training.user_code import UserCode, UserEnvs, make_envs
from vcenv.engine import COUNTS
from vcenv.errors import InputError, InputWarning

# Seeds below 2³¹ are the user's, for evaluation. Choosing the best policy has its own, and training those above 2⁶².
VALIDATION_SEED = 2**31 + 2**30
_LOGS_PER_EVALUATION = 10
_EVALUATIONS_PER_PLOT = 5
_LARGEST_WEIGHT = 1e6  # a few layers of such overflow
_COLLAPSE = 0.5  # a fall by this much in the share of episodes that are completed


class PeriodicEvaluation(BaseCallback):
    def __init__(
        self,
        folder: RunFolder,
        settings: Settings,
        envs: UserEnvs,
        code: UserCode,
        stop: threading.Event,
        progress: Callable[[float], None],
        command: str | None,
    ) -> None:
        super().__init__()
        assert settings.steps and settings.evaluate_every, "the settings must be filled"
        self._folder, self._settings, self._simulator = folder, settings, envs.convoys.simulator
        self._envs, self._code = envs, code
        self._case = in_split(self._simulator.case or self._simulator.scenario, "validation")
        self._steps, self._every = settings.steps, settings.evaluate_every
        self._stop, self._progress, self._command = stop, progress, command
        self._completed = 1.0
        self._episodes: list[dict[str, Any]] = []
        self._best = read_provenance(folder.policy).get("rank") if folder.policy.exists() else None

    def _on_training_start(self) -> None:
        self._logged = self._evaluated = self.model.num_timesteps
        curves.record_settings(self.logger, self._settings, self._simulator.scenario)
        for name in curves.TASK_REFERENCES if self._simulator.case else curves.REFERENCES:
            figures = self._figures(self._validate(load_policy(name, task=task_of(self._case))))
            curves.write_reference(self._folder.tensorboard / name, figures, self._steps)

    def _on_step(self) -> bool:
        infos = self.locals["infos"]
        self._episodes += [infos[index] for index in self.locals["dones"].nonzero()[0]]
        return not self._stop.is_set()

    def _on_rollout_start(self) -> None:
        now = self.model.num_timesteps
        if now // self._every > self._evaluated // self._every:
            self._evaluate(plot=now // self._every % _EVALUATIONS_PER_PLOT == 1)
        elif now - self._logged >= self._every / _LOGS_PER_EVALUATION:
            self._log()

    def _on_training_end(self) -> None:
        if self.model.num_timesteps > self._evaluated:
            self._evaluate(plot=not self._stop.is_set())
        if self._best and self._completed < self._best[0] - _COLLAPSE and not self._stop.is_set():
            message = (
                f"training diverged: the last policy completes {self._completed:.0%} of its validation episodes, and "
                f"the best, which is kept, {self._best[0]:.0%}. Lower learning_rate"
            )
            warnings.warn(message, InputWarning, stacklevel=1)

    @contextmanager
    def naming_divergence(self) -> Iterator[None]:
        """Weights that are no longer numbers first show as an action, or a policy file, that is refused."""
        try:
            yield
        except InputError:
            if all((weights.abs() < _LARGEST_WEIGHT).all() for weights in self.model.policy.parameters()):
                raise
            kept = f" The best policy before that is {self._folder.policy}" if self._best else ""
            raise InputError(
                f"training diverged by step {self.model.num_timesteps:,}: the network's weights are NaN or huge. "
                f"Lower learning_rate, or the size of the rewards.{kept}"
            ) from None

    def _log(self) -> None:
        curves.record_episodes(self.logger, self._episodes)
        curves.record_totals(self.logger, self._envs.convoys.totals())
        self._episodes, self._logged = [], self.model.num_timesteps
        self.model.dump_logs()
        self._progress(min(self._logged, self._steps))

    def _evaluate(self, *, plot: bool) -> None:
        if self._envs.altered:
            setattr(self.model, ALTERED_BY, self._settings.wrapper)
        network = (
            None
            if hasattr(self.model, ALTERED_BY)
            else export(self.model, self._simulator.observation_names, self._settings.corrections)
        )
        if network is None or self._code != UserCode():
            run, returns = self._validate_under_user_code()
            self.logger.record("eval/own_return", float(returns.mean()))
        else:
            run = self._validate(network)
            returns = run.returns
        if self._settings.cost_price:
            returns = returns - self._settings.cost_price * np.nanmean(run.metrics["cost"])
        for tag, value in self._figures(run).items():
            self.logger.record(tag, value)
        if plot and network is not None:
            self._plot(network)
        self._log()
        # Better is more episodes completed; then less over the budget, if there is one; then more return.
        rank = [float(run.metrics["completed"].mean()), -self._excess(run), float(returns.mean())]
        self._completed = rank[0]
        if network is not None and (self._best is None or rank >= self._best):
            self._best = rank
            provenance = {"command": self._command, "steps": self.model.num_timesteps, "rank": rank}
            provenance |= case_record(self._simulator.case or self._simulator.scenario)
            network.save(self._folder.policy, provenance | {"settings": self._settings.model_dump(exclude_none=True)})
        save_checkpoint(self._folder.checkpoints, self.model, self._envs.convoys)
        self._evaluated = self.model.num_timesteps

    def _validate(self, policy: Policy) -> Episodes:
        seeds = range(VALIDATION_SEED, VALIDATION_SEED + self._settings.evaluation_episodes)
        weights = None if self._simulator.case else self._settings.reward_weights
        return run_episodes(self._case, policy, seeds, reward_weights=weights, threads=self._settings.threads)

    def _validate_under_user_code(self) -> tuple[Episodes, np.ndarray]:
        """The same episodes through a wrapper of their own, and their returns in the user's reward."""
        count, agents = self._settings.evaluation_episodes, len(self._simulator.agents)
        envs = make_envs(self._case, self._settings, self._code, count)
        if normaliser := unwrap_vec_normalize(envs):
            normaliser.training = normaliser.norm_reward = False  # a scale that drifts would spoil the comparison
            if normaliser.norm_obs:
                normaliser.obs_rms = self.model.get_vec_normalize_env().obs_rms  # type: ignore[union-attr]
        envs.seed(VALIDATION_SEED)
        observations, returns, decisions = envs.reset(), np.zeros(envs.num_envs), 0
        under_way = np.ones(envs.num_envs, dtype=bool)
        last_infos: dict[int, dict[str, Any]] = {}
        while under_way.any():
            observations, rewards, dones, infos = envs.step(self.model.predict(observations, deterministic=True)[0])
            returns += under_way * rewards
            decisions += int(under_way.sum())
            last_infos |= {row: infos[row] for row in (under_way & dones).nonzero()[0].tolist()}
            under_way &= ~dones
        envs.close()
        ends = [last_infos[row] for row in range(envs.num_envs)]
        names = self._simulator.metric_names
        cut_short = dict.fromkeys(names, np.nan) | dict.fromkeys((*COUNTS, "completed"), 0.0)  # by the wrapper
        metrics = {name: np.array([end.get("metrics", cut_short)[name] for end in ends[::agents]]) for name in names}
        built_in = np.array([sum(end["episode_terms"].values()) if "episode_terms" in end else np.nan for end in ends])
        return Episodes(metrics, built_in.reshape(count, agents).mean(axis=1), decisions, 0.0, {}, []), returns

    def _excess(self, run: Episodes) -> float:
        constraint = constraint_of(self._settings, self._case)
        if constraint is None:
            return 0.0
        if constraint.per_episode:
            # A learner that keeps to its aim is over it half of the time, so half of the room that is left counts too.
            allowed = constraint.budget * (1 + 1 / self._settings.chosen()["budget_share"]) / 2
            return max(float(run.metrics["cost"].mean()) - allowed, 0.0)
        if constraint.term == "override":
            return max(float(run.metrics["override_rate"].mean()) - constraint.budget, 0.0)
        return max(run.cost_rate - constraint.budget, 0.0)

    def _plot(self, network: Network) -> None:
        try:
            run = record(self._case, network, VALIDATION_SEED)
        except InputError:  # a young policy may stop on a climb where its train cannot start again
            return
        self.logger.record("eval/run", Figure(run_figure(run), close=False))

    def _figures(self, run: Episodes) -> dict[str, float]:
        terms = {f"score_{term}": 0.0 - rewards for term, rewards in run.terms.items()} if self._simulator.case else {}
        return curves.means("eval", run.metrics | terms | {"return": run.returns})
