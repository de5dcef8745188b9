"""What a study hands back: our figures beside the published ones, its data and its plots."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from evaluation.report.page import Plot

CLOSED_FORM = 0.01
STEADY_STATE = 0.03
SIMULATED = 0.2  # the papers leave out inputs that these depend on


@dataclass(frozen=True)
class Finding:
    """`ours` is held against `published`: within the share `tolerance` of it, or on one side of it.

    Without `published` it is a figure of our own. `cause` is shown only if the published one is missed.
    """

    quantity: str
    ours: float
    unit: str = ""
    published: float | None = None
    relation: Literal["about", "at most", "at least"] = "about"
    tolerance: float = SIMULATED
    cause: str = "Not established."

    @property
    def met(self) -> bool | None:
        if self.published is None:
            return None
        if self.relation == "about":
            return bool(abs(self.ours - self.published) <= self.tolerance * abs(self.published))
        return bool(self.ours <= self.published if self.relation == "at most" else self.ours >= self.published)

    def row(self) -> dict[str, Any]:
        ours = float(self.ours) if math.isfinite(self.ours) else None
        compared = self.published is not None
        return {
            "quantity": self.quantity,
            "unit": self.unit,
            "published": self.published,
            "ours": ours,
            "difference": None if ours is None or self.published is None else ours - self.published,
            "relation": self.relation if compared else None,
            "tolerance": self.tolerance if compared and self.relation == "about" else None,
            "met": self.met,
            "cause": self.cause if self.met is False else None,
        }


def trend(claim: str, cases: Sequence[Any], cause: str = Finding.cause) -> Finding:
    """An ordering that a paper reports for all of `cases`, and in how many of them it holds here."""
    return Finding(claim, sum(map(bool, cases)), "cases", len(cases), tolerance=0, cause=cause)


@dataclass(frozen=True)
class Result:
    """The rows of `data` share their keys, and become the study's CSV."""

    findings: Sequence[Finding]
    data: Sequence[dict[str, Any]]
    plots: Sequence[Plot]
