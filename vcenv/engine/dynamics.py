"""How a train moves (Quaglietta 2022, eq. 1, with a lag on traction and brakes)."""

import math

from vcenv.engine.compilation import as_index, compiled
from vcenv.engine.plan import TRACTION_POINTS, TRACTION_STEP_MPS, Stock
from vcenv.engine.state import Onboard, Train
from vcenv.engine.track import Track, resisted, rest_point

CRAWL_MPS = 1.0  # a train that cannot hold this speed on a climb is taken to have stalled

_SHORTEST_STRIDE_M = 0.01
_ROUNDING_J_PER_KG = 1e-6


@compiled
def drag(stock: Stock, speed: float) -> float:
    """Davis's running resistance."""
    return stock.drag_a + speed * (stock.drag_b + speed * stock.drag_c)


@compiled
def resistance(train: Train, stock: Stock, track: Track, tick: float) -> float:
    """Drag, gradient and curves. The last two are a mean over the way that a steady speed covers in a tick."""
    stride = max(train.speed * tick, _SHORTEST_STRIDE_M)
    return drag(stock, train.speed) + (resisted(track, train.position + stride) - train.resisted) / stride


@compiled
def full_traction(stock: Stock, speed: float, opposing: float) -> float:
    """The tractive-effort curve, held down to the stock's highest acceleration against `opposing` resistance."""
    points = min(speed * (1 / TRACTION_STEP_MPS), TRACTION_POINTS - 2.0)
    point = as_index(points)
    curve = stock.traction[point] + (points - point) * (stock.traction[point + 1] - stock.traction[point])
    return min(curve, stock.max_acceleration + max(opposing, 0.0))


@compiled
def effort_of(onboard: Onboard, action: float) -> float:
    """An action is a share of the available traction above 0, and of service braking below."""
    return max(action, 0.0) * onboard.traction + min(action, 0.0) * onboard.service_rate


@compiled
def action_for(onboard: Onboard, effort: float) -> float:
    """The action that comes nearest to `effort`."""
    if effort <= 0:
        return max(effort / onboard.service_rate, -1.0)
    return 1.0 if effort >= onboard.traction else effort / onboard.traction


@compiled
def move(train: Train, stock: Stock, track: Track, command: float, held: bool, tick: float) -> float:
    """Advance one tick under `command`, and return the force that acted. Only traction starts a train from rest."""
    train.effort += (command - train.effort) * (tick / (stock.lag + tick))
    force = min(train.effort, train.onboard.traction) + min(train.effort, 0.0) * (train.adhesion - 1.0)
    acceleration = force - train.onboard.resistance
    speed = train.speed + acceleration * tick
    if train.speed == 0 and (held or force <= 0 or speed <= 0):
        train.acceleration = 0.0
        return force
    if speed <= 0:
        stride = -train.speed * train.speed / (2 * acceleration)
        speed, acceleration = 0.0, -train.speed / tick
    else:
        stride = (train.speed + speed) * (tick / 2)

    # The stride is not quite the one that the resistance was a mean over. The proof needs the energy to be exact.
    pull, position = force - drag(stock, train.speed), train.position + stride
    overcome = resisted(track, position)
    energy = train.speed * train.speed / 2 + pull * stride - (overcome - train.resisted)
    if abs(energy - speed * speed / 2) > _ROUNDING_J_PER_KG:
        if energy < 0:
            position = rest_point(track, -pull, train.position, train.speed, train.position)
            overcome = resisted(track, position)
        speed = math.sqrt(2 * max(energy, 0.0))
        acceleration = (speed - train.speed) / tick
    train.position, train.speed, train.acceleration, train.resisted = position, speed, acceleration, overcome
    return force
