"""A sample of each study, held against the papers. The whole run is `vcenv reproduce`."""

import numpy as np
import pytest

from evaluation.studies import compositions, degradation, margin_limits, margins, mixed_traffic, platoon, signalling
from evaluation.studies.south_western import as_in_2022
from evaluation.studies.steady_flow import BLOCK_M, Regime


def test_the_non_stop_headways_keep_the_papers_order_and_size():
    tpws, level_2, level_3, coupled = (
        signalling.worst_headway(signalling.simulate_case("non-stop", "same route", system))
        for system in signalling.COMPARED
    )
    assert tpws >= level_2 > level_3 > coupled
    assert (level_3, coupled) == pytest.approx((32, 15), rel=0.2)


def test_only_the_constant_margin_infringes_the_dynamic_one():
    inside = {(row["service"], row["signalling"]): row["inside_margin_percent"] for row in margins.run().data}
    assert inside["non-stop", "vc-dynamic"] == inside["stopping", "vc-dynamic"] == 0
    assert min(inside["non-stop", "vc-constant"], inside["stopping", "vc-constant"]) > 50


def test_a_stopping_convoy_cuts_the_headway_even_with_its_weaker_train_behind():
    cut, _ = compositions.cut_and_convoy_share(compositions.scenario_for("stopping", "Re-Sub"), "vc-dynamic")
    assert cut > 30


def test_a_second_of_radio_delay_costs_a_second_of_headway():
    *_, added = degradation.with_and_without_fault(as_in_2022("degraded-v2v"))
    assert added["Vauxhall"] == 0
    assert added["Earlsfield"] == pytest.approx(2, rel=0.2)


def test_the_braking_reference_moves_as_fast_as_it_says():
    times = np.arange(0, 400, 0.1)
    positions, speeds = platoon.braking(times)
    assert np.gradient(positions, times) == pytest.approx(speeds, abs=0.02)
    assert speeds[[0, -1]] * 3.6 == pytest.approx([210, 40])


def test_a_convoy_that_is_still_closing_up_has_not_settled():
    def settling_time(gap):
        run = platoon.drive(platoon.on_the_level((210, 210, 210), gap, duration_s=20), platoon.cruising)
        return platoon.settling_time(run, platoon.cruising)

    assert settling_time(96.7) == 0
    assert settling_time(200) == np.inf


@pytest.mark.parametrize(
    ("regime", "peak"), [(Regime(block_m=BLOCK_M), 44.8), (Regime(), 91.8), (Regime(reaction_s=2), 87.3)]
)
def test_moreys_peak_flows_hold_in_closed_form_and_on_the_engine(regime, peak):
    assert regime.capacity_per_h == pytest.approx(peak, rel=0.01)
    assert regime.simulated_flow_per_h(regime.best_speed_mps) == pytest.approx(peak, rel=0.03)


def test_mixed_traffic_matches_a_long_random_sequence_of_trains():
    connected = np.random.default_rng(0).random(200_000) < 0.7
    at_rest = 500 + 1600 * np.mean(~(connected[1:] & connected[:-1]))
    speeds = np.linspace(1, 63.5, 1000)
    expected = (3600 * speeds / (at_rest + speeds**2 / 1.3)).max()
    assert mixed_traffic.capacity_per_h(0.7, "in random order") == pytest.approx(expected, rel=0.005)


def test_the_margin_alone_collides_on_a_descent_and_the_proof_does_not():
    alone, proved = (margin_limits.emergency_stop(1, -20, 30, proof=proof) for proof in (False, True))
    assert alone.least_gap_m <= 0
    assert proved.least_gap_m >= 50
    assert proved.headway_s > alone.headway_s
