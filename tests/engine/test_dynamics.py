import numpy as np
import pytest
from scipy.integrate import solve_ivp

import vcenv
from evaluation import simulate
from tests.railways import EXACT_POSITIONS, PLAIN, breaches, line, railway

G = 9.80665


def alone(on, policy="full-throttle", train=None, **settings):
    return simulate(railway([train or {}], on, **settings), policy)


def test_a_class_455_follows_newtons_equation():
    stock = vcenv.load_scenario("stopping").trains[0].stock
    speeds, forces = zip(*stock.tractive_effort_n, strict=True)
    mass = 2 * 135_950

    def rates(_, state):
        v = state[1]
        return [
            v,
            (np.interp(v, speeds, forces) - 2 * (3552 + 135.1 * v + 14.47 * v * v) - mass * G * 0.004)
            / (1.0675 * mass),
        ]

    trace = alone(line(limit_mps=40, gradients={0: 4}), train={"stock": stock}, tick_s=0.1).trace
    position, speed = (trace[name][np.isclose(trace["time_s"], 10)][0] for name in ("position_m", "speed_mps"))
    exact = solve_ivp(rates, (10, 200), [position, speed], rtol=1e-9).y[:, -1]
    end = np.isclose(trace["time_s"], 200)
    assert [trace["position_m"][end][0], trace["speed_mps"][end][0]] == pytest.approx(exact, rel=1e-3)


def test_a_command_acts_after_the_control_delay_the_evcs_reaction_and_the_lag():
    accelerations = alone(line()).trace["acceleration_mps2"][:7]
    assert accelerations == pytest.approx([0, 0, 0, 0, 0.25, 0.375, 0.4375])


def test_a_coasting_train_trades_height_for_speed_by_its_centre_of_mass():
    hump = line(gradients={1000: 20, 1250: -20, 1500: 0})
    trace = alone(hump, lambda _: 0, {"start_speed_mps": 20, "stop_at_end": False}).trace
    top = 5 - 0.02 * 160 / 4  # the mean height of a 160 m train astride the summit
    assert trace["speed_mps"].min() == pytest.approx(np.sqrt(20**2 - 2 * G * top), abs=0.01)
    assert trace["speed_mps"][-1] == pytest.approx(20, abs=0.01)


@pytest.mark.parametrize(("radius", "share"), [(530, 0.5 / 500), (185, 0.65 / 130)])
def test_curves_resist_as_in_ttobench(radius, share):
    curve = vcenv.Line(sections=[vcenv.Section(position_m=0, speed_limit_mps=30, radius_m=radius)], end_m=10_000)
    assert alone(curve).trace["acceleration_mps2"][60] == pytest.approx(0.5 - G * share)


@pytest.mark.parametrize(("gradient", "action"), [(30, 0), (30, 0.1), (-30, 0)])
@pytest.mark.filterwarnings("ignore:.*the time limit:vcenv.InputWarning")
def test_a_train_at_rest_is_held_until_traction_moves_it(gradient, action):
    run = alone(line(gradients={0: gradient}), lambda _: action, time_limit_s=30)
    assert (run.trace["position_m"] == 0).all()
    assert (run.outcome, run.metrics["completed"]) == ("time-limit", 0)


def test_a_limit_holds_from_the_front_reaching_it_until_the_tail_clears_it():
    trace = alone(line(limits={3000: 10, 3500: 30}), **EXACT_POSITIONS).trace
    position, speed = trace["position_m"], trace["speed_mps"]
    assert 9.8 < speed[(position >= 3000) & (position <= 3660)].max() <= 10
    assert np.interp(3760, position, speed) > 12


def test_energy_is_the_work_of_traction():
    run = alone(line(limit_mps=20, gradients={0: 5}), train={"stop_at_end": False})
    work = 200_000 * (run.trace["speed_mps"][-1] ** 2 / 2 + G * 0.005 * 10_160)
    assert run.metrics["energy_kwh"] == pytest.approx(work / 3.6e6, rel=0.005)


def test_the_etr_460_keeps_to_its_highest_acceleration():
    assert alone(line(), train={"stock": "etr-460"}).trace["acceleration_mps2"].max() == pytest.approx(0.1, abs=1e-3)


@pytest.mark.parametrize("errors", ["random", "bounds"])
def test_the_position_error_is_real_bounded_and_reset_by_balises(errors):
    run = alone(line(stations=[4321]), position_error=errors)
    trace = run.trace
    error = np.abs(trace["measured_position_m"] - trace["position_m"])
    assert error.min() > 0
    assert (error <= trace["position_error_m"] + 1e-9).all()
    assert np.allclose(error, trace["position_error_m"]) == (errors == "bounds")
    balises = np.sort([*range(0, 10_000, 500), 4221, 9900])
    last = balises[np.searchsorted(balises, trace["position_m"], side="right") - 1]
    assert trace["position_error_m"] == pytest.approx(7 + 0.05 * (trace["position_m"] - last))
    assert not breaches(run.metrics)


def test_a_climb_too_steep_is_refused_with_its_kilometre():
    with pytest.raises(vcenv.InputError, match=r"plain stalls on the climb at km [4-9]\."):
        alone(line(gradients={3000: 70}))


def test_momentum_may_carry_a_train_over_a_short_ramp():
    assert alone(line(gradients={3000: 70, 3400: 0})).metrics["completed"] == 1


def test_a_descent_too_steep_is_refused_with_its_kilometre():
    with pytest.raises(vcenv.InputError, match=r"cannot brake on the descent at km 3\.1"):
        alone(line(gradients={3000: -70}), train={"stock": PLAIN})
