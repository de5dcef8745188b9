"""A learned policy as a plain network that runs on NumPy, and its file."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from policies.interface import Policy, View
from vcenv.envs.observation import OBSERVATION
from vcenv.errors import InputError
from vcenv.files import atomic

FORMAT = "vcenv-policy"
FORMAT_VERSION = "1"
RUN_POLICY = "policy.safetensors"  # in a run folder

_FUNCTIONS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "tanh": np.tanh,
    "relu": lambda x: np.maximum(x, 0),
    "clip": lambda x: np.clip(x, -1, 1),
}
_LAYOUT = [[name, scale] for name, scale in OBSERVATION.items()]


class Network(Policy):
    """Dense layers of (weight [out, in], bias), with `activation` between them and `output` after the last."""

    def __init__(self, layers: Sequence[tuple[np.ndarray, np.ndarray]], activation: str, output: str) -> None:
        self.layers = [(weight.astype(np.float32), bias.astype(np.float32)) for weight, bias in layers]
        self.activation, self.output = activation, output
        width = len(OBSERVATION)
        for number, (weight, bias) in enumerate(self.layers):
            if weight.ndim != 2 or weight.shape[1] != width or bias.shape != weight.shape[:1]:
                raise InputError(f"layer {number} has shape {weight.shape}, but must take {width} inputs")
            if not (np.isfinite(weight).all() and np.isfinite(bias).all()):
                raise InputError(f"layer {number} holds NaN or infinite weights")
            width = len(bias)
        if width != 1:
            raise InputError(f"the network gives {width} outputs, not one action")
        if not {activation, output} <= _FUNCTIONS.keys():
            raise InputError(f"the activations {activation!r} and {output!r} are not both among {list(_FUNCTIONS)}")

    def __call__(self, observation: np.ndarray) -> np.ndarray:
        """The action for one observation, or for each row of many."""
        values = np.asarray(observation, dtype=np.float32)
        for weight, bias in self.layers[:-1]:
            values = _FUNCTIONS[self.activation](values @ weight.T + bias)
        weight, bias = self.layers[-1]
        return _FUNCTIONS[self.output](values @ weight.T + bias)

    def act(self, view: View) -> np.ndarray:
        return self(view.observation)

    def save(self, path: str | Path, provenance: Mapping[str, Any] | None = None) -> None:
        tensors: dict[str, np.ndarray] = {}
        for number, (weight, bias) in enumerate(self.layers):
            tensors |= {f"{number}.weight": np.ascontiguousarray(weight), f"{number}.bias": bias}
        metadata = {
            "format": FORMAT,
            "version": FORMAT_VERSION,
            "observation": json.dumps(_LAYOUT),
            "activation": self.activation,
            "output": self.output,
            "provenance": json.dumps(dict(provenance or {})),
        }
        with atomic(path) as scratch:
            scratch.write_bytes(save(tensors, metadata))


def read_network(path: Path) -> Network:
    """Reading runs no code from the file."""
    with _opened(path) as (file, metadata):
        count = len(file.keys()) // 2
        layers = [(file.get_tensor(f"{n}.weight"), file.get_tensor(f"{n}.bias")) for n in range(count)]
        return Network(layers, metadata.get("activation", ""), metadata.get("output", ""))


def read_provenance(path: Path) -> dict[str, Any]:
    """How the policy was made."""
    with _opened(path) as (_, metadata):
        return json.loads(metadata.get("provenance", "{}"))


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Any, Mapping[str, str]]]:
    try:
        with safe_open(path, "np") as file:
            metadata = file.metadata() or {}
            _check_header(metadata)
            yield file, metadata
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (SafetensorError, OSError, ValueError, TypeError) as error:
        raise InputError(f"{path}: is not a readable policy file ({error})") from None


def _check_header(metadata: Mapping[str, str]) -> None:
    if metadata.get("format") != FORMAT:
        raise InputError("is a safetensors file, but not a vcenv policy")
    if metadata.get("version") != FORMAT_VERSION:
        raise InputError(f"this release reads policy format {FORMAT_VERSION}, not {metadata.get('version')}")
    layout = json.loads(metadata.get("observation", "[]"))
    if layout != _LAYOUT:
        differing = (
            f"element {n} was {a}, and is {b}" for n, (a, b) in enumerate(zip(layout, _LAYOUT, strict=False)) if a != b
        )
        detail = next(differing, f"it had {len(layout)} elements, and has {len(_LAYOUT)}")
        raise InputError(f"was trained for another observation layout: {detail}")


def pretrained() -> Network:
    """The policy that comes with the package. Its file's `provenance` holds the command that made it."""
    return read_network(Path(__file__).with_name("pretrained.safetensors"))
