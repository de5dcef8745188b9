"""Fetching a convoy's memory while the processor works on the one before. This changes speed, and nothing else.

A large batch outgrows the processor's near caches, and each train reads the line's tables at a place of its own.
"""

from vcenv.engine.jit.decorators import compiled
from vcenv.engine.jit.prefetch import CACHE_LINE_BYTES, prefetch
from vcenv.engine.metrics.counts import Ledgers, Tally
from vcenv.engine.physics.track import CELL_M, locate
from vcenv.engine.records.codes import NOBODY, Phase
from vcenv.engine.records.log import entry_at
from vcenv.engine.records.onboard import in_convoy
from vcenv.engine.records.plan import Cell, Plan, Track
from vcenv.engine.records.state import Convoys, TrainState

_TRAIN_BYTES = TrainState.dtype.itemsize
_TALLY_BYTES = Tally.dtype.itemsize
_BYTES_PER_M = Cell.dtype.itemsize / CELL_M
_NEARBY_M = (0.0, 100.0)  # a train moves on, and its EVC looks a reaction time ahead


@compiled
def _prefetch_track(track: Track, position: float, distances: tuple[float, ...]) -> None:
    cell = track.cells[locate(track, position)[0]]
    for ahead in distances:
        prefetch(cell, int(ahead * _BYTES_PER_M))
        prefetch(cell, int(ahead * _BYTES_PER_M) + CACHE_LINE_BYTES)


@compiled
def prefetch_convoy(plan: Plan, batch: Convoys, ledgers: Ledgers, slot: int, previews: tuple[float, ...]) -> None:
    """`previews` are the distances ahead at which a controlled train looks at the line."""
    now, trains = batch.episode[slot].tick, batch.trains[slot]
    to_next_convoy = len(trains) * _TRAIN_BYTES  # the next call reads both ends of its trains, to know what to fetch
    for index in range(len(trains)):
        train, log = trains[index], batch.log[slot][index]
        prefetch(train, to_next_convoy + _TRAIN_BYTES - 1)
        if train.phase == Phase.GONE:
            continue
        prefetch(train, to_next_convoy)
        for offset in range(CACHE_LINE_BYTES, _TRAIN_BYTES, CACHE_LINE_BYTES):
            prefetch(train, offset)
        for offset in range(0, _TALLY_BYTES, CACHE_LINE_BYTES):
            prefetch(ledgers.tallies[slot][index], offset)
        for ticks in (-2, 0, 2):
            prefetch(entry_at(log, now + ticks), 0)
        track, onboard = plan.tracks[train.stock], train.onboard
        _prefetch_track(track, train.position, _NEARBY_M)
        if train.controlled:
            _prefetch_track(track, train.position, previews)
        if train.ahead == NOBODY:
            continue
        if in_convoy(onboard):
            _prefetch_track(
                track, onboard.authority.leader_rest - onboard.train_data.length - plan.rules[0].sm0, (0.0,)
            )
            _prefetch_track(plan.tracks[trains[train.ahead].stock], onboard.authority.leader_rest, (0.0,))
        else:
            _prefetch_track(track, onboard.authority.leader_limit, (0.0,))
