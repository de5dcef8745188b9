import numpy as np
import pytest

from evaluation.simulation import record
from tests.railways import EXACT_POSITIONS, breaches, line, railway
from vcenv import Junction

BLOCK = 500
SLOW = {"cruise_speed_mps": 10}


def run_of(trains, on=None, **settings):
    return record(railway(trains, on or line(4_000), **EXACT_POSITIONS, **settings), "full-throttle", 0)


def shares_a_block(run, index):
    """Whether the train's front was ever in the block of the tail ahead."""
    train = run.train(index)
    tail = train["position_m"] + train["gap_m"]
    return bool((np.ceil(train["position_m"] / BLOCK) > np.floor(tail / BLOCK)).any())


@pytest.mark.parametrize("signalling", ["vc-dynamic", "etcs-l3"])
def test_only_a_connected_train_behind_another_gives_up_its_block(signalling):
    connected = (True, True, False, False, True, True)
    trains = [{"connected": each} | ({} if index else SLOW) for index, each in enumerate(connected)]
    run = run_of(trains, signalling=signalling)
    assert [shares_a_block(run, index) for index in range(1, 6)] == [True, False, False, False, True]
    assert (run.outcome, breaches(run.metrics)) == ("finished", {})


def test_unconnected_trains_run_exactly_as_under_etcs_level_2():
    mixed = run_of([SLOW | {"connected": False}, {"connected": False}])
    assert np.array_equal(mixed.trace["position_m"], run_of([SLOW, {}], signalling="etcs-l2").trace["position_m"])


def test_a_train_that_a_junction_leaves_behind_an_unconnected_one_keeps_to_blocks():
    on = line(4_000, junctions=[Junction(name="fork", position_m=1_500)])
    run = run_of([SLOW | {"connected": False}, {"branch": "fork"}, {}], on)
    assert not shares_a_block(run, 2)
    assert (run.outcome, breaches(run.metrics)) == ("finished", {})


def test_no_train_lays_over_for_a_follower_that_cannot_share_its_platform():
    run = run_of([{"dwell_s": 20}, {"connected": False}])
    assert (run.train(0)["phase"] == "arrived").sum() * run.scenario.tick_s == 20
