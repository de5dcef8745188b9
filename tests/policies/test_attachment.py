import gymnasium
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode

import vcenv
from evaluation import simulate
from policies import Cacc, attach, load_policy
from policies.interface import Policy

ID = "VirtualCoupling-v0"
SHORT = {
    "line": {"sections": [{"position_m": 0, "speed_limit_mps": 20}], "end_m": 1_200},
    "trains": [{"stock": "class-450"}] * 2,
}


def actions_in(env, next_action, seed, count):
    env.reset(seed=seed)
    actions = []
    while len(actions) < count:
        actions.append(next_action())
        if any(env.step(actions[-1])[2:4]):
            env.reset()
    return np.array(actions)


@pytest.mark.parametrize("name", ["multi-state", "cacc", "mpc", "gipps", "consensus", "pretrained", "full-throttle"])
def test_every_policy_drives_a_wrapped_environment_as_it_drives_a_simulation(name):
    env = gymnasium.wrappers.ClipAction(gymnasium.wrappers.NormalizeObservation(gymnasium.make(ID, scenario=SHORT)))
    next_action, info = attach(name, env), {}
    env.reset(seed=3)
    while "metrics" not in info:
        info = env.step(next_action())[4]
    expected = simulate(SHORT, name, seed=3).metrics
    assert info["metrics"]["completed"] == 1
    assert info["metrics"] == pytest.approx(expected, rel=1e-3, nan_ok=True)


@pytest.mark.parametrize("mode", list(AutoresetMode))
@pytest.mark.parametrize("name", ["cacc", "mpc"])
def test_each_row_of_a_vector_environment_starts_its_next_episode_afresh(name, mode):
    settings = {"scenario": "random", "time_limit_s": 70}
    envs = gymnasium.make_vec(ID, 2, autoreset_mode=mode, **settings)
    next_action, rows, ended = attach(name, envs), [[], []], np.zeros(2, dtype=bool)
    envs.reset(seed=5)
    apart = False
    while min(map(len, rows)) < 90:
        actions = next_action()
        for row in np.flatnonzero(~ended | (mode is not AutoresetMode.NEXT_STEP)):
            rows[row].append(actions[row])
        ended = np.logical_or(*envs.step(actions)[2:4])
        apart |= ended.sum() == 1
        if mode is AutoresetMode.DISABLED and ended.any():
            envs.reset(options={"reset_mask": ended})
    assert apart
    for row, actions in enumerate(rows):
        env = gymnasium.make(ID, **settings)
        assert np.array_equal(actions[:90], actions_in(env, attach(name, env), 5 + row, 90))


class Counting(Policy):
    def reset(self):
        self.decisions = 0

    def act(self, view):
        self.decisions += 1
        return self.decisions / 8


def test_a_policy_is_reset_when_a_seed_is_run_again_and_not_advanced_by_asking_twice():
    env = gymnasium.make(ID)
    next_action = attach(Counting, env)
    for _ in range(2):
        assert actions_in(env, lambda: (next_action(), next_action())[1], 0, 3).tolist() == [[1 / 8], [2 / 8], [3 / 8]]


def test_a_policy_that_cannot_forget_one_row_is_refused_when_it_would_have_to():
    class Remembering(Cacc):
        def reset(self):
            super().reset()

    for policy in (Counting, Remembering):
        envs = gymnasium.make_vec(ID, 2)
        next_action = attach(policy, envs)
        envs.reset(seed=0)
        envs.step(next_action())
        envs.reset(options={"reset_mask": np.array([True, False])})
        with pytest.raises(vcenv.InputError, match="reset_rows"):
            next_action()


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: attach("cacc", gymnasium.wrappers.RescaleAction(gymnasium.make(ID), 0, 1)), "RescaleAction would"),
        (lambda: attach("cacc", gymnasium.make_vec(ID, 2, vectorization_mode="sync")), "without a vectorization_mode"),
        (lambda: attach("cacc", gymnasium.make("CartPole-v1")), "cannot be attached"),
        (lambda: load_policy("cacc")(np.zeros(41)), "policies.attach"),
    ],
)
def test_what_cannot_be_driven_is_refused_with_the_way_out(attempt, cause):
    with pytest.raises(vcenv.InputError, match=cause):
        attempt()
