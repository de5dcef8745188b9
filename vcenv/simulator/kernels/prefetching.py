"""Fetching a convoy's memory while the processor works on the one before. This changes speed, and nothing else.

A large batch outgrows the processor's near caches, and each train reads the line's tables at a place of its own.
"""

from vcenv.engine.jit.decorators import compiled
from vcenv.engine.jit.prefetch import prefetch
from vcenv.engine.jit.records import Array
from vcenv.engine.metrics.counts import Ledgers
from vcenv.engine.physics.track import CELL_M, locate
from vcenv.engine.records.codes import NOBODY
from vcenv.engine.records.log import entry_at
from vcenv.engine.records.onboard import in_convoy
from vcenv.engine.records.plan import Plan, Track
from vcenv.engine.records.state import Convoys
from vcenv.simulator.kernels.observation import FAR_M, NEAR_M
from vcenv.simulator.kernels.reporting import Reading
from vcenv.simulator.kernels.scoring import Scoring


@compiled
def prefetch_trains(batch: Convoys, ledgers: Ledgers, slot: int) -> None:
    now = batch.episode[slot].tick
    for index in range(len(batch.trains[slot])):
        prefetch(batch.trains[slot][index], 0)
        prefetch(ledgers.tallies[slot][index], 0)
        entry = entry_at(batch.log[slot][index], now)
        prefetch(entry, -2)
        prefetch(entry, 0)
        prefetch(entry, 2)


@compiled
def prefetch_results(scoring: Scoring, readings: Array[Array[Reading]], reads: bool, slot: int) -> None:
    """Of the slot itself, as they are written only after its ticks."""
    prefetch(scoring.accounts[slot][0], 0)
    prefetch(scoring.terms[slot][0], 0)
    if reads:
        prefetch(readings[slot][0], 0)


@compiled
def prefetch_track(plan: Plan, batch: Convoys, slot: int) -> None:
    """This reads the trains, so they should have been fetched a while ago."""
    trains = batch.trains[slot]
    for index in range(len(trains)):
        train, onboard = trains[index], trains[index].onboard
        track = plan.tracks[train.track]
        _prefetch_cells(track, train.position, 0.0)
        _prefetch_cells(track, train.position, 100.0)  # it moves on, and its EVC looks a reaction time ahead
        if train.controlled:
            _prefetch_cells(track, train.position, NEAR_M)
            _prefetch_cells(track, train.position, FAR_M)
        if train.ahead == NOBODY:
            continue
        if in_convoy(onboard):
            rest = onboard.authority.leader_rest
            _prefetch_cells(track, rest - onboard.train_data.length - plan.rules[0].sm0, 0.0)
            _prefetch_cells(plan.tracks[trains[train.ahead].track], rest, 0.0)
        else:
            _prefetch_cells(track, onboard.authority.leader_limit, 0.0)


@compiled
def _prefetch_cells(track: Track, position: float, ahead: float) -> None:
    cell = track.cells[locate(track, position)[0]]
    prefetch(cell, int(ahead / CELL_M))
    prefetch(cell, int(ahead / CELL_M) + 3)
