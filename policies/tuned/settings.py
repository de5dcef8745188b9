"""The settings of the tuned driver. `docs/baselines.md` explains the laws that they belong to."""

from dataclasses import dataclass
from typing import Any

from policies.tunable import Tunable, setting


def _size(default: float, least: float, most: float) -> Any:
    """A setting that is above 0."""
    return setting(default, allowed=(least / 10, most * 10), searched=(least, most))


def _term(default: float, least: float, most: float) -> Any:
    """A setting for which 0 means none."""
    return setting(default, allowed=(least * 10, most * 10), searched=(least, most))


@dataclass(kw_only=True, eq=False)
class DriverSettings(Tunable):
    """The defaults are where a search starts. Gains are in 1/s, and shares of braking are of the service rate."""

    # The ride
    rise_mps3: float = _size(0.25, 0.04, 1.5)
    release_mps3: float = _size(0.25, 0.04, 1.5)
    fall_mps3: float = _size(0.3, 0.04, 2.0)
    smoothing_gain: float = _size(0.7, 0.15, 1.0)
    start_mps2: float = _size(0.3, 0.05, 1.5)
    start_early_s: float = _term(0.5, 0.0, 3.0)
    most_mps2: float = _size(1.2, 0.4, 2.0)

    # Speed limits
    speed_gain: float = _size(0.35, 0.08, 1.0)
    speed_buffer_mps: float = _term(0.08, -0.1, 0.5)
    drag_buffer_s: float = _term(0.3, -1.5, 3.0)
    limit_gain: float = _size(0.25, 0.05, 1.0)
    limit_share: float = _size(0.9, 0.4, 1.5)
    limit_buffer_s: float = _term(2.0, -3.0, 6.0)

    # Stops
    stop_gain: float = _size(0.25, 0.05, 1.0)
    stop_share: float = _size(0.9, 0.35, 1.6)
    slope_share: float = _term(0.8, 0.0, 1.5)
    taper: float = _term(0.4, 0.0, 4.0)
    taper_beyond_m: float = _term(0.5, 0.0, 6.0)
    marker_share: float = _size(0.85, 0.4, 1.3)
    marker_horizon_s: float = _size(2.0, 1.0, 4.0)
    marker_beyond_m: float = _term(0.0, -1.8, 1.8)
    authority_gain: float = _size(0.4, 0.1, 1.0)
    authority_buffer_s: float = _term(0.1, -4.0, 2.0)

    # Following
    gap_gain: float = _size(0.2, 0.03, 0.8)
    gap_buffer_m: float = _term(2.0, -4.0, 8.0)
    gap_buffer_s: float = _term(0.8, -1.0, 6.0)
    closing_buffer_s: float = _term(0.2, -4.0, 6.0)
    closing_share: float = _size(0.95, 0.4, 1.5)
    gap_braking_share: float = _term(0.9, 0.0, 1.2)
    lag_s: float = _size(1.5, 0.5, 20.0)
    pulling_feed: float = _term(0.9, 0.0, 2.0)
    braking_feed: float = _term(1.0, 0.0, 1.5)
    feed_gain: float = _size(0.7, 0.1, 1.0)
    foresight_s: float = _term(0.5, 0.0, 3.0)
    drift_gain: float = _term(0.3, 0.0, 1.0)
    drift_share: float = _term(0.6, 0.0, 1.5)
    far_slope_share: float = _term(0.2, 0.0, 1.0)
    sawtooth_share: float = _term(0.4, 0.0, 1.0)
    sawtooth_m: float = _term(300.0, 0.0, 700.0)
    silence_credit: float = _term(0.7, 0.0, 1.2)
    silence_fading: float = _term(0.1, 0.0, 0.6)

    # What the leader is about to do
    leader_share: float = _size(0.75, 0.3, 1.5)
    leader_reach_m: float = _term(240.0, 0.0, 600.0)
    plan_share: float = _term(0.3, 0.0, 1.5)
    warning_s: float = _size(12.0, 3.0, 60.0)
    stop_warning_buffer_s: float = _term(0.3, -1.0, 3.0)
    limit_warning_buffer_s: float = _term(0.3, -1.0, 3.0)

    # The last guard before the leader's envelope
    guard_gain: float = _size(0.6, 0.15, 1.0)
    guard_buffer_m: float = _term(1.0, -6.0, 8.0)
    guard_buffer_s: float = _term(0.4, -2.0, 3.0)
    guard_closing_s: float = _term(0.0, -5.0, 3.0)
    guard_pulling_s: float = _term(0.1, -1.0, 2.0)
    guard_silence: float = _term(0.4, 0.0, 1.0)
    standing_gain: float = _size(0.5, 0.1, 1.0)
    standing_buffer_m: float = _term(1.0, -6.0, 6.0)
    standing_buffer_s: float = _term(0.1, -2.5, 3.0)

    # A long convoy
    head_buffer_s: float = _term(0.0, 0.0, 20.0)
    head_gain: float = _term(0.0, 0.0, 0.2)
    head_excess_mps: float = _size(4.0, 1.0, 15.0)
    head_feed: float = _term(0.0, 0.0, 0.15)
    calm_m2_per_s3: float = _size(3.0, 0.3, 30.0)
    rough_from: float = _size(0.85, 0.5, 1.1)
    rough_buffer_s: float = _term(0.0, 0.0, 40.0)
    rough_lag_s: float = _term(0.0, 0.0, 150.0)
    rough_cap: float = _term(0.0, 0.0, 30.0)
    rough_stop: float = _term(0.0, 0.0, 8.0)

    # A converging switch
    merge_gain: float = _term(0.0, 0.0, 0.6)
    merge_time_share: float = _size(1.0, 0.7, 1.3)
    merge_buffer_s: float = _term(1.0, -3.0, 6.0)
    merge_response_s: float = _term(1.5, -5.0, 10.0)
    merge_braking_share: float = _size(0.5, 0.1, 1.0)
    merge_trust_s: float = _term(8.0, 0.0, 40.0)

    # With the EVC off
    trust: float = setting(0.0, allowed=(0, 1))  # above 0, it keeps to the margin itself and not to the EVC's envelope
    offset_share: float = _term(0.3, 0.0, 1.2)

    # Coasting
    drag_mps2: float = _term(0.025, 0.0, 0.1)
    air_drag_mps2: float = _term(0.08, 0.0, 0.25)  # at 30 m/s
    energy_worth: float = _term(0.0, 0.0, 500.0)  # m·s of headway for 1 J/kg
    coast_mps2: float = _size(0.4, 0.05, 3.0)
    second_worth_m: float = _size(2000.0, 200.0, 10_000.0)
    route_share: float = _term(0.4, 0.0, 1.5)
    catch_up: float = _term(1.0, 0.0, 5.0)
    held_worth_m: float = _size(400.0, 30.0, 5_000.0)
    descent_worth: float = _size(1.5, 0.3, 8.0)
    cruise_mps: float = _size(35.0, 18.0, 70.0)  # where a second is worth 3 km
    electric_w_per_kg: float = _term(3.0, 0.0, 10.0)
    electric_below: float = _size(0.35, 0.1, 1.0)
    plan_buffer_s: float = _term(2.0, 0.0, 10.0)

    # The timetable
    timetable_mps3: float = _size(0.06, 0.01, 0.5)
    reserve_s: float = _term(6.0, -15.0, 20.0)
    cruise_factor: float = _size(1.25, 1.0, 1.8)
    behind_leader_s: float = _term(0.0, -10.0, 15.0)

    # A train that leads a convoy
    lead_rise_mps3: float = _size(0.2, 0.04, 1.5)
    lead_most_mps2: float = _size(0.85, 0.4, 2.0)
    lead_stop_gain: float = _size(0.25, 0.05, 1.0)
    lead_stop_share: float = _size(0.7, 0.25, 1.2)
    lead_taper: float = _term(1.5, 0.0, 8.0)
    lead_beyond_m: float = _term(0.3, -0.5, 2.0)
    creep_mps: float = _term(0.3, 0.0, 1.0)
    creep_ends_s: float = _term(2.0, -2.0, 8.0)
    follower_mps2: float = _size(0.8, 0.3, 2.0)
    lead_reserve_s: float = _term(8.0, -5.0, 25.0)
