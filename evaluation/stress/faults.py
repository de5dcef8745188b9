"""The faults that the stress test adds to a railway, and the moments at which they strike."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from evaluation.stress.choices import Choices
from vcenv.scenario import Event, Scenario

AMBUSHES = 3  # in each episode
AIM = np.dtype([("time_s", float), ("leader", int), ("follower", int)])

_KINDS = ("radio-outage",) * 2 + ("degraded-radio", "ato-failure", "speed-restriction", "reduced-traction")
_LINKS = ("v2v", "rbc", "both")


def draw_fault(choices: Choices, name: str, **trigger: Any) -> Event:
    kind, link = choices.pick(f"{name} kind", _KINDS), choices.pick(f"{name} link", _LINKS)
    delay, severity = choices.between(f"{name} delay", 0, 10), choices.between(f"{name} severity", 0, 1)
    if kind == "radio-outage" and "until_m" in trigger:  # a train that hears nothing may never get there
        trigger |= {"until_m": None, "duration_s": 3 * delay}
    settings: dict[str, dict[str, Any]] = {
        "radio-outage": {"link": link},
        "degraded-radio": {"link": link, "delay_s": delay, "jitter_s": 5 * severity, "loss": 0.8 * severity},
        "ato-failure": {"delay_s": delay},
        "speed-restriction": {"speed_mps": 30 - 27 * severity},
        "reduced-traction": {"share": 1 - 0.4 * severity},
    }
    return Event.model_validate({"kind": kind, **settings[kind], **trigger})


@dataclass(frozen=True)
class Ambush:
    """A leader's emergency stop, and a fault that has struck its follower `lead_s` before."""

    stop: Event
    fault: Event
    lead_s: float

    def strikes(self, aim: Any) -> list[tuple[Event, int, float]]:
        """Each event with its train and its time. `aim` is an `AIM`."""
        time_s, leader, follower = aim.item()
        return [(self.stop, leader, time_s), (self.fault, follower, max(time_s - self.lead_s, 0.0))]


def draw_ambush(choices: Choices, name: str) -> Ambush:
    stop = Event(kind="emergency-stop", train=0, at_s=0, duration_s=choices.between(f"{name} stand", 0, 40))
    fault = draw_fault(choices, name, train=0, at_s=0, duration_s=choices.between(f"{name} duration", 2, 60))
    return Ambush(stop, fault, lead_s=choices.between(f"{name} lead", 0, 6))


def ambushes_at_switches(choices: Choices, railway: Scenario) -> list[Event]:
    """Where two routes meet, the first train may stop on the switch or just past it, and the next lose its radio."""
    events = []
    for index, (first, second) in enumerate(pairwise(railway.trains)):
        meets, parts = railway.shared_m(first, second)
        if not -math.inf < meets < parts:
            continue
        name, routes = f"meeting {index}", [railway.route_of(train) for train in (first, second)]
        if choices.chance(f"{name} is blocked", 0.5):
            at_m = meets + choices.between(f"{name} stop", -150, first.stock.length_m + 50)
            at_m, stand_s = min(max(at_m, routes[0].start_m), routes[0].end_m), choices.between(f"{name} stand", 0, 90)
            events.append(Event(kind="emergency-stop", train=index, at_m=at_m, duration_s=stand_s))
        if choices.chance(f"{name} is silent", 0.5):
            at_m = max(meets - choices.between(f"{name} approach", 0, 1_500), routes[1].start_m)
            link, silent_s = choices.pick(f"{name} link", _LINKS), choices.between(f"{name} silence", 2, 90)
            events.append(
                Event.model_validate(
                    {"kind": "radio-outage", "train": index + 1, "link": link, "at_m": at_m, "duration_s": silent_s}
                )
            )
    return events
