import copy

import gymnasium
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode

import vcenv

ID = "vcenv:VirtualCoupling-v0"
SIZE = 5
ACTIONS = np.random.default_rng(0).uniform(0.3, 1, (1_200, SIZE, 1)).astype(np.float32)


def assert_same_infos(ours, theirs):
    """Gymnasium leaves an entry undefined where its mask is false."""
    assert ours.keys() == theirs.keys()
    for key, value in theirs.items():
        if isinstance(value, dict):
            assert_same_infos(ours[key], value)
        elif key.startswith("_"):
            assert np.array_equal(ours[key], value), key
        else:
            mask = theirs[f"_{key}"]
            assert ours[key].dtype == value.dtype, key
            np.testing.assert_equal(list(ours[key][mask]), list(value[mask]), key)


@pytest.mark.parametrize("mode", AutoresetMode)
def test_it_gives_the_episodes_of_single_environments_in_gymnasiums_own_vector(mode):
    native = gymnasium.make_vec(ID, num_envs=SIZE, autoreset_mode=mode)
    synced = gymnasium.make_vec(ID, SIZE, "sync", vector_kwargs={"autoreset_mode": mode})
    assert isinstance(native, gymnasium.vector.VectorEnv)
    assert not isinstance(native, gymnasium.vector.SyncVectorEnv)
    assert np.array_equal(native.reset(seed=10)[0], synced.reset(seed=10)[0])
    episodes = 0
    for step, actions in enumerate(ACTIONS):
        ours, theirs = native.step(actions), synced.step(actions)
        assert all(np.array_equal(a, b) for a, b in zip(ours[:4], theirs[:4], strict=True))
        ended = ours[2] | ours[3]
        episodes += ended.sum()
        if ended.any() or step % 100 == 0:
            assert_same_infos(ours[4], theirs[4])
        if mode is AutoresetMode.DISABLED and ended.any():
            with pytest.raises(ResetNeeded):
                native.step(actions)
            assert np.array_equal(*(envs.reset(options={"reset_mask": ended})[0] for envs in (native, synced)))
    assert episodes > SIZE


@pytest.mark.parametrize("mode", AutoresetMode)
@pytest.mark.parametrize("numeric", [False, True])
def test_a_step_limit_and_numeric_info_act_as_in_gymnasiums_own_vector(mode, numeric):
    arguments = {"max_episode_steps": 51, "time_limit_s": 80, "numeric_info": numeric}
    native = gymnasium.make_vec(ID, SIZE, autoreset_mode=mode, **arguments)
    synced = gymnasium.make_vec(ID, SIZE, "sync", vector_kwargs={"autoreset_mode": mode}, **arguments)
    native.reset(seed=0), synced.reset(seed=0)
    ends = set()
    for step, actions in enumerate(ACTIONS[:160]):
        ours, theirs = native.step(actions), synced.step(actions)
        assert data_equivalence(ours[:4], theirs[:4], exact=True)
        if (ended := ours[2] | ours[3]).any():
            ends.add(step)
            if numeric and "final_obs" in theirs[4]:
                assert np.array_equal(ours[4].pop("final_obs")[ended], np.stack(theirs[4].pop("final_obs")[ended]))
            assert_same_infos(ours[4], theirs[4])
            if mode is AutoresetMode.DISABLED:
                native.reset(options={"reset_mask": ended}), synced.reset(options={"reset_mask": ended})
    assert min(ends) < 50  # the scenario's own limit ends some episodes first
    assert 50 in ends


def test_neither_threads_nor_a_copy_change_a_result():
    one, three = (gymnasium.make_vec(ID, num_envs=SIZE, threads=threads) for threads in (1, 3))
    one.reset(seed=0), three.reset(seed=0)
    for step, actions in enumerate(ACTIONS):
        if step == 100:
            three = copy.deepcopy(three)
        assert data_equivalence(one.step(actions)[:4], three.step(actions)[:4], exact=True)
    three.close()


def test_threads_that_work_side_by_side_give_the_results_of_one():
    size = 600
    one, two = (gymnasium.make_vec(ID, num_envs=size, threads=threads) for threads in (1, 2))
    one.reset(seed=0), two.reset(seed=0)
    actions = np.random.default_rng(0).uniform(0, 1, (100, size))
    expected = [one.step(action)[1] for action in actions]
    for action, rewards in zip(actions, expected, strict=True):
        assert np.array_equal(two.step(action)[1], rewards)
    two.close()


def test_a_seed_gives_the_same_episode_in_any_slot():
    envs = gymnasium.make_vec(ID, num_envs=3)
    envs.reset(seed=[7, 8, 7])
    observations = [envs.step(np.ones(3))[0] for _ in range(50)][-1]
    assert np.array_equal(observations[0], observations[2])
    assert not np.array_equal(observations[0], observations[1])


def test_what_a_step_returns_is_the_callers_to_keep():
    envs = gymnasium.make_vec(ID, num_envs=SIZE)
    envs.reset(seed=0)
    kept = envs.step(ACTIONS[0])
    expected = copy.deepcopy(kept)
    envs.step(ACTIONS[1])
    assert data_equivalence(kept, expected, exact=True)


@pytest.mark.parametrize(("actions", "cause"), [([0, 0, np.nan, 0, 0], "action 2 is nan"), (np.zeros((4, 1)), "shape")])
def test_bad_actions_are_refused_and_change_nothing(actions, cause):
    envs, twin = (gymnasium.make_vec(ID, num_envs=SIZE) for _ in range(2))
    envs.reset(seed=0), twin.reset(seed=0)
    with pytest.raises(vcenv.InputError, match=cause):
        envs.step(actions)
    assert data_equivalence(envs.step(ACTIONS[0]), twin.step(ACTIONS[0]), exact=True)


def test_its_observation_space_is_gymnasiums_and_serves_its_wrappers():
    envs = gymnasium.make_vec(ID, num_envs=SIZE)
    assert envs.observation_space == gymnasium.make_vec(ID, SIZE, "sync").observation_space
    assert envs.observation_space.sample() in envs.observation_space
    rescaled = gymnasium.wrappers.vector.RescaleObservation(envs, np.float32(0), np.float32(1))
    assert rescaled.reset(seed=0)[0] == pytest.approx((envs.reset(seed=0)[0] + 1) / 2)


def test_it_must_be_reset_first():
    with pytest.raises(ResetNeeded):
        gymnasium.make_vec(ID, num_envs=2).step(np.zeros(2))
