"""All that a train knows. Policies, the built-in driver and the EVC read nothing else."""

import math

from vcenv.engine.jit.decorators import compiled
from vcenv.engine.jit.records import Record
from vcenv.engine.records.codes import CouplingState, Mode, OverrideReason
from vcenv.engine.records.etcs import LimitTargets
from vcenv.engine.records.plan import Due, Rules
from vcenv.engine.records.units import Count, Index, JoulesPerKg, Metres, Mps, Mps2, Ratio, Seconds, Ticks

_SHORTEST_HORIZON_S = 2.0


class Signalling(Record):
    """The properties of `vcenv.scenario.signalling.System` that the engine acts on."""

    virtual_coupling: bool
    constant_margin: bool
    fixed_block: bool
    lineside_signals: bool


class TrainData(Record):
    """What the train is told of itself."""

    stock: Index  # its kind
    track: Index  # its route's tables for that kind
    connected: bool  # whether it tells other trains where it is
    length: Metres
    service_rate: Mps2
    lag: Seconds
    most_traction: Mps2
    reaction_ticks: Ticks
    control_ticks: Ticks
    most_gain: Ratio  # by which traction and brakes may act more strongly than commanded
    speed_error: Mps
    fixed_error: Metres
    odometry_share: Ratio
    cruise_speed: Mps  # the built-in driver keeps to this,
    pace: Ratio  # and to this share of each limit


class Sensed(Record):
    """What it measures. The true front lies within `error` of `position`, and the true speed likewise."""

    position: Metres
    error: Metres
    speed: Mps
    speed_error: Mps
    acceleration: Mps2
    effort: Mps2
    traction: Mps2  # the most that is available
    resistance: Mps2


class Report(Record):
    """The newest message on one link, and what it says of the leader."""

    sent: Ticks
    heard: Ticks
    tail: Metres
    error: Metres
    speed: Mps
    acceleration: Mps2


class Leader(Record):
    """What it has heard of the train ahead."""

    train: Index  # or NOBODY
    stock: Index
    track: Index
    emergency_rate: Mps2
    control_ticks: Ticks
    marker: Metres  # its plans
    planned_speed: Mps
    dwell_until: Ticks
    v2v: Report
    rbc: Report


class Merging(Record):
    """What it has heard of the next converging switch that is not free for it, and of the train that goes first."""

    switch: Metres  # infinite if there is none
    tail: Metres  # infinite if no train does; negative infinity while that one reports nothing
    speed: Mps
    planned_speed: Mps
    sent: Ticks


class Authority(Record):
    """Where it must stop. Each energy is the most that it may have and still stop there by service braking."""

    leader_limit: Metres  # the furthest that the front may go while the leader stays where it was reported
    leader_energy: JoulesPerKg
    leader_rest: Metres  # the nearest place where the leader's front could come to rest
    leader_end: Metres  # under `etcs.in_convoy`, the furthest end of authority that this leader has ever allowed
    stop: Metres
    stop_energy: JoulesPerKg
    switch: Metres  # the first that is not known to be locked for it, or `sm0` past its junction signal
    switches_locked: Count
    end: Metres  # the nearer of the stop and the margin before that switch
    energy: JoulesPerKg


class SpeedLimits(Record):
    """Where it must be slow. Each energy is the most that it may have and still meet that limit."""

    ceiling: Mps
    caution_from: Metres  # where the ceiling of Partial Supervision begins
    next_start: Metres  # the lower limit ahead that calls for braking first
    next_speed: Mps
    next_energy: JoulesPerKg
    further_speed: Mps  # the least of each over the still lower limits behind that one
    further_energy: JoulesPerKg
    review_front: Metres  # the limits stand until the front or the tail passes these
    review_tail: Metres
    etcs: LimitTargets  # kept only under ETCS curves


class NextCall(Record):
    """The station that it is running to, or standing at."""

    station: Index  # or NOBODY
    marker: Metres  # where this train's front should come to rest
    due: Due
    dwell_until: Ticks
    route_end: Metres


class Command(Record):
    """An action on its way through the EVC."""

    action: Ratio
    action_tick: Ticks  # when the action that now reaches the EVC was given
    requested: Mps2
    applied: Mps2
    reason: OverrideReason
    warning_brake: bool
    intervention: bool  # the emergency brake of ETCS, which holds until the train is at rest
    emergency: bool
    driver_in_charge: bool


class Prediction(Record):
    """What will hold when an action given now reaches the EVC. `onboard.look_ahead` says what a spare is."""

    speed: Mps
    front: Metres
    allowed_speed: Mps
    leader_spare: Metres
    limit_spare: Metres
    authority_spare: Metres
    marker_spare: Metres  # these three are `onboard.stopping`'s, and are kept only for precise stops
    heading: Mps
    gain: Ratio


class Standstill(Record):
    """How long it has stood with its way clear. `onboard.stopping` says what follows."""

    ticks: Ticks
    inching: bool


class Onboard(Record):
    signalling: Signalling
    mode: Mode
    coupling: CouplingState
    train_data: TrainData
    sensed: Sensed
    leader: Leader
    authority: Authority
    limits: SpeedLimits
    call: NextCall
    command: Command
    predicted: Prediction
    standstill: Standstill
    merging: Merging


@compiled
def furthest_front(onboard: Onboard) -> float:
    return onboard.sensed.position + onboard.sensed.error


@compiled
def rearmost_tail(onboard: Onboard) -> float:
    return onboard.sensed.position - onboard.sensed.error - onboard.train_data.length


@compiled
def in_convoy(onboard: Onboard) -> bool:
    """Whether the train follows at a relative braking distance, on the train-to-train link."""
    return onboard.coupling != CouplingState.ETCS_L3_RUNNING


@compiled
def leader_report(onboard: Onboard) -> Report:
    return onboard.leader.v2v if in_convoy(onboard) else onboard.leader.rbc


@compiled
def response_time(rules: Rules, onboard: Onboard) -> float:
    """From the EVC's passing a command to the full effect of the next."""
    return (onboard.train_data.reaction_ticks + 1) * rules.tick + onboard.train_data.lag


@compiled
def planning_horizon(rules: Rules) -> float:
    """The time within which a driver takes up a new speed."""
    return max(_SHORTEST_HORIZON_S, 1.5 * rules.decision_ticks * rules.tick)


@compiled
def cruising_speed(onboard: Onboard) -> float:
    """What the driver of a train that no policy drives keeps to."""
    data = onboard.train_data
    return min(data.cruise_speed, data.pace * onboard.limits.ceiling if data.pace < 1 else math.inf)
