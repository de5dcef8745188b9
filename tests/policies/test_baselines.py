import pickle
import signal

import numpy as np
import osqp
import pytest
from scipy.optimize import minimize

from evaluation.rollout import ask, run_episodes
from policies import Cacc, Mpc, View, load_policy
from tests.railways import started
from vcenv.errors import InputError, InputWarning
from vcenv.scenario import load_scenario
from vcenv.simulator.kernels.observation import OBSERVATION

both = pytest.mark.parametrize("name", ["cacc", "mpc"])


class Sight:
    """One train's observation and nothing else: it runs at 20 m/s on an empty, level line with a limit of 30 m/s."""

    decision_s = 1.0
    precise_stops = False
    active, inching = np.array([True]), np.array([False])

    def __init__(self, **changes):
        far = {name: scale for name, scale in OBSERVATION.items() if name.endswith(("spare_m", "distance_m"))}
        train = {"speed_mps": 20, "traction_mps2": 1, "service_rate_mps2": 0.5, "control_delay_s": 1}
        line = {"speed_spare_mps": 10, "limit_excess_mps": -10}
        self._values = dict.fromkeys(OBSERVATION, 0) | far | train | line | changes

    def __len__(self):
        return 1

    def __getitem__(self, name):
        return np.array([float(self._values[name])])


def following(**changes):
    convoy = {"in_convoy": 1, "leader_speed_mps": 20, "leader_emergency_rate_mps2": 1.25, "leader_distance_m": 300}
    return Sight(**(convoy | changes))


def short_line(**settings):
    line = {
        "sections": [
            {"position_m": 0, "speed_limit_mps": 20},
            {"position_m": 900, "speed_limit_mps": 12},
            {"position_m": 1_100, "speed_limit_mps": 20},
        ],
        "stations": [{"name": "Halt", "position_m": 1_600}],
        "end_m": 2_400,
    }
    trains = [{"stock": "class-450", "dwell_s": 20}] * 2
    return load_scenario({"line": line, "trains": trains, **settings})


def test_cacc_gives_the_constant_time_gap_law_with_the_leaders_acceleration_fed_forward():
    policy = Cacc(gap_gain=0.2, leader_buffer_s=1, braking_buffer_s=2)
    error_m = 12 - 2 - 1 * 19 - 2 * (20 - 19)
    envelope_speed = 19 + 19 / 1.25 * -0.3
    time_gap_s = 20 / 0.5 + 0.5 + 2
    action = policy.act(following(leader_spare_m=12, leader_speed_mps=19, leader_acceleration_mps2=-0.3))
    assert action[0] * 0.5 == pytest.approx((0.2 * error_m + envelope_speed - 20) / time_gap_s)


def test_cacc_raises_its_acceleration_no_faster_than_its_jerk_limit():
    assert Cacc(jerk_mps3=0.25).act(Sight(last_action=0.1))[0] == pytest.approx(0.35)


def test_mpc_without_a_binding_constraint_gives_the_minimum_of_its_cost():
    steps, jerk_weight, acceleration_weight = np.array([1, 1, 2, 3, 5]), 20, 1

    def cost(plan):
        speed, distance, mean_distance = 20, 0, 0
        for step, acceleration in zip(steps, plan, strict=True):
            speed, distance = speed + acceleration * step, distance + speed * step + acceleration * step**2 / 2
            mean_distance += distance * step / steps.sum()
        ride = jerk_weight * np.diff(plan, prepend=0.3) ** 2 / steps + acceleration_weight * plan**2 * steps
        return ride.sum() / 2 - mean_distance / (20 + 5)

    policy = Mpc(jerk_weight=jerk_weight, acceleration_weight=acceleration_weight)
    assert policy.act(Sight(last_action=0.3))[0] == pytest.approx(minimize(cost, np.zeros(5)).x[0], abs=0.005)


@both
@pytest.mark.parametrize(
    "sight",
    [
        following(leader_spare_m=20, leader_acceleration_mps2=-1.0),
        Sight(stop_spare_m=15, stop_distance_m=450),
        Sight(limit_spare_m=15, limit_excess_mps=10),
        Sight(speed_spare_mps=-1),
    ],
    ids=["braking leader", "stop", "lower limit", "ceiling"],
)
def test_it_brakes_for(name, sight):
    assert load_policy(name).act(sight)[0] < -0.3


@both
def test_it_stops_counting_on_a_leader_that_has_gone_silent(name):
    def second_action(age_s):
        policy = load_policy(name)
        policy.act(following(leader_spare_m=20, message_age_s=1))
        return policy.act(following(leader_spare_m=20, message_age_s=age_s))[0]

    assert second_action(2) < -0.5 < -0.1 < second_action(1)


def test_a_spare_that_shrinks_unexplained_is_fed_forward_as_drift():
    watchful, blind = Cacc(drift_gain=1, braking_buffer_s=2), Cacc(drift_gain=0, braking_buffer_s=2)
    for spare_m in (12, 10):
        watched, unwatched = (policy.act(following(leader_spare_m=spare_m))[0] for policy in (watchful, blind))
    assert (watched - unwatched) * 0.5 == pytest.approx(-2 / (20 / 0.5 + 0.5 + 2))


@both
def test_it_nears_full_throttles_headway_with_few_overrides_and_less_jerk_than_multi_state(name):
    own, fastest, papers = (
        run_episodes(load_scenario("random"), load_policy(policy), range(16)).metrics
        for policy in (name, "full-throttle", "multi-state")
    )
    assert own["completed"].all()
    assert own["headway_s"].mean() < 1.04 * fastest["headway_s"].mean()
    assert own["override_rate"].mean() <= 0.005
    assert own["jerk_rms_mps3"].mean() < papers["jerk_rms_mps3"].mean()


@both
@pytest.mark.parametrize("signalling", ["vc-dynamic", "vc-constant", "etcs-l3", "etcs-l2", "tpws"])
def test_it_makes_its_stops_and_keeps_the_limits_without_the_evc(name, signalling):
    metrics = run_episodes(short_line(signalling=signalling, evc="off"), load_policy(name), [0]).metrics
    assert metrics["completed"][0] == 1
    assert metrics["overruns"][0] == metrics["overspeeds"][0] == metrics["floor_breaches"][0] == 0


def test_it_draws_up_to_a_narrow_stop_window_and_does_not_wait_for_the_platform_to_clear():
    usual, narrow = (run_episodes(short_line(stop_window_m=window), Cacc(), [0]) for window in (25, 10))
    assert narrow.metrics["completed"][0] == 1
    assert narrow.decisions < usual.decisions + 2 * 20  # 20 s more at each of its two stops


@both
def test_an_episode_depends_neither_on_its_batch_nor_on_what_ran_before(name):
    policy, scenario = load_policy(name), short_line()
    together, alone = (run_episodes(scenario, policy, seeds).metrics for seeds in ([5, 6, 7], [6]))
    np.testing.assert_equal({m: values[1] for m, values in together.items()}, {m: one for m, (one,) in alone.items()})


def test_mpc_solves_only_for_the_trains_that_it_drives(monkeypatch):
    solves, solve = [], osqp.OSQP.solve
    monkeypatch.setattr(osqp.OSQP, "solve", lambda *given, **named: solves.append(1) or solve(*given, **named))
    assert run_episodes(short_line(), Mpc(), [0]).decisions >= len(solves) > 0


def ending_once_as(status, monkeypatch):
    statuses, solve = [status], osqp.OSQP.solve

    def solve_and_fail(*given, **named):
        result = solve(*given, **named)
        if statuses:
            result.info.status, result.x = statuses.pop(), np.full_like(result.x, 2e9)
        return result

    monkeypatch.setattr(osqp.OSQP, "solve", solve_and_fail)


def test_mpc_hands_ctrl_c_back_to_the_program(monkeypatch):
    ending_once_as("interrupted", monkeypatch)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            Mpc().act(Sight())
    finally:
        signal.signal(signal.SIGINT, usual)


def test_mpc_brakes_and_says_so_when_the_solver_fails(monkeypatch):
    ending_once_as("primal infeasible", monkeypatch)
    policy = Mpc()
    with pytest.warns(InputWarning, match="primal infeasible"):
        assert policy.act(Sight()) == [-1]
    assert policy.act(Sight()) > 0


def test_mpc_can_be_sent_to_a_worker_after_use():
    policy, simulator = Mpc(jerk_weight=3), started(load_scenario("milano-bologna"), [0])
    for _ in range(5):
        simulator.step(ask(policy, View(simulator), simulator))
    copy = pickle.loads(pickle.dumps(policy))
    assert copy.act(View(simulator)) == pytest.approx(policy.act(View(simulator)), abs=0.05)


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ("cacc?gap_gain=-1", "cacc: gap_gain should be a number of at least 0.001"),
        ("cacc?drift_gain=nan", "cacc: drift_gain should be a number"),
        ("mpc?jerk_weight=inf", "mpc: jerk_weight should be a number"),
        ("mpc?jerk_wieght=1", "did you mean 'jerk_weight'"),
    ],
)
def test_a_bad_setting_is_refused_by_name(policy, message):
    with pytest.raises(InputError, match=message):
        load_policy(policy)
