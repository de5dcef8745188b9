"""The true state of an episode. Only the world and the metrics read it."""

from typing import Annotated, NamedTuple

import numpy as np

from vcenv.engine.jit.decorators import compiled
from vcenv.engine.jit.random_numbers import Key
from vcenv.engine.jit.records import Array, Record
from vcenv.engine.records.codes import EvcMode, EventKind, EventStatus, Outcome, Phase
from vcenv.engine.records.log import LogEntry
from vcenv.engine.records.onboard import Onboard
from vcenv.engine.records.plan import Channel
from vcenv.engine.records.units import Count, Index, JoulesPerKg, Metres, Mps, Mps2, Ratio, SmallRatio, Ticks


class TrainState(Record):
    """A train as it truly is."""

    # Its service
    stock: Annotated[Index, np.uint16]
    route: Annotated[Index, np.uint16]
    track: Annotated[Index, np.uint16]
    controlled: bool
    evc: EvcMode
    joins: Index  # the switch where it comes in; NOBODY for the main line
    branch: Index  # the switch where it turns off; one past the last for the main line
    enters_after: Index  # the train before it that starts on the same track, or NOBODY
    end: Metres
    stop_at_end: bool
    departure_tick: Ticks
    dwell_ticks: Ticks
    control_ticks: Ticks
    pace_tick: Ticks  # from which its driver is due a new speed to keep
    enters_coupled: bool
    entry_spare: Annotated[Metres, np.float32]

    # Motion
    phase: Phase
    completed: bool
    position: Metres
    speed: Mps
    acceleration: Mps2
    resisted: JoulesPerKg  # `track.resisted` at its position
    effort: Mps2
    force: Mps2  # what acted of it, per unit of the heaviest load's inertia
    gain: Ratio  # the heaviest load over its own

    # Sensing: the measured position is off by `offset + drift × (distance from the last balise)`.
    offset: Metres
    drift: Ratio
    speed_bias: SmallRatio  # of the bound on the speed's error
    balise_share: SmallRatio  # of the fixed error, at the last balise
    next_is_fine: bool  # whether the next one lies in a platform
    last_balise: Metres
    next_balise: Metres

    # Its place among the others and along the line
    ahead: Index
    ahead_since: Ticks
    parts_at: Metres  # where its route leaves that of the train ahead
    stop: Metres  # not to be passed
    next_station: Index
    origin: Metres  # where its route begins; its marker there may lie behind that
    last_stop: Metres  # the station that the timetable's next leg is timed from
    ready_tick: Ticks  # when its own dwell ends

    # Faults
    v2v: Channel
    rbc: Channel
    traction_share: SmallRatio
    adhesion: SmallRatio
    event_tick: Ticks  # nothing changes before this tick or this place
    event_position: Metres

    onboard: Onboard


class EventState(Record):
    kind: EventKind
    status: EventStatus
    on_v2v: bool
    on_rbc: bool
    train: Index
    start_tick: Ticks
    end_tick: Ticks
    duration: Ticks
    delay: Ticks
    jitter: Ticks
    loss: SmallRatio
    value: Annotated[float, "m/s for a restriction, else a share"]
    start: Metres
    end: Metres


class Switch(Record):
    position: Metres
    converging: bool
    holder: Index  # the last train of the group that it is set for
    locks_at: Ticks
    failure_ticks: Ticks


REDRAWS_KEPT = 8  # a message that is older than so many redraws has long arrived


class RadioKeys(Record):
    """What decides the fate of the messages sent after each tick, newest first. A redraw adds one."""

    keys: Annotated[np.ndarray, "key", (np.uint64, REDRAWS_KEPT)]
    after: Annotated[np.ndarray, "ticks", (np.int32, REDRAWS_KEPT)]


class Episode(Record):
    seed: Key
    number: Count  # of the episodes since the seed was set
    key: Key
    radio: RadioKeys
    tick: Ticks
    next_decision: Ticks
    last_tick: Ticks
    outcome: Outcome
    end: Metres  # of the main line
    first_point: Index  # of the timing points that it passes
    end_point: Index
    first_station: Index


class Convoy(NamedTuple):
    """One episode's world."""

    episode: Episode
    trains: Array[TrainState]  # leader first
    log: Array[Array[LogEntry]]  # [train, tick modulo a power of two]
    events: Array[EventState]
    switches: Array[Switch]


class Convoys(NamedTuple):
    """A batch of them: each array has one more leading axis."""

    episode: Array[Episode]
    trains: Array[Array[TrainState]]
    log: Array[Array[Array[LogEntry]]]
    events: Array[Array[EventState]]
    switches: Array[Array[Switch]]


@compiled
def convoy_in(batch: Convoys, slot: int) -> Convoy:
    return Convoy(batch.episode[slot], batch.trains[slot], batch.log[slot], batch.events[slot], batch.switches[slot])


@compiled
def in_service(train: TrainState) -> bool:
    return train.phase in (Phase.RUNNING, Phase.DWELLING)


@compiled
def has_ended(train: TrainState) -> bool:
    return train.phase in (Phase.ARRIVED, Phase.GONE)


@compiled
def restricts(event: EventState, train: int) -> bool:
    """Whether the event is a speed restriction that is in force for that train."""
    return event.train == train and event.kind == EventKind.SPEED_RESTRICTION and event.status == EventStatus.ACTIVE
