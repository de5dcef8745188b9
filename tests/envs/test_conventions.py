"""What Gymnasium's and PettingZoo's users, wrappers and tools expect of any environment."""

import copy
import pickle
from functools import partial

import gymnasium
import numpy as np
import pytest
import torch
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode
from gymnasium.wrappers import NumpyToTorch, vector
from pettingzoo.test import state_test
from pettingzoo.utils import parallel_to_aec

import vcenv

ID = "vcenv:VirtualCoupling-v0"
MAKERS = {
    "single": partial(gymnasium.make, ID),
    "vector": partial(gymnasium.make_vec, ID, 2),
    "parallel": vcenv.parallel_env,
}
WORDED = {  # in the order of their numbers, which are public
    "override_reason": ["none", "speed-limit", "end-of-authority", "margin", "stopping-proof", "filter"],
    "coupling_state": ["etcs-l3-running", "coupling", "coupled", "unintentional-decoupling", "intentional-decoupling"],
    "mode": ["FSVC", "FS", "PS"],
    "supervision_status": ["normal", "indication", "overspeed", "warning", "intervention"],
}
each_adapter = pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)


def start(env, **arguments):
    observation = env.reset(**arguments)[0]
    return (observation["train_1"] if isinstance(observation, dict) else observation).tobytes()


@each_adapter
@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_copies_differ_if_made_before_the_first_reset_and_agree_if_made_after(make, duplicate):
    env = make()
    assert len({start(duplicate(env)) for _ in range(4)}) == 4
    env.reset()
    assert start(duplicate(env)) == start(env)


@pytest.mark.parametrize("name", ["single", "vector"])
def test_the_seed_that_an_unseeded_environment_drew_repeats_its_episode(name):
    env = MAKERS[name]()
    assert start(env) == start(MAKERS[name](), seed=env.np_random_seed)


@each_adapter
def test_an_assigned_generator_decides_the_episodes_until_a_seed_is_given(make):
    fresh, used, other = make(), make(), make()
    used.reset(seed=1)
    fresh.np_random, used.np_random, other.np_random = (np.random.default_rng(seed) for seed in (5, 5, 6))
    first = start(fresh)
    assert first == start(used) != start(other)
    saved = copy.deepcopy(fresh.np_random)
    second = start(fresh)
    fresh.np_random = saved
    assert first != second == start(fresh)
    plain = make()
    assert [start(fresh, seed=2), start(fresh)] == [start(plain, seed=2), start(plain)]


@each_adapter
def test_an_option_without_effect_is_refused_by_name_and_changes_nothing(make):
    env, twin = make(), make()
    env.reset(seed=0, options={}), twin.reset(seed=0, options={"minari_autoseed": False})
    with pytest.raises(vcenv.InputError, match="no option 'scenario'"):
        env.reset(seed=1, options={"scenario": "four-trains"})
    with pytest.raises(vcenv.InputError, match="should be a dict"):
        env.reset(options="four-trains")
    assert start(env) == start(twin)


def test_none_in_a_list_of_seeds_goes_on_with_that_series_as_in_gymnasiums_own_vector():
    native, synced = gymnasium.make_vec(ID, 3), gymnasium.make_vec(ID, 3, "sync")
    for seed in (4, [None, 9, None], [None] * 3, [2, None, None]):
        assert start(native, seed=seed) == start(synced, seed=seed)
    first, second = (gymnasium.make_vec(ID, 3).reset(seed=[None, 9, None])[0] for _ in range(2))
    assert (first == second).all(axis=1).tolist() == [False, True, False]


def test_a_step_limit_truncates_every_agent():
    env = vcenv.parallel_env(scenario="four-trains", max_episode_steps=3)
    for _ in range(2):
        env.reset()
        truncations = [env.step(dict.fromkeys(env.agents, 1.0))[3] for _ in range(3)]
        assert [list(step.values()) for step in truncations] == [[False] * 3, [False] * 3, [True] * 3]
        assert not env.agents


@pytest.mark.parametrize("name", ["vector", "parallel"])
@pytest.mark.parametrize("argument", [{"max_episode_steps": 0}, {"max_episode_steps": 2.5}, {"numeric_info": "no"}])
def test_a_bad_limit_or_flag_is_refused(name, argument):
    with pytest.raises(vcenv.InputError, match=next(iter(argument))):
        MAKERS[name](**argument)


@pytest.mark.parametrize(
    "arguments", [{}, {"numeric_info": True}, {"numeric_info": True, "autoreset_mode": AutoresetMode.SAME_STEP}]
)
def test_numpy_to_torch_gives_tensors_with_the_documented_codes(arguments):
    make = partial(gymnasium.make_vec, ID, 2, scenario="stopping", time_limit_s=200)
    envs, worded = (
        vector.NumpyToTorch(make(**arguments)),
        make(autoreset_mode=arguments.get("autoreset_mode", "NextStep")),
    )
    assert isinstance(envs.reset(seed=0)[0], torch.Tensor)
    worded.reset(seed=0)
    ends, reasons = 0, set()
    for _ in range(210):
        *_, truncated, infos = envs.step(torch.ones(2, 1))
        words = worded.step(np.ones((2, 1)))[4]
        assert all([WORDED[key][code] for code in infos[key].tolist()] == list(words[key]) for key in WORDED)
        ends, reasons = ends + int(truncated.sum()), reasons | set(words["override_reason"])
    assert ends == 2
    assert len(reasons) > 1


def test_a_vectors_words_are_read_compared_and_stored_as_those_of_a_plain_array():
    words = gymnasium.make_vec(ID, 2).reset(seed=0)[1]["override_reason"]
    plain = np.array(["none", "none"], dtype=object)
    for use in (lambda a: a == "none", lambda a: a[0], lambda a: a[[1]], lambda a: (a != "margin").sum(), list, repr):
        assert data_equivalence(use(words), use(plain), exact=True)
    assert b"vcenv" not in pickle.dumps(words)
    assert data_equivalence(pickle.loads(pickle.dumps(words)), plain)


def test_numeric_info_keeps_its_keys_from_reset_to_the_end_as_minari_requires():
    env, worded = (gymnasium.make(ID, time_limit_s=150, numeric_info=numeric) for numeric in (True, False))
    env = NumpyToTorch(env)
    infos, _ = [env.reset(seed=0)[1]], worded.reset(seed=0)
    while "metrics" not in (words := worded.step(np.ones(1))[4]):
        infos.append(env.step(torch.ones(1))[4])
    last = env.step(torch.ones(1))[4]
    assert all(info.keys() == words.keys() and info["metrics"].keys() == words["metrics"].keys() for info in infos)
    assert all(info["metrics"]["completed"].isnan() for info in infos)
    assert float(last["metrics"]["energy_kwh"]) == pytest.approx(words["metrics"]["energy_kwh"])
    assert [WORDED[key][last[key]] for key in WORDED] == [words[key] for key in WORDED]


def test_the_state_is_every_agents_observation():
    make = partial(vcenv.parallel_env, scenario="four-trains")
    state_test(parallel_to_aec(make()), make())
    env = make()
    with pytest.raises(ResetNeeded):
        env.state()
    observations, state = env.reset(seed=0)[0], env.state()
    env.step(dict.fromkeys(env.agents, 1.0))
    assert np.array_equal(state, np.concatenate([observations[f"train_{index}"] for index in (1, 2, 3)]))
