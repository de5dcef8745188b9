import gymnasium
import numpy as np
import pytest

import vcenv
from vcenv import InputError, Simulator


def run_out(sim, action=1.0):
    """The sum of each agent's rewards."""
    total = np.zeros(sim.reward.shape)
    while sim.running.any():
        sim.step(action)
        total += sim.reward
    return total


@pytest.mark.parametrize("arguments", [{}, {"task": "follow"}, {"scenario": "four-trains", "follower": 2}])
def test_it_gives_the_episodes_of_the_gymnasium_environment(arguments):
    sim, env = Simulator(num_envs=2, **arguments), gymnasium.make("VirtualCoupling-v0", **arguments)
    sim.reset([9, 4])
    assert np.array_equal(sim.observation[1, 0], env.reset(seed=4)[0])
    for action in np.random.default_rng(0).uniform(0, 1, 60):
        sim.step(np.full((2, 1), action))
        observation, reward, _, _, info = env.step(action)
        assert np.array_equal(sim.observation[1, 0], observation)
        assert (sim.reward[1, 0], sim.cost[1, 0]) == (reward, info["cost"])
        assert sim.executed_action[1, 0] == info["executed_action"]


@pytest.mark.parametrize("arguments", [{}, {"task": "eco"}, {"task": "metro"}])
def test_a_slot_that_has_ended_waits_and_its_score_is_minus_its_return(arguments):
    sim = Simulator(num_envs=4, **arguments)
    sim.reset(0)
    total = run_out(sim)
    assert len(set(sim.steps)) > 1
    assert sim.metrics["score"] == pytest.approx(-total.mean(axis=1))
    assert sim.episode_terms.sum(axis=2) == pytest.approx(total)
    assert sim.terminated.all()
    assert {vcenv.OUTCOMES[code] for code in sim.outcome} == {"finished"}


@pytest.mark.parametrize(
    ("arguments", "agents"),
    [
        ({"scenario": "four-trains"}, [1]),
        ({"scenario": "four-trains", "follower": [3, 1]}, [1, 3]),
        ({"scenario": "four-trains", "all_followers": True}, [1, 2, 3]),
        ({"scenario": "four-trains", "leader_too": True}, [0, 1, 2, 3]),
        ({"task": "metro"}, [0, 1]),
        ({"scenario": "stopping", "trains": ["class-455"]}, [0]),
    ],
)
def test_its_agents(arguments, agents):
    sim = Simulator(num_envs=3, **arguments)
    assert (sim.agents, sim.observation.shape[:2]) == (agents, (3, len(agents)))


@pytest.mark.parametrize("seeds", [[0, 7, 0], [7], 6])
def test_a_mask_resets_its_slots_alone(seeds):
    sim, twin = Simulator(num_envs=3), Simulator(num_envs=3)
    sim.reset([1, 2, 3]), twin.reset([1, 7, 3])
    fresh = twin.observation[1].copy()
    sim.step(1.0), twin.step(1.0)
    sim.reset(seeds, where=[False, True, False])
    assert np.array_equal(sim.observation, [twin.observation[0], fresh, twin.observation[2]])
    assert sim.steps.tolist() == [1, 0, 1]


def test_a_slot_that_was_never_reset_stays_out():
    sim = Simulator(num_envs=2)
    sim.reset([0], where=[False, True])
    run_out(sim)
    assert np.isnan(sim.metrics["score"]).tolist() == [True, False]


def test_a_step_limit_truncates_and_autoreset_goes_on_with_the_series():
    sim, twin = Simulator(max_episode_steps=3), Simulator()
    sim.reset(5), twin.reset(5), twin.reset()
    run_out(sim)
    assert (sim.steps[0], sim.truncated[0], sim.terminated[0]) == (3, True, False)
    sim.step(1.0, autoreset=True)
    assert np.array_equal(sim.observation, twin.observation)
    assert (sim.running[0], sim.reward[0, 0]) == (True, 0)


@pytest.mark.parametrize("name", ["observation", "reward", "cost", "running", "steps", "episode_terms"])
def test_its_arrays_cannot_be_written_to(name):
    with pytest.raises(ValueError, match="read-only"):
        getattr(Simulator(task="follow"), name)[0] = 1


@pytest.mark.parametrize(
    ("misuse", "cause"),
    [
        (lambda sim: sim.step([0, 0, np.nan]), "action 2 is nan"),
        (lambda sim: sim.step(np.inf), "finite"),
        (lambda sim: sim.step(np.zeros((2, 1))), r"shape \(3, 1\)"),
        (lambda sim: sim.reset([1, 2]), "one seed or 3, not 2"),
        (lambda sim: sim.reset([1, 2, -3]), "a seed should be"),
        (lambda sim: sim.reset(np.array([1.5, 2, 3])), "a seed should be"),
        (lambda sim: sim.reset(0, where=[0, 1, 1]), "3 booleans"),
        (lambda sim: sim.get_state(3), "slot should be"),
        (lambda sim: sim.readings(-1), "slot should be"),
        (lambda sim: sim.set_state(b"state"), "what get_state gives"),
        (lambda sim: sim.set_state(sim.get_state(0), redraw=[1, 2]), "one seed or 3"),
    ],
)
def test_misuse_is_refused_and_changes_nothing(misuse, cause):
    sim = Simulator(num_envs=3)
    sim.reset(0)
    before = [sim.get_state(slot) for slot in range(3)]
    with pytest.raises(InputError, match=cause):
        misuse(sim)
    assert [sim.get_state(slot) for slot in range(3)] == before


@pytest.mark.parametrize("use", [lambda sim: sim.step(0.0), Simulator.get_state, Simulator.readings])
def test_it_must_be_reset_first(use):
    with pytest.raises(InputError, match=r"call reset\(\)"):
        use(Simulator())
