"""Who drives the trains of a study."""

import math
from typing import Any

from policies.load import load_policy, name_of
from vcenv.engine import ticks
from vcenv.scenario import Scenario


class Driver:
    """A `policy` in every train, or with None the built-in driver, which needs no call to Python.

    One that `may_heed_far_trains` can answer to a train however far ahead, and so never runs quite as it would alone.
    """

    def __init__(self, policy: Any) -> None:
        self.name = "multi-state" if policy is None else name_of(policy)
        self.is_policy = self.name != "multi-state"
        self.may_heed_far_trains = self.name not in ("multi-state", "full-throttle")
        self.policy = load_policy(policy) if self.is_policy else None


def cycle_ticks(scenario: Scenario) -> int:
    """After so many, decisions and messages fall as they did. A train that starts a cycle later runs the same."""
    periods_s = (scenario.decision_s, scenario.rbc.interval_s, scenario.v2v.interval_s)
    return math.lcm(*(max(ticks(scenario, seconds), 1) for seconds in periods_s))
