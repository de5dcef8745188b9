"""Diverging junctions: who is ahead of whom, and for whom a switch is set (docs/model.md)."""

import math

import pytest

from tests.engine.parts.staging import Stage, put
from tests.railways import line
from vcenv import Junction
from vcenv.engine.records.codes import NEVER, NOBODY, Phase
from vcenv.engine.world import switches

FORKS = line(junctions=[Junction(name="A", position_m=2_000), Junction(name="B", position_m=5_000)])


def routed(branches):
    """A letter for each train: its junction, or a dash for the main line."""
    return Stage([{"branch": None if branch == "-" else branch} for branch in branches], FORKS, switching_s=8)


@pytest.mark.parametrize(
    ("phase", "front", "cleared"),
    [(Phase.RUNNING, 2_159, False), (Phase.RUNNING, 2_160, True), (Phase.WAITING, 3_000, False), (Phase.GONE, 0, True)],
)
def test_a_place_is_cleared_by_the_tail_of_a_train_that_has_entered(phase, front, cleared):
    assert switches.has_cleared(routed("-").place(0, front, phase=phase), 2_000) == cleared


@pytest.mark.parametrize(
    ("branches", "fronts", "ahead", "parts_at"),
    [
        ("-BA-", [6_000, 4_000, 2_100], 2, 2_000),
        ("-BA-", [6_000, 4_000, 2_200], 1, 5_000),
        ("-BA-", [6_000, 5_200, 2_200], 0, math.inf),
        ("-BAB", [6_000, 5_200, 2_200], 1, math.inf),
        ("-B-A", [6_000, 5_200, 2_100], 2, 2_000),
        ("-B-A", [6_000, 5_200, 2_200], NOBODY, math.inf),
    ],
)
def test_the_train_ahead_is_the_nearest_earlier_one_that_is_still_on_the_route(branches, fronts, ahead, parts_at):
    stage = routed(branches)
    for index, front in enumerate(fronts):
        stage.place(index, front)
    train = stage.place(3, 500)
    switches.find_train_ahead(stage.trains, stage.switches, 3, 77)
    assert (train.ahead, train.parts_at, train.ahead_since) == (ahead, parts_at, 77)


@pytest.mark.parametrize(
    ("branches", "holders"),
    [("--AA-", [1, 5]), ("AAB-B", [1, 2]), ("B-BAA", [2, 0]), ("BAB-A", [0, 2]), ("A-A-B", [0, 3]), ("AAAAA", [5, 5])],
)
def test_a_switch_is_held_by_the_last_of_the_trains_that_go_the_same_way(branches, holders):
    assert list(routed(branches).switches.holder) == holders


def test_a_switch_moves_once_its_holder_has_cleared_it_and_a_failure_delays_one_move():
    stage, seen = routed("-AA-"), []
    switch = put(stage.switches[0], failure_ticks=7)
    for now, index, front in [(100, 0, 2_150), (110, 0, 2_160), (120, 1, 2_500), (130, 2, 2_200), (140, 3, 2_200)]:
        stage.place(index, front)
        switches.work_switches(stage.rules, stage.trains, stage.switches, now)
        seen.append((switch.holder, switch.locks_at))
    assert seen == [(0, -NEVER), (2, 137), (2, 137), (4, 150), (4, 150)]


@pytest.mark.parametrize(
    ("branch", "holders", "locks_at", "first_unlocked"),
    [
        ("-", [1, 1], [50, 50], math.inf),
        ("-", [2, 0], [40, 40], 5_000),
        ("-", [1, 1], [50, 51], 5_000),
        ("-", [0, 1], [50, 50], 2_000),
        ("-", [0, 0], [50, 50], 2_000),
        ("B", [1, 1], [50, 51], 5_000),
        ("A", [1, 0], [50, 51], math.inf),
        ("A", [1, 1], [51, 50], 2_000),
    ],
)
def test_the_authority_ends_at_the_first_switch_of_the_route_that_was_not_locked_for_the_train(
    branch, holders, locks_at, first_unlocked
):
    stage = routed(f"-{branch}-")
    stage.switches.holder, stage.switches.locks_at = holders, locks_at
    switches.learn_locked_switches(stage.rules, stage.plan.routes[0].signals, stage.trains[1], 1, stage.switches, 50)
    assert stage.trains[1].onboard.authority.switch == first_unlocked


def test_a_switch_moves_for_each_train_where_they_go_by_turns():
    stage, holders = routed("-A-A"), []
    for index in range(3):
        stage.place(index, 2_200)
        switches.work_switches(stage.rules, stage.trains, stage.switches, 100)
        holders.append(stage.switches[0].holder)
    assert holders == [1, 2, 4]


def test_a_switch_does_not_move_under_an_earlier_train_though_its_holder_has_left_the_line():
    stage, holders = routed("A--B"), []
    stage.place(0, 100)
    stage.place(2, 4_000, phase=Phase.GONE)
    for front in (5_159, 5_160):
        stage.place(1, front)
        switches.work_switches(stage.rules, stage.trains, stage.switches, 100)
        holders.append(stage.switches[1].holder)
    assert holders == [2, 4]
