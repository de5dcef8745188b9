"""Valid scenarios at the edges of the proof, which random ones seldom reach."""

import itertools

import pytest

from evaluation.simulation import record
from tests.railways import EXACT_POSITIONS, PLAIN, breaches, line, railway
from vcenv import Event

SHORT = PLAIN.replace(length_m=20, lag_s=0, tractive_effort_n=((0, 180_000),))
NO_SLACK = {"tick_s": 1, "evc_reaction_s": 0, "control_delay_s": 0} | EXACT_POSITIONS
SAWTOOTH = {place: 50 * (-1) ** (place // 40) for place in range(0, 3_000, 40)} | {3_000: 0}


def flat_out(scenario, seed=0):
    return record(scenario, "full-throttle", seed, leader_too=True)


@pytest.mark.parametrize("stop_m", range(1_100, 1_220, 20))
def test_weak_brakes_make_a_stop_just_over_a_crest(stop_m):
    weak = SHORT.replace(service_rate_mps2=0.1, tractive_effort_n=((0, 400_000),))
    run = flat_out(railway([{"stock": weak}], line(stop_m, 50, gradients={0: 150, 1_000: 0}), **NO_SLACK))
    assert not breaches(run.metrics)
    assert run.metrics["completed"]


@pytest.mark.parametrize("tail_m", range(3_031, 3_131, 20))
def test_braking_over_many_crests_keeps_the_floor(tail_m):
    scenario = railway(
        [{"stock": SHORT, "start_m": tail_m + 20}, {"stock": SHORT, "start_speed_mps": 40}],
        line(4_000, 50, gradients=SAWTOOTH),
        events=[Event(kind="emergency-stop", train=0, at_s=0, duration_s=300)],
        signalling="etcs-l3",
        sm0_m=1,
        **NO_SLACK,
    )
    assert flat_out(scenario).metrics["min_gap_m"] == pytest.approx(2, abs=0.05)  # the floor and the allowance


def test_a_sudden_restriction_allows_for_traction_that_comes_back():
    strong = PLAIN.replace(tractive_effort_n=((0, 260_000),))
    events = [
        Event(kind="reduced-traction", at_s=4.5, duration_s=1, share=0),
        Event(kind="speed-restriction", at_s=5, speed_mps=4),
    ]
    assert not breaches(flat_out(railway([{"stock": strong}], line(2_000), evc_reaction_s=5, events=events)).metrics)


def test_a_train_that_enters_slower_than_asked_feels_no_descent_far_ahead():
    stock, on = PLAIN.replace(length_m=20, lag_s=0), line(1_000, 10, gradients={60: -40})
    assert not breaches(flat_out(railway([{"stock": stock, "start_speed_mps": 125}], on, **NO_SLACK)).metrics)


@pytest.mark.parametrize("seed", range(8))  # some put the error ahead of the train, and some behind
def test_a_train_that_passes_many_balises_in_a_tick_keeps_the_limit_at_the_foot_of_a_descent(seed):
    fast = SHORT.replace(length_m=1, max_speed_mps=120, service_rate_mps2=1.2)
    scenario = railway(
        [{"stock": fast, "start_speed_mps": 120, "stop_at_end": False}],
        line(2_000, 120, gradients={0: -100, 1_220: 0}),
        **NO_SLACK | {"balise_spacing_m": 10, "odometry_share": 0.2, "position_error": "bounds"},
    )
    assert not breaches(flat_out(scenario, seed).metrics)


@pytest.mark.parametrize("start_m", range(1_400, 1_450, 10))
def test_a_limit_that_is_crossed_within_one_tick_counts_as_an_overspeed(start_m):
    on = line(2_000, 70, limits={start_m: 5, start_m + 5: 70})
    alone = [{"stock": SHORT.replace(max_speed_mps=100), "stop_at_end": False}]
    run = flat_out(railway(alone, on, evc="off", tick_s=1))
    assert run.trace["speed_mps"].max() < 70
    assert run.metrics["overspeeds"] > 0


def test_a_sudden_restriction_allows_for_the_descent_just_ahead():
    stock = PLAIN.replace(
        length_m=60, mass_t=100, service_rate_mps2=0.45, lag_s=3, tractive_effort_n=((0, 50_000), (15, 3_000))
    )
    scenario = railway(
        [{"stock": stock, "start_m": 900, "start_speed_mps": 20}],
        line(5_000, 40, gradients={1_000: -40}),
        events=[Event(kind="speed-restriction", at_s=5, duration_s=100, speed_mps=20.5)],
        evc_reaction_s=3,
        position_error="none",
    )
    assert not breaches(flat_out(scenario).metrics)


def test_braking_at_rest_buys_no_traction_later():
    strong = PLAIN.replace(service_rate_mps2=1.2, tractive_effort_n=((0, 300_000),))
    scenario = railway([{"stock": strong}], line(100, 1.5), evc_reaction_s=5)
    actions = itertools.chain([-1] * 10, itertools.repeat(1))
    run = record(scenario, lambda _: next(actions), 0)
    assert 1.3 < run.trace["speed_mps"].max() <= 1.5


@pytest.mark.parametrize("first", ["line limit", "restriction"])
def test_braking_for_a_low_limit_begins_before_a_higher_one_that_is_already_met(first):
    """From 25 m/s to 5 takes 500 m of full braking, and 100 m more until the brake has taken hold."""
    on, events = line(4_000, limits={2_000: 25, 2_510: 5, 2_600: 30}), []
    if first == "restriction":
        on = line(4_000, limits={2_510: 5, 2_600: 30})
        events = [Event(kind="speed-restriction", at_m=2_000, until_m=2_300, speed_mps=25)]
    scenario = railway([{"start_speed_mps": 24.9}], on, events=events, evc_reaction_s=3, time_limit_s=150)
    run = record(scenario.replace(**EXACT_POSITIONS), lambda _: 0, 0)
    assert not breaches(run.metrics)
    assert run.trace["position_m"][-1] > 2_510


def test_a_train_that_starts_down_a_descent_is_braked_before_it_has_begun_to_move():
    actions = itertools.chain([-1] * 10, itertools.repeat(1))
    run = record(railway([{}], line(200, 3, gradients={0: -40}), evc_reaction_s=5), lambda _: next(actions), 0)
    assert 2.8 < run.trace["speed_mps"].max() <= 3


def test_a_limit_holds_until_the_rearmost_place_where_the_tail_could_be_has_left_it():
    on = line(1_000, 5, limits={300: 30, 490: 25})  # the second change has the limits looked up in between
    trace = flat_out(railway([{}], on, position_error="none", **EXACT_POSITIONS | {"gnss_error_m": 20})).trace
    assert ((trace["speed_limit_mps"] == 5) == (trace["position_m"] < 300 + 160 + 20)).all()
