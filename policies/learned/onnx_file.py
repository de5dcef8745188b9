"""Policies as ONNX files, the exchange format that most inference engines read."""

import json
import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from policies.interface import Policy, View
from policies.learned.inputs import DEFAULT_INPUTS, Inputs, listed
from policies.learned.network import FORMAT, Network
from vcenv import __version__
from vcenv.errors import InputError
from vcenv.extras import need
from vcenv.files import atomic
from vcenv.network import Operation

FORMAT_VERSION = "1"  # of the metadata
SUFFIX = ".onnx"
INPUT, OUTPUT = "observation", "action"

_OPSET, _IR_VERSION = 13, 7  # old, so that old engines read the file
_OPERATORS = {"tanh": "Tanh", "relu": "Relu", "clip": "Clip", "silu": "Mul"}
_UNARY = {"absolute": "Abs", "sqrt": "Sqrt"}
_BINARY = {"add": "Add", "subtract": "Sub", "multiply": "Mul", "divide": "Div", "minimum": "Min", "maximum": "Max"}
_EXTENDED = "inputs"
_ONLY_FATAL = 4  # ONNX Runtime's log level; its errors are raised as well


def write_onnx(network: Network, path: Path) -> None:
    """From float32 [row, input] to float32 [row, 1]. The metadata gives the inputs' names and scales, in order."""
    if network.rule:
        raise InputError(
            f"the policy is a network on top of the rule {network.rule}, and an ONNX file cannot hold that rule: "
            "export a policy that was trained without --on-top-of"
        )
    onnx = need("onnx", "onnx")
    make, constants = onnx.helper, dict[str, np.ndarray]()
    nodes, value = (_deriving(make, network, constants), _EXTENDED) if network.derived else ([], INPUT)
    for number, (weight, bias) in enumerate(network.layers):
        last = number == len(network.layers) - 1
        function = network.output if last else network.activation
        parameters = {f"{number}.weight": weight, f"{number}.bias": bias}
        bounds = {"lowest": np.array(-1, np.float32), "highest": np.array(1, np.float32)} if function == "clip" else {}
        nodes.append(make.make_node("Gemm", [value, *parameters], [f"{number}.sum"], transB=1))
        value = OUTPUT if last else f"{number}.{function}"
        if function == "silu":
            nodes.append(make.make_node("Sigmoid", [f"{number}.sum"], [f"{number}.gate"]))
        operands = [f"{number}.gate"] if function == "silu" else bounds
        nodes.append(make.make_node(_OPERATORS[function], [f"{number}.sum", *operands], [value]))
        constants |= parameters | bounds
    graph = make.make_graph(
        nodes,
        "policy",
        [make.make_tensor_value_info(INPUT, onnx.TensorProto.FLOAT, ["rows", len(network.inputs)])],
        [make.make_tensor_value_info(OUTPUT, onnx.TensorProto.FLOAT, ["rows", 1])],
        [onnx.numpy_helper.from_array(array, name) for name, array in constants.items()],
    )
    model = make.make_model(graph, opset_imports=[make.make_opsetid("", _OPSET)], ir_version=_IR_VERSION)
    model.producer_name, model.producer_version = "vcenv", __version__
    layout = {"inputs": json.dumps(network.inputs.names), "scales": json.dumps(list(network.inputs.scales.values()))}
    make.set_model_props(model, {"format": FORMAT, "version": FORMAT_VERSION} | layout)
    with atomic(path) as scratch:
        scratch.write_bytes(model.SerializeToString())


def _deriving(make: Any, network: Network, constants: dict[str, np.ndarray]) -> list[Any]:
    """The nodes that put the derived inputs after the observed ones. Their own constants are added to `constants`."""
    (steps, numbers, results), width = network.formulas, len(network.inputs)
    nodes = [make.make_node("Split", [INPUT], [f"r{register}" for register in range(width)], axis=1)]
    for register, ((code, first, second), number) in enumerate(zip(steps, numbers, strict=True), start=width):
        operation = Operation(code).word
        if operation == "constant":
            constants[f"r{register}"] = np.array(number)
        else:
            operands = [f"r{first}"] if operation in _UNARY else [f"r{first}", f"r{second}"]
            nodes.append(make.make_node((_UNARY | _BINARY)[operation], operands, [f"r{register}"]))
    return [*nodes, make.make_node("Concat", [INPUT, *(f"r{register}" for register in results)], [_EXTENDED], axis=1)]


class OnnxPolicy(Policy):
    """A graph from rows of observations to their throttles, which ONNX Runtime runs on one thread."""

    def __init__(self, model: bytes, inputs: Inputs) -> None:
        self._model, self.inputs = model, inputs
        takes, gives = self._session.get_inputs(), self._session.get_outputs()
        if len(takes) != 1 or takes[0].type != "tensor(float)" or takes[0].shape[1:] != [len(inputs)]:
            found = ", ".join(f"{each.type} {each.shape}" for each in takes)
            raise InputError(
                f"should take one float32 array of [rows, {len(inputs)}], but takes {found}. "
                "If it observes only some elements, name them with ?inputs=speed_mps,..."
            )
        actions = [each for each in gives if len(gives) == 1 or each.name in (OUTPUT, f"{OUTPUT}s")]
        if len(actions) != 1 or actions[0].type != "tensor(float)":
            found = ", ".join(f"{each.name} {each.type}" for each in gives)
            raise InputError(f"should give the throttle in float32, alone or under the name {OUTPUT}, not {found}")
        self._input, self._output, self._row_by_row = takes[0].name, actions[0].name, takes[0].shape[0] == 1
        self._forward(np.zeros((2, len(inputs)), dtype=np.float32))

    def __call__(self, observation: Any) -> np.ndarray:
        inputs = self.inputs.from_observation(observation)
        return self._forward(inputs.reshape(-1, len(self.inputs))).reshape(*inputs.shape[:-1], 1)

    def act(self, view: View) -> np.ndarray:
        return self._forward(self.inputs.from_view(view))

    def _forward(self, rows: np.ndarray) -> np.ndarray:
        parts = rows[:, None] if self._row_by_row else [rows]
        actions = np.concatenate([self._session.run([self._output], {self._input: part})[0].ravel() for part in parts])
        if len(actions) != len(rows):
            raise InputError(f"gives {len(actions) / len(rows):g} numbers for each row, not one action")
        return actions.reshape(-1, 1).clip(-1, 1)

    @cached_property
    def _session(self) -> Any:
        os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # or its official builds send usage data to their maker
        runtime = need("onnxruntime", "onnx")
        options = runtime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = 1, _ONLY_FATAL
        return runtime.InferenceSession(self._model, options, providers=["CPUExecutionProvider"])

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_session"}


def read_onnx(path: Path, declared: Mapping[str, Any]) -> OnnxPolicy:
    """A file from another tool observes the elements that `declared` names as `inputs`, or else the default ones."""
    onnx = need("onnx", "onnx")
    try:
        if refused := declared.keys() - {"inputs"}:
            raise InputError(f"{' and '.join(sorted(refused))} can be given only for an SB3 model or its zip")
        model = onnx.load(path, format="protobuf")
        metadata = {entry.key: entry.value for entry in model.metadata_props}
        return OnnxPolicy(model.SerializeToString(), Inputs(_elements(metadata, declared.get("inputs"))))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # neither library's errors share a base class
        raise InputError(f"{path}: is not a readable ONNX model ({error})") from None


def _elements(metadata: Mapping[str, str], declared: Any) -> Sequence[str] | Mapping[str, float]:
    if metadata.get("format") != FORMAT:
        return DEFAULT_INPUTS if declared is None else listed(declared)
    if metadata.get("version") != FORMAT_VERSION:
        raise InputError(f"this release reads ONNX policy format {FORMAT_VERSION}, not {metadata.get('version')}")
    if declared is not None:
        raise InputError("names its own inputs, so none can be given")
    return dict(zip(json.loads(metadata["inputs"]), json.loads(metadata["scales"]), strict=True))
