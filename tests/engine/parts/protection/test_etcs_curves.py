"""ETCS's limits, status and holding, against the closed forms that docs/etcs.md gives on a steady gradient."""

import math
from itertools import pairwise, permutations

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from tests.engine.parts.protection.cab import (
    ERROR,
    FRONT,
    LAG,
    NOW,
    POSITION,
    RATE,
    SPEED,
    SPEED_ERROR,
    Cab,
    force_of,
)
from tests.engine.parts.staging import MOST_GAIN, SHORT, SM0, TICK, gravity, put
from tests.railways import line
from vcenv.engine.protection.display import speed_display
from vcenv.engine.protection.etcs import ceiling, curves, holding, targets
from vcenv.engine.protection.evc import highest_command, supervise
from vcenv.engine.protection.proof import nearest_rest
from vcenv.engine.records.codes import EvcMode
from vcenv.engine.records.codes import OverrideReason as Reason
from vcenv.engine.records.codes import SupervisionStatus as Status
from vcenv.engine.records.etcs import LimitTargets

CUT_OFF, BUILD_UP, T_BS1, T_BS2, OVERLAP, RELEASE = 1.3, 3.1, 7.5, 6.5, 12, 2.5
KMH = 1 / 3.6
DRAG = 60 / 120_000 / MOST_GAIN  # per (m/s)²


class Supervised(Cab):
    """The rates are those of the heaviest load."""

    def __init__(self, permil=-6, emergency=0.5, service=0.9, release=RELEASE, steps=None, in_convoy=False, **fields):
        brakes = {
            "emergency_mps2": [(speed, rate * MOST_GAIN) for speed, rate in steps or [(0, emergency)]],
            "service_mps2": service * MOST_GAIN,
            "traction_cut_off_s": CUT_OFF,
            "emergency_build_up_s": BUILD_UP,
            "service_build_up_s": T_BS1,
            "service_build_up_sbi2_s": T_BS2,
        }
        etcs = {"service_brake_interface": True, "supervised_location_m": OVERLAP, "release_speed_mps": release}
        stock = SHORT.replace(etcs_brakes=brakes, davis_c_ns2_per_m2=60)
        super().__init__(permil, stock=stock, braking_curves="etcs", etcs=etcs | {"in_convoy": in_convoy}, **fields)
        self.etcs, self.slope, self.release = self.stock.etcs, gravity(permil), release
        self.gravity = 9.81 * permil / 1000  # as the standard rounds it
        self.emergency, self.service = emergency + self.gravity, service + self.gravity
        self.onboard.authority.leader_end = math.inf

    def limits(self, place, limit, speed, acceleration=0.0, speed_error=0.0, position_error=0.0):
        """To a lower `limit` at `place`, or to an end of authority if that is None."""
        aim = 0 if limit is None else limit + 7.5 * KMH
        gains = max(acceleration, 0) * CUT_OFF, np.clip(acceleration, 0, 0.4) * (BUILD_UP - CUT_OFF)
        speeds = speed + speed_error + np.cumsum([0, *gains])
        ebd = place + (OVERLAP if limit is None else 0) - (speeds[-1] ** 2 - aim**2) / (2 * self.emergency)
        ebi = ebd - np.trapezoid(speeds, [0, CUT_OFF, BUILD_UP]) - position_error
        sbd = place - speed**2 / (2 * self.service) if limit is None else math.inf
        sbi1, sbi2 = sbd - speed * T_BS1, ebi - speed * T_BS2
        first = min(sbi1, sbi2)
        indication = min(sbi1 - speed * 0.8 * T_BS1, sbi2 - speed * 0.8 * T_BS2) - speed * 4
        return curves.SupervisionLimits(ebi, sbd, sbi1, sbi2, first, first - speed * 2, first - speed * 4, indication)

    def target(self, place, limit):
        if limit is None:
            return curves.authority_target(self.etcs, place, self.release)
        return curves.limit_target(self.etcs, self.track, place, limit)

    def supervise(self, place, limit):
        if limit is None:
            self.onboard.authority.end = place
        else:
            targets.keep_target(self.onboard.limits.etcs, self.target(place, limit))
        return self

    def room(self, point, speed):
        """The v²/2 from which service braking gives `speed` there, though the odometer runs fast by twice its share."""
        way = point - FRONT - 2 * 0.05 * np.clip(point - FRONT, 0, 500)
        return speed**2 / 2 + (RATE + self.slope) * way - RATE - max(self.slope, 0)

    def room_at(self, place, limit, speed, acceleration=0.0):
        """To a point of the permitted curve, which is taken 0.1 m/s higher."""
        error = min(SPEED_ERROR, (speed + 0.1) * 0.05 / 0.95)
        return self.room(self.limits(place, limit, speed + 0.1, acceleration, error).permitted, speed)

    def tested_speeds(self, limit, highest):
        return [*np.arange(self.release if limit is None else limit, highest, 2), highest]

    def room_all_the_way(self, place, limit, speed):
        return min(self.room_at(place, limit, passing) for passing in self.tested_speeds(limit, speed))

    def held_to(self, wanted=0.5):
        return highest_command(self.rules, self.onboard, self.stock, self.track, self.log, NOW, wanted)

    def shows(self):
        return speed_display(self.rules, self.onboard, self.stock, self.track)


@pytest.mark.parametrize(
    ("limit_kmh", "margins_kmh"),
    [
        (30, (4, 5.5, 7.5)),
        (110, (4, 5.5, 7.5)),
        (125, (4.5, 6.175, 8.625)),
        (160, (5, 7.75, 11.25)),
        (300, (5, 10, 15)),
    ],
)
def test_the_ceilings_margins_grow_with_the_limit(limit_kmh, margins_kmh):
    margins = ceiling.warning_margin, ceiling.service_intervention_margin, ceiling.emergency_intervention_margin
    assert [margin(limit_kmh * KMH) / KMH for margin in margins] == approx(margins_kmh)


@pytest.mark.parametrize("acceleration", [-0.3, 0.25, 0.7])
@pytest.mark.parametrize(("limit", "service"), [(None, 0.9), (None, 0.4), (11, 0.9)])
def test_the_limits_allow_for_the_speed_gained_and_the_errors(limit, service, acceleration):
    cab, state = Supervised(service=service), (27, acceleration, 0.4, 9)
    found = curves.supervision_limits(cab.etcs, cab.track, cab.target(5_000, limit), *state)
    assert found == approx(cab.limits(5_000, limit, *state))


def test_the_permitted_limit_never_lies_beyond_the_start_of_a_lower_limit():
    cab = Supervised(emergency=0.12)
    found = curves.supervision_limits(cab.etcs, cab.track, cab.target(5_000, 11), 11.1, 0, 0, 9)
    assert cab.limits(5_000, 11, 11.1).permitted > 5_000
    assert (found.permitted, found.indication) == approx((5_000 - 9, 5_000 - 9 - 5 * 11.1))


@pytest.mark.parametrize("limit", [3, 10, 25])
def test_a_stepped_curve_passes_a_limits_start_at_its_emergency_intervention_speed(limit):
    steps = [(0, 1.1), *((speed, 1.1 - speed / 50) for speed in range(1, 24))]
    cab, aim = Supervised(steps=steps), limit + 7.5 * KMH
    pieces = pairwise([*(step for step in steps if step[0] < aim), (aim, None)])
    way = sum((high**2 - low**2) / (2 * (rate + cab.gravity)) for (low, rate), (high, _) in pieces)
    assert cab.target(5_000, limit).emergency_foot == approx(5_000 + way)
    assert curves.curve_point(cab.etcs.emergency, cab.track, 5_000 + way, aim) == approx(5_000)


def test_a_limit_is_kept_unless_a_nearer_one_is_as_low_and_the_last_kept_stands_for_the_rest():
    def kept(offered):
        record = LimitTargets()
        targets.clear_targets(record)
        for foot, speed in offered:
            targets.keep_target(record, curves.EtcsTarget(foot - 50, math.inf, foot, speed))
        assert list(record.starts) == list(record.feet - 50)
        return [pair for pair in zip(record.feet, record.speeds, strict=True) if pair != (math.inf, math.inf)]

    falling = [(100, 20), (200, 15), (300, 10), (400, 5)]
    for offered in permutations(falling[:3]):
        assert kept(offered) == falling[:3]
    for offered in (falling, falling[::-1]):
        assert kept(offered) == [*falling[:2], (300, 5)]
    assert kept([(100, 20), (200, 20), (300, 25), (100, 22)]) == [(100, 20)]
    assert kept([(200, 25), (100, 20)]) == [(100, 20)]


@pytest.mark.parametrize("limit", [None, 11])
def test_the_status_changes_at_each_limit_and_the_permitted_speed_is_on_its_curve(limit):
    for name, before, after in [
        ("indication", Status.NORMAL, Status.INDICATION),
        ("permitted", Status.INDICATION, Status.OVERSPEED),
        ("warning", Status.OVERSPEED, Status.WARNING),
        ("intervention", Status.WARNING, Status.INTERVENTION),
    ]:
        cab = Supervised().supervise(5_000, limit)
        sensed = put(cab.onboard.sensed, acceleration=0.2)
        place = getattr(cab.limits(5_000, limit, SPEED, 0.2, SPEED_ERROR, ERROR), name)
        for sensed.position, status in [(place - 0.5, before), (place + 0.5, after)]:
            permitted, shown = cab.shows()
            reached = [cab.limits(5_000, limit, permitted + more, 0.2, SPEED_ERROR, ERROR) for more in (0.01, 0)]
            assert shown == status
            assert reached[0].permitted < sensed.position <= reached[1].permitted


@pytest.mark.parametrize(
    ("over_kmh", "status"),
    [
        (0, Status.NORMAL),
        (3.9, Status.OVERSPEED),
        (4.1, Status.WARNING),
        (5.4, Status.WARNING),
        (5.6, Status.INTERVENTION),
    ],
)
@pytest.mark.parametrize("kind", ["ceiling", "ceiling, and a far target", "limit just ahead"])
def test_a_speed_limit_may_be_passed_by_its_margins(kind, over_kmh, status):
    cab = Supervised()
    cab.onboard.sensed.speed = 11 + over_kmh * KMH
    if kind == "limit just ahead":
        cab.supervise(POSITION + 1, 11)
    else:
        cab.onboard.limits.ceiling = 11
        cab.supervise(9_000 if "far" in kind else math.inf, None)
    assert cab.shows() == (11, status)


def test_a_far_target_does_not_hide_a_near_one_and_a_release_speed_has_no_margin():
    cab = Supervised().supervise(POSITION + 1, None).supervise(9_000, 1.5)
    shown = [put(cab.onboard.sensed, speed=speed) and cab.shows() for speed in (RELEASE + 0.1, RELEASE, 2)]
    assert shown == [(RELEASE, Status.INTERVENTION), (RELEASE, Status.INDICATION), (RELEASE, Status.INDICATION)]
    cab.onboard.limits.ceiling = 2.2
    assert cab.shows()[0] == 2.2


@pytest.mark.parametrize(("beyond", "status"), [(-0.5, Status.NORMAL), (0.5, Status.INDICATION)])
def test_a_train_under_the_release_speed_is_indicated_from_where_one_at_that_speed_would_be(beyond, status):
    cab = Supervised().supervise(5_000, None)
    place = cab.limits(5_000, None, RELEASE, 0, RELEASE * 0.05 / 0.95, ERROR).indication
    put(cab.onboard.sensed, position=place + beyond, speed=1)
    assert cab.shows()[1] == status


@pytest.mark.parametrize("permil", [-6, 9])
@pytest.mark.parametrize(
    ("ahead_m", "release", "speed"),
    [(400, 2.5, 6.3), (400, 2.5, 20), (1_500, 2.5, 19), (400, 18, 25), (20, 2.5, 3)],
    ids=["at the speed", "on the way down", "past a balise", "at the release speed", "behind the front"],
)
def test_the_permitted_energy_is_the_least_that_any_point_of_the_curve_allows(ahead_m, release, speed, permil):
    cab, end = Supervised(permil, 1.3, 2.4, release), FRONT + ahead_m
    cab.onboard.authority.leader_limit = end
    found = holding.etcs_leader_energy(cab.rules, cab.onboard, cab.stock, cab.track, speed)
    assert found - cab.work() == approx(cab.room_all_the_way(end, None, speed))


@pytest.mark.parametrize(("end", "speed"), [(math.inf, 20), (FRONT + 5, RELEASE)])
def test_without_a_target_or_at_the_release_speed_any_energy_is_permitted(end, speed):
    cab = Supervised()
    cab.onboard.authority.leader_limit = end
    assert holding.etcs_leader_energy(cab.rules, cab.onboard, cab.stock, cab.track, speed) == math.inf


@pytest.mark.parametrize(("here", "there"), [(-20, 20), (20, -20)])
def test_the_true_front_may_be_on_other_gradients_than_the_furthest_possible_one(here, there):
    cab = Supervised(on=line(gradients={0: here, 3_200: there}))
    slipped = 450 - 2 * 0.05 * 450
    worst = min(
        cab.work(front + slipped) - cab.work(front) - RATE - max(gravity(there), 0)
        for front in (POSITION - ERROR, POSITION + ERROR)
    )
    assert holding._energy_by(cab.rules, cab.onboard, cab.track, FRONT + 450, 6) - cab.work() == approx(18 + worst)


@pytest.mark.parametrize("limit", [None, 11])
@pytest.mark.parametrize(
    ("effort", "commands", "command", "rates"),
    [
        (0, [0, 0, 0], 0.3, {}),
        (0, [0, 0, 0], 0.49, {}),
        (0, [0, 0, 0], -0.55, {}),
        (0.125, [0.25, 0.125, 0.25], 0.45, {}),
        (0.125, [0.5, -0.25, -0.5], -0.2, {}),
        (0.25, [-0.25, -0.25, -0.25], 0.1, {}),
        (0, [0, 0, 0], 0.3, {"emergency": 2.4, "service": 3}),
    ],
)
def test_the_evc_passes_the_command_that_just_keeps_the_train_under_the_permitted_curve(
    effort, commands, command, rates, limit
):
    cab, force = Supervised(**rates).give(effort, commands), force_of(command)
    flight, efforts = cab.flight(), [effort]
    for each in commands:
        efforts.append((LAG * efforts[-1] + TICK * each) / (LAG + TICK))
    forces = [*map(force_of, efforts), (LAG * force_of(efforts[-1]) + TICK * force) / (LAG + TICK)]
    acceleration = max(forces) - cab.slope - DRAG * (SPEED - SPEED_ERROR) ** 2
    peak = max(flight.peak, flight.heading + (force - cab.slope) * TICK)

    def spare(place):
        room = min(cab.room_at(place, limit, peak, acceleration), cab.room_all_the_way(place, limit, flight.peak))
        return room - (SPEED + flight.surplus + (force + RATE) * TICK) ** 2 / 2

    passed, reason = cab.supervise(brentq(spare, 0, 9_000), limit).supervise(9_500, 5).held_to()
    assert command - (0.5 * MOST_GAIN + RATE) / 2**9 < passed <= command + 1e-9
    assert reason == (Reason.END_OF_AUTHORITY if limit is None else Reason.SPEED_LIMIT)
    assert cab.held_to(command - 0.001) == (command - 0.001, Reason.NONE)


def test_past_the_permitted_curve_a_train_brakes_fully_unless_it_keeps_under_the_release_speed():
    cab = Supervised(0, release=8).supervise(FRONT + 10, None)
    assert cab.held_to() == (-RATE, Reason.END_OF_AUTHORITY)
    cab.onboard.sensed.speed = 8 - SPEED_ERROR - 0.05 - force_of(0.2) * TICK
    assert cab.held_to() == (approx(0.2), Reason.END_OF_AUTHORITY)


def test_the_next_ceiling_is_met_by_the_furthest_possible_front():
    cab = Supervised()
    needed = (SPEED + cab.flight().surplus + (force_of(0.2) + RATE) * TICK) ** 2 / 2
    put(cab.onboard.limits, next_speed=7, next_start=brentq(lambda start: cab.room(start, 7) - needed, 0, 9_000))
    assert cab.held_to() == (approx(0.2), Reason.SPEED_LIMIT)


@pytest.mark.parametrize(
    ("in_convoy", "setting", "end"),
    [(False, False, 4_000), (False, True, 4_000), (True, False, 6_000), (True, True, 4_500)],
)
def test_inside_a_convoy_the_curves_heed_the_train_ahead_only_if_the_railway_says_so(in_convoy, setting, end):
    cab = Supervised(in_convoy=setting).hear(in_convoy=in_convoy)
    put(cab.onboard.authority, end=6_000, leader_limit=4_000, leader_end=4_500)
    assert targets.nearest_end(cab.rules, cab.onboard) == end


@pytest.mark.parametrize("limit", [None, 10.5])
@pytest.mark.parametrize("rates", [{}, {"emergency": 2.4, "service": 3}])
@pytest.mark.parametrize(("speed", "within"), [(14.5, 1e-6), (15.2, 0.04), (20, 1e-6), (22, 1e-6), (24.5, 0.02)])
def test_the_highest_steady_speed_is_one_that_the_train_could_take_up_and_still_keep_to_the_curve(
    speed, within, rates, limit
):
    cab, running = Supervised(**rates), holding.SteadyRun(FRONT, SPEED, 1.4)
    passed = {*cab.tested_speeds(limit, min(speed, SPEED)), *np.arange(SPEED, speed, 2), speed}

    def spare(place):
        rooms = [cab.room_at(place, limit, each, min((each - SPEED) / (1.5 * 1.6), 0.95)) for each in passed]
        return min(rooms) - (speed + running.surplus) ** 2 / 2

    cab.supervise(brentq(spare, 0, 9_000), limit).supervise(9_500, 5)
    given = cab.rules, cab.onboard, cab.stock, cab.track, cab.onboard.authority.end, running
    assert holding.highest_steady_speed(*given, 25) == approx(speed, abs=within)
    assert holding.highest_steady_speed(*given, speed - 0.1) == speed - 0.1


@pytest.mark.parametrize(("highest", "steady"), [(25, RELEASE), (2, 2)])
def test_at_the_target_the_steady_speed_is_the_release_speed(highest, steady):
    cab, running = Supervised(), holding.SteadyRun(FRONT, 1, 1.4)
    assert holding.highest_steady_speed(cab.rules, cab.onboard, cab.stock, cab.track, FRONT, running, highest) == steady


def braked(cab, position, speed):
    put(cab.onboard.sensed, position=position, speed=speed)
    command = put(cab.onboard.command, requested=-RATE)
    supervise(cab.rules, cab.onboard, cab.stock, cab.track, cab.log, NOW, EvcMode.FILTER)
    assert command.applied in (-RATE, -1.1 / MOST_GAIN)
    assert command.reason == (Reason.END_OF_AUTHORITY if command.applied < -RATE else Reason.NONE)
    return command.applied < -RATE


@pytest.mark.parametrize("setting", [True, False])
def test_past_the_ebi_behind_its_leader_a_convoys_follower_is_braked_to_rest_if_the_railway_says_so(setting):
    cab = Supervised(in_convoy=setting).hear(in_convoy=True, tail=9_000)
    cab.onboard.authority.leader_end = 5_000
    ebi = cab.limits(5_000, None, SPEED, 0, SPEED_ERROR, ERROR).ebi
    course = [(5_020, 0), (ebi - 0.1, SPEED), (ebi + 0.1, SPEED), (100, 0.5)]
    assert [braked(cab, *state) for state in course] == [False, False, setting, setting]
    assert (cab.shows()[1] == Status.INTERVENTION) == setting
    assert not braked(cab, 100, 0)


@pytest.mark.parametrize(("setting", "emergency", "rate"), [(True, 2.0, 2.0), (False, 2.0, RATE), (True, 0.5, RATE)])
def test_the_phantom_leader_slows_as_hard_as_any_brake_that_the_follower_counts_on(setting, emergency, rate):
    cab = Supervised(0, emergency, in_convoy=setting).hear(in_convoy=True, tail=3_400, speed=25)
    plan = cab.plan._replace(slope_spread=np.full((2, 2), 0.9))
    assert nearest_rest(plan, cab.onboard) == approx(3_396 + (25 - SPEED_ERROR) ** 2 / (2 * (rate + 0.9)))


@pytest.mark.parametrize("beyond", [-0.01, 0.01])
@pytest.mark.parametrize(("emergency", "speed"), [(0.5, 0.8), (0.08, 1), (0.08, 1.1)])
def test_at_a_crawl_it_is_tripped_at_the_end_of_authority_or_where_it_could_not_stop_within_sm0(
    emergency, speed, beyond
):
    cab, room = Supervised(emergency=emergency, in_convoy=True), SM0 - OVERLAP if speed <= 1 else 0
    cab.onboard.authority.leader_end = 5_000
    ebi = cab.limits(5_000 + room, None, speed, 0, speed * 0.05 / 0.95, ERROR).ebi
    assert braked(cab, min(ebi, 5_000 - ERROR) + beyond, speed) == (beyond > 0)


@pytest.mark.parametrize(("setting", "nearer", "release"), [(True, 1, 1), (True, 0, RELEASE), (False, 1, RELEASE)])
def test_within_reach_of_the_leader_the_release_speed_is_a_crawl_if_the_railway_says_so(setting, nearer, release):
    cab = Supervised(in_convoy=setting)
    cab.onboard.authority.leader_end = 5_000 + cab.etcs.release_reach - nearer
    assert targets.target_at(cab.etcs, cab.onboard, 5_000, 0).speed == release


@pytest.mark.parametrize(
    ("name", "status"),
    [("indication", Status.NORMAL), ("warning", Status.OVERSPEED), ("intervention", Status.WARNING)],
)
def test_a_limit_that_is_reached_is_not_yet_passed(name, status):
    cab = Supervised().supervise(5_000, None)
    limits = curves.supervision_limits(cab.etcs, cab.track, cab.target(5_000, None), SPEED, 0, SPEED_ERROR, ERROR)
    cab.onboard.sensed.position = getattr(limits, name)
    assert cab.shows()[1] == status
    cab.onboard.sensed.position, cab.onboard.limits.ceiling = limits.permitted, SPEED
    assert cab.shows() == (SPEED, Status.INDICATION)


@pytest.mark.parametrize(
    ("margin", "status"),
    [(ceiling.warning_margin, Status.OVERSPEED), (ceiling.service_intervention_margin, Status.WARNING)],
)
def test_a_margin_that_is_reached_is_not_yet_passed(margin, status):
    under_it, before_it = Supervised(), Supervised().supervise(POSITION + 1, 0.125)
    under_it.onboard.limits.ceiling = 0.125  # so small that adding it rounds nothing off
    for cab in (under_it, before_it):
        cab.onboard.sensed.speed = 0.125 + margin(0.125)
        assert cab.shows()[1] == status


def test_a_front_that_may_just_have_reached_the_end_of_authority_is_not_yet_tripped():
    cab = Supervised(in_convoy=True)
    cab.onboard.authority.leader_end = FRONT
    assert not braked(cab, POSITION, 0.5)


def test_a_slow_train_with_a_large_surplus_is_held_though_it_could_stop_before_the_curve_without_one():
    cab, running = Supervised(), holding.SteadyRun(FRONT, 4.5, 6)
    end = brentq(
        lambda place: min(cab.room_at(place, None, each) for each in (2.5, 4.5)) - (4.5 + 6) ** 2 / 2, 0, 9_000
    )
    cab.onboard.sensed.traction = 0
    found = holding.highest_steady_speed(cab.rules, cab.onboard, cab.stock, cab.track, end, running, 5)
    assert found == approx(4.5)
