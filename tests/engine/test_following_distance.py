"""How close the EVC lets a train follow at a steady speed, against the formulas of docs/safety.md."""

import pytest

from evaluation.simulation import record
from tests.railways import EXACT_POSITIONS, PLAIN, line, railway
from vcenv import Link

TICK, V, RATE, EMERGENCY, SM0, RADIO, GRAVITY = 0.5, 20, 0.6, 1.2, 50, 1.0, 9.80665
# Full braking begins after the EVC's tick and reaction and the brake's lag, and aims 1 m short.
ABSOLUTE = (V + RATE * 1.5) ** 2 / (2 * RATE) + 1 + SM0 + V * RADIO


def steady_gap(leader_stock=PLAIN, follower=None, gradients=None, **settings):
    """Of a follower at full throttle, to be compared to within 0.1 m."""
    leader = {"stock": leader_stock, "start_m": 800, "start_speed_mps": V, "cruise_speed_mps": V}
    every_tick = Link(interval_s=TICK)
    scenario = railway(
        [leader, {"start_speed_mps": V} | (follower or {})],
        line(12_000, gradients=gradients),
        v2v=every_tick,
        rbc=every_tick,
        time_limit_s=350,
        position_error="none",
        **EXACT_POSITIONS | settings,
    )
    return pytest.approx(record(scenario, "full-throttle", 0).train(1)["gap_m"][-1], abs=0.1)


def test_a_leader_is_taken_to_be_slowed_by_its_drag_as_well_as_its_emergency_brake():
    dragging = PLAIN.replace(davis_a_n=0.1 * 200_000)
    assert steady_gap(dragging) == ABSOLUTE - V**2 / (2 * (EMERGENCY + 0.1))


@pytest.mark.parametrize("permil", [0, 40])
def test_a_leader_is_taken_to_slow_as_hard_as_its_follower_could_below_any_crest_of_the_line(permil):
    weak = PLAIN.replace(service_rate_mps2=0.5, emergency_rate_mps2=0.5)
    gap = steady_gap(weak, gradients={10_000: permil, 11_000: 0})
    assert gap == ABSOLUTE - V**2 / (2 * (RATE + GRAVITY * permil / 1000))


@pytest.mark.parametrize(("signalling", "credit_m"), [("vc-dynamic", V**2 / (2 * EMERGENCY)), ("etcs-l3", 0)])
def test_both_trains_position_errors_lengthen_the_gap(signalling, credit_m):
    assert steady_gap(signalling=signalling, gnss_error_m=7) == ABSOLUTE - credit_m + 2 * 7


def test_under_level_3_a_follower_that_reacts_later_than_its_leader_keeps_the_control_margin():
    assert steady_gap(follower={"control_delay_s": 3}, signalling="etcs-l3") == ABSOLUTE + (3 - 1) * V
