"""The EVC under ETCS curves. `tests/evaluation/curves` holds the curves themselves to the ERA tool."""

import numpy as np
import pytest

from evaluation import simulate
from tests.railways import EXACT_POSITIONS, PLAIN, breaches, changes, line, railway
from vcenv import Event, InputError, InputWarning, Junction
from vcenv.engine.protection.etcs import ceiling
from vcenv.scenario.signalling import SYSTEMS

KMH = 1 / 3.6

# Its guaranteed rate is 1.2 × 0.5 × 0.8 = 0.48 m/s², so its permitted limit lies v²/0.96 + (3 + 4) v before a stop.
WEAK = PLAIN.replace(etcs_brakes={"k_dry": 0.5, "k_wet": 0.8, "emergency_build_up_s": 3, "traction_cut_off_s": 1})
# Its curves fall faster than its service brake can follow.
STEEP = PLAIN.replace(etcs_brakes={"emergency_mps2": [[0, 2], [25, 1]], "service_mps2": 2, "emergency_build_up_s": 10})


def weak_permitted_m(speed):
    return speed**2 / 0.96 + 7 * speed


def excess_mps(trace):
    return (trace["speed_mps"] - trace["permitted_speed_mps"]).max()


@pytest.mark.parametrize(
    ("limit_kmh", "margins_kmh"),
    [(80, [4, 5.5, 7.5]), (125, [4.5, 6.175, 8.625]), (160, [5, 7.75, 11.25]), (300, [5, 10, 15])],
)
def test_the_ceiling_margins_rise_with_the_limit(limit_kmh, margins_kmh):
    margins = (ceiling.warning_margin, ceiling.service_intervention_margin, ceiling.emergency_intervention_margin)
    assert [margin(limit_kmh * KMH) / KMH for margin in margins] == pytest.approx(margins_kmh)


def approach(stock=WEAK, on=None, **settings):
    train = {"stock": stock, "start_speed_mps": 25}
    return railway([train], on or line(5_000, 30), braking_curves="etcs", **EXACT_POSITIONS | settings)


def test_an_unbraked_train_passes_each_limit_in_turn():
    with pytest.warns(InputWarning, match="run through the terminus"):
        trace = simulate(approach(evc="off"), lambda _: 0).trace
    statuses = ["normal", "indication", "overspeed", "warning", "intervention"]
    assert changes(trace["supervision_status"]) == statuses
    left = [5_000 - trace["position_m"][trace["supervision_status"] == status][0] for status in statuses[1:]]
    assert left == pytest.approx([25**2 / 0.96 + 25 * (3 + lead - 0.25) for lead in (9, 4, 2, 0)], abs=6.5)


@pytest.mark.parametrize(
    ("settings", "distance_m"),
    [
        ({}, weak_permitted_m),
        ({"etcs": {"supervised_location_m": 40}}, lambda speed: weak_permitted_m(speed) - 40),
        ({"mass_factor": (1, 1.25)}, lambda speed: 1.25 * speed**2 / 0.96 + 7 * speed),
        ({"speed_error_mps": 0.5}, lambda speed: weak_permitted_m(speed + 0.5) - 4 * 0.5),
    ],
)
def test_the_evc_holds_a_train_to_the_guaranteed_curve(settings, distance_m):
    run = simulate(approach(**settings), "full-throttle")
    trace = run.trace
    assert excess_mps(trace) <= 0
    assert distance_m(np.interp(4_500, trace["position_m"], trace["permitted_speed_mps"])) == pytest.approx(500, abs=1)
    assert run.metrics["completed"] == 1


@pytest.mark.parametrize("release_mps", [2, 8])
def test_the_permitted_speed_ends_at_the_release_speed(release_mps):
    run = simulate(approach(etcs={"release_speed_mps": release_mps}), "full-throttle")
    assert run.trace["permitted_speed_mps"].min() == release_mps
    assert (breaches(run.metrics), run.metrics["completed"]) == ({}, 1)


def test_a_limit_that_hides_behind_a_nearer_one_is_supervised_too():
    track = line(6_000, 30, limits={3_000: 25, 3_050: 8, 4_000: 30})
    trace = simulate(approach(on=track), "full-throttle").trace
    speed = np.interp(2_700, trace["position_m"], trace["permitted_speed_mps"])
    assert weak_permitted_m(speed) - (8 + 7.5 * KMH) ** 2 / 0.96 == pytest.approx(350, abs=1)


def test_level_3_keeps_the_permitted_distance_behind_a_moving_leader():
    trains = [{"cruise_speed_mps": 20, "stop_at_end": False}, {"stock": WEAK, "stop_at_end": False}]
    scenario = railway(trains, line(12_000, 30), signalling="etcs-l3", braking_curves="etcs", **EXACT_POSITIONS)
    follower = simulate(scenario, "full-throttle").train(1)
    settled = (follower["position_m"] > 8_000) & (follower["position_m"] < 10_000)
    spare_s = (follower["gap_m"][settled] - scenario.sm0_m - weak_permitted_m(20)) / 20
    # The message is up to 2 s old, the EVC takes 1.5 s to respond, and each burst of traction moves the EBI.
    assert 2.5 < spare_s.min() < spare_s.max() < 6
    assert follower["permitted_speed_mps"][settled] == pytest.approx(21, abs=1)


@pytest.mark.parametrize("stock", [WEAK, STEEP], ids=["weak", "steep"])
@pytest.mark.parametrize("signalling", SYSTEMS)
def test_full_throttle_never_passes_the_permitted_speed(signalling, stock):
    track = line(
        14_000,
        45,
        gradients={1_500: -15, 4_000: 10, 7_000: -20, 9_500: 0},
        limits={5_000: 35, 5_200: 25, 5_300: 20, 5_400: 15, 5_500: 10, 5_800: 45},
        stations=[9_000],
        junctions=[Junction(name="fork", position_m=11_000)],
    )
    trains = [{"branch": "fork", "dwell_s": 20}, {"stock": stock, "start_speed_mps": 40, "dwell_s": 20}]
    restriction = Event(kind="speed-restriction", train=1, at_s=150, speed_mps=12, duration_s=60)
    errors = {"position_error": "bounds", "speed_error_mps": 0.3, "mass_factor": (0.9, 1.1)}
    scenario = railway(trains, track, signalling=signalling, braking_curves="etcs", events=[restriction], **errors)
    run = simulate(scenario, "full-throttle")
    assert excess_mps(run.train(1)) <= 0
    assert run.metrics["completed"] == 1


@pytest.mark.parametrize("policy", ["multi-state", "cacc"])
@pytest.mark.parametrize("signalling", SYSTEMS)
def test_a_convoy_completes_under_etcs_curves(policy, signalling):
    scenario = railway(
        [{"stock": WEAK}] * 2, line(6_000, stations=[3_000]), signalling=signalling, braking_curves="etcs"
    )
    metrics = simulate(scenario, policy).metrics
    assert (breaches(metrics), metrics["completed"]) == ({}, 1)


def test_a_train_still_stops_on_its_marker():
    metrics = simulate(approach(precise_stops=True), "multi-state").metrics
    assert metrics["stop_error_m"] < 0.3


def test_a_supervised_location_beyond_the_danger_point_is_refused():
    with pytest.raises(InputError, match="supervised_location_m: 60 m is more than sm0_m"):
        approach().replace(etcs={"supervised_location_m": 60})
