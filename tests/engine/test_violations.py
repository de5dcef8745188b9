"""Each violation on both sides of its threshold.

With the EVC off, trains are put where no signalling would let them be. They have no drag, so they coast at one speed.
"""

from typing import NamedTuple

import numpy as np
import pytest

from tests.railways import PLAIN, line, railway, started
from vcenv import Event, Junction, Link
from vcenv.engine import COUNTS, Outcome

TICK, LENGTH, SM0, BLOCK, LIMIT = 0.5, 160, 50, 500, 30
HAIR_M = 0.001


class Coasted(NamedTuple):
    counts: dict  # those that are not 0
    costs: list  # [train, second]
    outcome: Outcome
    completed: bool = False


def coast(fronts_m, speeds_mps, seconds, on=None, trains=({}, {}), **settings):
    apart = [train | {"start_m": start} for train, start in zip(trains[: len(fronts_m)], (2_000, 0), strict=False)]
    scenario = railway(apart, on, evc="off", time_limit_s=seconds, **settings)
    simulator = started(scenario, [0], leader_too=True)
    simulator._batch.convoys.trains.position[0], simulator._batch.convoys.trains.speed[0] = fronts_m, speeds_mps
    costs = []
    while simulator.running[0]:
        simulator.step(0.0)
        costs.append(simulator.cost[0].copy())
    metrics = simulator.metrics_of(0)
    counts = {name: metrics[name] for name in COUNTS if metrics[name]}
    return Coasted(counts, np.transpose(costs).tolist(), Outcome(simulator.outcome[0]), bool(metrics["completed"]))


def standing(gap_m, **settings):
    return coast([3_000 + LENGTH + gap_m, 3_000], [0, 0], seconds=2, **settings)


@pytest.mark.parametrize("gap_m", [0, -HAIR_M])
def test_a_gap_of_nothing_is_a_collision_and_ends_the_episode_at_once(gap_m):
    counts = {"collisions": 1, "floor_breaches": 1, "margin_violations": 1}
    assert standing(gap_m) == Coasted(counts, [[0], [1]], Outcome.COLLISION)


@pytest.mark.parametrize(("gap_m", "completed"), [(0, False), (SM0, True)])
def test_an_episode_whose_last_train_arrives_by_colliding_is_not_completed(gap_m, completed):
    assert coast([2_995, 2_995 - LENGTH - gap_m], [0, 0], seconds=2, on=line(3_000)).completed == completed


@pytest.mark.parametrize(("sm0_m", "gap_m"), [(SM0, HAIR_M), (SM0, SM0 - HAIR_M), (120, 120 - HAIR_M)])
def test_each_tick_under_the_floor_is_a_breach_and_costs_the_follower(sm0_m, gap_m):
    counts = {"floor_breaches": 2 / TICK, "margin_violations": 2 / TICK}
    assert standing(gap_m, sm0_m=sm0_m) == Coasted(counts, [[0, 0], [1, 1]], Outcome.TIME_LIMIT)


@pytest.mark.parametrize("gap_m", [SM0, SM0 + HAIR_M])
def test_a_gap_that_keeps_the_floor_counts_nothing(gap_m):
    assert standing(gap_m) == Coasted({}, [[0, 0], [0, 0]], Outcome.TIME_LIMIT)


# At 25 m/s behind a leader at 20: the terms of Quaglietta 2022, eqs. 6 to 8
COMMUNICATION, CONTROL, EMERGENCY = 2 * (25 - 20), 3 * 25 - 1 * 20, 25**2 / (2 * 0.6) - 20**2 / (2 * 1.5)
MARGINS = {
    "vc-dynamic": SM0 + COMMUNICATION + CONTROL + EMERGENCY,
    "vc-constant": SM0 + COMMUNICATION + CONTROL + EMERGENCY,
    "etcs-l3": SM0 + CONTROL,
    "etcs-l2": SM0,
}


@pytest.mark.parametrize("inside", [False, True])
@pytest.mark.parametrize("signalling", MARGINS)
def test_the_margin_is_violated_from_the_tick_when_the_gap_falls_under_it(signalling, inside):
    leader = {"stock": PLAIN.replace(service_rate_mps2=0.9, emergency_rate_mps2=1.5), "control_delay_s": 1}
    last_gap = MARGINS[signalling] + (-HAIR_M if inside else HAIR_M)
    fronts = [3_010 + LENGTH + last_gap + 2 * (25 - 20), 3_010]
    run = coast(
        fronts, [20, 25], seconds=2, trains=[leader, {"control_delay_s": 3}], signalling=signalling, v2v=Link(delay_s=2)
    )
    assert run.counts.get("margin_violations", 0) == inside
    assert [costs[-1] for costs in run.costs] == [0, inside]


LIMITS_OF_20 = {
    "line": {"on": line(limit_mps=20)},
    "top speed": {"trains": [{"stock": PLAIN.replace(max_speed_mps=20)}]},
    "restriction": {"events": [Event(kind="speed-restriction", at_m=2_500, until_m=4_000, speed_mps=20)]},
}


@pytest.mark.parametrize("kind", LIMITS_OF_20)
def test_an_overspeed_is_a_tick_at_more_than_a_centimetre_a_second_over_a_limit(kind):
    within, over = (coast([3_000], [speed], seconds=2, **LIMITS_OF_20[kind]) for speed in (20.0099, 20.0101))
    assert (within.counts, within.costs) == ({}, [[0, 0]])
    assert (over.counts, over.costs) == ({"overspeeds": 2 / TICK}, [[1, 1]])


SLOW_FROM_3000_TO_3100 = {
    "line": {"on": line(limits={3_000: 10, 3_100: LIMIT})},
    "restriction": {"events": [Event(kind="speed-restriction", at_m=3_000, until_m=3_100, speed_mps=10)]},
}


@pytest.mark.parametrize("kind", SLOW_FROM_3000_TO_3100)
def test_a_limit_holds_from_the_fronts_entry_until_the_tail_has_left(kind):
    def overspeeds(front_m):
        return coast([front_m], [20], seconds=1, **SLOW_FROM_3000_TO_3100[kind]).counts.get("overspeeds", 0)

    assert [overspeeds(3_000 - 20 + hair) for hair in (-HAIR_M, HAIR_M)] == [0, 1]
    assert [overspeeds(3_100 + LENGTH + hair) for hair in (-HAIR_M, HAIR_M)] == [1, 0]


@pytest.mark.parametrize("on", [line(stations=[3_000]), line(3_000)], ids=["station", "terminus"])
def test_a_stop_is_overrun_once_the_front_is_past_it(on):
    short, past = (coast([3_000 - 20 + hair], [10], seconds=2, on=on) for hair in (-HAIR_M, HAIR_M))
    assert (short.counts, short.costs) == ({}, [[0, 0]])
    assert (past.counts, past.costs) == ({"overruns": 1}, [[0, 1]])


def test_an_overrun_is_counted_and_costs_once_and_not_where_the_train_has_no_call():
    on = line(stations=[3_000])
    calling, passing = (coast([2_985], [10], 4, on, trains=[{"stops": stops}]) for stops in ("all", []))
    assert (calling.counts, calling.costs) == ({"overruns": 1}, [[0, 1, 0, 0]])
    assert passing.counts == {}


def towards_a_switch(leader_m, passes_at_s, branch="fork"):
    """The switch is set for the leader, on the main line, and takes 8 s to move once the leader has cleared it."""
    fork = line(junctions=[Junction(name="fork", position_m=3_000)])
    fronts = [leader_m, 3_000 - 10 * passes_at_s]
    return coast(fronts, [0, 10], seconds=10, on=fork, trains=[{}, {"branch": branch}])


def test_a_switch_is_overrun_until_it_has_locked():
    early, late = towards_a_switch(4_000, passes_at_s=7.99), towards_a_switch(4_000, passes_at_s=8.01)
    assert (early.counts, early.costs[1]) == ({"overruns": 1}, [0] * 7 + [1, 0, 0])
    assert (late.counts, late.costs[1]) == ({}, [0] * 10)


def test_a_switch_that_need_not_move_is_never_overrun():
    assert towards_a_switch(4_000, passes_at_s=1, branch=None).counts == {}


def test_a_switch_that_is_still_set_for_the_train_ahead_is_overrun():
    assert towards_a_switch(3_000 + LENGTH - HAIR_M, passes_at_s=9.99).counts["overruns"] == 1


@pytest.mark.parametrize("occupied", [False, True])
@pytest.mark.parametrize("signalling", ["etcs-l2", "tpws", "etcs-l3"])
def test_a_signal_is_overrun_while_the_tail_ahead_is_in_its_block(signalling, occupied):
    tail = 3_000 + BLOCK + (-HAIR_M if occupied else HAIR_M)
    run = coast([tail + LENGTH, 2_985], [0, 10], seconds=3, signalling=signalling)
    overrun = occupied and signalling != "etcs-l3"  # moving block has no signals
    assert (run.counts, run.costs[1]) == ({"overruns": 1} if overrun else {}, [0, overrun, 0])


def test_the_counts_are_totals_over_all_trains():
    run = coast([5_000, 3_000], [LIMIT + 1, LIMIT + 1], seconds=2)
    assert (run.counts, run.costs) == ({"overspeeds": 2 * 2 / TICK}, [[1, 1], [1, 1]])
