import numpy as np
import pytest

import vcenv
from evaluation import evaluate, simulate
from tests.railways import EXACT_POSITIONS, breaches, line, railway, started
from vcenv import Event
from vcenv.engine.records.codes import EventKind, EventStatus

CRUISING = [{"cruise_speed_mps": 25}, {}]


def struck(event, trains=({},), policy="full-throttle", **settings):
    return simulate(railway(trains, events=[Event(**event)], **settings), policy)


def test_an_emergency_stop_brakes_at_the_emergency_rate_and_then_holds_the_train():
    trace = struck({"kind": "emergency-stop", "at_m": 4_000, "duration_s": 40}).trace
    assert trace["acceleration_mps2"].min() == pytest.approx(-1.2)
    standing = (trace["speed_mps"] == 0) & (trace["position_m"] > 4_000) & (trace["position_m"] < 9_000)
    assert standing.sum() * 0.5 == pytest.approx(40, abs=2.5)
    assert trace["position_m"][standing][0] == pytest.approx(4_000 + 30**2 / 2.4 + 30, abs=20)


def test_a_restriction_at_a_place_binds_its_train_alone():
    run = struck({"kind": "speed-restriction", "train": 1, "at_m": 3_000, "until_m": 4_000, "speed_mps": 12}, [{}, {}])
    fastest = [
        t["speed_mps"][(t["position_m"] > 3_000) & (t["position_m"] < 4_160)].max() for t in map(run.train, (0, 1))
    ]
    assert fastest == pytest.approx([30, 11.9], abs=0.3)
    assert not breaches(run.metrics)


def test_a_restriction_at_a_time_is_met_without_overspeed_and_then_lifted():
    run = struck({"kind": "speed-restriction", "at_s": 100, "duration_s": 120, "speed_mps": 12})
    assert np.interp([99, 215, 280], run.trace["time_s"], run.trace["speed_mps"]) == pytest.approx(
        [30, 12, 30], abs=0.1
    )
    assert not breaches(run.metrics)


def test_reduced_traction_scales_the_force_while_it_lasts():
    trace = struck({"kind": "reduced-traction", "at_s": 10, "duration_s": 20, "share": 0.4}).trace
    assert np.interp([9, 25, 45], trace["time_s"], trace["acceleration_mps2"]) == pytest.approx(
        [0.5, 0.2, 0.5], abs=1e-3
    )


@pytest.mark.filterwarnings("ignore:.*the time limit:vcenv.InputWarning")
def test_the_driver_takes_over_from_a_failed_ato():
    trace = struck(
        {"kind": "ato-failure", "at_s": 20, "duration_s": 40, "delay_s": 6}, policy=lambda _: -1, time_limit_s=200
    ).trace
    assert trace["time_s"][trace["driver_in_charge"]][[0, -1]].tolist() == [20, 59.5]
    assert trace["time_s"][trace["speed_mps"] > 0][0] == pytest.approx(20 + 6 + 1.5, abs=0.5)
    assert trace["speed_mps"][-1] == 0


@pytest.mark.parametrize("name", ["degraded-v2v", "ato-failure"])
@pytest.mark.parametrize("policy", ["full-throttle", "multi-state"])
def test_separation_grows_during_a_fault_and_recovers_after(name, policy):
    faulty = vcenv.load_scenario(name)
    runs = [simulate(scenario, policy).train(1) for scenario in (faulty, faulty.replace(events=faulty.events[:1]))]

    def extra_gap(start, end):
        gaps = [run["gap_m"][(run["position_m"] > start) & (run["position_m"] < end)].mean() for run in runs]
        return gaps[0] - gaps[1]

    assert extra_gap(4_000, 6_000) == 0
    assert extra_gap(8_000, 8_900) > 25
    assert abs(extra_gap(15_000, 17_000)) < 5


@pytest.mark.parametrize(
    "events",
    [
        [Event(kind="dead-stop", train=0, at_m=5_000, duration_s=60)],
        [
            Event(kind="emergency-stop", train=0, at_m=5_000, duration_s=60),
            Event(kind="low-adhesion", train=1, at_m=4_000, share=0.5),
        ],
    ],
)
@pytest.mark.filterwarnings("ignore:.*in a collision:vcenv.InputWarning")
def test_breaking_an_assumption_collides_and_is_marked(events):
    (row,) = evaluate("full-throttle", railway(CRUISING, line(), events=events, **EXACT_POSITIONS), episodes=2)
    assert (row["collisions"], row["outside_proof"]) == (2, events[-1].kind)


def test_random_draws_every_kind_of_event_stock_and_start():
    simulator = started(vcenv.load_scenario("random"), range(400))
    events, trains = simulator._batch.convoys.events, simulator._batch.convoys.trains
    drawn = {EventKind.words()[kind] for kind in events.kind[events.status != EventStatus.PAST]}
    assert drawn == set(EventKind.words()) - {"low-adhesion", "dead-stop"}
    assert len({tuple(pair) for pair in trains.stock}) == 9
    assert len(set(trains.position[:, 0])) > 300
    assert (trains.speed[:, 0] > 0).mean() == pytest.approx(0.75, abs=0.07)
    assert (trains.branch == 0).any(axis=1).mean() == pytest.approx(0.1, abs=0.05)
