"""The elements that tasks observe after the first 41: more of the line, the neighbours' plans, and the timetable."""

import math
from itertools import product
from types import MappingProxyType
from typing import Annotated, get_args

import numpy as np

from vcenv.engine.jit.decorators import compiled
from vcenv.engine.physics.forces import CRAWL_MPS
from vcenv.engine.physics.track import climb
from vcenv.engine.protection.margin import braking_distance
from vcenv.engine.records.codes import NOBODY
from vcenv.engine.records.log import LogEntry
from vcenv.engine.records.onboard import Onboard, cruising_speed
from vcenv.engine.records.plan import Rules, Track
from vcenv.simulator.kernels.observation import OBSERVATION, Observation

_PREVIEWS_M = (800.0, 1_500.0, 3_000.0)
_SETTLES_WITHIN_M = 500.0  # a train takes up its cruising speed
CALM_M2_PER_S3 = 1.0  # a train ahead counts as having accelerated this much at least: by 0.1 m/s² for 100 s

_F32 = np.float32


class FullObservation(Observation):
    slope_1500_mps2: Annotated[float, _F32, 0.5]
    """The gradient from 800 to 1,500 m ahead, as a deceleration."""
    slope_3000_mps2: Annotated[float, _F32, 0.5]
    """Likewise from 1,500 to 3,000 m ahead."""
    speed_limit_mps: Annotated[float, _F32, 100]
    """The speed limit now."""
    next_limit_mps: Annotated[float, _F32, 100]
    """The lower limit that calls for braking first."""
    next_limit_distance_m: Annotated[float, _F32, 3000]
    """How far off that is."""
    route_left_m: Annotated[float, _F32, 12000]
    """The distance to the train's last marker, or to the end of its route."""

    marker_distance_m: Annotated[float, _F32, 5000]
    """The distance to the marker of the next stop."""
    marker_distance_fine_m: Annotated[float, _F32, 30]
    marker_spare_m: Annotated[float, _F32, 1000]
    """That distance once the commands already given have acted. Only with precise stops."""
    marker_spare_fine_m: Annotated[float, _F32, 10]
    heading_speed_mps: Annotated[float, _F32, 100]
    """The speed once they have acted. Only with precise stops."""
    force_gain: Annotated[float, _F32, 4]
    """An estimate of how much more strongly the train answers than at its heaviest load. Only with precise stops."""
    time_left_s: Annotated[float, _F32, 2000]
    """The time until the train is due at that stop."""
    time_left_fine_s: Annotated[float, _F32, 100]

    leader_marker_distance_m: Annotated[float, _F32, 5000]
    """The distance from this train to the leader's next stop."""
    leader_planned_speed_mps: Annotated[float, _F32, 100]
    """The leader's cruising speed."""
    leader_dwell_left_s: Annotated[float, _F32, 60]
    """The time until the leader may leave its stop."""
    has_leader: Annotated[float, _F32, 1]
    """Whether there is a train ahead."""
    has_follower: Annotated[float, _F32, 1]
    """Whether there is a train behind that it hears of."""
    follower_distance_m: Annotated[float, _F32, 1000]
    """The distance from this train's tail to the one behind."""
    follower_closing_speed_mps: Annotated[float, _F32, 10]
    """How fast that one closes in."""


class ConvoyObservation(FullObservation):
    trains_ahead: Annotated[float, _F32, 5]
    """How many trains on the convoy's first train is, or 0 if none is heard."""
    head_distance_m: Annotated[float, _F32, 6000]
    """From this train's front to the reported front of that first train."""
    head_closing_speed_mps: Annotated[float, _F32, 20]
    """This train's speed less the first train's reported one."""
    head_acceleration_mps2: Annotated[float, _F32, 2]
    """The first train's reported acceleration."""
    head_planned_speed_mps: Annotated[float, _F32, 100]
    """The first train's cruising speed."""
    amplification: Annotated[float, _F32, 2]
    """This train's so far, as the score counts it, by the reports of the train ahead."""
    ride_surplus_m2_per_s3: Annotated[float, _F32, 20]
    """That train's squared acceleration, summed over time, less this one's."""

    switch_distance_m: Annotated[float, _F32, 8000]
    """The distance to the next converging switch that is not yet free for this train."""
    merging_distance_m: Annotated[float, _F32, 8000]
    """From the reported tail of the train that must clear that switch first, to the switch; negative once it has."""
    merging_distance_fine_m: Annotated[float, _F32, 500]
    merging_speed_mps: Annotated[float, _F32, 100]
    """That train's reported speed."""
    merging_planned_speed_mps: Annotated[float, _F32, 100]
    """Its cruising speed."""
    merging_time_s: Annotated[float, _F32, 600]
    """By those reports, the time until this train hears that the switch has locked."""
    switch_spare_s: Annotated[float, _F32, 100]
    """The time for which it could hold its speed before it must brake for the switch, less that time."""
    switch_spare_fine_s: Annotated[float, _F32, 10]


SCALES = MappingProxyType({name: float(get_args(hint)[2]) for name, hint in ConvoyObservation.hints.items()})

ELEMENTS = MappingProxyType({name: SCALES[name] for name in FullObservation.names})
"""The elements of an `assisted` observation, in order, and the value in each one's unit that is observed as 1."""

_FIRST_MERGING = ConvoyObservation.names.index("switch_distance_m")

HEAD_ELEMENTS = MappingProxyType(dict(list(SCALES.items())[len(ELEMENTS) : _FIRST_MERGING]))
"""Likewise what a train has heard from the first of its convoy. They follow the others in a task that `hears_head`."""

MERGE_ELEMENTS = MappingProxyType(dict(list(SCALES.items())[_FIRST_MERGING:]))
"""Likewise what it has heard of a converging switch. They come last in a task that `hears_merging`."""

_FACTORS = np.array([1 / scale for scale in SCALES.values()], dtype=_F32)


def elements_of(kind: str | None, hears_head: bool = False, hears_merging: bool = False) -> tuple[str, ...]:
    """The names of an `assisted` or a `raw` observation, or of `VirtualCoupling-v0`'s."""
    names = (
        *(ELEMENTS if kind else OBSERVATION),
        *tuple(HEAD_ELEMENTS) * hears_head,
        *tuple(MERGE_ELEMENTS) * hears_merging,
    )
    return tuple(name for name in names if not (kind == "raw" and any(word in name for word in ("spare", "headroom"))))


OBSERVATIONS = (
    elements_of(None),
    *(
        elements_of(kind, head, merging)
        for merging, head, kind in product((False, True), (False, True), ("raw", "assisted"))
    ),
)


@compiled
def observe_further(rules: Rules, onboard: Onboard, track: Track, now: int, seen: FullObservation) -> None:
    position, limits = onboard.sensed.position, onboard.limits
    near, middle, far = _PREVIEWS_M
    height = climb(track, position + middle)
    seen.slope_1500_mps2 = (height - climb(track, position + near)) * (1 / (middle - near))
    seen.slope_3000_mps2 = (climb(track, position + far) - height) * (1 / (far - middle))
    seen.speed_limit_mps, seen.next_limit_mps = limits.ceiling, min(limits.next_speed, limits.ceiling)
    seen.next_limit_distance_m = limits.next_start - position
    seen.route_left_m = onboard.call.route_end - position
    _observe_call(rules, onboard, now, seen)

    leader, follows = onboard.leader, onboard.leader.train != NOBODY
    seen.has_leader = follows
    seen.leader_marker_distance_m = leader.marker - position if follows else math.inf
    seen.leader_planned_speed_mps = leader.planned_speed if follows else 0.0
    seen.leader_dwell_left_s = max(leader.dwell_until - now, 0) * rules.tick if follows else 0.0


@compiled
def _observe_call(rules: Rules, onboard: Onboard, now: int, seen: FullObservation) -> None:
    call, predicted, precise = onboard.call, onboard.predicted, rules.precise_stops
    seen.marker_distance_m = seen.marker_distance_fine_m = call.marker - onboard.sensed.position
    seen.marker_spare_m = seen.marker_spare_fine_m = predicted.marker_spare if precise else math.inf
    seen.heading_speed_mps = predicted.heading if precise else predicted.speed
    seen.force_gain = predicted.gain
    seen.time_left_s = seen.time_left_fine_s = (call.due.arrival - now) * rules.tick


@compiled
def observe_follower(onboard: Onboard, heard: bool, entry: LogEntry, age: float, seen: FullObservation) -> None:
    """`entry` is what the trackside has passed on of the next train, which sent it `age` seconds ago."""
    tail = onboard.sensed.position - onboard.train_data.length
    seen.has_follower = heard
    seen.follower_distance_m = tail - entry.position - entry.speed * age if heard else math.inf
    seen.follower_closing_speed_mps = entry.speed + entry.acceleration * age - onboard.sensed.speed if heard else 0.0


@compiled
def observe_head(onboard: Onboard, head: Onboard, ahead: int, entry: LogEntry, seen: ConvoyObservation) -> None:
    """`entry` is the newest message of the first train, which is `ahead` trains on: 0 if none is heard."""
    seen.trains_ahead = ahead
    seen.head_distance_m = entry.position - onboard.sensed.position if ahead else math.inf
    seen.head_closing_speed_mps = onboard.sensed.speed - entry.speed if ahead else 0.0
    seen.head_acceleration_mps2 = entry.acceleration if ahead else 0.0
    seen.head_planned_speed_mps = min(cruising_speed(head), head.limits.ceiling) if ahead else 0.0


@compiled
def observe_ride(own: float, leader: float, seen: ConvoyObservation) -> None:
    """From the two trains' squared accelerations, summed over time."""
    seen.amplification, seen.ride_surplus_m2_per_s3 = math.sqrt(own / max(leader, CALM_M2_PER_S3)), leader - own


@compiled
def observe_merging(rules: Rules, onboard: Onboard, now: int, seen: ConvoyObservation) -> None:
    merging, speed, rate = onboard.merging, onboard.predicted.speed, onboard.train_data.service_rate
    seen.switch_distance_m = merging.switch - onboard.sensed.position
    distance = merging.switch - merging.tail if merging.tail < math.inf else -math.inf
    seen.merging_distance_m = seen.merging_distance_fine_m = distance
    seen.merging_speed_mps, seen.merging_planned_speed_mps = merging.speed, merging.planned_speed
    seconds, spare = 0.0, math.inf
    if merging.switch < math.inf:
        settled = 1 - _SETTLES_WITHIN_M / (_SETTLES_WITHIN_M + max(distance, 0.0))
        mean_speed = max(merging.speed + settled * (merging.planned_speed - merging.speed), CRAWL_MPS)
        ticks = merging.sent + rules.switching_ticks + rules.rbc.delay - now
        seconds = max(distance / mean_speed + ticks * rules.tick, 0.0)
        room = onboard.authority.switch - rules.sm0 - onboard.predicted.front - braking_distance(speed, rate)
        spare = room / max(speed, CRAWL_MPS) - seconds
    seen.merging_time_s, seen.switch_spare_s, seen.switch_spare_fine_s = seconds, spare, spare


@compiled
def scale(observation: np.ndarray, first: int, end: int) -> None:
    """`observation` is the memory of one that was just filled, by number and not by name."""
    for element in range(first, end):
        observation[element] = min(max(observation[element] * _FACTORS[element], _F32(-1)), _F32(1))
