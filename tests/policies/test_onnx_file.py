import json
import pickle

import numpy as np
import onnx
import onnxruntime
import pytest
from click.testing import CliRunner
from onnx import TensorProto, helper, numpy_helper

import vcenv
from evaluation import evaluate
from policies import load_policy
from policies.learned.network import Network
from vcenv.cli import main

OBSERVATIONS = np.random.default_rng(0).uniform(-1, 1, (2_000, 41)).astype(np.float32)


def export(policy, out, *options):
    return CliRunner().invoke(main, ["export", str(policy), "--out", str(out), *options], catch_exceptions=False)


def foreign(path, shape=("rows", 41), width=1, outputs=("y",)):
    """As another tool would write it, with no metadata. Each output is twice the first input."""
    weight = np.zeros((shape[1], width), np.float32)
    weight[0] = 2
    graph = helper.make_graph(
        [helper.make_node("MatMul", ["x", "w"], [name]) for name in outputs],
        "foreign",
        [helper.make_tensor_value_info("x", TensorProto.FLOAT, shape)],
        [helper.make_tensor_value_info(name, TensorProto.FLOAT, None) for name in outputs],
        [numpy_helper.from_array(weight, "w")],
    )
    onnx.save(helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=7), path)
    return path


def test_the_pretrained_policy_gives_the_same_actions_under_onnxruntime(tmp_path):
    told = json.loads(export("pretrained", tmp_path / "p.onnx", "--json").stdout)
    onnx.checker.check_model(tmp_path / "p.onnx", full_check=True)
    session = onnxruntime.InferenceSession(tmp_path / "p.onnx")
    (actions,) = session.run([told["output"]], {told["input"]: OBSERVATIONS})
    assert actions == pytest.approx(load_policy("pretrained")(OBSERVATIONS), abs=1e-5)
    names = json.loads(session.get_modelmeta().custom_metadata_map["inputs"])
    assert names == told["inputs"] == list(vcenv.OBSERVATION)[:41]


@pytest.mark.parametrize(("activation", "output"), [("relu", "clip"), ("relu", "tanh"), ("clip", "clip")])
def test_a_network_with_inputs_and_scales_of_its_own_comes_back_whole(tmp_path, activation, output):
    rng = np.random.default_rng(1)
    layers = [(rng.normal(size=shape), rng.normal(size=shape[0])) for shape in ((5, 2), (1, 5))]
    network = Network(layers, activation, output, {"leader_distance_m": 100, "speed_mps": 20})
    network.save(tmp_path / "p.safetensors")
    assert export(tmp_path / "p.safetensors", tmp_path / "p.onnx").exit_code == 0
    policy = pickle.loads(pickle.dumps(load_policy(tmp_path / "p.onnx")))  # as it goes to a worker
    assert policy(OBSERVATIONS) == pytest.approx(network(OBSERVATIONS), abs=1e-5)
    assert policy(OBSERVATIONS[0]).shape == (1,)


def test_an_exported_policy_drives_as_its_original_does(tmp_path):
    export("pretrained", tmp_path / "p.onnx")
    original, exported = evaluate(["pretrained", tmp_path / "p.onnx"], "waterloo-surbiton", episodes=2)
    assert exported["headway_s"] == pytest.approx(original["headway_s"], rel=1e-3)


@pytest.mark.parametrize("made", [{}, {"shape": (1, 41)}, {"outputs": ("value", "action")}])
def test_another_tools_file_gives_a_throttle_for_every_row(tmp_path, made):
    policy = load_policy(foreign(tmp_path / "f.onnx", **made))
    assert policy(OBSERVATIONS[:9]) == pytest.approx((2 * OBSERVATIONS[:9, :1]).clip(-1, 1))


def test_another_tools_inputs_can_be_named(tmp_path):
    policy = load_policy(f"{foreign(tmp_path / 'f.onnx', ('rows', 2))}?inputs=leader_distance_m,speed_mps")
    column = list(vcenv.OBSERVATION).index("leader_distance_m")
    assert policy(OBSERVATIONS).ravel() == pytest.approx((2 * OBSERVATIONS[:, column]).clip(-1, 1))


@pytest.mark.parametrize(
    ("made", "cause"),
    [({"shape": ("rows", 7)}, "inputs="), ({"width": 3}, "3 numbers"), ({"outputs": ("a", "b")}, "under the name")],
)
def test_a_graph_that_is_no_policy_is_refused(tmp_path, made, cause):
    with pytest.raises(vcenv.InputError, match=cause):
        load_policy(foreign(tmp_path / "f.onnx", **made))


@pytest.mark.parametrize("kept", [0, 1_000])
def test_a_damaged_file_is_refused(tmp_path, kept):
    export("pretrained", path := tmp_path / "p.onnx")
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(vcenv.InputError, match="is not a readable ONNX model"):
        load_policy(path)


@pytest.mark.parametrize(
    ("policy", "out", "cause"), [("cacc", "p.onnx", "plain network"), ("pretrained", "p", ".onnx")]
)
def test_a_refused_export_writes_nothing(tmp_path, policy, out, cause):
    result = export(policy, tmp_path / out)
    assert (result.exit_code, cause in result.stderr, list(tmp_path.iterdir())) == (2, True, [])


def test_export_replaces_a_file_only_when_it_is_told_to(tmp_path):
    (out := tmp_path / "p.onnx").write_text("mine")
    assert (export("pretrained", out).exit_code, out.read_text()) == (2, "mine")
    assert export("pretrained", out, "--force").exit_code == 0
    assert load_policy(out)(np.zeros(41)).shape == (1,)
