"""Snapshots of one convoy of a batch."""

import numpy as np

from vcenv.envs.batch import Batch
from vcenv.envs.kernels.snapshot import Snapshot, describe_trains


class Camera:
    def __init__(self, batch: Batch, slot: int = 0) -> None:
        snapshots = Snapshot.array(len(batch.scenario.trains))
        self._expose = describe_trains.bind(batch.plan, batch.convoys, batch.ledgers, slot, snapshots)
        self._bytes = np.asarray(snapshots).view(np.uint8)

    def take(self) -> np.ndarray:
        """A new array with a `Snapshot` of every train, also of those that are waiting or gone."""
        self._expose()
        return self._bytes.copy().view(Snapshot.dtype)
