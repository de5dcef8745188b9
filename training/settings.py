"""The settings of a training run."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from policies.builtin import builtin_names, rule_names
from policies.load import REFERENCE
from training import defaults
from vcenv.errors import InputError, unknown
from vcenv.scenario import Scenario
from vcenv.scenario.description import Description, Number, Share, Whole, validated
from vcenv.scenario.readers.text import read_text
from vcenv.scenario.readers.yaml12 import parse_yaml
from vcenv.simulator import DEFAULT_WEIGHTS, weights_from
from vcenv.tasks import TaskCase
from vcenv.tasks.description import ObservationKind

FORMAT_VERSION = 2

Algorithm = Literal["ppo", "ppo-lagrangian", "sac", "td3", "es"]
_Count = Annotated[Whole, Field(ge=1, le=10**8)]
_Positive = Annotated[Number, Field(gt=0)]
_NonNegative = Annotated[Number, Field(ge=0)]


class Hyperparameters(Description):
    """Names are SB3's wherever it has the setting. The learning rate falls linearly to 0 over the run."""

    n_envs: Annotated[Whole, Field(ge=1, le=10**6)] | None = None
    learning_rate: _Positive | None = None
    gamma: Share | None = None
    net_arch: tuple[Annotated[Whole, Field(ge=1, le=10_000)], ...] | None = None
    activation: Literal["tanh", "relu"] | None = None
    reward_scale: _Positive | None = None
    batch_size: Annotated[_Count, Field(ge=2)] | None = None
    ent_coef: _NonNegative | None = None
    n_steps: Annotated[_Count, Field(ge=2)] | None = None
    n_epochs: _Count | None = None
    gae_lambda: Share | None = None
    clip_range: _Positive | None = None
    log_std_init: Annotated[Number, Field(ge=-10, le=2)] | None = None
    override_budget: Annotated[Number, Field(gt=0, le=1)] | None = None
    cost_budget: Annotated[Number, Field(gt=0, le=1)] | None = None
    multiplier_rate: _Positive | None = None
    buffer_size: _Count | None = None
    learning_starts: Annotated[Whole, Field(ge=0)] | None = None
    gradient_steps: _Count | None = None
    tau: Share | None = None
    action_noise: _NonNegative | None = None
    budget_share: Annotated[Number, Field(gt=0, le=1)] | None = None
    progress_reward: _NonNegative | None = None
    pairs: _Count | None = None
    noise_std: _Positive | None = None


class Settings(Description):
    """The settings of a training run. What is left out takes a default; `docs/training.md` explains each field.

    `steps` and `evaluate_every` count environment steps, each of which is one decision of one train. `cost_price` is in
    seconds of score for each decision with a violation. A value of `corrections` is in the unit of what it corrects.
    """

    version: Whole = FORMAT_VERSION
    task: str | None = None
    observation: ObservationKind | None = None
    algo: Algorithm = "ppo"
    steps: Annotated[Whole, Field(ge=1, le=10**12)] | None = None
    seed: Whole = Field(default=0, ge=0, lt=2**31)
    all_followers: bool = False
    imitate: str | None = None
    on_top_of: str | None = None
    corrections: dict[str, _Positive] | None = None
    reward_weights: dict[str, Number] = Field(default_factory=dict)
    cost_price: _Positive | None = None
    reward: str | None = None
    wrapper: str | None = None
    hyperparameters: Hyperparameters = Hyperparameters()
    evaluate_every: Annotated[Whole, Field(ge=1)] | None = None
    evaluation_episodes: Whole = Field(default=128, ge=1, le=100_000)
    threads: Whole = Field(default=1, ge=1, le=1_024)

    def filled(self) -> Self:
        """With every default written out, so that a run can be repeated whatever later releases default to."""
        steps = self.steps or (defaults.TASK_STEPS if self.task else defaults.STEPS_BY_FORMAT[self.version])[self.algo]
        evaluations = defaults.EVALUATIONS_BY_FORMAT[self.version]
        longest_wait = 10_000_000 if self.algo == "es" else 1_000_000
        return self.replace(
            steps=steps,
            reward_weights={} if self.task else DEFAULT_WEIGHTS | self.reward_weights,
            hyperparameters=self.chosen(),
            evaluate_every=self.evaluate_every or min(max(steps // evaluations, 5_000), longest_wait),
        )

    def chosen(self) -> dict[str, Any]:
        """The algorithm's hyperparameters: its defaults, overridden by those that were given."""
        return self._defaults() | self.hyperparameters.model_dump(exclude_none=True)

    def _defaults(self) -> dict[str, Any]:
        if self.task:
            return defaults.DEFAULTS_BY_TASK.get(self.task, defaults.TASK_DEFAULTS)[self.algo]
        return defaults.DEFAULTS_BY_FORMAT[self.version][self.algo]

    @field_validator("version")
    @classmethod
    def _a_known_version(cls, version: int) -> int:
        if version not in defaults.DEFAULTS_BY_FORMAT:
            raise ValueError(f"this release reads settings formats 1 to {FORMAT_VERSION}, not {version}")
        return version

    @field_validator("reward", "wrapper")
    @classmethod
    def _a_reference(cls, name: str | None) -> str | None:
        if name is not None and not REFERENCE.fullmatch(name):
            raise ValueError(f"should have the form module:name, as in mine:my_function for mine.py, not {name!r}")
        return name

    @model_validator(mode="after")
    def _check(self) -> Self:
        weights_from(self.reward_weights)
        if self.task and self.reward_weights:
            raise ValueError("reward_weights: a task's reward is fixed by its prices; write a task of your own")
        if self.imitate is not None and self.algo in ("sac", "td3"):
            raise ValueError(f"imitate: works with ppo, ppo-lagrangian and es, not {self.algo}")
        if self.imitate is not None and self.wrapper is not None:
            raise ValueError("imitate: a teacher drives the bare environment, so it cannot go with a wrapper")
        if self.imitate is not None and self.imitate.partition("?")[0] not in builtin_names():
            raise ValueError(f"imitate: {unknown('built-in policy', self.imitate, builtin_names())}")
        if self.on_top_of is not None and (self.imitate is not None or self.wrapper is not None):
            raise ValueError("on_top_of: the rule drives the bare environment, so it goes with no imitate or wrapper")
        if self.corrections is not None and self.on_top_of is None:
            raise ValueError("corrections: name the rule that they correct, with on_top_of")
        if self.on_top_of is not None and self.on_top_of.partition("?")[0] not in rule_names():
            raise ValueError(f"on_top_of: {unknown('built-in rule', self.on_top_of, rule_names())}")
        for name in self.hyperparameters.model_dump(exclude_none=True):
            if name not in self._defaults() | defaults.TASK_DEFAULTS[self.algo]:  # `train` may yet be given a task
                raise ValueError(f"hyperparameters: {unknown(f'{self.algo} setting', name, self._defaults())}")
        return self


def settings_for(case: Scenario | TaskCase, settings: Settings) -> Settings:
    """Naming the task and the observation that the case has, whatever gave them."""
    if isinstance(case, TaskCase):
        return settings.replace(task=case.task.name, observation=case.observation)
    given = settings.chosen().keys() | ({"cost_price"} if settings.cost_price else set())
    if for_a_task := given - defaults.DEFAULTS[settings.algo].keys():
        raise InputError(f"{min(for_a_task)} applies only on a task")
    return settings


def read_settings(path: Path) -> Settings:
    try:
        return validated(Settings, parse_yaml(read_text(path)) or {})
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def with_changes(settings: Settings, assignments: tuple[str, ...] = (), **fields: Any) -> Settings:
    """`fields` that are not None, and assignments such as `gamma=0.99`, `threads=2` or `reward_weights.jerk=0.5`."""
    changes = {name: value for name, value in fields.items() if value is not None}
    hyperparameters, weights = settings.hyperparameters.model_dump(exclude_none=True), dict(settings.reward_weights)
    for assignment in assignments:
        name, equals, text = assignment.partition("=")
        if not equals:
            raise InputError(f"--set {assignment}: should have the form NAME=VALUE")
        group, _, key = name.strip().rpartition(".")
        if group not in ("", "hyperparameters", "reward_weights"):
            raise InputError(f"--set {assignment}: {unknown('group', group, ['hyperparameters', 'reward_weights'])}")
        own = not group and key in Settings.model_fields
        (weights if group == "reward_weights" else changes if own else hyperparameters)[key] = parse_yaml(text)
    return settings.replace(**({"hyperparameters": hyperparameters, "reward_weights": weights} | changes))
