"""The EVC against a brute-force simulation of the worst case: it is safe, and no more timid than its stated reasons."""

import numpy as np
import pytest

from evaluation.simulation import simulate
from tests.engine.brute_force import Body, body_of, course, ground_of
from tests.engine.faulty_evc import FAULTY_EVCS
from tests.engine.worst_case import built_in_railways, made_up_railways, moments
from vcenv.engine.protection.proof import ALLOWANCE_M
from vcenv.engine.records.codes import OverrideReason
from vcenv.scenario import Line, Section, load_scenario


@pytest.fixture(scope="module")
def built_in():
    return moments(built_in_railways(4), each=40)


def least_rooms(found):
    return np.min([moment.rooms() for moment in found], axis=0)


def test_the_brute_force_stops_where_the_formula_says():
    speed, rate, lag, delay = 30.0, 0.6, 2.0, 1.5
    ground = ground_of(Line(sections=[Section(position_m=0, speed_limit_mps=25, gradient_permil=-10)], end_m=5_000))
    body = Body(length=100.0, gravity=10.0, top_speed=40.0, drag_a=0.0, drag_b=0.0, drag_c=0.0, lag=lag)
    fronts, excess = course(ground, body, 0.0, speed, -0.1, np.array([-0.1]), delay, rate)
    net = rate - 0.1
    assert fronts[-1] == pytest.approx(speed * (delay + lag) + speed**2 / (2 * net) - net * lag**2 / 2, abs=0.01)
    assert excess == pytest.approx(5)


def test_what_the_evc_passes_is_safe_for_the_built_in_trains(built_in):
    assert len(built_in) > 500
    assert (least_rooms(built_in) >= 0).all()


def test_what_the_evc_passes_is_safe_on_made_up_railways():
    found = moments(made_up_railways(16), each=15)
    assert len(found) > 800
    assert (least_rooms(found) >= 0).all()


def test_the_evc_leaves_under_two_metres_when_it_is_tightest(built_in):
    behind_leader, before_stop, _ = least_rooms(built_in)
    assert behind_leader < 2 * ALLOWANCE_M
    assert before_stop < 2 * ALLOWANCE_M


@pytest.mark.parametrize("gradient_permil", [-10, 0, 10])
def test_drag_and_commands_in_flight_explain_all_slack_but_the_allowance(gradient_permil):
    line = Line(sections=[Section(position_m=0, speed_limit_mps=40, gradient_permil=gradient_permil)], end_m=20_000)
    found = moments([load_scenario("random", line=line)], each=50)
    cuts = [moment for moment in found if moment.cut_for == OverrideReason.STOPPING_PROOF]
    assert len(cuts) == 50
    for cut in cuts:  # on a descent the allowance is the work of the brake over a metre, so it stretches
        rate, slope = cut.stock.service_rate_mps2, body_of(cut.stock).gravity * gradient_permil / 1000
        assert cut.slack_and_causes()[-1] == pytest.approx(ALLOWANCE_M * max(rate / (rate + slope), 1), abs=0.01)


@pytest.mark.parametrize("faulty", FAULTY_EVCS)
def test_the_brute_force_refutes_a_faulty_evc(faulty):
    assert (least_rooms(moments(made_up_railways(4), each=15, kind=faulty)) < 0).any()


@pytest.mark.parametrize(("tick_s", "rate", "gradient_permil"), [(1, 0.2, 100), (0.5, 0.05, 150)])
def test_a_short_weakly_braked_train_makes_every_stop_on_a_staircase(tick_s, rate, gradient_permil):
    starts = np.cumsum(np.random.default_rng(0).uniform(20, 120, 300))
    sections = [
        Section(position_m=start, speed_limit_mps=30, gradient_permil=gradient_permil * (index % 2))
        for index, start in enumerate(starts)
    ]
    stations = [{"name": str(at), "position_m": at} for at in range(500, int(starts[-1]), 517)]
    stock = {"length_m": 5, "mass_t": 100, "max_speed_mps": 20, "tractive_effort_n": [[0, 200_000]], "lag_s": 0}
    stock |= {"service_rate_mps2": rate, "emergency_rate_mps2": rate}
    line = Line(sections=sections, end_m=starts[-1] + 100, stations=stations)
    exact = dict.fromkeys(("evc_reaction_s", "balise_error_m", "gnss_error_m", "odometry_share"), 0)
    metrics = simulate({"line": line, "trains": [{"stock": stock, "dwell_s": 1}]}, tick_s=tick_s, **exact).metrics
    assert (metrics["overruns"], metrics["completed"]) == (0, 1)
