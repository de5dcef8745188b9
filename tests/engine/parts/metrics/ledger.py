"""A ledger of made-up counts."""

import numpy as np

from tests.engine.parts.staging import SHORT, Stage, put
from tests.railways import line
from vcenv.engine.records.codes import Outcome, Phase

THRIFTY = SHORT.replace(traction_efficiency=0.8, regeneration_efficiency=0.7)
KWH, LAST_TICK = 3.6e6, 5_000
COUNTED = (
    "floor_breaches overspeeds overruns margin_violations decisions overrides interventions ticks coupled_ticks "
    "coupled_only_ticks gap_ticks gap_sum min_gap energy regenerated jerk_squares "
    "emergency_overspeeds worst_overspeed margin_breach acceleration_squares spacing_squares closing_squares"
)
SERVED = "area arrived_at arrival_lag stops timed_stops stop_error lateness spread"


class Counted(Stage):
    """Trains that have all arrived, with a different number in each count."""

    def __init__(self, count, **settings):
        trains = [
            {"stock": THRIFTY, "start_m": 1_000 - 300 * index, "departure_s": 4 * index} for index in range(count)
        ]
        super().__init__(trains, line(stations=[2_000, 5_000]), **settings)
        self.counts, self.served = np.asarray(self.tallies), np.asarray(self.tallies)["service"]
        numbers = iter(np.random.default_rng(1).permutation(np.arange(20, 900)))
        for table, names in [(self.counts, COUNTED), (self.served, SERVED)]:
            for name in names.split():
                table[name] = [next(numbers) for _ in range(count)]
        self.counts["energy"] *= KWH
        self.counts["regenerated"] *= KWH
        self.counts["followed"] = range(-1, count - 1)
        self.served["planned_stops"] = self.served["stops"]
        self.net_kwh = (self.counts["energy"] / 0.8 - self.counts["regenerated"] * 0.7) / KWH
        self.km = np.array([9 + 0.3 * index for index in range(count)])
        self.trains.completed, self.trains.phase = True, Phase.GONE
        put(self.episode, tick=1_000, last_tick=LAST_TICK, outcome=Outcome.FINISHED)
