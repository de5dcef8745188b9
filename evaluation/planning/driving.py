"""Who drives the trains of a study."""

import math
from collections.abc import Callable
from typing import Any

from evaluation.rollout import ask
from policies.interface import View
from policies.load import load_policy
from vcenv.scenario import Scenario
from vcenv.views import Dispatcher, Truth


class Driver:
    """A policy in every train, or with None the built-in driver, which needs no call to Python."""

    def __init__(self, policy: Any) -> None:
        self.name = "multi-state" if policy is None else policy if isinstance(policy, str) else type(policy).__name__
        self.is_policy = self.name != "multi-state"
        self.is_learned = self.is_policy and self.name != "full-throttle"  # or in some other way unknown to us
        self.policy = load_policy(policy) if self.is_policy else None

    def drive(self, dispatcher: Dispatcher, watch: Callable[[], None] | None = None) -> None:
        """Run the episodes that have been started to their ends."""
        simulator, actions = dispatcher.simulator, 0.0
        view, truth, running = View(simulator), Truth(simulator), simulator.running
        if self.policy:
            self.policy.reset()
        while running.any():
            if self.policy and truth.at_decision()[running.argmax()]:
                actions = ask(self.policy, view, simulator)  # type: ignore[assignment]
            simulator.step(actions)
            if watch:
                watch()


def cycle_ticks(scenario: Scenario) -> int:
    """After so many, decisions and messages fall as they did. A train that starts a cycle later runs the same."""
    periods_s = (scenario.decision_s, scenario.rbc.interval_s, scenario.v2v.interval_s)
    return math.lcm(*(max(math.ceil(round(seconds / scenario.tick_s, 9)), 1) for seconds in periods_s))
