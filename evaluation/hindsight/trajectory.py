"""A train's planned run, tick by tick, and putting a run whose times have moved back on the ticks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vcenv.views import EpisodeRecording, RecordedTrain

_ON_TIME_TICKS = 0.1  # an arrival this little after a tick is put at that tick
_LAST_TICKS = 30  # of a leg, which take up the rounding of its arrival


@dataclass(frozen=True)
class PlannedRun:
    """The state at each tick from 0 on, and the command that reaches the EVC then. Times are in ticks."""

    train: RecordedTrain
    time: np.ndarray  # whole numbers, but after a step that has moved them
    position: np.ndarray
    speed: np.ndarray
    effort: np.ndarray
    command: np.ndarray
    departures: list[int]  # where each leg begins and ends, as places in the arrays
    arrivals: list[int]

    @property
    def end(self) -> int:
        return self.arrivals[-1]

    @property
    def moving(self) -> np.ndarray:
        """Whether the train is under way from each tick to the next."""
        moving = np.zeros(self.end, bool)
        for departure, arrival in zip(self.departures, self.arrivals, strict=True):
            moving[departure:arrival] = True
        return moving

    def traction_share(self) -> np.ndarray:
        """A fault begins at a place or a time, and lasts for a while."""
        share = np.ones(self.end + 1)
        for fault in self.train.traction_faults:
            onset = min(int(np.searchsorted(self.position, fault["start"])), fault["start_tick"])
            until = min(onset + int(fault["duration"]), int(np.searchsorted(self.position, fault["end"])))
            share[onset:until] = np.minimum(share[onset:until], fault["value"])
        return share


def first_command(episode: EpisodeRecording, train: RecordedTrain) -> int:
    """The tick at which the train's first action reaches its EVC."""
    decision = episode.rules.decision_ticks
    return math.ceil(train.entry / decision) * decision + train.control_ticks


def as_recorded(episode: EpisodeRecording, train: RecordedTrain) -> PlannedRun:
    ticks = np.arange(train.end + 1)
    start = (
        train.entry if train.speed[train.entry] > 0 else first_command(episode, train) + episode.rules.reaction_ticks
    )
    return PlannedRun(
        train,
        ticks.astype(float),
        train.position[ticks],
        train.speed[ticks],
        train.effort[np.maximum(ticks, train.entry)],
        train.requested[np.clip(ticks + 1, train.entry, train.end)],
        [start, *(call.departure for call in train.calls[:-1])],
        [call.arrival for call in train.calls],
    )


def leaving_together(episode: EpisodeRecording, runs: Sequence[PlannedRun]) -> list[list[tuple[int, int]]]:
    """The calls on the way, as (train, number of its call), grouped where the trains wait for each other."""
    groups: dict[tuple[int, int, int], list[tuple[int, int]]] = {}
    for index, run in enumerate(runs):
        for number, call in enumerate(run.train.calls[:-1] if run.train.driven else ()):
            key = (call.station, call.departure, 0 if episode.rules.convoy_departure else index)
            groups.setdefault(key, []).append((index, number))
    return [groups[key] for key in sorted(groups)]


def on_ticks(episode: EpisodeRecording, runs: Sequence[PlannedRun], spare_ticks: int = 0) -> list[PlannedRun]:
    """The same runs at whole ticks. Each arrival is rounded up, and the departures follow from the arrivals."""
    departures, delays = [run.departures[:1] for run in runs], [[0.0] for _ in runs]

    def arrival(index: int, leg: int) -> int:
        return (
            math.ceil(runs[index].time[runs[index].arrivals[leg]] + delays[index][leg] - _ON_TIME_TICKS) + spare_ticks
        )

    for group in leaving_together(episode, runs):
        calls = [runs[index].train.calls[leg] for index, leg in group]
        ready = max(arrival(*member) + call.least_dwell for member, call in zip(group, calls, strict=True))
        ready = max([ready, *(int(call.due_departure) for call in calls if call.due_departure < math.inf)])
        for index, leg in group:
            departures[index].append(ready)
            delays[index].append(max(ready - runs[index].time[runs[index].departures[leg + 1]], 0.0))
    return [
        _resampled(run, departures[index], [arrival(index, leg) for leg in range(len(run.arrivals))], delays[index])
        if run.train.driven
        else run
        for index, run in enumerate(runs)
    ]


def _resampled(run: PlannedRun, departures: list[int], arrivals: list[int], delays: list[float]) -> PlannedRun:
    old, new = [0.0], [0.0]
    for first, last, arrival, delay in zip(run.departures, run.arrivals, arrivals, delays, strict=True):
        begins, ends = run.time[first], run.time[last]
        rounds_from = max(ends - _LAST_TICKS, (begins + ends) / 2)
        old += [begins, rounds_from, ends]
        new += [begins + delay, rounds_from + delay, arrival]
    ticks = np.arange(arrivals[-1] + 1.0)
    then = np.interp(ticks, new, old)
    position, speed, effort, command = (
        np.interp(then, run.time, values) for values in (run.position, run.speed, run.effort, run.command)
    )
    for arrival, departure in zip(arrivals, departures[1:], strict=False):
        speed[arrival + 1 : departure + 1] = 0.0
    return replace(
        run,
        time=ticks,
        position=position,
        speed=speed,
        effort=effort,
        command=command,
        departures=departures,
        arrivals=arrivals,
    )
