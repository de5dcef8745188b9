"""Snapshots of one convoy of a simulator."""

import numpy as np

from vcenv.simulator import Simulator
from vcenv.views.kernels.snapshot import Snapshot, describe_trains


class Camera:
    def __init__(self, simulator: Simulator, slot: int = 0) -> None:
        batch = simulator._batch
        snapshots = Snapshot.array(len(batch.scenario.trains))
        self._expose = describe_trains.bind(batch.plan, batch.convoys, batch.ledgers, slot, snapshots)
        self._bytes = np.asarray(snapshots).view(np.uint8)

    def take(self) -> np.ndarray:
        """A new array with a `Snapshot` of every train, also of those that are waiting or gone."""
        self._expose()
        return self._bytes.copy().view(Snapshot.dtype)
