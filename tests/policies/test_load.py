import json
import sys
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from safetensors import safe_open
from safetensors.numpy import save_file

import vcenv
from evaluation import simulate
from policies import Gipps, attach, load_policy
from policies.learned.network import Network

WIDTH = 41


@pytest.fixture
def stored(tmp_path):
    rng = np.random.default_rng(0)
    layers = [(rng.normal(size=(8, WIDTH)), rng.normal(size=8)), (rng.normal(size=(1, 8)) / 4, np.zeros(1))]
    Network(layers, "relu", "tanh").save(tmp_path / "policy.safetensors")
    return tmp_path / "policy.safetensors", layers


def rewrite(path, tensors=None, **changes):
    with safe_open(path, "np") as file:
        names = file.keys()
        metadata, kept = file.metadata(), {name: file.get_tensor(name) for name in names}
    save_file(kept | (tensors or {}), path, metadata | changes)


def test_a_policy_file_and_its_run_folder_give_the_networks_actions(stored):
    path, ((w0, b0), (w1, b1)) = stored
    observation = np.linspace(-1, 1, WIDTH)
    expected = np.tanh(w1 @ np.maximum(w0 @ observation + b0, 0) + b1)
    assert load_policy(path)(observation) == pytest.approx(expected, abs=1e-5)
    assert load_policy(str(path.parent))(observation[None])[0] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"observation": json.dumps([["speed_mps", 200.0]])}, "the scale of speed_mps .* at most 100"),
        ({"observation": json.dumps([["sped_mps", 100.0]])}, "did you mean 'speed_mps'"),
        ({"observation": json.dumps([["speed_mps", 100.0]])}, "must take 1 inputs"),
        ({"version": "4"}, "reads policy formats 1 to 3, not 4"),
        ({"format": "pt"}, "not a vcenv policy"),
        ({"observation": "{"}, "not a readable policy file"),
        ({"activation": "gelu"}, "gelu"),
        ({"tensors": {"0.bias": np.full(8, np.nan, dtype=np.float32)}}, "layer 0 holds NaN"),
        ({"tensors": {"1.weight": np.zeros((1, 5), dtype=np.float32)}}, "must take 8 inputs"),
    ],
)
def test_a_wrong_policy_file_is_refused_with_its_name(stored, changes, cause):
    rewrite(stored[0], **changes)
    with pytest.raises(vcenv.InputError, match=f"policy.safetensors: .*{cause}"):
        load_policy(stored[0])


def test_a_policy_file_picks_its_inputs_by_their_stored_names_and_scales(tmp_path):
    layers, inputs = [(np.array([[0.5, -0.25]]), np.array([0.3]))], {"leader_speed_mps": 100, "speed_mps": 10}
    Network(layers, "relu", "clip", inputs).save(tmp_path / "few.safetensors")
    policy, env = load_policy(tmp_path / "few.safetensors"), gymnasium.make("VirtualCoupling-v0")
    next_action, observation = attach(policy, env), env.reset(seed=0)[0]
    for _ in range(60):
        seen = dict(zip(vcenv.OBSERVATION, observation * list(vcenv.OBSERVATION.values()), strict=True))
        expected = [0.3 + 0.5 * seen["leader_speed_mps"] / 100 - 0.25 * min(seen["speed_mps"] / 10, 1)]
        assert next_action() == policy(observation) == pytest.approx(expected, abs=1e-6)
        observation = env.step(np.ones(1))[0]
    with pytest.raises(vcenv.InputError, match="should have 2 or"):
        policy(np.zeros(7))


def test_a_cut_off_policy_file_is_refused(stored):
    stored[0].write_bytes(stored[0].read_bytes()[:-9])
    with pytest.raises(vcenv.InputError, match="not a readable policy file"):
        load_policy(stored[0])


def test_a_built_in_policy_takes_settings_in_its_name():
    policy = load_policy("gipps?reaction_s=3")
    assert (type(policy), policy.reaction_s) == (Gipps, 3)


def test_a_function_in_the_working_folder_is_found_even_under_a_packages_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.path", sys.path.copy())
    Path("training.py").write_text("def keen(observations):\n    return 1.0\n")
    assert simulate(policy="training:keen").metrics == simulate(policy="full-throttle").metrics
    with pytest.raises(vcenv.InputError, match="did you mean 'keen'"):
        load_policy("training:kean")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("multistate", "did you mean 'multi-state'"),
        ("runs/none", "no such file or folder"),
        (".", "is not a run folder"),
        ("no_such_module:f", "cannot be imported"),
        ("gipps?reaction=3", "did you mean 'reaction_s'"),
        ("gipps?reaction_s=slow", "should be a number"),
        (3, "is not a policy"),
    ],
)
def test_a_wrong_name_is_refused_with_its_cause(name, cause):
    with pytest.raises(vcenv.InputError, match=cause):
        load_policy(name)


@pytest.mark.parametrize(("action", "cause"), [(np.nan, "NaN"), ([1, 1], "shape"), (None, "numbers")])
def test_a_policys_bad_action_is_refused(action, cause):
    with pytest.raises(vcenv.InputError, match=f"the policy's actions .*{cause}"):
        simulate(policy=lambda _: action)
