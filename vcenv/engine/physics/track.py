"""Look-ups along the line.

A braking train loses kinetic energy at the rate at which `braking_work` grows. So with `energy = v²/2 + braking_work`
at its front, it can be down to speed `u` at `x` exactly if `energy ≤ u²/2 + braking_work(x)`: two look-ups.
"""

import math

import numpy as np

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.physics.forces import kinetic
from vcenv.engine.records.plan import Track

CELL_M = 20.0


@compiled
def locate(track: Track, position: float) -> tuple[int, float]:
    """The cell, and the share of it behind `position`. The outermost cells stretch on for ever."""
    cells = (position - track.origin) * (1 / CELL_M)
    cell = int(min(max(0.0, cells), track.last_cell))
    return cell, cells - cell


@compiled
def climb(track: Track, position: float) -> float:
    cell, share = locate(track, position)
    return track.cells[cell].climb + share * (track.cells[cell + 1].climb - track.cells[cell].climb)


@compiled
def resisted(track: Track, position: float) -> float:
    cell, share = locate(track, position)
    return track.cells[cell].resisted + share * (track.cells[cell + 1].resisted - track.cells[cell].resisted)


@compiled
def steepest(track: Track, position: float) -> float:
    return track.cells[locate(track, position)[0]].steepest


@compiled
def slope_in(track: Track, cell: int) -> float:
    return (track.cells[cell + 1].climb - track.cells[cell].climb) * (1 / CELL_M)


@compiled
def braking_work(track: Track, rate: float, position: float) -> float:
    """The integral of (brake rate + gradient) up to `position`. It takes no credit for drag or curves."""
    if math.isinf(position):  # where there is no target
        return position
    return rate * position + climb(track, position)


@compiled
def rest_point(track: Track, rate: float, position: float, speed: float, guess: float) -> float:
    """Where a train comes to rest under `rate`, gravity and curves. The search walks from `guess`."""
    return point_after(track, rate, position, kinetic(speed), guess)


@compiled
def point_after(track: Track, rate: float, position: float, shed: float, guess: float) -> float:
    """Where it has lost the kinetic energy `shed`. If that is negative, where it had that much more."""
    cells = track.cells
    energy = shed + rate * (position - track.origin) + resisted(track, position)
    cell = locate(track, guess)[0]
    while cell < len(cells) - 2 and rate * CELL_M * (cell + 1) + cells[cell + 1].resisted <= energy:
        cell += 1
    while cell > 0 and rate * CELL_M * cell + cells[cell].resisted > energy:
        cell -= 1
    left = energy - rate * CELL_M * cell - cells[cell].resisted
    return track.origin + CELL_M * (cell + left / (rate * CELL_M + cells[cell + 1].resisted - cells[cell].resisted))


@out_of_line
def count_up_to(positions: np.ndarray, position: float) -> int:
    """How many of the ascending `positions` lie at or before `position`. NumPy's search is slow to compile."""
    low, high = 0, len(positions)
    while low < high:
        middle = (low + high) // 2
        if positions[middle] <= position:
            low = middle + 1
        else:
            high = middle
    return low
