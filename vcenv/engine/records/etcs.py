"""What ETCS speed and distance monitoring knows of one kind of stock, and of the lower limits ahead of a train."""

from typing import Annotated

import numpy as np

from vcenv.engine.jit.records import Record
from vcenv.engine.records.units import Metres, Mps, Mps2, Seconds

MOST_STEPS = 24
LIMIT_TARGETS = 3


class Deceleration(Record):
    """One brake's curve on the level, and the times that set the limits before it."""

    speeds: Annotated[np.ndarray, "m/s", (np.float64, MOST_STEPS + 1)]  # where each rate begins; then infinite
    rates: Annotated[np.ndarray, "m/s²", (np.float64, MOST_STEPS)]
    service_time: Seconds  # T_bs1 or T_bs2; 0 without a service-brake interface
    indication_time: Seconds


class EtcsData(Record):
    emergency: Deceleration  # the guaranteed rates
    service: Deceleration
    traction_time: Seconds  # T_traction: how long traction lasts once the emergency brake is commanded
    coasting_time: Seconds  # T_berem: the rest of that brake's build-up
    release_speed: Mps
    leader_release_speed: Mps  # lower under `in_convoy`, for an end of authority that has the train ahead
    release_reach: Metres  # within this beyond it
    overlap: Metres  # from an end of authority to its supervised location
    least_rate: Mps2  # of either brake, at any speed
    best_rate: Mps2  # of the emergency brake on dry rails, at any speed
    reach: Metres  # no target that is further off bears on the train


class LimitTargets(Record):
    """The lower limits ahead. Each calls for braking later than the one before, and down to a lower speed."""

    feet: Annotated[np.ndarray, "m", (np.float64, LIMIT_TARGETS)]  # where its EBD, drawn on, would reach rest
    starts: Annotated[np.ndarray, "m", (np.float64, LIMIT_TARGETS)]
    speeds: Annotated[np.ndarray, "m/s", (np.float64, LIMIT_TARGETS)]  # infinite where there is none
