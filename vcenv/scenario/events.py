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
    """A fault or an order that strikes a train. Give `at_s` or `at_m`, and for an end `duration_s` or `until_m`.

    A speed restriction at a place is announced beforehand and holds until the tail clears it; one at a time begins
    where the train can comfortably have slowed to it.
    """

    kind: EventKind
    """What happens. `docs/scenarios.md` gives the effect of each kind."""
    train: Whole | None = Field(default=None, ge=0)
    """The train that it strikes, counted from the leader's 0. None is every train."""
    at_s: Number | None = Field(default=None, ge=0, le=MAX_EPISODE_S)
    """It starts this many seconds into the episode."""
    at_m: Chainage | None = None
    """It starts when the train's front gets here, in metres of chainage."""
    duration_s: Number | None = Field(default=None, ge=0, le=MAX_EPISODE_S)
    """The seconds that it lasts. For `emergency-stop` and `dead-stop` they run from the moment of rest."""
    until_m: Chainage | None = None
    """Where it ends, in metres of chainage."""
    speed_mps: Number | None = Field(default=None, ge=1, le=1_000)
    """The limit of a `speed-restriction`, in m/s."""
    link: Literal["v2v", "rbc", "both"] = "v2v"
    """The link that `degraded-radio` or `radio-outage` strikes."""
    delay_s: Number | None = Field(default=None, ge=0, le=MAX_DELAY_S)
    """In seconds: the delay of a `degraded-radio`, or the driver's reaction time in an `ato-failure`."""
    jitter_s: Number | None = Field(default=None, ge=0, le=MAX_DELAY_S)
    """The most seconds that chance adds to the delay of a `degraded-radio`."""
    loss: Share | None = None
    """The share of messages that a `degraded-radio` loses, from 0 to 1."""
    share: Share | None = None
    """What is left of the traction in `reduced-traction`, or of the braking in `low-adhesion`, from 0 to 1."""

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
    """A switch that is slow to lock, the first time that it has to move."""

    junction: str
    """The name of its junction."""
    duration_s: Number = Field(ge=0, le=MAX_EPISODE_S)
    """The seconds that it takes beyond the scenario's `switching_s`."""
