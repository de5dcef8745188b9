"""How a train moves (Quaglietta 2022, eq. 1, with a lag on traction and brakes)."""

import math

from vcenv.engine.jit.decorators import compiled
from vcenv.engine.physics.forces import drag, kinetic, lagged
from vcenv.engine.physics.track import resisted, rest_point
from vcenv.engine.records.codes import Phase
from vcenv.engine.records.plan import StockData, Track
from vcenv.engine.records.state import TrainState

_SHORTEST_STRIDE_M = 0.01

_ROUNDING_J_PER_KG = 1e-6


@compiled
def resistance(train: TrainState, stock: StockData, track: Track, tick: float) -> float:
    """Drag, gradient and curves. The last two are a mean over the way that a steady speed covers in a tick."""
    stride = max(train.speed * tick, _SHORTEST_STRIDE_M)
    return drag(stock, train.speed) + (resisted(track, train.position + stride) - train.resisted) / stride


@compiled
def move(train: TrainState, stock: StockData, track: Track, command: float, tick: float) -> None:
    """Advance one tick under `command`. Only traction starts a train from rest."""
    train.effort = lagged(train.effort, command, stock.lag, tick)
    force = min(train.effort, train.onboard.sensed.traction) + min(train.effort, 0.0) * (train.adhesion - 1.0)
    train.force, pull = force, force - drag(stock, train.speed)
    acceleration = force - train.onboard.sensed.resistance + (train.gain - 1) * pull
    speed = train.speed + acceleration * tick
    if train.speed == 0 and (train.phase == Phase.DWELLING or force <= 0 or speed <= 0):
        train.acceleration = 0.0
        return
    if speed <= 0:
        stride = -train.speed * train.speed / (2 * acceleration)
        speed, acceleration = 0.0, -train.speed / tick
    else:
        stride = (train.speed + speed) * (tick / 2)

    # The stride is not quite the one that the resistance was a mean over. The proof needs the energy to be exact.
    pull, position = train.gain * pull, train.position + stride
    overcome = resisted(track, position)
    energy = kinetic(train.speed) + pull * stride - (overcome - train.resisted)
    if abs(energy - kinetic(speed)) > _ROUNDING_J_PER_KG:
        if energy < 0:
            position = rest_point(track, -pull, train.position, train.speed, train.position)
            overcome = resisted(track, position)
        speed = math.sqrt(2 * max(energy, 0.0))
        acceleration = (speed - train.speed) / tick
    train.position, train.speed, train.acceleration, train.resisted = position, speed, acceleration, overcome
