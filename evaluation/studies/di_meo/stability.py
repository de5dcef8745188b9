"""The decay rate that can be proved for Table I's gains (Di Meo 2020, section IV-C)."""

import math

from evaluation.studies.di_meo.certificate import certify, error_system
from evaluation.studies.findings import Finding, Result, trend
from policies.consensus import Consensus

TRAINS = 3
LAG_S = 0.5
PAPERS_TOPOLOGY, PAPERS_DELAY_S = "leader-predecessor-follower", 0.15
PUBLISHED_RATE = 0.025 / 2  # δ, per second


def doubled_rate(topology: str, max_delay_s: float) -> float:
    """2δ per second; NaN if nothing can be proved."""
    return 2 * (certify(Consensus(topology=topology), trains=TRAINS, max_delay_s=max_delay_s, lag_s=LAG_S) or math.nan)


def slowest_pole() -> float:
    """Its decay rate per second, with no delay."""
    return error_system(Consensus(), TRAINS, LAG_S).undelayed_rate


def run() -> Result:
    proved = doubled_rate(PAPERS_TOPOLOGY, PAPERS_DELAY_S)
    too_fast = "No proof can exceed the rate of the slowest pole, in the next row."
    findings = [
        trend("Exponentially stable for delays up to 0.15 s", [proved > 0], "independent"),
        Finding("Proved rate 2δ", proved, "1/s", 2 * PUBLISHED_RATE, "independent", cause=too_fast),
        Finding("Check: 2δ of the slowest pole, with no delay", 2 * slowest_pole(), "1/s"),
    ]
    return Result(
        findings, [{"topology": PAPERS_TOPOLOGY, "max_delay_s": PAPERS_DELAY_S, "two_delta_per_s": proved}], []
    )
