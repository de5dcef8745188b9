"""The shortest run between two stops, from which a timetable is made."""

import math

from vcenv.engine.jit.decorators import out_of_line
from vcenv.engine.physics.forces import CRAWL_MPS, drag, full_traction, kinetic
from vcenv.engine.physics.track import CELL_M, braking_work, locate, resisted
from vcenv.engine.records.plan import Plan, track_of


@out_of_line
def shortest_run(plan: Plan, route: int, kind: int, start: float, speed: float, end: float) -> float:
    """Seconds from `start` to rest at `end`, flat out at the heaviest load, with no delay, lag or margin."""
    number = track_of(plan, route, kind)
    stock, track = plan.stock[kind], plan.tracks[number]
    steps = max(math.ceil((end - start) / CELL_M), 2)
    stride, at_rest, seconds = (end - start) / steps, braking_work(track, stock.service_rate, end), 0.0
    for step in range(steps):
        here, there = start + step * stride, start + (step + 1) * stride
        opposing = drag(stock, speed) + (resisted(track, there) - resisted(track, here)) / stride
        pulled = kinetic(speed) + (full_traction(stock, speed, opposing) - opposing) * stride
        energy = min(max(pulled, CRAWL_MPS * CRAWL_MPS / 2), plan.most_energy[number, locate(track, there)[0]])
        next_speed = math.sqrt(2 * max(min(energy, at_rest - braking_work(track, stock.service_rate, there)), 0.0))
        seconds, speed = seconds + 2 * stride / (speed + next_speed), next_speed
    return seconds
