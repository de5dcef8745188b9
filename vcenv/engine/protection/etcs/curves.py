"""The braking curves to a target, and the supervision limits that lie before them (SUBSET-026, 3.13.8 and 9)."""

import math
from typing import NamedTuple

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.physics.track import point_after
from vcenv.engine.protection.etcs.ceiling import emergency_intervention_margin
from vcenv.engine.records.etcs import Deceleration, EtcsData
from vcenv.engine.records.plan import Track

WARNING_S = 2.0  # T_warning
DRIVER_S = 4.0  # T_driver
LEAST_INDICATION_S = 5.0

_MOST_COASTING_MPS2 = 0.4  # the cap on A_est2


class EtcsTarget(NamedTuple):
    """An end of authority or a lower limit. Each curve is named by its foot, the place where it reaches rest."""

    place: float
    service_foot: float  # the end of authority; infinite for a limit, which has no SBD
    emergency_foot: float  # the supervised location
    speed: float  # the release speed or the limit: the curves bind only a faster train


class SupervisionLimits(NamedTuple):
    """Where the measured front of a train passes each limit, at one speed."""

    ebi: float
    sbd: float
    sbi1: float
    sbi2: float
    intervention: float  # the first line of intervention
    warning: float
    permitted: float
    indication: float


@compiled
def _moved(track: Track, rate: float, position: float, speed: float, new_speed: float) -> float:
    """Along a curve from one speed to another, with the lowest gradient under the train and no drag."""
    shed = (speed * speed - new_speed * new_speed) / 2
    lowest = Track(track.etcs_cells, track.etcs_cells, track.origin, track.last_cell)
    return point_after(lowest, rate, position, shed, position + shed / rate)


@out_of_line
def curve_point(brake: Deceleration, track: Track, foot: float, speed: float) -> float:
    """Where the curve that ends at `foot` has `speed`."""
    position, step = foot, 0
    while brake.speeds[step] < speed and position < math.inf:
        position = _moved(track, brake.rates[step], position, brake.speeds[step], min(brake.speeds[step + 1], speed))
        step += 1
    return position


@compiled
def authority_target(etcs: EtcsData, end: float, release_speed: float) -> EtcsTarget:
    return EtcsTarget(end, end, end + etcs.overlap, release_speed)


@out_of_line
def limit_target(etcs: EtcsData, track: Track, start: float, limit: float) -> EtcsTarget:
    """The EBD passes the start of a limit at the speed where that limit's ceiling calls for the emergency brake."""
    brake, foot, aim = etcs.emergency, start, limit + emergency_intervention_margin(limit)
    for step in range(len(brake.rates) - 1, -1, -1):
        if brake.speeds[step] < aim:
            foot = _moved(track, brake.rates[step], foot, min(brake.speeds[step + 1], aim), brake.speeds[step])
    return EtcsTarget(start, math.inf, foot, limit)


@compiled
def _ebi(etcs: EtcsData, track: Track, foot: float, speed: float, acceleration: float) -> float:
    """The train gains speed until traction is cut off, and more slowly until the brake has built up."""
    at_cut_off = speed + max(acceleration, 0.0) * etcs.traction_time
    built_up = at_cut_off + min(max(acceleration, 0.0), _MOST_COASTING_MPS2) * etcs.coasting_time  # V_bec
    run = (speed + at_cut_off) / 2 * etcs.traction_time + (at_cut_off + built_up) / 2 * etcs.coasting_time  # D_bec
    return curve_point(etcs.emergency, track, foot, built_up) - run


@out_of_line
def supervision_limits(
    etcs: EtcsData,
    track: Track,
    target: EtcsTarget,
    speed: float,
    acceleration: float,
    speed_error: float,
    position_error: float,
) -> SupervisionLimits:
    """The emergency brake's limits allow for the errors in speed and position. The service brake's do not."""
    ebi = _ebi(etcs, track, target.emergency_foot, speed + speed_error, acceleration) - position_error
    sbd = curve_point(etcs.service, track, target.service_foot, speed)
    sbi1, sbi2 = sbd - speed * etcs.service.service_time, ebi - speed * etcs.emergency.service_time
    first = min(sbi1, sbi2)
    # A limit's EBD passes its start above its speed, but the permitted limit never lies beyond that (3.13.9.3.5.10).
    permitted = min(first - speed * DRIVER_S, target.place - position_error if sbd == math.inf else math.inf)
    indicated = min(sbi1 - speed * etcs.service.indication_time, sbi2 - speed * etcs.emergency.indication_time)
    indication = min(indicated - speed * DRIVER_S, permitted - speed * LEAST_INDICATION_S)
    return SupervisionLimits(ebi, sbd, sbi1, sbi2, first, first - speed * WARNING_S, permitted, indication)
