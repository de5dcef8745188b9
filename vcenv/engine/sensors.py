"""What a train measures of itself, and the log that others hear it from."""

import math
from typing import Any

from vcenv.engine.compilation import as_index, compiled
from vcenv.engine.dynamics import full_traction, resistance
from vcenv.engine.margin import position_error
from vcenv.engine.plan import Rules, Stock
from vcenv.engine.state import Entry, Train
from vcenv.engine.track import Track

STOP_BALISE_M = 100.0  # before each stop


@compiled
def place_of(log: Any, tick: int) -> int:
    """Where the ring keeps a tick. A loop over places is also one that the compiler does not unroll in vain."""
    return as_index(tick & (len(log) - 1))


@compiled
def entry_at(log: Any, tick: int) -> Entry:
    return log[place_of(log, tick)]


@compiled
def find_next_balise(rules: Rules, train: Train) -> None:
    passed = math.floor((train.position - rules.line_start) / rules.balise_spacing)
    train.next_balise = rules.line_start + (passed + 1) * rules.balise_spacing
    if train.position < train.onboard.stop - STOP_BALISE_M < train.next_balise:
        train.next_balise = train.onboard.stop - STOP_BALISE_M


@compiled
def sense(rules: Rules, train: Train, stock: Stock, track: Track) -> None:
    """Position is measured with an error; speed, acceleration and forces are measured exactly."""
    onboard = train.onboard
    if train.position >= train.next_balise:
        train.last_balise = train.next_balise
        find_next_balise(rules, train)
    distance = train.position - train.last_balise
    onboard.position = train.position + train.offset + train.drift * distance
    onboard.error = position_error(onboard.fixed_error, onboard.odometry_share, distance)
    onboard.speed = train.speed
    onboard.acceleration = train.acceleration
    onboard.effort = train.effort
    onboard.resistance = resistance(train, stock, track, rules.tick)
    onboard.traction = train.traction_share * full_traction(stock, train.speed, onboard.resistance)


@compiled
def write_entry(entry: Entry, train: Train) -> None:
    entry.position = train.onboard.position
    entry.true_offset = train.position - train.onboard.position
    entry.error = train.onboard.error
    entry.speed = train.speed
    entry.acceleration = train.acceleration
