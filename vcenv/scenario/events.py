"""Faults and orders that strike a train at a time or a place."""

from typing import Literal, Self

from pydantic import Field, model_validator

from vcenv.scenario.description import Description, Number, Share, Whole
from vcenv.scenario.limits import MAX_DELAY_S, MAX_EPISODE_S
from vcenv.scenario.line import Chainage

EventKind = Literal[
    "emergency-stop",
    "speed-restriction",
    "degraded-radio",
    "radio-outage",
    "ato-failure",
    "reduced-traction",
    "low-adhesion",
    "dead-stop",
]

# The settings that each kind takes. One that is listed first is required.
_SETTINGS: dict[str, tuple[str, ...]] = {
    "speed-restriction": ("speed_mps",),
    "degraded-radio": ("delay_s", "link", "jitter_s", "loss"),
    "radio-outage": ("link",),
    "ato-failure": ("delay_s",),
    "reduced-traction": ("share",),
    "low-adhesion": ("share",),
}
_TRIGGERS = ("kind", "train", "at_s", "at_m", "duration_s", "until_m")

OUTSIDE_THE_PROOF = ("low-adhesion", "dead-stop")


class Event(Description):
    """It starts at `at_s` or when the front reaches `at_m`, and ends after `duration_s` or at `until_m`, if ever.

    `train` counts from 0; without it the event strikes every train. A stop's `duration_s` runs from the moment of
    rest. A speed restriction at a place is announced beforehand and holds until the tail clears it; one at a time
    begins where the train can comfortably have slowed to it.
    """

    kind: EventKind
    train: Whole | None = Field(default=None, ge=0)
    at_s: Number | None = Field(default=None, ge=0, le=MAX_EPISODE_S)
    at_m: Chainage | None = None
    duration_s: Number | None = Field(default=None, ge=0, le=MAX_EPISODE_S)
    until_m: Chainage | None = None
    speed_mps: Number | None = Field(default=None, ge=1, le=1_000)
    link: Literal["v2v", "rbc", "both"] = "v2v"
    delay_s: Number | None = Field(default=None, ge=0, le=MAX_DELAY_S)
    jitter_s: Number | None = Field(default=None, ge=0, le=MAX_DELAY_S)
    loss: Share | None = None
    share: Share | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.at_s is None) == (self.at_m is None):
            raise ValueError("give either at_s or at_m")
        if self.duration_s is not None and self.until_m is not None:
            raise ValueError("give duration_s or until_m, not both")
        if self.at_m is not None and self.until_m is not None and self.until_m <= self.at_m:
            raise ValueError(f"until_m ({self.until_m:g}) does not lie after at_m ({self.at_m:g})")
        if self.kind in ("emergency-stop", "dead-stop") and self.duration_s is None:
            raise ValueError(f"{self.kind} needs duration_s, the time that the train then stands")
        if self.kind == "speed-restriction" and self.at_m is not None and self.duration_s is not None:
            raise ValueError("a speed-restriction at a place ends with until_m, not duration_s")
        settings = _SETTINGS.get(self.kind, ())
        if settings and getattr(self, settings[0]) is None:
            raise ValueError(f"{self.kind} needs {settings[0]}")
        for name, field in type(self).model_fields.items():
            if name not in _TRIGGERS + settings and getattr(self, name) != field.default:
                raise ValueError(f"{self.kind} takes no {name}")
        return self


class SwitchFailure(Description):
    """The first time that it has to move, the junction's switch fails to lock for `duration_s` more."""

    junction: str
    duration_s: Number = Field(ge=0, le=MAX_EPISODE_S)
