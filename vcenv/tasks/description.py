"""What a task is made of."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from vcenv.scenario import Scenario
from vcenv.scenario.description import Description, Number, Whole
from vcenv.scenario.sources.lookup import resolve

FORMAT_VERSION = 1

Split = Literal["train", "validation", "test"]
ObservationKind = Literal["raw", "assisted"]

_Price = Annotated[Number, Field(ge=0, le=1e6)]


def _scenario(given: Any, info: ValidationInfo) -> Scenario:
    return resolve(Scenario, given, (info.context or {}).get("folder"))


class Prices(Description):
    """Seconds of score for each unit of a term. Every term is a mean over the trains that are scored.

    - `route_headway`, `lateness`, `arrival_spread`: for a second of that metric.
    - `arrival`: for a second from the arrival of the train before to the train's own.
    - `stop_error`: for a metre from the marker, as a mean over the stops.
    - `net_energy`: for a kWh a km.
    - `override`: for one decision a km that the EVC overrides.
    - `comfort`: for 1 m²/s⁵ a km of the squared jerk, summed over time.
    """

    route_headway: _Price = 0.0
    arrival: _Price = 0.0
    lateness: _Price = 0.0
    arrival_spread: _Price = 0.0
    stop_error: _Price = 0.0
    net_energy: _Price = 0.0
    override: _Price = 0.0
    comfort: _Price = 0.0


class Task(Description):
    """A scenario to draw episodes from, and the prices of their score. `docs/tasks.md` explains each field.

    `lines` gives the scenario another line for `train`, `validation` or `test` episodes. With `leader_too` the first
    train is scored, and is an agent wherever several trains are. `cost_budget` is the most `cost` allowed per episode.
    """

    version: Whole = FORMAT_VERSION
    name: str = "task"
    description: str = ""
    scenario: Annotated[Scenario, BeforeValidator(_scenario)]
    lines: dict[Split, str] = Field(default_factory=dict)
    prices: Prices
    observation: ObservationKind = "assisted"
    leader_too: bool = False
    cost_budget: Number | None = Field(default=None, ge=0)
    episodes: Whole = Field(default=100, ge=1, le=1_000_000)

    @field_validator("version")
    @classmethod
    def _a_known_version(cls, version: int) -> int:
        if version != FORMAT_VERSION:
            raise ValueError(f"this release reads task format {FORMAT_VERSION}, not {version}")
        return version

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
