"""A follower that coasts at 20 m/s with nothing in its way, until a test puts something there."""

import math

from tests.engine.parts.staging import MOST_GAIN, SHORT, TICK, Stage, put, sloping
from tests.railways import PLAIN
from vcenv.engine.physics.track import braking_work, steepest
from vcenv.engine.protection.etcs.targets import clear_targets
from vcenv.engine.protection.proof import in_flight
from vcenv.engine.records.codes import CouplingState
from vcenv.engine.records.log import entry_at

RATE, LAG, REACTION = 0.75 / MOST_GAIN, 0.8, 3 * TICK
SPEED, SPEED_ERROR = 20.0, 0.3
POSITION, ERROR = 3_000.0, 7.0
FRONT = POSITION + ERROR
SURPLUS = SPEED_ERROR + (LAG + REACTION) * RATE
NOW = 101
LEADER = PLAIN.replace(davis_a_n=5_000, davis_c_ns2_per_m2=40)


class Cab(Stage):
    def __init__(self, permil=0, on=None, stock=SHORT, **settings):
        settings = {"mass_factor": (1, MOST_GAIN), "speed_error_mps": SPEED_ERROR} | settings
        super().__init__([{"stock": LEADER}, {"stock": stock}], on or sloping(permil), **settings)
        self.onboard, self.log = self.place(1, POSITION, SPEED).onboard, self.convoy.log[1]
        self.track, self.stock = self.track_of(1), self.stock_of(1)
        onboard, far = self.onboard, math.inf
        put(onboard.sensed, error=ERROR, speed_error=SPEED_ERROR, traction=0.95)
        put(onboard.train_data, control_ticks=5)
        put(onboard.leader, stock=0, track=0, control_ticks=2, emergency_rate=1.2)
        put(onboard.limits, ceiling=50, next_start=far, next_speed=far, next_energy=far)
        put(onboard.limits, further_speed=far, further_energy=far)
        put(onboard.authority, end=far, energy=far, leader_limit=far, leader_energy=far)
        clear_targets(onboard.limits.etcs)

    def hear(self, *, in_convoy, **report):
        """The link that is not in use says something else."""
        leader = self.onboard.leader
        self.onboard.coupling = CouplingState.COUPLED if in_convoy else CouplingState.ETCS_L3_RUNNING
        put(leader.v2v if in_convoy else leader.rbc, **({"error": 4, "sent": NOW - 4, "heard": NOW - 1} | report))
        put(leader.rbc if in_convoy else leader.v2v, tail=-500, speed=3, error=40)
        return self

    def give(self, effort, commands):
        """The effort that acts, and the three commands in flight. Those before and after them must not count."""
        self.onboard.sensed.effort = effort
        for tick, command in enumerate([0.5, *commands, 0.5], start=NOW - 4):
            entry_at(self.log, tick).command = command
        return self

    def flight(self):
        return in_flight(self.rules, self.onboard, self.log, NOW, steepest(self.track, FRONT))

    def work(self, position=FRONT):
        return braking_work(self.track, RATE, position)


def force_of(effort):
    """At the worst load: the lightest in traction, the heaviest in braking."""
    return effort * MOST_GAIN if effort > 0 else effort


def play(speed, effort, commands, resistance, felt=force_of):
    """The speed after each tick, with the lag taken implicitly as in docs/model.md."""
    force, speeds = felt(effort), []
    for command in commands:
        force = (LAG * force + TICK * felt(command)) / (LAG + TICK)
        speeds.append(speed := speed + (force - resistance) * TICK)
    return speeds
