"""What is counted of one train in one tick, against the definitions in docs/evaluation.md."""

import math

import pytest
from pytest import approx

from tests.engine.parts.staging import SHORT, SM0, TICK, Stage, put
from vcenv.engine.metrics import counts
from vcenv.engine.metrics.counts import Tally
from vcenv.engine.records.codes import NOBODY, CouplingState, Phase
from vcenv.engine.records.codes import OverrideReason as Reason

REGENERATIVE = SHORT.replace(
    electric_brake_force_n=60_000, electric_brake_power_w=900_000, traction_efficiency=0.8, regeneration_efficiency=0.7
)


def cut_of(tally):
    return tally.cut_requested, tally.cut_applied, tally.cut_reason


def test_a_decision_keeps_its_largest_cut_and_counts_as_one_override_at_most():
    tally = Tally()
    for decision in (1, 2):
        counts.count_decision(tally, True, True)
        counts.count_cut(tally, 0.5, 0.5, Reason.NONE)
        assert cut_of(tally) == (0.5, 0.5, Reason.NONE)
        counts.count_cut(tally, 0.5, 0.46, Reason.MARGIN)
        assert (tally.overrides, counts.was_overridden(tally)) == (decision - 1, False)
        counts.count_cut(tally, 0.5, 0.44, Reason.MARGIN)
        assert (tally.overrides, counts.was_overridden(tally)) == (decision, True)
        counts.count_cut(tally, 0.25, -0.5, Reason.SPEED_LIMIT)
        counts.count_cut(tally, 0.5, -0.25, Reason.MARGIN)
        counts.count_cut(tally, 0.5, 0.25, Reason.MARGIN)
        assert (tally.decisions, tally.overrides, *cut_of(tally)) == (
            decision,
            decision,
            0.25,
            -0.5,
            Reason.SPEED_LIMIT,
        )


def test_a_cut_of_just_the_tolerance_is_no_override():
    assert not counts.was_overridden(Tally(cut_requested=0.05, cut_applied=0))


def test_the_built_in_drivers_decisions_are_not_counted_and_a_train_out_of_service_shows_no_command():
    tally = Tally(policy_decided=True)
    counts.count_decision(tally, True, False)
    counts.count_cut(tally, 0.5, -0.5, Reason.MARGIN)
    counts.count_intervention(tally, 0.5, -0.6)
    counts.count_decision(tally, False, False)
    assert (tally.decisions, tally.overrides, tally.interventions, *cut_of(tally)) == (0, 0, 0, 0, 0, Reason.NONE)


def test_a_filters_cut_is_an_override_beyond_the_same_tolerance():
    tally = Tally()
    for asked, passed, so_far in [(0.5, 0.46, 0), (0.05, 0, 0), (0.5, 0.44, 1), (-0.25, -0.5, 2)]:
        counts.count_decision(tally, True, True)
        counts.count_intervention(tally, asked, passed)
        assert tally.interventions == tally.overrides == so_far
    assert cut_of(tally) == (-0.25, -0.5, Reason.FILTER)


def test_the_executed_actions_are_summed_afresh_for_each_decision():
    tally = Tally(executed_sum=7, executed_ticks=9)
    counts.count_decision(tally, True, True)
    for action in (0.5, -0.125, 0.25):
        counts.count_executed(tally, action)
    assert (tally.executed_sum, tally.executed_ticks) == (0.625, 3)


def ride(stage, speed=10, jerk=0.0, **state):
    train = put(stage.trains[0], **state)
    counts.count_ride(stage.tallies[0], train, stage.stock_of(0), speed * TICK, jerk, TICK)
    return stage.tallies[0]


@pytest.mark.parametrize(
    ("force_n", "speed", "drawn_w", "returned_w"),
    [(48_000, 10, 480_000, 0), (-36_000, 10, 0, 360_000), (-84_000, 10, 0, 600_000), (-84_000, 25, 0, 900_000)],
    ids=["traction", "light braking", "at the electric brake's force", "at its power"],
)
def test_energy_is_power_times_time(force_n, speed, drawn_w, returned_w):
    stage = Stage([{"stock": REGENERATIVE}])
    for _ in range(3):
        tally = ride(stage, speed, force=force_n / 120_000)
    assert (tally.energy, tally.regenerated) == approx((drawn_w * 3 * TICK, returned_w * 3 * TICK))
    assert counts.net_energy(tally, stage.stock_of(0)) == approx((drawn_w / 0.8 - returned_w * 0.7) * 3 * TICK)


def test_ticks_are_counted_by_phase_and_coupling_state():
    stage = Stage([{}])
    for state in CouplingState:
        stage.trains[0].onboard.coupling = state
        for phase in (Phase.DWELLING, Phase.RUNNING, Phase.RUNNING):
            tally = ride(stage, jerk=-0.3, phase=phase, acceleration=-0.4)
    assert (tally.ticks, tally.dwell_ticks, tally.coupled_ticks, tally.coupled_only_ticks) == (15, 5, 6, 3)
    assert (tally.jerk_squares, tally.acceleration_squares) == approx((15 * 0.09, 15 * 0.16))


def separate(stage, gap):
    stage.place(0, 2_000 + 160 + gap, 15)
    counts.count_separation(stage.plan, stage.trains, stage.place(1, 2_000, 20), stage.tallies[1])
    return stage.tallies[1]


def pair(signalling):
    stage = Stage([{}, {"stock": SHORT}], signalling=signalling)
    for train, gain, control_ticks in zip(stage.trains, (1.1, 1.2), (2, 5), strict=True):
        train.gain, train.onboard.train_data.control_ticks = gain, control_ticks
    stage.trains[1].v2v.delay = 3
    return stage


@pytest.mark.parametrize(
    ("signalling", "beyond_sm0"),
    [
        ("etcs-l2", 0),
        ("etcs-l3", 2 * 20 - 0.8 * 15),
        ("vc-dynamic", 2 * 20 - 0.8 * 15 + 1.2 * 5 + 20**2 / (2 * 0.75 * 1.2) - 15**2 / (2 * 1.2 * 1.1)),
    ],
)
def test_the_true_margin_takes_the_true_speeds_and_loads_and_no_position_error(signalling, beyond_sm0):
    tally = separate(pair(signalling), 500)
    assert (tally.gap, tally.margin) == approx((500, SM0 + beyond_sm0))


def test_a_gap_counts_against_each_bound_that_it_is_under():
    stage, gaps = pair("etcs-l3"), [70, -2, 0, 0.5, 29.5, SM0, 57.5, 58]
    for gap in gaps:
        tally = separate(stage, gap)
    assert (tally.collisions, tally.floor_breaches, tally.margin_violations) == (2, 4, 6)
    assert (tally.gap_ticks, tally.gap_sum, tally.min_gap) == (8, sum(gaps), -2)
    assert (tally.margin_breach, tally.closing_squares, tally.followed) == (58 + 2, 8 * 5**2, 0)
    assert tally.spacing_squares == sum((gap - 58) ** 2 for gap in gaps)


def test_a_train_with_none_ahead_has_no_gap_to_count():
    stage = pair("etcs-l3")
    stage.trains[1].ahead = NOBODY
    put(stage.tallies[1], gap=5, margin=70)
    tally = separate(stage, -2)
    assert (tally.gap, tally.margin, tally.gap_ticks, tally.min_gap) == (10_000, SM0, 0, math.inf)


def test_every_kind_of_violation_counts():
    tally = Tally(collisions=1, floor_breaches=2, overspeeds=4, overruns=8, margin_violations=16)
    assert counts.violations(tally) == 31


@pytest.mark.parametrize(
    ("followed", "least", "gain"), [(0, 0, 6), (1, 0, math.nan), (0, 4, 1.5), (1, 1, 3), (NOBODY, 4, math.nan)]
)
def test_amplification_is_the_ratio_of_root_sums_of_squares(followed, least, gain):
    tallies = Tally.stack([Tally(acceleration_squares=squares, followed=followed) for squares in (0.25, 0, 9)])
    assert counts.amplification(tallies, 2, least) == approx(gain, nan_ok=True)
