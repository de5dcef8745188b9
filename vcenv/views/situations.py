"""What a learner may know of a simulator, and do to it, that its policy may not."""

from collections.abc import Callable
from typing import Any

import numpy as np

from vcenv.engine.records.codes import EvcMode
from vcenv.simulator import Simulator
from vcenv.views.kernels.situation import Situation, situate


class Situations:
    def __init__(self, simulator: Simulator) -> None:
        batch = simulator._batch
        rows = Situation.array(batch.size, len(batch.agents))
        self._simulator, self._rows = simulator, np.asarray(rows).reshape(-1)
        self._fill: Callable[[], None] = situate.bind(
            batch.plan, batch.convoys, batch.ledgers, batch.stepping.agents, rows
        )

    def read(self) -> np.ndarray:
        """A `Situation` for each agent, slot by slot. It holds until the next reading."""
        self._fill()
        return self._rows

    def __reduce__(self) -> tuple[Any, ...]:
        return Situations, (self._simulator,)


def shield(simulator: Simulator, *, on: bool) -> None:
    """From their next reset on, put the agents of a scenario that has no EVC behind its filter, or take that away."""
    if simulator.scenario.evc == "off":
        for agent in simulator.agents:
            simulator._batch.template.convoys.trains[0][agent].evc = EvcMode.FILTER if on else EvcMode.OFF
