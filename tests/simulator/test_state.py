import copy
import pickle

import gymnasium
import numpy as np
import pytest

import vcenv
from tests.railways import line, railway
from vcenv import InputError, Simulator, load_task
from vcenv.views import Truth

ACTIONS = np.random.default_rng(0).uniform(0.2, 1, 4_000)
LOSSY = {"v2v": {"loss": 0.5, "burst_s": 4, "delay_s": 3, "jitter_s": 1}, "contact_timer_s": 60}


def after(steps, seed=0, **arguments):
    sim = Simulator(**arguments)
    sim.reset(seed)
    for action in ACTIONS[:steps]:
        sim.step(float(action))
    return sim


def rest_of(sim, slot):
    """Everything that the slot shows from now on."""
    shown = [sim.observation[slot].tobytes(), sim.readings(slot).tobytes()]
    for action in ACTIONS:
        sim.step(float(action))
        shown += [sim.observation[slot].tobytes(), sim.readings(slot).tobytes()]
        if not sim.running[slot]:
            return [*shown, repr(sim.metrics_of(slot))]
    raise AssertionError("it did not end")


def restored(state, size, redraw=None, **arguments):
    sim = Simulator(num_envs=size, **arguments)
    sim.set_state(state, redraw=redraw)
    return sim


@pytest.mark.parametrize("arguments", [{}, {"task": "follow"}, {"task": "metro"}, {"scenario": "four-trains", **LOSSY}])
def test_a_restored_state_goes_on_bit_for_bit_in_any_slot_and_after_pickling(arguments):
    source, target = after(70, **arguments), after(20, seed=50, num_envs=3, **arguments)
    untouched = target.get_state(0)
    target.set_state(pickle.loads(pickle.dumps(source.get_state())), where=[False, False, True])
    assert target.get_state(0) == untouched
    assert rest_of(target, 2) == rest_of(source, 0)


def test_a_slot_keeps_its_own_later_episodes():
    sim, twin = after(5, num_envs=2), after(5, num_envs=2)
    sim.set_state(sim.get_state(0))
    sim.reset(), twin.reset()
    assert np.array_equal(sim.observation, twin.observation)


@pytest.mark.parametrize("task", ["follow", "eco", "metro"])
def test_a_redraw_keeps_the_present_and_changes_the_future(task):
    source = after(30, task=task)
    copies = restored(source.get_state(), 24, redraw=[0, *range(23)], task=task)
    assert (copies.elements() == source.elements()).all()
    assert (copies.metrics["score"] == source.metrics["score"]).all()
    while copies.running.any():
        copies.step(1.0)
    scores = copies.metrics["score"]
    assert scores[0] == scores[1]
    assert len(set(scores)) > 1


def test_messages_under_way_keep_their_fate_through_one_redraw_after_another():
    arguments = {"scenario": railway(**LOSSY)}
    age = list(vcenv.OBSERVATION).index("message_age_s")
    first = restored(after(90, **arguments).get_state(), 1, redraw=1, **arguments)
    first.step(1.0)
    copies, ages = restored(first.get_state(), 40, redraw=100, **arguments), []
    for _ in range(8):
        first.step(1.0), copies.step(1.0)
        ages.append({*copies.observation[:, 0, age], first.observation[0, 0, age]})
    assert [len(each) for each in ages[:3]] == [1, 1, 1]  # a message takes at least 3 s
    assert len(ages[-1]) > 1


def test_a_redrawn_event_is_as_likely_as_one_that_has_not_struck_so_far():
    """An event of chance p lies evenly from 10 to 85% of the run. With a share s of that passed: p(1 - s)/(1 - ps)."""
    chance, size = 0.6, 1_500
    scenario = railway(on=line(4_000), random={"event_share": chance, "event_kinds": ["emergency-stop"]})
    source = next(sim for seed in range(20) if Truth(sim := after(50, seed, scenario=scenario)).speed_mps[0, 0] > 29)
    passed = (Truth(source).position_m[0, 0] / 4_000 - 0.1) / 0.75
    assert 0.2 < passed < 0.8
    copies = restored(source.get_state(), size, redraw=0, scenario=scenario)
    while copies.running.any():
        copies.step(1.0)
    assert Truth(copies).emergency_stops() / size == pytest.approx(
        chance * (1 - passed) / (1 - chance * passed), abs=0.04
    )


def test_a_dwell_that_has_begun_keeps_its_length_and_the_next_is_redrawn():
    scenario = railway([{}], line(3_000, stations=[300, 1_500]), random={"dwell_s": [20, 80]})
    left, source = list(vcenv.OBSERVATION).index("dwell_left_s"), after(0, scenario=scenario)
    while not source.observation[0, 0, left]:
        source.step(1.0)
    copies = restored(source.get_state(), 8, redraw=0, scenario=scenario)
    for _ in range(90):
        copies.step(1.0)
    assert len(set(Truth(copies).position_m[:, 0])) == 1
    assert Truth(copies).position_m[0, 0] > 300
    while copies.running.any():
        copies.step(1.0)
    assert len(set(copies.steps)) > 4


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"task": "follow"}, "scenario"),
        ({"task": "eco", "sm0_m": 60}, "scenario"),
        ({"task": "eco", "leader_too": True}, "agents"),
        ({"task": load_task("eco").replace(prices={"net_energy": 6})}, "reward"),
    ],
)
def test_another_scenario_or_other_agents_or_prices_refuse_a_state(arguments, cause):
    with pytest.raises(InputError, match=f"its {cause} is"):
        Simulator(**arguments).set_state(after(1, task="eco").get_state())


def test_another_release_refuses_a_state(monkeypatch):
    state = after(1).get_state()
    monkeypatch.setattr("vcenv.simulator.state.sources_digest", lambda: "another")
    with pytest.raises(InputError, match="its release is"):
        Simulator().set_state(state)


def test_the_single_environment_goes_back_from_its_end_and_shares_states_with_a_simulator():
    env = gymnasium.make("VirtualCouplingEco-v0")
    first, state = env.reset(seed=3)[0], env.unwrapped.get_state()

    def score():
        while "metrics" not in (info := env.step(1.0)[4]):
            pass
        return info["metrics"]["score"]

    before, planner = score(), restored(state, 2, task="eco")
    assert np.array_equal(env.unwrapped.set_state(state), first)
    assert score() == before
    assert np.array_equal(copy.deepcopy(planner).observation[1, 0], first)


def test_slots_that_were_only_ever_restored_go_on_to_episodes_of_their_own():
    copies = restored(after(1, max_episode_steps=1).get_state(), 4)
    copies.step(1.0, autoreset=True)
    assert copies.steps.tolist() == [0] * 4
    assert len({observation.tobytes() for observation in copies.observation}) == 4


def test_a_restored_slot_is_not_charged_for_a_cut_that_was_noted_before():
    source, target = after(20, task="eco"), after(20, task="eco")
    target.note_unfiltered([1.0])
    target.set_state(source.get_state())
    assert rest_of(target, 0) == rest_of(source, 0)
