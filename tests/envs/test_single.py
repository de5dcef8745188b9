import copy
import pickle
import subprocess
import sys
import warnings

import gymnasium
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env, data_equivalence

import vcenv
from tests.railways import railway
from vcenv.scenario.builtin.scenarios import SCENARIOS

ID = "vcenv:VirtualCoupling-v0"
FULL = np.ones(1, dtype=np.float32)


def play(env, steps, seed=0):
    """Steps of a keen but erratic driver, up to the episode's end."""
    results = []
    for action in np.random.default_rng(seed).uniform(0, 1, (steps, 1)).astype(np.float32):
        results.append(env.step(action))
        if results[-1][2] or results[-1][3]:
            break
    return results


def to_the_end(env, action=FULL):
    env.reset(seed=0)
    while not any((result := env.step(action))[2:4]):
        pass
    return result


def test_importing_vcenv_and_stepping_loads_no_torch():
    code = f"import gymnasium, sys; e = gymnasium.make({ID!r}); e.reset(); e.step(0); sys.exit('torch' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("imports", ["vcenv, gymnasium", "gymnasium, vcenv"])
def test_the_id_is_registered_in_either_order_of_import(imports):
    code = f"import {imports}; gymnasium.spec('VirtualCoupling-v0')"
    assert subprocess.run([sys.executable, "-W", "error", "-c", code], check=False).returncode == 0


def test_gymnasiums_checker_has_no_complaint(monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(gymnasium.make(ID).unwrapped)


@pytest.mark.parametrize("name", SCENARIOS)
def test_every_scenario_is_deterministic_inside_its_spaces_and_shares_no_buffer(name):
    env = gymnasium.make(ID, scenario=name)
    first, second = ([env.reset(seed=5), *play(env, 300)] for _ in range(2))
    assert data_equivalence(first, second, exact=True)
    assert all(env.observation_space.contains(result[0]) for result in first)
    assert not np.shares_memory(first[-1][0], first[-2][0])
    assert not np.array_equal(first[0][0], env.reset(seed=6)[0])


def test_no_element_of_the_observation_is_dead():
    envs = gymnasium.make_vec(ID, num_envs=128)
    envs.reset(seed=0)
    seen = np.concatenate([envs.step(np.full((128, 1), 1 - step % 4 / 3))[0] for step in range(400)])
    constant = {name for name, spread in zip(vcenv.OBSERVATION, np.ptp(seen, axis=0), strict=True) if spread == 0}
    assert constant == {"leader_emergency_rate_mps2"}  # all three British classes have 1.2 m/s²
    other = gymnasium.make(
        ID, trains=[vcenv.Train(stock={"source": "class-455", "emergency_rate_mps2": 1.5}), "class-455"]
    )
    assert other.reset(seed=0)[0][list(vcenv.OBSERVATION).index("leader_emergency_rate_mps2")] == 0.5


def test_the_observation_holds_the_onboard_view_at_its_stated_scales():
    env = gymnasium.make(ID, scenario=railway([{"cruise_speed_mps": 20}, {}], position_error="none"))
    env.reset(seed=0)
    observation, _, _, _, info = play(env, 150)[-1]
    view = dict(zip(vcenv.OBSERVATION, observation * list(vcenv.OBSERVATION.values()), strict=True))
    expected = {"speed_mps": info["speed_mps"], "leader_speed_mps": 20, "traction_mps2": 0.5, "service_rate_mps2": 0.6}
    expected |= {"message_age_s": 1, "control_delay_s": 1, "in_convoy": 1, "slope_far_mps2": 0}
    assert {name: view[name] for name in expected} == pytest.approx(expected, abs=1e-3)


def test_info_has_plain_types_and_terms_that_sum_to_the_reward():
    env = gymnasium.make(ID)
    env.reset(seed=1)
    for _, reward, _, _, info in play(env, 2_000):
        terms = [value for key, value in info.items() if key.startswith("reward_")]
        assert reward == pytest.approx(sum(terms))
        assert max(terms) <= 0
        assert info["override"] == (info["requested_mps2"] - info["applied_mps2"] > 0.05)
        assert info["override"] == (info["override_reason"] != "none")
    floats = ("cost", "gap_m", "margin_m", "speed_mps", "position_m", "requested_mps2", "applied_mps2")
    assert {type(info[key]) for key in floats} == {float}
    assert type(info["override"]) is bool
    assert info["metrics"]["completed"] == 1


def test_reward_weights_scale_their_terms():
    usual, doubled = gymnasium.make(ID), gymnasium.make(ID, reward_weights={"energy": 2, "jerk": 0})
    infos = []
    for env in (usual, doubled):
        env.reset(seed=1)
        infos.append([result[4] for result in play(env, 2_000)])
    assert sum(info["reward_energy"] for info in infos[1]) == pytest.approx(-2 * infos[1][-1]["metrics"]["energy_kwh"])
    assert [any(info["reward_jerk"] for info in run) for run in infos] == [True, False]


def test_arrival_and_collision_terminate_and_the_time_limit_truncates():
    arrived = to_the_end(gymnasium.make(ID, scenario="stopping"))
    crashed = to_the_end(gymnasium.make(ID, scenario="stopping", evc="off"))
    parked = to_the_end(gymnasium.make(ID, scenario="stopping"), -FULL)
    assert [result[2:4] for result in (arrived, crashed, parked)] == [(True, False), (True, False), (False, True)]
    assert [result[4]["cost"] for result in (arrived, crashed, parked)] == [0, 1, 0]
    assert crashed[1] < -1_000 < parked[1]


def test_the_agent_drives_one_follower_and_the_built_in_driver_the_rest():
    env = gymnasium.make(ID, scenario="four-trains", follower=2)
    assert to_the_end(env)[4]["metrics"]["completed"] == 1
    assert to_the_end(env, -FULL)[4]["position_m"] == 101


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_made_mid_episode_continues_identically(duplicate):
    env = gymnasium.make(ID)
    env.reset(seed=2)
    play(env, 50)
    twin = duplicate(env)
    assert data_equivalence(*([*play(one, 2_000), one.reset(), *play(one, 20)] for one in (env, twin)), exact=True)


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (np.array([np.nan]), "NaN"),
        (float("inf"), "finite"),
        (np.zeros(2), r"shape \(1,\), not \(2,\)"),
        (np.zeros((1, 1)), "shape"),
        ([[1], [1, 2]], "shape"),
        ("1", "numbers"),
        (None, "numbers"),
    ],
)
def test_a_bad_action_is_refused_and_changes_nothing(action, cause):
    env, twin = gymnasium.make(ID), gymnasium.make(ID)
    for one in (env, twin):
        one.reset(seed=3)
        play(one, 10)
    with pytest.raises(vcenv.InputError, match=cause):
        env.step(action)
    assert data_equivalence(play(env, 20), play(twin, 20), exact=True)


def test_an_action_beyond_the_space_is_clipped():
    env = gymnasium.make(ID)
    assert data_equivalence(to_the_end(env, 7 * FULL), to_the_end(env, [1]), exact=True)


def test_a_step_after_the_end_is_refused_and_changes_nothing():
    env, twin = gymnasium.make(ID), gymnasium.make(ID)
    to_the_end(env), to_the_end(twin)
    with pytest.raises(ResetNeeded, match="reset"):
        env.step(FULL)
    assert data_equivalence(env.reset(), twin.reset(), exact=True)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"signaling": "tpws"}, "did you mean 'signalling'"),
        ({"scenario": "stoping"}, "did you mean 'stopping'"),
        ({"scenario": "missing.yaml"}, "missing.yaml: there is no such file"),
        ({"evc": "of"}, "evc"),
        ({"follower": 0}, "follower should be a whole number from 1 to 1"),
        ({"follower": -1}, "follower should be a whole number from 1 to 1"),
        ({"follower": [1]}, "follower should be a whole number from 1 to 1"),
        ({"trains": ["class-455"]}, "needs a leader and a follower"),
        ({"reward_weights": {"overide": 1}}, "did you mean 'override'"),
        ({"reward_weights": {"jerk": -1}}, "at least 0"),
    ],
)
def test_a_bad_argument_is_refused_with_its_cause(arguments, cause):
    with pytest.raises(vcenv.InputError, match=cause):
        gymnasium.make(ID, **arguments)
