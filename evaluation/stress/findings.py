"""What a stress test has seen: its exposure, its counts, and the episodes that are worth keeping."""

import math
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from evaluation.stress.trial import VIOLATIONS, Case, TrialResult
from vcenv.scenario import write_scenario

_KEPT = {**dict.fromkeys(VIOLATIONS, 5), "stuck": 1, "closest": 1}
_EXPOSURE = ("decisions_with_converging_routes", "overrides", "episodes", "trials", "train_km", "emergency_stops")


@dataclass
class Findings:
    """`cases` holds the worst few episodes of each kind. One that failed is filed under its gravest violation."""

    exposure: Counter[str] = field(default_factory=Counter)
    decisions_by_system: Counter[str] = field(default_factory=Counter)
    cases: dict[str, list[Case]] = field(default_factory=lambda: {kind: [] for kind in _KEPT})

    @classmethod
    def of(cls, result: TrialResult) -> "Findings":
        railway = result.trial.railway
        system = f"{railway.signalling}, {railway.evc}"
        findings = cls(result.exposure, Counter({system: result.exposure["decisions"]}))
        if len({train.joins for train in railway.trains}) > 1:
            findings.exposure["decisions_with_converging_routes"] = result.exposure["decisions"]
        filed = np.zeros_like(result.stuck)
        for kind, count in (*result.counts.items(), ("stuck", result.stuck)):
            episodes = np.flatnonzero((count > 0) & ~filed)
            if len(episodes):
                findings.cases[kind] = [result.case(episodes[result.clearances_m[episodes].argmin()])]
            filed |= count > 0
        if np.isfinite(result.clearances_m).any():
            findings.cases["closest"] = [result.case(int(result.clearances_m.argmin()))]
        return findings

    def add(self, other: "Findings") -> None:
        self.exposure.update(other.exposure)
        self.decisions_by_system.update(other.decisions_by_system)
        for kind, most in _KEPT.items():
            cases = self.cases[kind] + other.cases[kind]
            self.cases[kind] = sorted(cases, key=lambda case: case.clearance_m)[:most]

    @property
    def failed(self) -> bool:
        return self.exposure["failed"] > 0

    def summary(self) -> dict[str, Any]:
        exposure, closest = self.exposure, self.cases["closest"]
        return {
            "decisions": exposure["decisions"],
            "decisions_by_system": dict(sorted(self.decisions_by_system.items())),
            **{name: exposure[name] for name in (*_EXPOSURE, *VIOLATIONS)},
            "failed_episodes": exposure["failed"],
            "closest_above_sm0_m": closest[0].clearance_m if closest else None,
            "incomplete_share": exposure["incomplete"] / exposure["episodes"],
            "stuck_share": exposure["stuck"] / exposure["episodes"],
        }

    def save_cases(self, folder: Path) -> list[dict[str, Any]]:
        """Write each case as a scenario file, and say how to replay it."""
        rows = []
        for kind, cases in self.cases.items():
            for number, case in enumerate(cases, start=1):
                file = folder / f"{kind.replace('_', '-')}-{number}.yaml"
                command = case.command(file)
                write_scenario(case.scenario.replace(description=f"Replay with: {command}"), file)
                clearance_m = case.clearance_m if math.isfinite(case.clearance_m) else None
                rows.append(
                    {"kind": kind, "file": str(file), "replay": command, **case.counts, "above_sm0_m": clearance_m}
                )
        return rows
