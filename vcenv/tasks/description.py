"""What a task is made of."""

from functools import partial
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from vcenv.scenario import Scenario
from vcenv.scenario.description import Description, Number, Whole, beside_the_file, only_format
from vcenv.scenario.sources.lookup import resolve

FORMAT_VERSION = 1

Split = Literal["train", "validation", "test"]
ObservationKind = Literal["raw", "assisted"]

_Price = Annotated[Number, Field(ge=0, le=1e6)]


class Prices(Description):
    """The seconds of score that each unit of a term costs. Every term is a mean over the trains that are scored."""

    route_headway: _Price = 0.0
    """For a second behind the train ahead, as a mean over the route."""
    arrival: _Price = 0.0
    """For a second from the arrival of the train before to the train's own."""
    lateness: _Price = 0.0
    """For a second late, as a mean over the stops."""
    arrival_spread: _Price = 0.0
    """For a second from the first arrival at a stop to the last, as a mean over the stops."""
    stop_error: _Price = 0.0
    """For a metre from the marker, as a mean over the stops."""
    net_energy: _Price = 0.0
    """For a kWh a km."""
    override: _Price = 0.0
    """For one decision a km that the EVC overrides."""
    comfort: _Price = 0.0
    """For 1 m²/s⁵ a km of the squared jerk, summed over time."""
    margin: _Price = 0.0
    """For a second with a gap under the safety margin."""
    amplification: _Price = 0.0
    """For each unit by which a follower's `amplification` exceeds 1."""


class Task(Description):
    """A scenario to draw episodes from, and the prices of their score, which is in seconds. See `docs/tasks.md`."""

    version: Annotated[Whole, only_format("task", FORMAT_VERSION)] = FORMAT_VERSION
    """The format of a task file."""
    name: str = "task"
    """What results and reports call it."""
    description: str = ""
    """A sentence on what it asks for."""
    scenario: Annotated[Scenario, beside_the_file(partial(resolve, Scenario))]
    """A `Scenario`, a built-in name, a file, or a mapping of the fields of `Scenario`."""
    lines: dict[Split, str] = Field(default_factory=dict)
    """Another line, by its name or file, for the `train`, `validation` or `test` episodes."""
    prices: Prices
    """What the score is made of."""
    observation: ObservationKind = "assisted"
    """What a policy sees by default: `raw` measurements only, or also the room that the EVC leaves it."""
    hears_head: bool = False
    """Whether the observation goes on with `HEAD_ELEMENTS`, which the convoy's first train has broadcast."""
    hears_merging: bool = False
    """Whether it ends with `MERGE_ELEMENTS`, which tell of a converging switch and the train that goes first."""
    leader_too: bool = False
    """Whether the first train is scored too. It is then an agent wherever several trains are."""
    cost_budget: Number | None = Field(default=None, ge=0)
    """The most `cost`, the count of decisions with a violation, that an episode may have on average."""
    episodes: Whole = Field(default=100, ge=1, le=1_000_000)
    """How many episodes `evaluate` runs."""

    @field_validator("lines")
    @classmethod
    def _beside_the_file(cls, lines: dict[Split, str], info: ValidationInfo) -> dict[Split, str]:
        folder = (info.context or {}).get("folder")
        return {split: str(folder / at) if folder and Path(at).suffix else at for split, at in lines.items()}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not any(dict(self.prices).values()):
            raise ValueError("prices: give at least one")
        if self.prices.lateness and not self.scenario.timetabled:
            raise ValueError("prices.lateness: the scenario has no timetable; give it a timetable_supplement")
        return self
