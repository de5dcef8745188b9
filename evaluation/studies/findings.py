"""What a study hands back: our figures beside the published ones, its data and its plots."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

from evaluation.report.page import Plot

CLOSED_FORM = 0.01
STEADY_STATE = 0.03
SIMULATED = 0.2  # the papers leave out inputs that these depend on

# What it shows when a row is met.
#   independent   The authors found it with their own program, and ours could have found otherwise.
#   formula       The engine agrees with an equation.
#   construction  Little: it follows from a definition, or from another row.
Evidence = Literal["independent", "formula", "construction"]


@dataclass(frozen=True)
class Finding:
    """`ours` is held against `published`: within the share `tolerance` of it, or on one side of it.

    Without `published` it is a figure of our own. `cause` is shown only if the published one is missed.
    `hindsight` names an input that was chosen after seeing results, and without which the row would be missed.
    """

    quantity: str
    ours: float
    unit: str = ""
    published: float | None = None
    evidence: Evidence | None = None
    _: KW_ONLY
    relation: Literal["about", "at most", "at least"] = "about"
    tolerance: float = SIMULATED
    cause: str = "No cause is known."
    hindsight: str | None = None

    def __post_init__(self) -> None:
        if (self.published is None) != (self.evidence is None):
            raise ValueError(f"{self.quantity}: a published value and its kind of evidence go together")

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
            "evidence": self.evidence,
            "hindsight": self.hindsight,
        }


def trend(
    claim: str, cases: Sequence[Any], evidence: Evidence, *, cause: str = Finding.cause, hindsight: str | None = None
) -> Finding:
    """What a paper reports for all of `cases`, and in how many of them it holds here."""
    held = sum(map(bool, cases))
    return Finding(claim, held, "cases", len(cases), evidence, tolerance=0, cause=cause, hindsight=hindsight)


@dataclass(frozen=True)
class Result:
    """The rows of `data` share their keys, and become the study's CSV."""

    findings: Sequence[Finding]
    data: Sequence[dict[str, Any]]
    plots: Sequence[Plot]
