"""The trains' speed profiles as the engine's tables."""

import numpy as np

from vcenv.engine.jit.records import Array
from vcenv.engine.records.codes import ProfileKind
from vcenv.engine.records.plan import ProfileData
from vcenv.scenario import Scenario


def profiles_of(scenario: Scenario) -> tuple[Array[ProfileData], np.ndarray]:
    """A record for each train, and all their points end to end, each profile shifted to lie after the one before."""
    records, points, count = ProfileData.array(len(scenario.trains)), [np.zeros((1, 2))], 1
    for record, train in zip(records, scenario.trains, strict=True):
        if (given := train.speed_profile) and given.points:
            record.kind, record.shift = ProfileKind.named(given.by), points[-1][-1, 0] + 1 - given.points[0][0]
            record.first, record.last = count, (count := count + len(given.points)) - 1
            points.append(np.add(given.points, (record.shift, 0)))
        elif given:
            record.kind, record.middle = ProfileKind.SINE, given.mean_mps or 0
            record.amplitude, record.period = given.amplitude_mps or 0, given.period_s or 0
    return records, np.concatenate(points).T.copy()
