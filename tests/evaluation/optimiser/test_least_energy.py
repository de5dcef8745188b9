import math
import re

import numpy as np
import pytest
from scipy.optimize import brentq

from evaluation import simulate
from evaluation.optimiser import solver
from evaluation.optimiser.least_energy import optimise
from evaluation.optimiser.train_model import TrainModel
from vcenv import InputError, InputWarning
from vcenv.engine import stock_data
from vcenv.engine.physics.forces import full_traction
from vcenv.scenario.builtin.stock import STOCK

pytestmark = pytest.mark.filterwarnings("ignore::vcenv.InputWarning")

MASS_KG, KWH = 100e3, 3.6e6
# No drag, and 1 m/s² of traction and 0.5 m/s² of braking at every speed, so that the best run has a closed form.
IDEAL = {
    "name": "ideal",
    "length_m": 200,
    "mass_t": 100,
    "rotating_mass_factor": 1,
    "max_speed_mps": 40,
    "service_rate_mps2": 0.5,
    "emergency_rate_mps2": 1,
    "tractive_effort_n": [(0, 100e3)],
}


def line(*rows, end_m=3_000, stations=()):
    names = ("position_m", "speed_limit_mps", "gradient_permil")
    sections = [dict(zip(names, row, strict=False)) for row in rows or [(0, 30)]]
    return {"sections": sections, "end_m": end_m, "stations": stations}


def time_at(speed, distance_m, acceleration=1.0):
    """Accelerate to `speed`, hold it, and brake."""
    return distance_m / speed + speed / (2 * acceleration) + speed / (2 * 0.5)


def kinetic_kwh(time_s, distance_m=3_000, acceleration=1.0):
    speed = brentq(lambda speed: time_at(speed, distance_m, acceleration) - time_s, 0.1, 30)
    return MASS_KG * speed**2 / 2 / KWH


def shortest_named(*args, **kwargs):
    with pytest.raises(InputError, match="shortest possible running time") as raised:
        optimise(*args, 1, **kwargs)
    return float(re.search(r"time is ([\d.]+) s", str(raised.value))[1])


@pytest.mark.parametrize(
    ("track", "running_time_s", "least_kwh"),
    [("00_var_speed_limit_100", 1600, 344.52), ("CH_StGallen_Wil", 1200, 57.52)],
)
def test_the_least_energy_is_that_of_ms_eetc(track, running_time_s, least_kwh, reference_data):
    folder = reference_data / "ttobench"
    run = optimise(folder / f"tracks/{track}.json", folder / "trains/NL_Intercity_VIRM6.json", running_time_s)
    assert run.net_energy_kwh == pytest.approx(least_kwh, rel=0.02)
    assert run.running_time_s == pytest.approx(running_time_s, abs=0.01)


@pytest.mark.parametrize(
    ("train", "path", "time_s"),
    [("freight", "slope", 840.817), ("local", "const", 391.615), ("local", "speed", 523.315)],
)
def test_the_shortest_time_is_that_of_trainruns(train, path, time_s, reference_data):
    folder = reference_data / "trainruns"
    named = shortest_named(folder / f"paths/{path}.yaml", folder / f"trains/{train}.yaml")
    assert named == pytest.approx(time_s, rel=0.01)


@pytest.mark.parametrize(
    ("changes", "share_of_kinetic"),
    [
        ({}, 1),
        ({"traction_efficiency": 0.8, "regeneration_efficiency": 0.6}, 1 / 0.8 - 0.6),
        ({"regeneration_efficiency": 0.6, "electric_brake_power_w": 0}, 1),
    ],
)
def test_without_drag_the_train_accelerates_coasts_and_brakes(changes, share_of_kinetic):
    run = optimise(line(), IDEAL | changes, 200)
    assert run.net_energy_kwh == pytest.approx(share_of_kinetic * kinetic_kwh(200), rel=2e-3)


def test_an_acceleration_cap_holds_the_traction_down():
    run = optimise(line(), IDEAL | {"max_acceleration_mps2": 0.4}, 200)
    assert run.net_energy_kwh == pytest.approx(kinetic_kwh(200, acceleration=0.4), rel=2e-3)
    assert run.shortest_running_time_s == pytest.approx(time_at(30, 3_000, acceleration=0.4), rel=1e-3)


@pytest.mark.parametrize(
    ("limit", "regenerated_j"),
    [
        ({"electric_brake_force_n": 20e3}, 20e3 * 900),  # over the 900 m of a stop from 30 m/s
        ({"electric_brake_power_w": 500e3}, 500e3 * 40 + MASS_KG * 10**2 / 2),  # for 40 s; below 10 m/s, everything
    ],
)
def test_the_electric_brake_keeps_within_its_force_and_power(limit, regenerated_j):
    run = optimise(line(), IDEAL | limit | {"regeneration_efficiency": 1}, 200)
    assert run.fastest_net_energy_kwh == pytest.approx((MASS_KG * 30**2 / 2 - regenerated_j) / KWH, rel=0.02)


@pytest.mark.parametrize("limit", [{"electric_brake_force_n": 25e3}, {"electric_brake_power_w": 200e3}])
def test_with_time_to_spare_the_train_brakes_gently_enough_to_regenerate(limit):
    stock = IDEAL | {"regeneration_efficiency": 0.9}
    run = optimise(line(), stock | limit, 300)
    braking = run.force_n[:-1] < -1e3
    fast = braking & (run.speed_mps[:-1] > 9)
    assert run.force_n[:-1][fast].min() > -26e3
    assert run.net_energy_kwh > optimise(line(), stock, 300).net_energy_kwh


def test_a_lower_limit_holds_until_the_tail_has_left_it():
    restricted = line((0, 30), (2_000, 10), (2_100, 30), end_m=4_000)
    at_30_m = 4_000 - 450 - 800 - (100 + 200) - 400 - 900
    assert shortest_named(restricted, IDEAL) == pytest.approx(30 + 40 + 30 + 20 + 60 + at_30_m / 30, abs=0.2)
    run = optimise(restricted, IDEAL, 230)
    assert np.interp(np.linspace(2_000, 2_300), run.position_m, run.speed_mps).max() <= 10


def test_a_climb_costs_the_height_that_the_middle_of_the_train_gains():
    run = optimise(line((0, 30), (1_000, 30, 10)), IDEAL | {"regeneration_efficiency": 1}, 200)
    assert run.net_energy_kwh == pytest.approx(MASS_KG * 9.80665 * 0.010 * (2_000 - 100) / KWH, rel=1e-4)


STATIONS = [
    {"name": "first", "position_m": 0},
    {"name": "usual", "position_m": 3_000},
    {"name": "brief", "position_m": 6_000, "dwell_s": 10},
    {"name": "last", "position_m": 9_000},
]


def test_equal_legs_share_a_running_time_that_leaves_out_the_dwells():
    run = optimise(line(end_m=9_000, stations=STATIONS), IDEAL, 3 * 200)
    assert {call["station"]: call["time_s"] for call in run.calls} == pytest.approx({"usual": 200, "brief": 400}, abs=1)
    assert run.net_energy_kwh == pytest.approx(3 * kinetic_kwh(200), rel=2e-3)


@pytest.mark.parametrize(
    ("stops", "time_s"), [((), time_at(30, 9_000)), (["usual"], time_at(30, 3_000) + time_at(30, 6_000))]
)
def test_the_train_runs_through_the_stations_that_are_not_its_stops(stops, time_s):
    assert shortest_named(line(end_m=9_000, stations=STATIONS), IDEAL, stops=stops) == pytest.approx(time_s, abs=0.2)


def test_the_shortest_time_that_is_named_can_be_asked_for():
    named = shortest_named("waterloo-surbiton", "class-455")
    run = optimise("waterloo-surbiton", "class-455", named)
    assert run.running_time_s == pytest.approx(named, abs=0.01)
    assert run.net_energy_kwh < run.fastest_net_energy_kwh
    exactly = optimise("waterloo-surbiton", "class-455", run.shortest_running_time_s)
    assert exactly.net_energy_kwh == run.fastest_net_energy_kwh


def test_the_shortest_time_is_a_little_below_the_simulators_which_has_lag_and_margins(request):
    valley = request.config.rootpath / "tests/scenario/files/valley.csv"
    simulated_s = simulate(line=valley, trains=["class-455"]).running_time_s
    assert 0.95 * simulated_s < shortest_named(valley, "class-455") < simulated_s


def test_a_train_whose_file_gives_no_length_is_a_point_until_it_is_given_one(request):
    file = request.config.rootpath / "tests/scenario/files/ttobench_train.json"
    with pytest.warns(InputWarning, match="point mass"):
        assert optimise(line(), file, 300).stock.length_m == 1
    assert optimise(line(), {"source": file, "length_m": 200}, 300).stock.length_m == 200


@pytest.mark.parametrize(
    ("rows", "running_time_s", "options", "message"),
    [
        ([(0, 30), (1_000, 30, 150)], 900, {}, "ideal has too little traction, and stalls at km 2.[01]"),
        ([(0, 30), (1_000, 30, -60)], 900, {}, "ideal cannot brake on the descent at km 3.00"),
        ([], math.nan, {}, "running time should be above 0"),
        ([], 900, {"stops": ["nowhere"]}, "stops: unknown station 'nowhere'"),
    ],
)
def test_a_run_that_cannot_be_made_is_refused_with_its_cause(rows, running_time_s, options, message):
    with pytest.raises(InputError, match=message):
        optimise(line(*rows), IDEAL, running_time_s, **options)


def test_a_solver_that_gives_up_yields_no_figure(monkeypatch):
    monkeypatch.setitem(solver._IPOPT, "max_iter", 2)
    with pytest.raises(InputError, match="Maximum_Iterations_Exceeded"):
        optimise(line(), IDEAL, 200)


@pytest.mark.parametrize("name", STOCK)
def test_the_rounded_traction_is_the_engines_to_within_a_hundredth(name):
    model, data = TrainModel(STOCK[name]), stock_data(STOCK[name])
    for speed in np.linspace(0, data.top_speed, 40):
        for opposing in (-0.1, 0.0, 0.1):
            rounded = min(float(model.tractive_effort(speed)), model.traction_cap(opposing))
            assert rounded == pytest.approx(full_traction(data, speed, opposing), rel=0.01)
