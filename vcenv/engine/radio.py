"""Timestamped messages that arrive late or never."""

from typing import Any

from vcenv.engine.chance import chance, derive
from vcenv.engine.codes import NEVER
from vcenv.engine.compilation import compiled
from vcenv.engine.state import Entry, Link, Report

NOTHING = -NEVER


@compiled
def arrival(link: Link, report: Report, now: int, key: Any, label: int) -> int:
    """The tick at which the newest message that has just arrived was sent, or NOTHING.

    A message's fate is drawn from its own timestamp, so no queue is kept. One that a newer one overtook is dropped.
    """
    latest = now - link.delay
    if latest < report.sent + link.interval:
        return NOTHING
    sent = latest - latest % link.interval
    if link.jitter == 0 and link.loss == 0:
        return sent
    while sent > max(report.sent, latest - link.jitter - link.interval):
        fate = derive(derive(key, label), sent + NEVER)
        if chance(fate, 0) >= link.loss and sent + int(chance(fate, 1) * (link.jitter + 1)) <= latest:
            return sent
        sent -= link.interval
    return NOTHING


@compiled
def read_report(report: Report, entry: Entry, leader_length: float) -> None:
    report.tail = entry.position - leader_length
    report.error = entry.error
    report.speed = entry.speed
    report.acceleration = entry.acceleration
