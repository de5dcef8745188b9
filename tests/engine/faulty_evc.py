"""Simulators whose EVC is given wrong data, while the trains move and measure as before."""

import numpy as np

from vcenv import Simulator


class FaultySimulator(Simulator):
    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self.spoil(self._batch, self._batch.template.convoys.trains.onboard.train_data)


class IgnoresGradient(FaultySimulator):
    def spoil(self, batch, train_data):
        tracks = [track._replace(cells=track.cells.copy()) for track in batch.plan.tracks]
        for track in tracks:
            track.cells.climb = track.cells.steepest = 0
        batch.plan = batch.plan._replace(tracks=tracks)


class IgnoresReactionTime(FaultySimulator):
    def spoil(self, batch, train_data):
        train_data.reaction_ticks = 0


class IgnoresPositionError(FaultySimulator):
    def spoil(self, batch, train_data):
        train_data.fixed_error = train_data.odometry_share = 0


class IgnoresLoad(FaultySimulator):
    def spoil(self, batch, train_data):
        train_data.most_gain = 1


class IgnoresSpeedError(FaultySimulator):
    def spoil(self, batch, train_data):
        train_data.speed_error = 0


class IgnoresConvergingSwitches(FaultySimulator):
    """Its trains are told that every one of them is locked."""

    def spoil(self, batch, train_data):
        pass

    def reset(self, seeds=None, where=None):
        super().reset(seeds, where)
        switches, onboard = self._batch.convoys.switches[0], self._batch.convoys.trains.onboard
        onboard.authority.switches_locked[np.isfinite(onboard.merging.switch)] = len(switches)


FAULTY_EVCS = (IgnoresGradient, IgnoresReactionTime, IgnoresPositionError)
