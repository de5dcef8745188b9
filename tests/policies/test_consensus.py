import numpy as np
import pytest

from evaluation.rollout import run_episodes
from evaluation.simulation import record
from policies import Consensus, View, load_policy
from policies.consensus import TOPOLOGIES
from tests.railways import started
from vcenv.errors import InputError
from vcenv.scenario import load_scenario

SPEED = 20.0
LENGTH = 163.2
QUICK = {"first_gain": 0.2, "leader_gain": 0.1, "neighbour_gain": 0.4}


def convoy(**settings):
    trains = [
        {"stock": "class-450", "start_m": 2000 - 300 * index, "start_speed_mps": SPEED, "stop_at_end": False}
        for index in range(4)
    ]
    trains[0]["cruise_speed_mps"] = SPEED
    line = {"sections": [{"position_m": 0, "speed_limit_mps": 40}], "end_m": 20_000}
    given = {"signalling": "vc-constant", "evc": "off", "position_error": "none", "time_limit_s": 500}
    return load_scenario({"line": line, "trains": trains, **given, **settings})


def final_gaps(run):
    return [run.train(index)["gap_m"][-1] for index in (1, 2, 3)]


@pytest.mark.parametrize("topology", [*TOPOLOGIES, [[0, 0, 0, 0], [2, 0, 1, 0], [0, 1, 0, 0], [0, 1, 1, 0]]])
def test_every_topology_settles_at_the_spacing_policy(topology):
    run = record(convoy(), Consensus(topology=topology, **QUICK), seed=0)
    assert final_gaps(run) == pytest.approx([50 + 0.8 * SPEED] * 3, abs=0.5)


def test_timestamps_take_the_radio_delay_out_of_the_gap():
    run = record(convoy(v2v={"delay_s": 3, "jitter_s": 1}), Consensus(**QUICK), seed=0)
    assert final_gaps(run) == pytest.approx([50 + 0.8 * SPEED] * 3, abs=0.5)


def test_a_virtual_leader_sets_the_place_and_speed_of_the_first_train():
    policy = Consensus(reference=lambda time: (2100 + 22 * time, 22.0), **QUICK)
    run = record(convoy(), policy, seed=0, leader_too=True)
    assert run.train(0)["position_m"][-1] == pytest.approx(2100 + 22 * 500, abs=0.5)
    assert final_gaps(run) == pytest.approx([50 + 0.8 * 22] * 3, abs=0.5)


def test_the_default_gains_are_those_of_table_one():
    expected = [[0, 0, 0, 0], [0.01, 0, 0, 0], [0.001 / 2, 0.025 / 2, 0, 0], [0.001 / 2, 0, 0.025 / 2, 0]]
    assert Consensus().stiffness(4) == pytest.approx(np.array(expected))


def heard_after(scenario, seconds):
    simulator = started(scenario, [0])
    view = View(simulator)
    for _ in range(seconds):
        simulator.step(view["holding_action"])
    return view.broadcasts()


def test_broadcasts_are_as_old_as_the_newest_message():
    heard = heard_after(convoy(v2v={"delay_s": 3}), 20)
    assert heard.place.tolist() == [1, 2, 3]
    assert heard.age_s.tolist() == [3, 3, 3]
    assert heard.position_m[2] == pytest.approx(2000 - 300 * np.arange(4) + SPEED * 17, abs=0.5)
    assert heard.length_m[2].tolist() == [LENGTH] * 4


def test_a_silent_radio_never_lets_newer_state_through():
    silence = {"kind": "radio-outage", "train": 2, "at_s": 10}
    for seconds in range(10, 30):
        heard = heard_after(convoy(events=[silence], contact_timer_s=60), seconds)
        assert not heard.position_m[1, 0] > 2000 + SPEED * 10
    assert np.isnan(heard.position_m[1]).all()
    assert np.isfinite(heard.position_m[2]).all()


@pytest.mark.parametrize(("name", "signalling"), [("stopping", "vc-dynamic"), ("four-trains", "vc-constant")])
def test_it_completes_its_episodes(name, signalling):
    episodes = run_episodes(load_scenario(name, signalling=signalling), load_policy("consensus"), [0])
    assert episodes.metrics["completed"].all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"topology": "bidirektional"}, "did you mean 'bidirectional'"),
        ({"topology": [[0, 0], [1]]}, "square matrix"),
        ({"topology": [[0, 1], [1, 0]]}, "node 0 listens to nobody"),
        ({"topology": [[0, 0, 0], [0, 0, 1], [0, 1, 0]]}, "from node 1 to node 0"),
        ({"speed_gain": 0}, "speed_gain should be a number above 0"),
        ({"headway_s": float("nan")}, "headway_s should be a number"),
        ({"reference": 3.0}, "function of time"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        Consensus(**settings)


def test_a_matrix_too_small_for_the_convoy_is_refused():
    with pytest.raises(InputError, match="has 2 nodes, but 4 are needed"):
        record(convoy(), Consensus(topology=[[0, 0], [1, 0]]), seed=0)
