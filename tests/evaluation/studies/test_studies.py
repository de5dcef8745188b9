"""The parts that the studies are made of. `test_verdicts.py` holds their results."""

from itertools import pairwise

import numpy as np
import pytest

from evaluation.simulation import record
from evaluation.studies.di_meo import platoon
from evaluation.studies.morey import mixed_traffic
from evaluation.studies.ours import margin_limits
from evaluation.studies.quaglietta import degradation, sensitivity
from evaluation.studies.quaglietta.south_western import ASSUMED, LINE, arrival_s, headways


def test_the_authors_line_has_their_blocks_and_junction():
    lengths = dict(zip(LINE.signals_m, np.diff(LINE.signals_m), strict=False))
    assert [lengths[start] for start in (210, 1_710, 1_950, 16_950, 17_200, 18_000, 18_110)] == [
        150,
        240,
        250,
        250,
        100,
        110,
        90,
    ]
    assert LINE.junctions[0].position_m == 18_045


def test_an_arrival_comes_a_dwell_before_the_departure_and_a_passing_is_both():
    run = record(ASSUMED.as_in_2020("stopping", signalling="etcs-l2"), "multi-state", seed=0)
    first = run.train(0)
    standing_s = first["time_s"][(first["position_m"] < 7_000) & (first["speed_mps"] == 0)]
    assert arrival_s(run, 0, "Clapham Junction") == standing_s[-1] - 60 - 2.5  # the dwell, and the driver's reaction
    assert arrival_s(run, 1, "Earlsfield") - arrival_s(run, 0, "Earlsfield") == pytest.approx(
        headways(run)["Earlsfield"]
    )


def test_the_indices_are_the_mean_and_the_deviation_of_the_absolute_slopes():
    assert sensitivity.indices(np.array([0, 2, 4]), np.array([10, 8, 2])) == (2, 1)


def test_a_second_of_radio_delay_costs_a_second_of_headway():
    *_, added = degradation.with_and_without_fault(ASSUMED.as_in_2022("degraded-v2v"))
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


@pytest.mark.parametrize("order", mixed_traffic.SEQUENCES)
def test_each_simulated_sequence_has_the_share_and_the_pairs_that_it_stands_for(order):
    for share, sequence in mixed_traffic.SEQUENCES[order].items():
        assert np.mean([kind == "C" for kind in sequence[1:]]) == share
        assert np.mean([pair == ("C", "C") for pair in pairwise(sequence)]) == mixed_traffic.CONNECTED_PAIRS[order](
            share
        )


def test_mixed_traffic_matches_a_long_random_sequence_of_trains():
    connected = np.random.default_rng(0).random(200_000) < 0.7
    at_rest = 500 + 1600 * np.mean(~(connected[1:] & connected[:-1]))
    speeds = np.linspace(1, 63.5, 1000)
    expected = (3600 * speeds / (at_rest + speeds**2 / 1.3)).max()
    assert mixed_traffic.mean_regime(0.7, "in random order").capacity_per_h == pytest.approx(expected, rel=0.005)


def test_the_margin_alone_collides_on_a_descent_and_the_proof_does_not():
    alone, proved = (margin_limits.emergency_stop(1, -20, 30, proof=proof) for proof in (False, True))
    assert alone.least_gap_m <= 0
    assert proved.least_gap_m >= 50
    assert proved.headway_s > alone.headway_s
