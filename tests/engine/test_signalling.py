import math

import numpy as np
import pytest

from evaluation import simulate
from evaluation.simulation import record
from tests.railways import EXACT_POSITIONS, breaches, changes, line, railway
from vcenv import Event, Link

TICK, V, LENGTH, RATE, EMERGENCY, SM0, BLOCK, SIGHT = 0.5, 20, 160, 0.6, 1.2, 50, 500, 200
RADIO, DRIVER = 1.0, 2.5
# Full braking begins after the EVC's tick and reaction and the brake's lag, and aims 1 m short.
STOP = (V + RATE * 1.5) ** 2 / (2 * RATE) + 1

HEADWAYS = {
    "tpws": (math.ceil((BLOCK - SIGHT + STOP) / BLOCK) * BLOCK + SM0 + LENGTH) / V + DRIVER,
    "etcs-l2": (STOP + BLOCK + SM0 + LENGTH) / V + RADIO,
    "etcs-l3": (STOP + SM0 + LENGTH) / V + RADIO,
    "vc-dynamic": (STOP - V**2 / (2 * EMERGENCY) + SM0 + LENGTH) / V + RADIO,
    "vc-constant": (SM0 + LENGTH) / V + RADIO,
}


def unhindered(signalling, headway_s, **settings):
    """Whether a follower that sets off this long after its leader can stay at line speed all the way."""
    running = {"start_m": 0, "start_speed_mps": V, "stop_at_end": False}
    every_tick = Link(interval_s=TICK)
    scenario = railway(
        [running, running | {"departure_s": headway_s}],
        line(6_000, limit_mps=V + 0.05, timing_points_m=[3_000]),
        signalling=signalling,
        v2v=every_tick,
        rbc=every_tick,
        **EXACT_POSITIONS | settings,
    )
    return record(scenario, "full-throttle", 0, leader_too=True).metrics["headway_s"] < headway_s + 0.005


def assert_shortest_headway(expected_s, signalling, **settings):
    """To within a tick."""
    assert unhindered(signalling, (math.floor(expected_s / TICK) + 1) * TICK, **settings)
    assert not unhindered(signalling, (math.ceil(expected_s / TICK) - 2) * TICK, **settings)


@pytest.mark.parametrize("signalling", HEADWAYS)
def test_each_systems_headway_matches_its_closed_form(signalling):
    assert_shortest_headway(HEADWAYS[signalling], signalling)


def test_without_the_proof_the_headway_is_the_published_margin():
    published = (V**2 / (2 * RATE) - V**2 / (2 * EMERGENCY) + SM0 + LENGTH) / V + RADIO
    assert_shortest_headway(published, "vc-dynamic", stopping_proof=False)


@pytest.mark.parametrize("aspects", [3, 4])
def test_lineside_signals_cap_the_speed_by_the_blocks_that_they_tell_of(aspects):
    trace = simulate(railway([{}], line(20_000, 60), signalling="tpws", aspects=aspects, **EXACT_POSITIONS)).trace
    slowest = trace["speed_mps"][(trace["position_m"] > 8_000) & (trace["position_m"] < 15_000)].min()
    in_view = (aspects - 2) * BLOCK + SIGHT
    assert slowest == pytest.approx(math.sqrt(2 * RATE * in_view), abs=0.7)


@pytest.mark.parametrize("signalling", ["etcs-l2", "tpws"])
@pytest.mark.filterwarnings("ignore:.*in a collision:vcenv.InputWarning")
def test_two_trains_never_share_a_block_unless_the_evc_is_off(signalling):
    scenario = railway(on=line(stations=[4_200]), signalling=signalling)
    run = simulate(scenario, "full-throttle")
    follower = run.train(1)
    behind = ~np.isnan(follower["gap_m"])
    front = follower["position_m"][behind]
    assert (front // BLOCK < (front + follower["gap_m"][behind]) // BLOCK).all()
    assert not breaches(run.metrics)
    assert simulate(scenario, "full-throttle", evc="off").metrics["overruns"] > 0


@pytest.mark.parametrize("seed", range(4))  # some put the error ahead of the leader, and some behind
@pytest.mark.parametrize(("beyond_m", "signal_m"), [(-0.1, 2_500), (0.1, 3_000)])
def test_a_signal_clears_when_the_true_tail_has_left_its_overlap(beyond_m, signal_m, seed):
    scenario = railway(
        [{"start_m": 3_000 + SM0 + beyond_m + LENGTH}, {}],
        events=[Event(kind="emergency-stop", train=0, at_s=0, duration_s=60)],
        signalling="etcs-l2",
        position_error="bounds",
        time_limit_s=5,
    )
    assert record(scenario, "full-throttle", seed).train(1)["end_of_authority_m"][-1] == signal_m


@pytest.mark.parametrize(
    ("signalling", "shared"), [("vc-dynamic", True), ("etcs-l3", True), ("etcs-l2", False), ("tpws", False)]
)
def test_a_platform_is_shared_without_fixed_blocks_only(signalling, shared):
    run = simulate(railway([{"dwell_s": 120}] * 2, line(stations=[4_200]), signalling=signalling))
    leader, follower = (run.train(i)["time_s"][run.train(i)["phase"] == "dwelling"] for i in (0, 1))
    assert len(leader) * TICK == len(follower) * TICK == 120
    assert (follower[0] < leader[-1]) == shared


def test_a_train_beyond_the_platform_has_not_made_its_stop():
    run = simulate(railway([{"dwell_s": 200}] * 8, line(5_000)))
    assert run.metrics["completed"] == 1
    assert run.trace["position_m"][run.trace["phase"] == "arrived"].min() >= 4_000


def test_no_policy_can_skip_a_stop_or_cut_its_dwell():
    trace = simulate(railway([{"dwell_s": 45}], line(stations=[3_000, 6_000])), "full-throttle").trace
    dwelling = trace["position_m"][trace["phase"] == "dwelling"]
    assert changes(dwelling) == pytest.approx([3_000 - 12, 6_000 - 12], abs=13)
    assert len(dwelling) * TICK == 2 * 45


def test_a_train_enters_when_it_is_due_and_the_signalling_allows():
    run = simulate(railway([{}, {}, {"departure_s": 300}], **EXACT_POSITIONS))
    assert run.train(2)["time_s"][0] == 300
    assert SM0 < run.train(1)["gap_m"][0] < SM0 + 2.5 * 15  # the report's age, at the leader's speed of about 15 m/s


@pytest.mark.parametrize(("link", "ages"), [(Link(), (1, 1.5)), (Link(delay_s=2.2, interval_s=2), (2.5, 4))])
def test_a_message_is_as_old_as_its_delay_and_the_wait_for_the_next(link, ages):
    follower = simulate(railway(v2v=link, rbc=Link(delay_s=4))).train(1)
    age = follower["message_age_s"][follower["coupling_state"] != "etcs-l3-running"]
    assert (age.min(), age.max()) == ages


def test_messages_are_lost_and_jittered_at_the_rates_given():
    def follower(link):
        return simulate(railway(on=line(40_000), signalling="etcs-l3", rbc=link, contact_timer_s=60)).train(1)

    lossy = follower(Link(loss=0.3))
    assert len(set(lossy["time_s"] - lossy["message_age_s"])) / np.ptp(lossy["time_s"]) == pytest.approx(0.7, abs=0.04)
    ages = follower(Link(jitter_s=1.5, interval_s=3))["message_age_s"]
    assert set(ages[1:][np.diff(ages) < 0]) == {1, 1.5, 2, 2.5}


def outage(link, duration_s=40):
    event = Event(kind="radio-outage", train=1, link=link, at_s=200, duration_s=duration_s)
    run = simulate(railway([{"cruise_speed_mps": 20}, {}], events=[event]), "full-throttle")
    assert run.metrics["completed"] == 1
    assert not breaches(run.metrics)
    return run.train(1)


def test_a_silent_train_link_falls_back_to_full_supervision_and_recovers():
    follower = outage("v2v")
    assert changes(follower["mode"]) == ["FSVC", "FS", "FSVC"]
    fallen_back = follower["mode"] == "FS"
    assert follower["time_s"][fallen_back][[0, -1]] == pytest.approx([199 + 5 + TICK, 240 - TICK])
    assert set(follower["coupling_state"][fallen_back]) == {"etcs-l3-running"}


@pytest.mark.parametrize("link", ["rbc", "both"])
def test_a_silent_rbc_means_partial_supervision_and_recovery_passes_through_full(link):
    follower = outage(link)
    assert changes(follower["mode"]) == ["FSVC", "PS", "FS", "FSVC"]
    assert follower["time_s"][follower["mode"] == "PS"][[0, -1]] == pytest.approx([199 + 5 + TICK, 240 - TICK])


def test_an_outage_shorter_than_the_contact_timer_changes_no_mode():
    assert changes(outage("both", duration_s=3)["mode"]) == ["FSVC"]


def test_partial_supervision_has_a_ceiling():
    event = Event(kind="radio-outage", link="rbc", at_s=100, duration_s=300)
    trace = simulate(railway([{}], events=[event])).trace
    assert changes(trace["mode"]) == ["FS", "PS", "FS"]
    assert trace["speed_mps"][trace["time_s"] == 390] == pytest.approx(11.1, abs=0.1)
