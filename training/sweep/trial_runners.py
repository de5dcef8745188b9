"""Running a trial of a sweep: by training a policy, or with a rule-based one."""

import inspect
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl, urlencode

from policies.builtin import builtin_names, maker_of
from policies.load import load_policy
from policies.tunable import Tunable
from training.cases import Case, task_of
from training.settings import Settings, with_changes
from training.sweep.jobs import JobResult, try_policy, try_training
from training.sweep.space import Range, Space
from vcenv.errors import InputError, unknown

Values = Mapping[str, Any]

# Those that the algorithm has are searched.
_HYPERPARAMETERS: Space = {
    "learning_rate": Range(1e-4, 3e-3, log=True),
    "gamma": Range(0.9, 0.99),
    "gae_lambda": Range(0.7, 0.95),
    "n_epochs": Range(2, 6, whole=True),
    "log_std_init": Range(-1.5, -0.3),
    "tau": Range(0.003, 0.05, log=True),
    "action_noise": Range(0.05, 0.4),
    "noise_std": Range(0.03, 0.3, log=True),
}
_ON_A_TASK: Space = {
    "learning_rate": Range(3e-4, 1e-2, log=True),
    "gamma": Range(0.95, 0.995),
    "progress_reward": Range(20, 400, log=True),
    "log_std_init": Range(-2.5, -0.5),
}
_GROUPED: Space = {
    "learning_rate": Range(1e-3, 8e-3, log=True),
    "gamma": Range(0.995, 0.9995),
    "gae_lambda": Range(0.95, 0.99),
    "noise_end": Range(0.03, 0.15, log=True),
    "progress_reward": Range(20, 400, log=True),
    "cut_price": Range(0.2, 0.8),
}


@dataclass(frozen=True)
class TrainingRunner:
    """A trial trains once for each seed."""

    settings: Settings
    seeds: Sequence[int]

    def __post_init__(self) -> None:
        if self.settings.threads != 1:
            raise InputError("threads: a sweep's jobs use one each, so that their results repeat; raise --workers")
        self.settings.replace(seed=self.seeds[-1])

    def describe(self) -> dict[str, Any]:
        """`settings` lacks the defaults, which depend on what a trial varies."""
        given = self.settings.model_dump(mode="json", exclude_none=True)
        return {"subject": self.with_values({}), "settings": given, "seeds": list(self.seeds)}

    def check(self, case: Case) -> None:
        """Refuse a rule, a reward or a wrapper that would fail in every job. Memory is the worker's to judge."""
        for policy in filter(None, (self.settings.imitate, self.settings.on_top_of)):
            load_policy(policy, task=task_of(case))
        if not (self.settings.reward or self.settings.wrapper):
            return
        from training.user_code import UserCode, try_out

        if try_out(case, self.settings, UserCode().completed(self.settings)):
            raise InputError(
                f"wrapper: {self.settings.wrapper} changes observations or actions, so its runs give no policy file "
                "for a sweep to judge; run vcenv train for each seed"
            )

    def current(self) -> dict[str, Any]:
        filled = self.settings.filled()
        weights = {f"reward_weights.{term}": float(weight) for term, weight in filled.reward_weights.items()}
        return {"algo": filled.algo, "steps": filled.steps, **filled.chosen(), **weights}

    def default_space(self) -> Space:
        free = self.settings.chosen().keys() - self.settings.hyperparameters.model_dump(exclude_none=True).keys()
        ranges = _HYPERPARAMETERS | (_ON_A_TASK if self.settings.task else {})
        ranges = _GROUPED if self.settings.task and self.settings.algo == "ppo-grouped" else ranges
        return {name: values for name, values in ranges.items() if name in free}

    def with_values(self, values: Values) -> dict[str, Any]:
        """The settings of a trial, in the form that `--config` takes."""
        return self._changed(values).filled().model_dump(mode="json", exclude_none=True)

    def run(self, values: Values, seed: int | None, case: Case, episodes: int) -> JobResult:
        return try_training(self._changed(values).replace(seed=seed), case, episodes)

    def _changed(self, values: Values) -> Settings:
        return with_changes(self.settings, tuple(f"{name}={json.dumps(value)}" for name, value in values.items()))


class RuleBasedRunner:
    """A trial runs a built-in policy once. Settings given with its name, as in `cacc?gap_gain=0.3`, stay fixed."""

    seeds = (None,)

    def __init__(self, policy: str) -> None:
        self._name, _, query = policy.partition("?")
        if self._name not in builtin_names():
            raise InputError(f"--policy: {unknown('built-in policy', self._name, builtin_names())}")
        self._make, self._fixed = maker_of(policy)[0], dict(parse_qsl(query))
        if not self.current():
            raise InputError(f"--policy: {self._name} has no settings to search")
        self._policy = load_policy(policy)

    def describe(self) -> dict[str, Any]:
        return {"subject": self.with_values({})}

    def check(self, case: Case) -> None:
        """A built-in policy drives in any scenario."""

    def current(self) -> dict[str, Any]:
        return {name: setting.default for name, setting in inspect.signature(self._make).parameters.items()}

    def default_space(self) -> Space:
        ranges = self._policy.search_ranges() if isinstance(self._policy, Tunable) else {}
        return {name: Range(*bounds) for name, bounds in ranges.items() if name not in self._fixed}

    def with_values(self, values: Values) -> str:
        """The policy of a trial, in the form that `--policy` takes."""
        policy = f"{self._name}?{urlencode({**self._fixed, **values})}".removesuffix("?")
        load_policy(policy)
        return policy

    def run(self, values: Values, seed: int | None, case: Case, episodes: int) -> JobResult:
        return try_policy(self.with_values(values), case, episodes)


TrialRunner = TrainingRunner | RuleBasedRunner
