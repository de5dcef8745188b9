"""The EVC under ETCS curves. `tests/evaluation/curves` holds the curves themselves to the ERA tool."""

import warnings

import numpy as np
import pytest

from evaluation import evaluate, simulate
from tests.railways import EXACT_POSITIONS, PLAIN, breaches, changes, line, railway
from vcenv import Event, InputError, InputWarning, Junction, load_scenario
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


def test_the_status_is_indication_from_the_indication_limit_down_to_rest():
    """SUBSET-026, 3.13.10.4.10, t0: at 2 m/s that limit lies 2²/0.96 + 2 (3 + 4 + 5) = 28 m before the stop."""
    trace = simulate(approach(stop_window_m=10), "multi-state").trace
    released = trace["speed_mps"] < 2
    assert released.any()
    assert set(trace["supervision_status"][released]) == {"indication"}
    crawling = simulate(railway([{"stock": WEAK}], line(200, 1.5), braking_curves="etcs", **EXACT_POSITIONS)).trace
    first = crawling["position_m"][crawling["supervision_status"] == "indication"][0]
    assert 200 - first == pytest.approx(2**2 / 0.96 + 2 * 12, abs=1)


def wet_convoy(share, *events, follower=PLAIN, leader=PLAIN, in_convoy=True, **settings):
    """Its curves count on that `share` of the emergency brake."""
    trains = [
        {"stock": stock.replace(etcs_brakes={"k_wet": share}), "stop_at_end": False, "cruise_speed_mps": speed}
        for stock, speed in ((leader, 30), (follower, 40))
    ]
    etcs = {"braking_curves": "etcs", "etcs": {"in_convoy": in_convoy}}
    return railway(trains, line(16_000, 40), events=events, **etcs | EXACT_POSITIONS | settings)


def on_wet_rails(share, train=None):
    stop = Event(kind="emergency-stop", train=0, at_m=13_000, duration_s=60)
    return Event(kind="low-adhesion", at_s=0, share=share, train=train), stop


@pytest.mark.filterwarnings("ignore:.*in a collision:vcenv.InputWarning")
@pytest.mark.parametrize("slipping", [None, 1], ids=["both", "follower"])
@pytest.mark.parametrize("share", [0.6, 0.3])
def test_a_convoy_under_wet_curves_collides_on_wet_rails_unless_they_hold_it(share, slipping):
    escaped, held = (
        simulate(wet_convoy(share, *on_wet_rails(share, slipping), in_convoy=on), "full-throttle")
        for on in (False, True)
    )
    assert escaped.outcome == "collision"
    assert held.metrics["min_gap_m"] >= 45  # it may be tripped at its end of authority, at 1 m/s
    assert held.metrics["completed"] == 1
    follower = held.train(1)
    assert "coupled" in follower["coupling_state"]
    assert set(follower["supervision_status"][follower["applied_mps2"] == -1.2]) == {"intervention"}


@pytest.mark.parametrize(
    ("share", "gradient_permil", "stock", "settings"),
    [
        (0.4, -25, PLAIN, {}),
        (0.3, 0, PLAIN, {"etcs": {"in_convoy": True, "release_speed_mps": 11}}),
        (0.3, 0, PLAIN.replace(lag_s=6, emergency_rate_mps2=2.4), {}),
    ],
    ids=["the wet service brake only matches the descent", "a high release speed", "a brake slower than its T_be"],
)
def test_a_held_convoy_does_not_collide_on_wet_rails_at_the_edges(share, gradient_permil, stock, settings):
    stop = Event(kind="emergency-stop", train=0, at_m=4_000, duration_s=150)
    scenario = wet_convoy(share, on_wet_rails(share)[0], stop, leader=stock, follower=stock, **settings)
    track = line(6_000, 30, gradients={2_500: gradient_permil})
    assert simulate(scenario.replace(line=track), "full-throttle").metrics["min_gap_m"] > 25


def test_on_wet_rails_a_follower_with_the_better_brakes_keeps_clear_all_the_way_to_rest():
    freight = PLAIN.replace(service_rate_mps2=0.25, emergency_rate_mps2=0.3)
    metro = PLAIN.replace(service_rate_mps2=0.3, emergency_rate_mps2=2.5)
    scenario = wet_convoy(0.4, *on_wet_rails(0.4, 1), leader=freight, follower=metro)
    assert simulate(scenario, "full-throttle").metrics["min_gap_m"] >= 45


def test_a_follower_keeps_the_permitted_distance_to_its_leaders_nearest_point_of_rest():
    def gap_m(share):
        follower = simulate(wet_convoy(share), "full-throttle").train(1)
        assert follower["applied_mps2"].min() >= -0.6  # dry rails call for no intervention
        return follower["gap_m"][(follower["position_m"] > 12_000) & (follower["position_m"] < 14_000)].mean()

    for share in (1, 0.5, 0.3):
        permitted_m = max(30**2 / 1.2 + 4 * 30, 30**2 / (2.4 * share) + (4 + 2.5) * 30)
        # The message is up to 2 s old, the EVC takes 1.5 s to respond, and each burst of traction moves the EBI.
        assert 2.5 < (gap_m(share) - 50 - permitted_m + 30**2 / 2.4) / 30 < 7


@pytest.mark.parametrize("policy", ["multi-state", "cacc"])
def test_no_headway_falls_as_the_curves_get_wetter(policy):
    base = load_scenario("waterloo-surbiton", braking_curves="etcs", etcs={"in_convoy": True})

    def headway_s(share):
        trains = [train.replace(stock=train.stock.replace(etcs_brakes={"k_wet": share})) for train in base.trains]
        return simulate(base.replace(trains=trains), policy).metrics["route_headway_s"]

    assert (np.diff([headway_s(share) for share in (1, 0.8, 0.6, 0.5, 0.4)]) > 0).all()


def test_comparing_systems_under_curves_that_a_convoy_escapes_gives_a_warning():
    def compare(systems, **settings):
        with warnings.catch_warnings(record=True) as given:
            warnings.simplefilter("always")
            evaluate("multi-state", railway(on=line(1_000), **settings), signalling=systems, episodes=1)
        return sum("in_convoy: true" in str(each.message) for each in given)

    both, curves = ["vc-dynamic", "etcs-l3"], {"braking_curves": "etcs"}
    assert compare(both, **curves) == 1
    assert compare(both, **curves, etcs={"in_convoy": True}) == compare(both) == compare(both[:1], **curves) == 0
