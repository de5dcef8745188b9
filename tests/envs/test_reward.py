"""Each reward term against its formula in docs/environment.md, on a level line and with no drag."""

import math

import numpy as np
import pytest

from tests.railways import EXACT_POSITIONS, line, railway
from vcenv import Event
from vcenv.envs.single import VirtualCouplingEnv

TICK, LAG, MASS_KG, TRACTION, RATE, LIMIT = 0.5, 0.5, 200_000, 0.5, 0.6, 30
HIGHEST = LIMIT - 0.05  # the EVC keeps this much in reserve
DEFAULTS = {
    "pace": 1,
    "headroom": 0.125,
    "override": 0.75,
    "jerk": 0.125,
    "energy": 0,
    "violation": 1,
    "collision": 1e3,
}
WEIGHTS = {"pace": 2, "headroom": 3, "override": 5, "jerk": 7, "energy": 11, "violation": 13, "collision": 17}
FAR_AHEAD = {"start_m": 8_000, "stops": []}


def drive(actions, speed_mps, on=None, leader=FAR_AHEAD, weights=WEIGHTS, **settings):
    """Each key of `info`, and the reward, as an array over the steps. An action reaches the EVC at once."""
    scenario = railway([leader, {"start_speed_mps": speed_mps}], on, control_delay_s=0, **EXACT_POSITIONS | settings)
    env = VirtualCouplingEnv(scenario, reward_weights=weights)
    env.reset(seed=0)
    steps = []
    for action in actions:
        _, reward, terminated, _, info = env.step(action)
        steps.append(info | {"reward": reward})
        if terminated:
            break
    return {key: np.array([step[key] for step in steps]) for key in steps[0]}


def penalty(run, term):
    return -run[f"reward_{term}"] / WEIGHTS[term]


def test_pace_is_the_share_of_the_present_limit_that_is_not_used():
    run = drive([0, 0], 12, line(limits={1_500: 20}))
    assert penalty(run, "pace") == pytest.approx([1 - 12 / LIMIT] * 2)


def test_speeding_earns_nothing_and_is_a_violation_in_each_step_that_it_lasts():
    run = drive([1] * 3 + [-1] * 8, LIMIT, evc="off")
    speeding = run["speed_mps"] > LIMIT + 0.01
    assert speeding[1:5].all()
    assert not penalty(run, "pace")[speeding].any()
    assert not penalty(run, "headroom")[1]
    assert penalty(run, "violation").tolist() == run["cost"].tolist()
    assert run["cost"][speeding].all()
    assert not run["cost"][-3:].any()


def test_headroom_on_an_open_line_is_the_speed_left_under_the_ceiling():
    assert penalty(drive([0, 0], 12), "headroom") == pytest.approx([math.log(1 + HIGHEST - 12)] * 2)


def test_headroom_before_a_stop_is_the_speed_left_under_its_braking_curve():
    run = drive([0] * 3, 12, line(stations=[400]))
    # The curve aims 1 m short, and braking begins after a tick, the EVC's reaction and the lag.
    curve = np.sqrt(2 * RATE * (400 - 1 - 12 * np.arange(1, 4))) - RATE * (TICK + 0.5 + LAG)
    assert penalty(run, "headroom") == pytest.approx(np.log(1 + curve - 12))


def test_a_dwell_costs_nothing_but_standing_on_after_it_does():
    run = drive([0] * 70, 0, line(stations=[20]))
    assert not run["reward"][:60].any()
    assert penalty(run, "pace")[60:].tolist() == [1] * 10
    assert penalty(run, "headroom")[60:] == pytest.approx([math.log(1 + HIGHEST)] * 10)


@pytest.mark.parametrize(("cut_mps2", "overridden"), [(0.049, 0), (0.051, 1), (TRACTION, 1)])
def test_an_override_is_a_cut_of_more_than_the_tolerance_whatever_its_size(cut_mps2, overridden):
    run = drive([0, cut_mps2 / TRACTION, 0], HIGHEST)  # at this speed the EVC passes no traction
    assert penalty(run, "override").tolist() == [0, overridden, 0]


def test_jerk_is_squared_and_summed_over_the_ticks_of_the_step():
    ticks_of_traction = np.arange(-1, 6).clip(0)  # the first tick goes on the EVC's reaction
    accelerations = TRACTION * (1 - (LAG / (LAG + TICK)) ** ticks_of_traction)
    squares = (np.diff(accelerations) / TICK) ** 2
    assert penalty(drive([1] * 3, 12), "jerk") == pytest.approx(squares.reshape(3, 2).sum(axis=1))


def test_energy_is_the_kinetic_energy_gained_in_kwh_and_braking_returns_none():
    run = drive([1] * 4 + [-1] * 4, 12)
    gained_kwh = np.diff(MASS_KG * np.append(12, run["speed_mps"]) ** 2 / 2) / 3.6e6
    assert (gained_kwh[:4] > 0).all()
    assert penalty(run, "energy")[:4] == pytest.approx(gained_kwh[:4])
    assert penalty(run, "energy")[5:].tolist() == [0] * 3


def into_a_standing_train(weights):
    halt = Event(kind="emergency-stop", train=0, at_s=0, duration_s=300)
    return drive([1] * 60, 0, leader={"start_m": 400}, weights=weights, events=[halt], evc="off")


def test_a_collision_is_charged_once_in_the_step_that_it_ends():
    run = into_a_standing_train(WEIGHTS)
    assert run["gap_m"][-1] <= 0 < run["gap_m"][-2]
    assert penalty(run, "collision").tolist() == [0] * (len(run["reward"]) - 1) + [1]
    assert penalty(run, "violation")[-1] == 1


@pytest.mark.parametrize(
    "episode", [into_a_standing_train, lambda weights: drive([1] * 3, HIGHEST, weights=weights)], ids=["crash", "cut"]
)
def test_the_reward_is_the_sum_of_the_penalties_times_the_documented_weights(episode):
    weighted, default = episode(WEIGHTS), episode(None)
    for run, weights in ((weighted, WEIGHTS), (default, DEFAULTS)):
        assert run["reward"] == pytest.approx(-sum(weights[term] * penalty(weighted, term) for term in weights))


def test_a_new_episode_is_charged_nothing_for_the_last():
    env = VirtualCouplingEnv(railway([FAR_AHEAD, {"start_speed_mps": LIMIT}], evc="off"), reward_weights=WEIGHTS)

    def rewards():
        env.reset(seed=0)
        return [env.step(1.0)[1] for _ in range(5)]

    assert rewards() == rewards()
