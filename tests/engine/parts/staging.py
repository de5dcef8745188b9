"""An episode just begun, whose records a test may set before it calls one of the engine's functions as plain Python.

No two quantities here are equal, and none is 0 or 1, so that a term that is dropped or mistaken for another shows.
"""

import numpy as np

from tests.railways import PLAIN, line, railway
from vcenv.engine.metrics.counts import ledger_in
from vcenv.engine.records.codes import Phase
from vcenv.engine.records.state import convoy_in
from vcenv.engine.setup.layout import lay_out
from vcenv.engine.setup.start import start_episode
from vcenv.scenario.units import GRAVITY_MPS2

TICK, SM0, MOST_GAIN = 0.4, 30, 1.25
SETTINGS = {"tick_s": TICK, "decision_s": 1.6, "evc_reaction_s": 1.2, "control_delay_s": 2.0, "sm0_m": SM0}
SHORT = PLAIN.replace(name="short", length_m=90, mass_t=120, service_rate_mps2=0.75, emergency_rate_mps2=1.1, lag_s=0.8)


def put(record, **values):
    for name, value in values.items():
        record[name] = value
    return record


def gravity(permil):
    return GRAVITY_MPS2 * permil / 1000


def sloping(permil, **fields):
    return line(gradients={0: permil}, **fields)


class Stage:
    def __init__(self, trains=({}, {}), on=None, seed=0, **settings):
        self.scenario = railway(trains, on, **(SETTINGS | settings))
        self.plan, template = lay_out(self.scenario)
        own = template.times(1)
        self.convoy, self.ledger = convoy_in(own.convoys, 0), ledger_in(own.ledgers, 0)
        self.convoy.episode.seed = seed
        with np.errstate(over="ignore"):
            start_episode(self.plan, template, self.convoy, self.ledger)
        self.rules, self.episode = self.plan.rules[0], self.convoy.episode
        self.trains, self.switches, self.tallies = self.convoy.trains, self.convoy.switches, self.ledger.tallies

    def place(self, index, position, speed=0.0, phase=Phase.RUNNING):
        """The train there, and knowing it."""
        train = put(self.trains[index], position=position, speed=speed, phase=phase)
        put(train.onboard.sensed, position=position, speed=speed, error=0)
        return train

    def track_of(self, index):
        return self.plan.tracks[self.trains[index].track]

    def stock_of(self, index):
        return self.plan.stock[self.trains[index].stock]
