"""Moments from random runs, and the worst that could follow each. Run this module for the figures in docs/stress.md."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from evaluation.rollout import ask
from evaluation.stress.choices import Choices
from evaluation.stress.hostile import Chatter, Pounce
from evaluation.stress.railways import draw_railway
from policies import View
from tests.engine.brute_force import body_of, course, drag, ground_of, smallest_gap
from tests.railways import started
from vcenv import Simulator
from vcenv.engine.records.codes import NOBODY, CouplingState, Outcome, OverrideReason, Phase
from vcenv.engine.setup.template import kinds_of_stock
from vcenv.scenario import load_scenario

_EPISODES = 8
_TICKS = 900
_NO_COMMANDS = np.empty(0)


@dataclass(frozen=True)
class Moment:
    """What a train knew when its EVC passed a command other than the full brake."""

    scenario: Any
    ground: Any
    leader_ground: Any
    stock: Any
    leader_stock: Any
    onboard: Any
    error_m: float  # the bound on its position error, from the scenario
    report: Any
    message_age_s: float
    commands: np.ndarray  # those in flight, then the one that was passed
    cut_for: int
    gain: float  # the heaviest load over the train's true one

    def speed_error(self, reading):
        return min(self.scenario.speed_error_mps, reading * 5 / 95)

    def own_body(self):
        return body_of(self.stock.replace(mass_t=self.stock.mass_t * self.scenario.mass_factor[1] / self.gain))

    def leader_body(self):
        return body_of(self.leader_stock.replace(mass_t=self.leader_stock.mass_t * self.scenario.mass_factor[0]))

    def own_course(self, body=None, side=1, surplus_at_once=False):
        onboard, body, tick = self.onboard, body or self.own_body(), self.scenario.tick_s
        speed, effort, rate, commands = (
            onboard["sensed"]["speed"] + self.speed_error(onboard["sensed"]["speed"]),
            onboard["sensed"]["effort"] * self.gain,
            onboard["train_data"]["service_rate"] * self.gain,
            self.commands * self.gain,
        )
        if surplus_at_once:
            speed += body.lag * max(effort + rate, 0) + tick * (commands + rate).clip(0).sum()
            effort, commands = -rate, _NO_COMMANDS
        front = onboard["sensed"]["position"] + side * self.error_m
        return course(self.ground, body, front, speed, effort, commands, tick, rate)

    def room_behind_leader(self, fronts, leader=None):
        """The smallest gap less `sm0`, if the leader's emergency brake bit just as its last message left."""
        leader, rate = (
            leader or self.leader_body(),
            self.leader_stock.emergency_rate_mps2 / self.scenario.mass_factor[0],
        )
        speed = self.report["speed"] - self.speed_error(self.report["speed"])
        front = self.report["tail"] - self.report["error"] + leader.length
        leader_fronts, _ = course(self.leader_ground, leader, front, speed, -rate, _NO_COMMANDS, 1.0, rate)
        return smallest_gap(fronts, leader_fronts - leader.length, self.message_age_s) - self.scenario.sm0_m

    def rooms(self):
        """Metres behind the leader and before the stop, and m/s under the limits, at either end of the error."""
        (fronts, excess), (_, excess_behind) = self.own_course(), self.own_course(side=-1)
        behind_leader = self.room_behind_leader(fronts) if self.leader_stock else math.inf
        return behind_leader, self.onboard["authority"]["stop"] - fronts[-1], -max(excess, excess_behind)

    def slack_and_causes(self):
        """The room behind the leader, and how much of it goes as each of the proof's simplifications is made."""
        bare = self.own_body()._replace(drag_a=0.0, drag_b=0.0, drag_c=0.0, feels_curves=False)
        leader = self.leader_body()
        dragging = leader._replace(drag_a=drag(leader, self.report["speed"]), drag_b=0.0, drag_c=0.0)
        bare_fronts = self.own_course(bare)[0]
        rooms = [
            self.room_behind_leader(self.own_course()[0]),
            self.room_behind_leader(bare_fronts),
            self.room_behind_leader(bare_fronts, dragging),
            self.room_behind_leader(self.own_course(bare, surplus_at_once=True)[0], dragging),
        ]
        return rooms[0], *-np.diff(rooms), rooms[-1]


def built_in_railways(count):
    """The built-in trains on hills, with errors at their bounds."""
    return [load_scenario("random", position_error="bounds")] * count


def made_up_railways(count):
    rng = np.random.default_rng(0)
    return [draw_railway(Choices(rng)).replace(signalling="vc-dynamic", evc="filter") for _ in range(count)]


def moments(railways, each, kind=Simulator):
    """From each railway, `each` moments for each reason to cut a command, and as many with no cut."""
    rng, found = np.random.default_rng(0), []
    for scenario in railways:
        history = _run(kind, scenario, rng.choice([Chatter, Pounce])(), rng.integers(2**31, size=_EPISODES))
        before, after = history[:-1], history[1:]["onboard"]
        onboard, kinds = before["onboard"], kinds_of_stock(scenario)
        grounds = [ground_of(scenario.route_of(train)) for train in scenario.trains]
        in_flight = math.ceil(round(scenario.evc_reaction_s / scenario.tick_s, 9))
        ordinary = (before["phase"] == Phase.RUNNING) & ~onboard["command"]["emergency"]
        passed = np.all([np.roll(ordinary, age, axis=0) for age in range(in_flight + 1)], axis=0)
        passed &= (after["command"]["applied"] > -onboard["train_data"]["service_rate"]) & (
            (onboard["sensed"]["speed"] > 0) | (after["command"]["applied"] > 0)
        )
        passed[:in_flight] = False
        for reason in range(len(OverrideReason.words())):
            for tick, episode, index in rng.permutation(np.argwhere(passed & (after["command"]["reason"] == reason)))[
                :each
            ]:
                trains, view = before[tick, episode], onboard[tick, episode, index].copy()
                report = view["leader"]["rbc" if view["coupling"] == CouplingState.ETCS_L3_RUNNING else "v2v"]
                since_balise = trains["position"][index] - trains["last_balise"][index]
                at_balise = (scenario.balise_error_m + scenario.gnss_error_m) * trains["balise_share"][index]
                moment = Moment(
                    scenario,
                    grounds[index],
                    grounds[view["leader"]["train"]],
                    stock=kinds[trains["stock"][index]],
                    leader_stock=None
                    # Track circuits find the true tail, so under fixed block the reported one says nothing.
                    if view["leader"]["train"] == NOBODY or view["signalling"]["fixed_block"]
                    else kinds[trains["stock"][view["leader"]["train"]]],
                    onboard=view,
                    error_m=at_balise + scenario.odometry_share * since_balise,
                    report=report,
                    message_age_s=(tick - report["sent"]) * scenario.tick_s,
                    commands=after["command"]["applied"][tick - in_flight : tick + 1, episode, index].copy(),
                    cut_for=reason,
                    gain=trains["gain"][index],
                )
                found.append(moment)
    return found


def _run(kind, scenario, policy, seeds):
    """The trains at every tick, as long as all episodes last."""
    simulator = started(scenario, seeds, kind, leader_too=True, tick_by_tick=True)
    view, trains, run = (
        View(simulator),
        np.asarray(simulator._batch.convoys.trains),
        np.asarray(simulator._batch.convoys.episode)[0],
    )
    history = []
    while len(history) < _TICKS and (simulator.outcome == Outcome.UNDER_WAY).all():
        history.append(trains.tobytes())
        simulator.step(ask(policy, view, simulator) if run["tick"] == run["next_decision"] else 0.0)
    return np.frombuffer(b"".join(history), trains.dtype).reshape(-1, *trains.shape)


def main():
    names = ("slack", "own drag and curves", "leader's drag", "commands in flight", "remainder")
    for title, railways in (("Built-in trains", built_in_railways(40)), ("Made-up railways", made_up_railways(150))):
        found = moments(railways, each=25)
        leader, stop, limit = np.min([moment.rooms() for moment in found], axis=0)
        print(f"\n{title}: {len(found):,} passed commands. Least room: {leader:.2f} m behind the leader,")
        print(f"{stop:.2f} m before the stop and {limit:.3f} m/s under a limit.")
        slacks = np.array(
            [moment.slack_and_causes() for moment in found if moment.cut_for == OverrideReason.STOPPING_PROOF]
        )
        print(f"{len(slacks):,} cuts by the proof, in metres:\n{'':22}{'least':>8}{'5%':>8}{'median':>8}{'95%':>8}")
        for name, column in zip(names, slacks.T, strict=True):
            print(f"{name:22}" + "".join(f"{value:8.1f}" for value in np.percentile(column, [0, 5, 50, 95])))


if __name__ == "__main__":
    main()
