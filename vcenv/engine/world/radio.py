"""Timestamped messages that arrive late or never."""

from vcenv.engine.jit.decorators import compiled
from vcenv.engine.jit.random_numbers import Key, chance, derive
from vcenv.engine.records.codes import NEVER
from vcenv.engine.records.log import LogEntry
from vcenv.engine.records.onboard import Report
from vcenv.engine.records.plan import Channel

NOTHING = -NEVER


@compiled
def last_due(link: Channel, now: int) -> int:
    """The tick at which the newest message that can have arrived was sent."""
    latest = now - link.delay
    return latest - latest % link.interval


@compiled
def arrival(link: Channel, report: Report, now: int, key: Key, label: int) -> int:
    """The tick at which the newest message that has just arrived was sent, or NOTHING.

    A message's fate is drawn from its own timestamp, so no queue is kept. One that a newer one overtook is dropped.
    """
    latest = now - link.delay
    if latest < report.sent + link.interval:
        return NOTHING
    sent = last_due(link, now)
    if link.jitter == 0 and link.loss == 0:
        return sent
    while sent > max(report.sent, latest - link.jitter - link.interval):
        fate = derive(derive(key, label), sent + NEVER)
        if not _is_lost(link, derive(key, label), sent) and sent + int(chance(fate, 1) * (link.jitter + 1)) <= latest:
            return sent
        sent -= link.interval
    return NOTHING


@compiled
def _is_lost(link: Channel, key: Key, sent: int) -> bool:
    """A channel of two states, good and bad (Gilbert 1960). At each message it keeps its state, or draws it afresh."""
    while link.persistence > 0 and chance(derive(key, sent + NEVER), 2) < link.persistence:
        sent -= link.interval
    return chance(derive(key, sent + NEVER), 0) < link.loss


@compiled
def read_report(report: Report, entry: LogEntry, leader_length: float) -> None:
    report.tail = entry.position - leader_length
    report.error = entry.error
    report.speed = entry.speed
    report.acceleration = entry.acceleration
