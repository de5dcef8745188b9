"""A speed for the built-in driver to track."""

import os
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from vcenv.scenario.description import Description, FieldError, Number
from vcenv.scenario.limits import MAX_EPISODE_S, MAX_SECTIONS, MAX_SPEED_MPS

_Speed = Annotated[Number, Field(ge=0, le=MAX_SPEED_MPS)]
_Along = Annotated[Number, Field(ge=-1e8, le=1e8)]


class SpeedProfile(Description):
    """Either `points`, or a sine of `mean_mps`, `amplitude_mps` and `period_s`."""

    points: tuple[tuple[_Along, _Speed], ...] = Field(default=(), max_length=MAX_SECTIONS, fail_fast=True)
    """Pairs of a time or a place and a speed in m/s, joined by straight lines. Two at one time or place make a step."""
    by: Literal["time", "place"] = "time"
    """Whether the points are at seconds from the episode's start, or at metres of chainage."""
    mean_mps: _Speed | None = None
    """The speed about which the sine swings, in m/s. It starts there, and rises."""
    amplitude_mps: _Speed | None = None
    """How far it swings to either side, in m/s."""
    period_s: Number | None = Field(default=None, gt=0, le=MAX_EPISODE_S)
    """The seconds that one swing takes."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        sine = [value is not None for value in (self.mean_mps, self.amplitude_mps, self.period_s)]
        if any(sine) if self.points else not all(sine) or self.by == "place":
            raise ValueError("give either points, or a sine in time of mean_mps, amplitude_mps and period_s")
        if (self.amplitude_mps or 0) > (self.mean_mps or 0):
            raise FieldError("amplitude_mps: is more than mean_mps, and a train does not run backwards")
        for index, ((before, _), (along, _)) in enumerate(pairwise(self.points), start=1):
            if along < before:
                raise FieldError(f"points[{index}]: {along:.10g} lies before {before:.10g}")
        return self


def profile_fields(given: Any, folder: Path | None) -> Any:
    """From bare points, a CSV file, or a mapping with such a file as its `source` and maybe `by` and `train`."""
    if isinstance(given, list | tuple):
        return {"points": given}
    fields = {"source": given} if isinstance(given, str | os.PathLike) else given
    if not isinstance(fields, Mapping) or "source" not in fields:
        return given
    from vcenv.scenario.readers.recorded_run import read_recorded_run  # most runs read no file

    if not isinstance(fields["source"], str | os.PathLike):
        raise FieldError("source: should be a CSV file")
    file = (folder or Path()) / os.path.expanduser(fields["source"])  # noqa: PTH111 (Path's raises on an unknown user)
    others = {name: value for name, value in fields.items() if name not in ("source", "train")}
    return read_recorded_run(file, fields.get("by"), fields.get("train")) | others
