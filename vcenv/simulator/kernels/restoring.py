"""Writing a saved state into slots."""

import numpy as np

from vcenv.engine.jit.cache import Kernel
from vcenv.engine.records.plan import Plan
from vcenv.engine.records.state import Convoys, convoy_in
from vcenv.engine.setup.redraw import redraw_future
from vcenv.engine.setup.template import Template


def _restore(
    plan: Plan,
    template: Template,
    convoys: Convoys,
    parts: list[np.ndarray],
    chosen: np.ndarray,
    seeds: np.ndarray,
    saved: np.ndarray,
    redraws: bool,
) -> None:
    """`parts` are the bytes of each array of the state, [slot, byte], and `saved` those of one slot end to end."""
    for slot in range(len(chosen)):
        if not chosen[slot]:
            continue
        episode, start = convoys.episode[slot], 0
        series = episode.seed, episode.number  # of the slot's later episodes, which stays its own
        for number in range(len(parts)):
            part = parts[number][slot]
            for byte in range(len(part)):
                part[byte] = saved[np.uint64(start + byte)]  # an unsigned index lets the loop be vectorised
            start += len(part)
        episode.seed, episode.number = series
        if redraws:
            redraw_future(plan, convoy_in(template.convoys, 0), convoy_in(convoys, slot), seeds[slot])


restore = Kernel(_restore)
