"""What a train measures of itself, and the log that others hear it from."""

import math

from vcenv.engine.jit.decorators import compiled
from vcenv.engine.physics.forces import full_traction
from vcenv.engine.physics.track import Track
from vcenv.engine.protection.margin import position_error
from vcenv.engine.records.log import LogEntry
from vcenv.engine.records.plan import Rules, StockData
from vcenv.engine.records.state import TrainState
from vcenv.engine.world.motion import resistance

STOP_BALISE_M = 100.0  # before each stop


@compiled
def find_next_balise(rules: Rules, train: TrainState) -> None:
    passed = math.floor((train.position - rules.line_start) / rules.balise_spacing)
    train.next_balise = rules.line_start + (passed + 1) * rules.balise_spacing
    if train.position < train.onboard.authority.stop - STOP_BALISE_M < train.next_balise:
        train.next_balise = train.onboard.authority.stop - STOP_BALISE_M


@compiled
def sense(rules: Rules, train: TrainState, stock: StockData, track: Track) -> None:
    """Position is measured with an error; speed, acceleration and forces are measured exactly."""
    onboard = train.onboard
    if train.position >= train.next_balise:
        train.last_balise = train.next_balise
        find_next_balise(rules, train)
    distance = train.position - train.last_balise
    onboard.sensed.position = train.position + train.offset + train.drift * distance
    onboard.sensed.error = position_error(onboard.train_data.fixed_error, onboard.train_data.odometry_share, distance)
    onboard.sensed.speed = train.speed
    onboard.sensed.acceleration = train.acceleration
    onboard.sensed.effort = train.effort
    onboard.sensed.resistance = resistance(train, stock, track, rules.tick)
    onboard.sensed.traction = train.traction_share * full_traction(stock, train.speed, onboard.sensed.resistance)


@compiled
def write_entry(entry: LogEntry, train: TrainState) -> None:
    entry.position = train.onboard.sensed.position
    entry.true_offset = train.position - train.onboard.sensed.position
    entry.error = train.onboard.sensed.error
    entry.speed = train.speed
    entry.acceleration = train.acceleration
