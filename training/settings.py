"""The settings of a training run, and each algorithm's defaults."""

from importlib.metadata import entry_points
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from policies.load import REFERENCE
from vcenv.envs.kernels.reward import DEFAULT_WEIGHTS, weights_from
from vcenv.errors import InputError, unknown
from vcenv.scenario.description import Description, Number, Share, Whole, validated
from vcenv.scenario.readers.text import read_text
from vcenv.scenario.readers.yaml12 import parse_yaml

FORMAT_VERSION = 2

Algorithm = Literal["ppo", "ppo-lagrangian", "sac", "td3"]
_Count = Annotated[Whole, Field(ge=1, le=10**8)]
_Positive = Annotated[Number, Field(gt=0)]
_NonNegative = Annotated[Number, Field(ge=0)]

_COMMON = {"gamma": 0.95, "net_arch": (64, 64), "activation": "relu", "reward_scale": 0.4}
_STEADY_PPO = _COMMON | {
    "activation": "tanh",
    "n_envs": 256,
    "learning_rate": 2e-3,
    "n_steps": 32,
    "batch_size": 1024,
    "n_epochs": 3,
    "gae_lambda": 0.8,
    "clip_range": 0.2,
    "ent_coef": 0.003,
    "log_std_init": -0.7,
}
_QUICK_PPO = _STEADY_PPO | {
    "net_arch": (32, 32),
    "activation": "relu",
    "n_envs": 512,
    "learning_rate": 5e-3,
    "n_steps": 8,
    "n_epochs": 2,
    "ent_coef": 0.02,  # with less, a short run often settles for a longer headway
}
_OFF_POLICY = _COMMON | {
    "n_envs": 32,
    "learning_rate": 1e-3,
    "batch_size": 256,
    "buffer_size": 300_000,
    "learning_starts": 2_000,
    "gradient_steps": 1,
    "tau": 0.02,
}
DEFAULTS: dict[str, dict[str, Any]] = {
    "ppo": _QUICK_PPO,
    "ppo-lagrangian": _STEADY_PPO | {"override_budget": 0.005, "cost_budget": 0.001, "multiplier_rate": 0.03},
    "sac": _OFF_POLICY | {"ent_coef": 0.01},
    "td3": _OFF_POLICY | {"action_noise": 0.2},
}
DEFAULT_STEPS = {"ppo": 2_200_000, "ppo-lagrangian": 5_000_000, "sac": 500_000, "td3": 500_000}

# Settings keep the defaults of their own format, so that a stored run resumes and repeats as it was.
_DEFAULTS_BY_FORMAT = {1: DEFAULTS | {"ppo": _STEADY_PPO}, 2: DEFAULTS}
_STEPS_BY_FORMAT = {1: DEFAULT_STEPS | {"ppo": 5_000_000}, 2: DEFAULT_STEPS}
_EVALUATIONS_BY_FORMAT = {1: 20, 2: 10}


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


class Settings(Description):
    """What is left out takes the algorithm's default. `docs/training.md` explains each field."""

    version: Whole = FORMAT_VERSION
    algo: Algorithm = "ppo"
    steps: Annotated[Whole, Field(ge=1, le=10**12)] | None = None
    seed: Whole = Field(default=0, ge=0, lt=2**31)
    all_followers: bool = False
    imitate: str | None = None
    reward_weights: dict[str, Number] = Field(default_factory=dict)
    reward: str | None = None
    wrapper: str | None = None
    hyperparameters: Hyperparameters = Hyperparameters()
    evaluate_every: Annotated[Whole, Field(ge=1)] | None = None
    evaluation_episodes: Whole = Field(default=128, ge=1, le=100_000)
    threads: Whole = Field(default=1, ge=1, le=1_024)

    def filled(self) -> Self:
        """With every default written out, so that a run can be repeated whatever later releases default to."""
        steps = self.steps or _STEPS_BY_FORMAT[self.version][self.algo]
        evaluations, longest_wait = _EVALUATIONS_BY_FORMAT[self.version], 1_000_000
        return self.replace(
            steps=steps,
            reward_weights=DEFAULT_WEIGHTS | self.reward_weights,
            hyperparameters=self.chosen(),
            evaluate_every=self.evaluate_every or min(max(steps // evaluations, 5_000), longest_wait),
        )

    def chosen(self) -> dict[str, Any]:
        """The algorithm's hyperparameters."""
        return _DEFAULTS_BY_FORMAT[self.version][self.algo] | self.hyperparameters.model_dump(exclude_none=True)

    @field_validator("version")
    @classmethod
    def _a_known_version(cls, version: int) -> int:
        if version not in _DEFAULTS_BY_FORMAT:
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
        if self.imitate is not None and not self.algo.startswith("ppo"):
            raise ValueError(f"imitate: works with ppo and ppo-lagrangian, not {self.algo}")
        if self.imitate is not None and self.wrapper is not None:
            raise ValueError("imitate: a teacher drives the bare environment, so it cannot go with a wrapper")
        if self.imitate is not None and self.imitate.partition("?")[0] not in (teachers := _built_in_policies()):
            raise ValueError(f"imitate: {unknown('built-in policy', self.imitate, teachers)}")
        for name in self.hyperparameters.model_dump(exclude_none=True):
            if name not in DEFAULTS[self.algo]:
                raise ValueError(f"hyperparameters: {unknown(f'{self.algo} setting', name, DEFAULTS[self.algo])}")
        return self


def _built_in_policies() -> list[str]:
    """Only these can be imitated, so that a run folder needs no teacher's file."""
    return sorted(entry_points(group="vcenv.policies").names)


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
