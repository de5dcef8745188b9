"""Inputs that a network works out, in Python, in the engine and in ONNX; and the settings that a file pins."""

import json

import numpy as np
import pytest

import policies.tuned
import vcenv
from evaluation.rollout import run_episodes
from policies import View, load_policy
from policies.learned.derived import DERIVED, derivable, formulas_of
from policies.learned.network import Network
from policies.learned.onnx_file import write_onnx
from tests.railways import started
from vcenv.network import extended
from vcenv.simulator import elements_of
from vcenv.tasks import task_case

ASSISTED = derivable(vcenv.ELEMENTS)
STATE = {
    "speed_mps": 20,
    "heading_speed_mps": 18,
    "service_rate_mps2": 0.8,
    "force_gain": 1.25,
    "marker_distance_m": 400,
    "marker_spare_m": 360,
    "time_left_s": 16,
    "speed_limit_mps": 21.5,
    "next_limit_mps": 12,
    "next_limit_distance_m": 320,
    "leader_distance_m": 240,
    "leader_speed_mps": 10,
    "leader_emergency_rate_mps2": 1,
    "leader_spare_m": -90,
    "speed_in_flight_mps": -2,
    "slope_near_mps2": -0.05,
    "slope_far_mps2": 0.25,
    "control_delay_s": 1,
    "message_age_s": 0.5,
}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("stop_need", 250 / 400 / 1.5),  # it stops in 20² / (2 × 0.8) = 250 m
        ("delayed_stop_need", 162 / 360 / 1.5),  # 18² / (2 × 0.8 × 1.25) = 162 m, and 2 s take 40 m
        ("spare_stop_need", 162 / 360 / 1.5),
        ("limit_need", (250 - 90) / 320 / 1.5),
        ("under_limit", 0.5),
        ("punctual_need", (25 - 20) / 10),
        ("root_room", 0.2),  # 240 + 50 − 250 = 40 m
        ("room_time", 40 / 25 / 10),
        ("sloped_room", (240 + 40 - 180 - 2 * 8) / 150),  # 10² / (2 × 1.25) = 40 m, and 18² / (2 × 0.9) = 180 m
        ("margin_room", (240 + 1.5 * (10 - 8) + 50 - 202.5) / 100),  # 18² / (2 × 0.8) = 202.5 m
        ("time_in_hand", (16 - 150 / 20 - 25) / 30),  # 150 m at 20 m/s, and then 25 s of braking
        ("root_leader_spare_m", -0.3),
    ],
)
def test_a_formula_gives_what_kinematics_does(name, expected):
    scales = {element: vcenv.ELEMENTS[element] for element in STATE}
    observed = np.array([STATE[element] / scale for element, scale in scales.items()])
    assert extended(formulas_of([name], scales), observed) == pytest.approx([*observed, expected], abs=1e-5)


def test_a_raw_observation_gives_nothing_of_the_evcs_envelope():
    assert not [name for name in derivable(elements_of("raw")) if "spare" in name]
    with pytest.raises(vcenv.InputError, match="derived input 'spare_stop_need'"):
        Network([(np.zeros((1, 49)), np.zeros(1))], "silu", "clip", elements_of("raw"), derived=["spare_stop_need"])


@pytest.fixture
def network():
    rng, width = np.random.default_rng(0), len(vcenv.ELEMENTS) + len(ASSISTED)
    layers = [(rng.normal(0, 0.2, (8, width)), rng.normal(size=8)), (rng.normal(0, 0.1, (1, 8)), np.array([0.5]))]
    return Network(layers, "silu", "clip", list(vcenv.ELEMENTS), derived=ASSISTED)


def test_the_file_and_its_onnx_form_work_out_the_same_action(tmp_path, network):
    observations = np.random.default_rng(1).uniform(-1, 1, (77, len(vcenv.ELEMENTS))).astype(np.float32)
    columns = dict(zip(vcenv.ELEMENTS, (observations * list(vcenv.ELEMENTS.values())).T, strict=True))
    derived = [formula(*map(columns.get, takes)).clip(-1, 1) for formula, takes in map(DERIVED.get, ASSISTED)]
    (first, bias), (last, last_bias) = network.layers
    sums = np.column_stack([observations, *derived]) @ first.T + bias
    expected = (sums / (1 + np.exp(-sums)) @ last.T + last_bias).clip(-1, 1)
    network.save(tmp_path / "policy.safetensors")
    write_onnx(network, tmp_path / "policy.onnx")
    for file in tmp_path.iterdir():
        assert load_policy(file)(observations) == pytest.approx(expected, abs=1e-5)


def test_the_engine_drives_with_it_exactly_as_python_does(network):
    inside, outside = (run_episodes(task_case("metro"), network, range(2), timing=timing) for timing in (False, True))
    assert (inside.policy_s, inside.returns.tolist()) == (0, outside.returns.tolist())


def test_a_file_on_top_of_tuned_keeps_the_settings_that_it_was_trained_on(tmp_path, monkeypatch):
    layers = [(np.zeros((3, 42)), np.zeros(3))]
    Network(layers, "tanh", "clip", rule="tuned?task=eco").save(tmp_path / "policy.safetensors")
    view = View(started(task_case("eco"), range(8), skip_idle=True))
    trained_on = load_policy("tuned?task=eco").act(view)
    found = json.loads(policies.tuned.FOUND.read_text())
    found["tuned"]["eco"] |= {"start_mps2": 0.05, "rise_mps3": 0.04}
    (tmp_path / "found.json").write_text(json.dumps(found))
    monkeypatch.setattr(policies.tuned, "FOUND", tmp_path / "found.json")
    assert np.abs(load_policy("tuned?task=eco").act(view) - trained_on).max() > 0.1
    assert load_policy(tmp_path / "policy.safetensors").act(view).ravel() == pytest.approx(trained_on, abs=1e-6)
