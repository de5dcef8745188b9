"""Timestamped messages that arrive late or never."""

from vcenv.engine.jit.decorators import compiled
from vcenv.engine.jit.random_numbers import Key, chance, derive
from vcenv.engine.records.codes import NEVER
from vcenv.engine.records.log import LogEntry
from vcenv.engine.records.onboard import Report
from vcenv.engine.records.plan import Channel
from vcenv.engine.records.state import REDRAWS_KEPT, RadioKeys

NOTHING = -NEVER


@compiled
def last_due(link: Channel, now: int) -> int:
    """The tick at which the newest message that can have arrived was sent."""
    latest = now - link.delay
    return latest - latest % link.interval


@compiled
def arrival(link: Channel, report: Report, now: int, radio: RadioKeys, label: int) -> int:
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
        jitter = int(chance(_fate(radio, label, sent), 1) * (link.jitter + 1))
        if sent + jitter <= latest and not _is_lost(link, radio, label, sent):
            return sent
        sent -= link.interval
    return NOTHING


@compiled
def _fate(radio: RadioKeys, label: int, sent: int) -> Key:
    redraws = 0
    while redraws < REDRAWS_KEPT - 1 and sent <= radio.after[redraws]:
        redraws += 1
    return derive(derive(radio.keys[redraws], label), sent + NEVER)


@compiled
def _is_lost(link: Channel, radio: RadioKeys, label: int, sent: int) -> bool:
    """A channel of two states, good and bad (Gilbert 1960). At each message it keeps its state, or draws it afresh."""
    while link.persistence > 0 and chance(_fate(radio, label, sent), 2) < link.persistence:
        sent -= link.interval
    return chance(_fate(radio, label, sent), 0) < link.loss


@compiled
def read_report(report: Report, entry: LogEntry, leader_length: float) -> None:
    report.tail = entry.position - leader_length
    report.error = entry.error
    report.speed = entry.speed
    report.acceleration = entry.acceleration
