"""What a train measures of itself, and the log that others hear it from."""

import math

from vcenv.engine.jit.decorators import compiled
from vcenv.engine.physics.forces import full_traction, reading_error, speed_error
from vcenv.engine.protection.margin import position_error
from vcenv.engine.records.log import LogEntry
from vcenv.engine.records.plan import Rules, StockData, Track
from vcenv.engine.records.state import TrainState
from vcenv.engine.world.motion import resistance

STOP_BALISE_M = 100.0  # before each stop
PLATFORM_ERROR_M = 0.02  # at one of the balises that a precise stop has from there on
_PLATFORM_SPACING_M = 1.0


@compiled
def find_next_balise(rules: Rules, train: TrainState) -> None:
    passed = math.floor((train.position - rules.line_start) / rules.balise_spacing)
    train.next_balise = rules.line_start + (passed + 1) * rules.balise_spacing
    first, train.next_is_fine = train.onboard.call.marker - STOP_BALISE_M, False
    if train.position < first < train.next_balise:
        train.next_balise = first
    elif rules.precise_stops and first <= train.position < train.stop:
        passed = math.floor((train.position - first) / _PLATFORM_SPACING_M)
        train.next_balise, train.next_is_fine = first + (passed + 1) * _PLATFORM_SPACING_M, True


@compiled
def sense_speed(rules: Rules, train: TrainState) -> None:
    sensed = train.onboard.sensed
    sensed.speed = train.speed + train.speed_bias * speed_error(rules.speed_error, train.speed)
    sensed.speed_error = reading_error(train.onboard.train_data.speed_error, sensed.speed)


@compiled
def sense(rules: Rules, train: TrainState, stock: StockData, track: Track) -> None:
    """Position and speed are measured with an error; acceleration and forces are measured exactly."""
    onboard = train.onboard
    if train.position >= train.next_balise:
        train.last_balise = train.next_balise
        train.balise_share = rules.platform_error_share if train.next_is_fine else 1.0
        find_next_balise(rules, train)
    distance = train.position - train.last_balise
    onboard.sensed.position = train.position + train.offset * train.balise_share + train.drift * distance
    onboard.sensed.error = position_error(
        onboard.train_data.fixed_error * train.balise_share, onboard.train_data.odometry_share, distance
    )
    sense_speed(rules, train)
    onboard.sensed.acceleration = train.acceleration
    onboard.sensed.effort = train.effort
    onboard.sensed.resistance = resistance(train, stock, track, rules.tick)
    onboard.sensed.traction = train.traction_share * full_traction(stock, train.speed, onboard.sensed.resistance)


@compiled
def write_entry(entry: LogEntry, train: TrainState) -> None:
    entry.position = train.onboard.sensed.position
    entry.true_offset = train.position - train.onboard.sensed.position
    entry.error = train.onboard.sensed.error
    entry.speed = train.onboard.sensed.speed
    entry.acceleration = train.acceleration
