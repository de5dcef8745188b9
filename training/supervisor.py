"""Between rollouts: log, evaluate, keep the best policy and save a checkpoint."""

import threading
from collections.abc import Callable
from typing import Any

from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import Figure

from evaluation.report.diagrams import run_figure
from evaluation.rollout import Episodes, run_episodes
from evaluation.simulation import record
from policies.interface import Policy
from policies.load import load_policy
from policies.network import Network, read_provenance
from training import curves
from training.algorithms import export
from training.checkpoints import save_checkpoint
from training.lagrangian import constraint_of
from training.run_folder import RunFolder
from training.settings import Settings
from vcenv.engine import COUNTS
from vcenv.envs.batch import Batch
from vcenv.errors import InputError

# Seeds below 2³¹ are the user's, for evaluation. Choosing the best policy has its own, and training those above 2⁶².
_VALIDATION_SEED = 2**31 + 2**30
_LOGS_PER_EVALUATION = 10
_EVALUATIONS_PER_PLOT = 5


class Supervisor(BaseCallback):
    def __init__(
        self,
        folder: RunFolder,
        settings: Settings,
        batch: Batch,
        stop: threading.Event,
        progress: Callable[[float], None],
        command: str | None,
    ) -> None:
        super().__init__()
        assert settings.steps and settings.evaluate_every, "the settings must be filled"
        self._folder, self._settings, self._batch = folder, settings, batch
        self._steps, self._every = settings.steps, settings.evaluate_every
        self._stop, self._progress, self._command = stop, progress, command
        self._episodes: list[dict[str, Any]] = []
        self._best = read_provenance(folder.policy).get("rank") if folder.policy.exists() else None

    def _on_training_start(self) -> None:
        self._logged = self._evaluated = self.model.num_timesteps
        curves.record_settings(self.logger, self._settings, self._batch.scenario)
        for name in curves.REFERENCES:
            figures = self._figures(self._validate(load_policy(name)))
            curves.write_reference(self._folder.tensorboard / name, figures, self._steps)

    def _on_step(self) -> bool:
        infos = self.locals["infos"]
        self._episodes += [infos[index] for index in self.locals["dones"].nonzero()[0]]
        return not self._stop.is_set()

    def _on_rollout_start(self) -> None:
        now = self.model.num_timesteps
        if now // self._every > self._evaluated // self._every:
            self._take_stock(plot=now // self._every % _EVALUATIONS_PER_PLOT == 1)
        elif now - self._logged >= self._every / _LOGS_PER_EVALUATION:
            self._log()

    def _on_training_end(self) -> None:
        if self.model.num_timesteps > self._evaluated:
            self._take_stock(plot=not self._stop.is_set())

    def _log(self) -> None:
        curves.record_episodes(self.logger, self._episodes)
        self._episodes, self._logged = [], self.model.num_timesteps
        self.model.dump_logs()
        self._progress(min(self._logged, self._steps))

    def _take_stock(self, *, plot: bool) -> None:
        network = export(self.model)
        run = self._validate(network)
        figures = self._figures(run)
        for tag, value in figures.items():
            self.logger.record(tag, value)
        if plot:
            self._plot(network)
        self._log()
        rank = self._rank(run)
        if self._best is None or rank >= self._best:
            self._best = rank
            provenance = {"command": self._command, "steps": self.model.num_timesteps, "rank": rank}
            network.save(self._folder.policy, provenance | {"settings": self._settings.model_dump(exclude_none=True)})
        save_checkpoint(self._folder.checkpoints, self.model, self._batch.weights[0])
        self._evaluated = self.model.num_timesteps

    def _validate(self, policy: Policy) -> Episodes:
        seeds = range(_VALIDATION_SEED, _VALIDATION_SEED + self._settings.evaluation_episodes)
        return run_episodes(self._batch.scenario, policy, seeds, reward_weights=self._settings.reward_weights)

    def _rank(self, run: Episodes) -> list[float]:
        """Better is more episodes completed; then less over the budget, if there is one; then more return."""
        return [float(run.metrics["completed"].mean()), -self._excess(run), float(run.returns.mean())]

    def _excess(self, run: Episodes) -> float:
        constraint = constraint_of(self._settings, self._batch.scenario)
        if constraint is None:
            return 0.0
        if constraint.term == "override":
            return max(float(run.metrics["override_rate"].mean()) - constraint.budget, 0.0)
        violations = sum(float(run.metrics[name].sum()) for name in COUNTS)  # at least the number of steps with a cost
        return max(violations / max(run.decisions, 1) - constraint.budget, 0.0)

    def _plot(self, network: Network) -> None:
        try:
            run = record(self._batch.scenario, network, _VALIDATION_SEED)
        except InputError:  # a young policy may stop on a climb where its train cannot start again
            return
        self.logger.record("eval/run", Figure(run_figure(run), close=False))

    @staticmethod
    def _figures(run: Episodes) -> dict[str, float]:
        return curves.means("eval", run.metrics | {"return": run.returns})
