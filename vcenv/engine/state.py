"""Everything that changes during an episode."""

from typing import Any, NamedTuple

from vcenv.engine.record import Code, Index, Key, Record, Small


class Link(Record):
    """A radio link as its receiver finds it. Times are in ticks."""

    delay: int
    jitter: int
    interval: int
    loss: Small


class Report(Record):
    """The newest message on one link, and what it says of the leader."""

    sent: int
    heard: int
    tail: float
    error: float
    speed: float
    acceleration: float


class Onboard(Record):
    """All that a train knows. Policies, the built-in driver and the EVC read nothing else."""

    # Train data
    length: float
    service_rate: float
    lag: float
    most_traction: float
    reaction_ticks: int
    control_ticks: int
    fixed_error: float
    odometry_share: float
    cruise_speed: float
    driver_in_charge: bool
    emergency: bool

    # Sensors. The true front lies within `error` of `position`.
    position: float
    error: float
    speed: float
    acceleration: float
    effort: float
    traction: float
    resistance: float

    # The train ahead
    leader: int
    leader_emergency_rate: float
    leader_control_ticks: int
    v2v: Report
    rbc: Report
    mode: Code
    state: Code

    # Targets. Each energy is the most that the train may have and still meet that target by service braking.
    leader_limit: float  # the furthest that the front may go while the leader stays where it was reported
    leader_energy: float
    leader_rest: float  # the nearest place where the leader's front could come to rest
    stop: float
    stop_energy: float
    switch: float  # the first one not known to be locked for this train
    switches_locked: int
    authority: float  # the nearer of the stop and the margin before that switch
    authority_energy: float
    dwell_until: int
    caution_from: float  # where the ceiling of Partial Supervision begins
    ceiling: float
    limit_start: float  # the lower limit ahead that calls for braking first
    limit_speed: float
    limit_energy: float
    further_speed: float  # the least of each over the still lower limits behind that one
    further_energy: float
    review_front: float  # the limits stand until the front or the tail passes these
    review_tail: float

    # Commands
    action: float
    action_tick: int  # when the action that now reaches the EVC was given
    requested: float
    applied: float
    reason: Code
    warning_brake: bool

    # What will hold when an action given now reaches the EVC
    speed_ahead: float
    front_ahead: float
    allowed_ahead: float
    leader_spare: float
    limit_spare: float
    authority_spare: float


class Tally(Record):
    """One train's share of the metrics. Violations are counted in ticks, overruns as they happen."""

    collisions: int
    floor_breaches: int
    overspeeds: int
    overruns: int
    margin_violations: int
    decisions: int
    overrides: int
    ticks: int
    dwell_ticks: int
    coupled_ticks: int
    gap_ticks: int
    gap_sum: float
    min_gap: float
    energy: float
    jerk_squares: float


class Train(Record):
    """A train as it truly is."""

    # Its service
    stock: Index
    controlled: bool
    evc: Code
    branch: int  # the switch where it turns off; one past the last for the main line
    stop_at_end: bool
    departure_tick: int
    dwell_ticks: int
    control_ticks: int
    enters_coupled: bool
    entry_spare: Small

    # Motion
    phase: Code
    completed: bool
    position: float
    speed: float
    acceleration: float
    resisted: float  # `track.resisted` at its position
    effort: float

    # Sensing: the measured position is off by `offset + drift × (distance from the last balise)`.
    offset: float
    drift: float
    last_balise: float
    next_balise: float

    # Its place among the others and along the line
    ahead: int
    ahead_since: int
    parts_at: float  # where its route leaves that of the train ahead
    gap: float
    margin: float
    stop: float
    next_station: int
    next_switch: int
    next_signal: int
    next_point: int
    next_mark: float  # none of these three lies before this place
    limit: float
    limit_until: float

    # Faults
    v2v: Link
    rbc: Link
    traction_share: Small
    adhesion: Small
    event_tick: int  # nothing changes before this tick or this place
    event_position: float

    # The EVC's largest cut since the last decision
    policy_decided: bool
    cut_requested: float
    cut_applied: float
    cut_reason: Code

    onboard: Onboard
    tally: Tally


class Entry(Record):
    """One tick of a train's recent past. Everything that is delayed is read from these."""

    position: float
    true_offset: Small  # of the true front from `position`, for track circuits
    error: Small
    speed: Small
    acceleration: Small
    action: Small
    command: Small


class Event(Record):
    kind: Code
    status: Code
    on_v2v: bool
    on_rbc: bool
    train: int
    start_tick: int
    end_tick: int
    duration: int
    delay: int
    jitter: int
    loss: Small
    value: float  # a speed or a share
    start: float
    end: float


class Switch(Record):
    position: float
    holder: int  # the last train of the group that it is set for
    locks_at: int
    failure_ticks: int


class Run(Record):
    """One convoy's episode."""

    seed: Key
    episode: int
    key: Key
    tick: int
    next_decision: int
    last_tick: int
    outcome: Code
    end: float
    first_point: int
    end_point: int


class Convoy(NamedTuple):
    """One convoy's arrays. With one more leading axis on each, the same tuple holds a batch."""

    run: Any  # Run
    trains: Any  # Train[train], leader first
    log: Any  # Entry[train, tick modulo a power of two]
    events: Any  # Event[event]
    switches: Any  # Switch[junction]
    passings: Any  # seconds[train, timing point]
