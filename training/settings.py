"""The settings of a training run."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from policies.builtin import builtin_names, rule_names
from policies.load import REFERENCE
from training import defaults
from vcenv.errors import InputError, unknown
from vcenv.scenario import Description, Number, Scenario, Share, Whole, parse_yaml, read_text, validated
from vcenv.simulator import DEFAULT_WEIGHTS, weights_from
from vcenv.tasks import ObservationKind, TaskCase

FORMAT_VERSION = 2

Algorithm = Literal["ppo-grouped", "ppo", "ppo-lagrangian", "sac", "td3", "es"]
_Count = Annotated[Whole, Field(ge=1, le=10**8)]
_Width = Annotated[Whole, Field(ge=1, le=10_000)]
_Positive = Annotated[Number, Field(gt=0)]
_NonNegative = Annotated[Number, Field(ge=0)]


class Hyperparameters(Description):
    """Names are SB3's wherever it has the setting. Each algorithm takes only its own."""

    n_envs: Annotated[Whole, Field(ge=1, le=10**6)] | None = None
    """The number of environments, each of which is one train."""
    learning_rate: _Positive | None = None
    """At the start. It falls linearly to 0."""
    gamma: Share | None = None
    """The discount on each later step's reward."""
    net_arch: tuple[_Width, ...] | None = None
    """The widths of the hidden layers."""
    activation: Literal["tanh", "relu", "silu"] | None = None
    """The function between them."""
    reward_scale: _Positive | None = None
    """Scales the reward, for the learner only."""
    batch_size: Annotated[_Count, Field(ge=2)] | None = None
    """The steps in a minibatch. In `ppo-grouped` it is the nearest multiple of `n_envs`."""
    ent_coef: _NonNegative | None = None
    """The weight of the entropy bonus."""
    n_steps: Annotated[_Count, Field(ge=2)] | None = None
    """The steps of each environment in a rollout."""
    n_epochs: _Count | None = None
    """The passes over a rollout."""
    gae_lambda: Share | None = None
    """How far the advantages trust rewards rather than the critic."""
    clip_range: _Positive | None = None
    """PPO's limit on a change of probability."""
    log_std_init: Annotated[Number, Field(ge=-10, le=2)] | None = None
    """The logarithm of the noise at the start."""
    override_budget: Annotated[Number, Field(gt=0, le=1)] | None = None
    """The share of decisions that the EVC may override."""
    cost_budget: Annotated[Number, Field(gt=0, le=1)] | None = None
    """On a scenario with the EVC off, the share of decisions that may have a violation."""
    multiplier_rate: _Positive | None = None
    """How fast the penalty that keeps a budget changes."""
    buffer_size: _Count | None = None
    """The past steps that are kept."""
    learning_starts: Annotated[Whole, Field(ge=0)] | None = None
    """The steps before the first update."""
    gradient_steps: _Count | None = None
    """The updates after each step."""
    tau: Share | None = None
    """How fast the target networks follow."""
    action_noise: _NonNegative | None = None
    """The standard deviation of TD3's noise."""
    budget_share: Annotated[Number, Field(gt=0, le=1)] | None = None
    """The share of a task's `cost_budget` that training aims at."""
    progress_reward: _NonNegative | None = None
    """The seconds of reward that are paid out along a task's route."""
    pairs: _Count | None = None
    """The pairs of episodes in one update of `es`."""
    noise_std: _Positive | None = None
    """Roughly how far the noise of `es` moves the network's output."""
    group: Annotated[Whole, Field(ge=1, le=1_024)] | None = None
    """The convoys that run each episode."""
    noise_start: Annotated[Number, Field(ge=1e-4, le=10)] | None = None
    """The standard deviation of the actions' noise at the start."""
    noise_end: Annotated[Number, Field(ge=1e-4, le=10)] | None = None
    """And at the end. It falls geometrically."""
    optimizer: Literal["soap", "adam"] | None = None
    """What turns gradients into updates."""
    critic_arch: Annotated[tuple[_Width, ...], Field(min_length=1)] | None = None
    """The widths of the critic's hidden layers."""
    critic_sees_truth: bool | None = None
    """Whether the critic also sees true state, and the elements that are not observed."""
    derived_inputs: bool | None = None
    """Whether the network also takes inputs that it works out from the observation. Not with a wrapper or a rule."""
    shielded_share: Share | None = None
    """Where the EVC is off, the share of the run that is first spent behind it."""
    own_share: Share | None = None
    """How much of a train's reward is its own part of the convoy's, and not the whole."""
    delay_foresight: bool | None = None
    """Whether a delay is charged at once for the stops still to come."""
    cut_price: _NonNegative | None = None
    """Seconds for each m/s² by which the EVC cuts a command."""
    idle_price: _NonNegative | None = None
    """Seconds for each unit of throttle that a standing train, with its way clear, lacks to move off."""
    intrusion_price: _NonNegative | None = None
    """With the EVC off, seconds for each 5 m inside the margin, and each m/s over a braking curve."""


class Settings(Description):
    """The settings of a training run. What is left out takes a default."""

    version: Whole = FORMAT_VERSION
    """The file's format. Each keeps its own defaults."""
    task: str | None = None
    """A task, in place of a scenario."""
    observation: ObservationKind | None = None
    """In place of the task's own kind."""
    algo: Algorithm = "ppo"
    """The learner."""
    steps: Annotated[Whole, Field(ge=1, le=10**12)] | None = None
    """Each is one decision of one train."""
    seed: Whole = Field(default=0, ge=0, lt=2**31)
    """With one thread, a run repeats exactly on the same machine."""
    all_followers: bool = False
    """One policy drives, and learns from, every follower."""
    imitate: str | None = None
    """A built-in policy that PPO or `es` first copies. Give PPO little noise, or it loses what it has copied."""
    on_top_of: str | None = None
    """A built-in rule that the network corrects."""
    corrections: dict[str, _Positive] | None = None
    """What it may change, and by how much for an output of 1."""
    reward_weights: dict[str, Number] = Field(default_factory=dict)
    """On a scenario, the weights of the reward's terms."""
    cost_price: _NonNegative | None = None
    """On a task, seconds for each unit of `cost`, in learning and in choosing the policy. 0.6 for `ppo-grouped`."""
    reward: str | None = None
    """Your own, as `module:name`."""
    wrapper: str | None = None
    """Your own, likewise."""
    hyperparameters: Hyperparameters = Hyperparameters()
    """The algorithm's own settings."""
    evaluate_every: Annotated[Whole, Field(ge=1)] | None = None
    """The steps between evaluations and checkpoints: by default a tenth of the run, within bounds."""
    evaluation_episodes: Whole = Field(default=128, ge=1, le=100_000)
    """The episodes of each evaluation."""
    threads: Whole = Field(default=1, ge=1, le=1_024)
    """For torch, and for the evaluations of a plain network."""

    def filled(self) -> Self:
        """With every default written out, so that a run can be repeated whatever later releases default to."""
        steps = self.steps or (defaults.TASK_STEPS if self.task else defaults.STEPS_BY_FORMAT[self.version])[self.algo]
        evaluations = defaults.EVALUATIONS_BY_FORMAT[self.version]
        longest_wait = 10_000_000 if self.algo in ("es", "ppo-grouped") else 1_000_000
        return self.replace(
            steps=steps,
            cost_price=defaults.COST_PRICES.get(self.algo)
            if self.task and self.cost_price is None
            else self.cost_price,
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
            raise ValueError(f"imitate: works with es and the kinds of ppo, not {self.algo}")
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
        known = {*self._defaults(), *defaults.TASK_DEFAULTS[self.algo]}  # `train` may yet be given a task
        known |= set(defaults.LESSONS if "progress_reward" in known else ())
        for name in self.hyperparameters.model_dump(exclude_none=True):
            if name not in known:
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
