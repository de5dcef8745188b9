"""The supervision modes, which follow the state of the radio links (Di Meo 2020, section III-A)."""

import math

from vcenv.engine.jit.decorators import compiled
from vcenv.engine.onboard.speed_limits import comfortable_start
from vcenv.engine.records.codes import Mode
from vcenv.engine.records.onboard import Onboard
from vcenv.engine.records.plan import Rules, StockData, Track


@compiled
def update_mode(rules: Rules, onboard: Onboard, stock: StockData, track: Track, now: int) -> None:
    """Fall back when a link has been silent past the contact timer, and recover one step at a time (Di Meo 2020)."""
    if now - onboard.leader.rbc.heard > rules.contact_ticks and not onboard.signalling.lineside_signals:
        if onboard.mode != Mode.PS:
            onboard.mode = Mode.PS
            onboard.limits.caution_from = comfortable_start(rules, onboard, stock, track, rules.caution_speed)
            onboard.limits.review_front = -math.inf
    elif onboard.mode == Mode.PS:
        onboard.mode = Mode.FS
        onboard.limits.caution_from, onboard.limits.review_front = math.inf, -math.inf
    else:
        onboard.mode = Mode.FSVC if now - onboard.leader.v2v.heard <= rules.contact_ticks else Mode.FS
