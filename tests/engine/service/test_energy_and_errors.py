from itertools import groupby

import numpy as np
import pytest

from evaluation import simulate
from tests.railways import PLAIN, breaches, line, railway
from vcenv import Junction, Link, load_scenario

GRAVITY_MPS2 = 9.80665
JOULES_PER_KWH = 3.6e6


def test_traction_balances_braking_drag_and_height_at_an_unknown_load():
    stock = load_scenario("metro").trains[0].stock.replace(electric_brake_force_n=70_000)
    hills = line(6_000, 22, gradients={500: 25, 2_000: -10, 3_000: 8, 5_000: 0}, stations=(2_500,))
    run = simulate(railway([{"stock": stock}], hills, mass_factor=(0.8, 1.4), speed_error_mps=0.3), "cacc", seed=1)
    trace = run.trace
    way, force, mass_kg = np.diff(trace["position_m"]), trace["force_n"][1:], 1000 * trace["mass_t"][0]
    speed = (trace["speed_mps"][1:] + trace["speed_mps"][:-1]) / 2
    traction, braking, drag = force.clip(0) @ way, -force.clip(None, 0) @ way, stock.resistance_n(speed) @ way
    height_m = 1_500 * 0.025 - 1_000 * 0.010 + 2_000 * 0.008
    assert 0.8 < trace["mass_t"][0] / stock.mass_t < 1.35
    assert braking + drag + mass_kg * GRAVITY_MPS2 * height_m == pytest.approx(traction, rel=0.001)

    electric = np.minimum(-force.clip(None, 0), np.minimum(70_000, 1_600_000 / speed.clip(1e-9))) @ way
    assert electric < 0.99 * braking
    assert run.metrics["net_energy_kwh"] == pytest.approx(
        (traction / 0.85 - 0.6 * electric) / JOULES_PER_KWH, rel=0.001
    )


@pytest.mark.parametrize("branch", [None, "Fork"])
def test_the_route_headway_is_the_mean_over_every_shared_metre(branch):
    track = line(6_000, 25, stations=(2_000,), junctions=[Junction(name="Fork", position_m=4_000)])
    trains = [{"stop_at_end": False}, {"stops": [], "stop_at_end": False, "departure_s": 40, "branch": branch}]
    run = simulate(railway(trains, track))
    metres = np.arange(0.5, 4_000 if branch else 6_000)
    leader, follower = (np.interp(metres, run.train(i)["position_m"], run.train(i)["time_s"]) for i in range(2))
    assert run.metrics["route_headway_s"] == pytest.approx((follower - leader).mean(), abs=0.02)


def test_a_light_train_accelerates_as_its_mass_says_and_keeps_every_limit():
    runs = [
        simulate(railway([{}], line(3_000, 20), mass_factor=(0.5, 2), position_error="bounds"), seed=seed)
        for seed in range(6)
    ]
    found = {run.trace["mass_t"][0]: run.trace["acceleration_mps2"].max() for run in runs}
    assert found == pytest.approx({0.5 * PLAIN.mass_t: 1.0, 2 * PLAIN.mass_t: 0.25}, rel=0.001)
    assert [breaches(run.metrics) for run in runs] == [{}] * 6


def test_the_speed_is_misread_up_to_its_bound_and_the_limit_still_holds():
    traces = [
        simulate(railway([{}], line(3_000, 20), speed_error_mps=0.5, position_error="bounds"), seed=seed).trace
        for seed in range(6)
    ]
    errors = np.concatenate([trace["measured_speed_mps"] - trace["speed_mps"] for trace in traces])
    assert (errors.min(), errors.max()) == pytest.approx((-0.5, 0.5))
    assert 19.8 < max(trace["speed_mps"].max() for trace in traces) <= 20


@pytest.mark.parametrize(("burst_s", "run_length"), [(0, 1 / 0.8), (5, 5)])
def test_messages_are_lost_at_their_rate_and_in_bursts_of_their_length(burst_s, run_length):
    link = Link(loss=0.2, burst_s=burst_s)
    trace = simulate(railway([{}], line(100_000, 10), rbc=link, contact_timer_s=3_600)).trace
    lost = trace["message_age_s"][trace["time_s"] % 1 == 0] > link.delay_s
    assert lost.mean() == pytest.approx(0.2, abs=0.03)
    assert np.mean([len(list(run)) for is_lost, run in groupby(lost) if is_lost]) == pytest.approx(run_length, rel=0.12)
