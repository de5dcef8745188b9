"""Batches whose EVC is given wrong data, while the trains move and measure as before."""

from vcenv.envs.batch import Batch


class IgnoresGradient(Batch):
    def bind(self):
        tracks = [track._replace(cells=track.cells.copy()) for track in self.plan.tracks]
        for track in tracks:
            track.cells.climb = track.cells.steepest = 0
        self.plan = self.plan._replace(tracks=tracks)
        super().bind()


class IgnoresReactionTime(Batch):
    def bind(self):
        self.template.convoys.trains.onboard.train_data.reaction_ticks = 0
        super().bind()


class IgnoresPositionError(Batch):
    def bind(self):
        data = self.template.convoys.trains.onboard.train_data
        data.fixed_error = data.odometry_share = 0
        super().bind()


class IgnoresLoad(Batch):
    def bind(self):
        self.template.convoys.trains.onboard.train_data.most_gain = 1
        super().bind()


class IgnoresSpeedError(Batch):
    def bind(self):
        self.template.convoys.trains.onboard.train_data.speed_error = 0
        super().bind()


FAULTY_EVCS = (IgnoresGradient, IgnoresReactionTime, IgnoresPositionError)
