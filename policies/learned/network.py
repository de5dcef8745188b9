"""A learned policy as a plain network that runs on NumPy, and its file."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from policies.builtin import load_rule
from policies.interface import Policy, View
from policies.learned.correction import Correction
from policies.learned.derived import formulas_of
from policies.learned.inputs import DEFAULT_INPUTS, Inputs
from policies.tunable import Tunable
from vcenv.errors import InputError
from vcenv.files import atomic
from vcenv.network import Activation, Layer, Pilot, extended, layer_of, through
from vcenv.tasks import load_task

FORMAT = "vcenv-policy"
FORMAT_VERSION = "3"  # a network that format 1 can hold is written in that, which every release reads
RUN_POLICY = "policy.safetensors"  # in a run folder
SHIPPED = Path(__file__).parent.parent  # each file's `provenance` holds the command that made it


class Network(Policy):
    """Dense layers of (weight [out, in], bias), with `activation` between them and `output` after the last.

    `inputs` names the elements of the observation that the first layer takes, in order, with their scales if need be.
    After them it takes the inputs that are `derived` from them. With a `rule`, which is a built-in policy's name, it
    takes that policy's action too, and its outputs are the `corrections`, as in `Correction`. `rule_settings` replace
    the rule's own, which a later release may change.
    """

    def __init__(
        self,
        layers: Sequence[tuple[np.ndarray, np.ndarray]],
        activation: str,
        output: str,
        inputs: Sequence[str] | Mapping[str, float] = DEFAULT_INPUTS,
        rule: str | None = None,
        corrections: Mapping[str, float] | None = None,
        *,
        derived: Sequence[str] = (),
        rule_settings: Mapping[str, float] | None = None,
    ) -> None:
        beneath = None if rule is None else load_rule(rule, rule_settings)
        self.rule, self._rule = rule, None if beneath is None else Correction(beneath, corrections)
        self.rule_settings = asdict(beneath) if isinstance(beneath, Tunable) else {}
        self.inputs, self.derived = Inputs(inputs), tuple(derived)
        self.formulas = formulas_of(self.derived, self.inputs.scales)
        if rule and derived:
            raise InputError("a network on top of a rule takes no derived inputs")
        self.layers = [(weight.astype(np.float32), bias.astype(np.float32)) for weight, bias in layers]
        self.activation, self.output = activation, output
        width = len(self.inputs) + len(self.derived) + bool(rule)
        if not self.layers:
            raise InputError("a network should have at least one layer")
        for number, (weight, bias) in enumerate(self.layers):
            if weight.ndim != 2 or weight.shape[1] != width or bias.shape != weight.shape[:1]:
                raise InputError(f"layer {number} has shape {weight.shape}, but must take {width} inputs")
            if not (np.isfinite(weight).all() and np.isfinite(bias).all()):
                raise InputError(f"layer {number} holds NaN or infinite weights")
            width = len(bias)
        if width != (len(self._rule.spans) if self._rule else 1):
            wanted = f"the corrections {', '.join(self._rule.spans)}" if self._rule else "one action"
            raise InputError(f"the network gives {width} outputs, not {wanted}")
        if not {activation, output} <= set(Activation.words()):
            known = list(Activation.words())
            raise InputError(f"the activations {activation!r} and {output!r} are not both among {known}")

    def reset(self) -> None:
        if self._rule:
            self._rule.reset()

    def reset_rows(self, rows: np.ndarray) -> None:
        if self._rule:
            self._rule.reset_rows(rows)

    def __call__(self, observation: np.ndarray) -> np.ndarray:
        if self._rule:
            return super().__call__(observation)
        return self._forward(self.inputs.from_observation(observation))

    def act(self, view: View) -> np.ndarray:
        if self._rule is None:
            return self._forward(self.inputs.from_view(view))
        return self._rule.actions(view, self._forward(self._rule.inputs(view, self.inputs.from_view(view))))

    def _forward(self, values: np.ndarray) -> np.ndarray:
        values = extended(self.formulas, values)
        for layer in self._dense():
            values = through(layer, values)
        return values

    def _dense(self) -> list[Layer]:
        functions = [*[self.activation] * (len(self.layers) - 1), self.output]
        return [layer_of(*layer, function) for layer, function in zip(self.layers, functions, strict=True)]

    def save(self, path: str | Path, provenance: Mapping[str, Any] | None = None) -> None:
        tensors: dict[str, np.ndarray] = {}
        for number, (weight, bias) in enumerate(self.layers):
            tensors |= {f"{number}.weight": np.ascontiguousarray(weight), f"{number}.bias": bias}
        metadata = {
            "format": FORMAT,
            "version": FORMAT_VERSION if self.rule or self.derived or self.activation == "silu" else "1",
            "observation": json.dumps(list(self.inputs.scales.items())),
            "activation": self.activation,
            "output": self.output,
            "provenance": json.dumps(dict(provenance or {})),
        }
        if self.rule and self._rule:
            metadata |= {"rule": self.rule, "corrections": json.dumps(list(self._rule.spans.items()))}
            metadata |= {"rule_settings": json.dumps(self.rule_settings)}
        if self.derived:
            metadata |= {"derived": json.dumps(self.derived)}
        with atomic(path) as scratch:
            scratch.write_bytes(save(tensors, metadata))


def pilot_of(policy: Policy) -> Pilot | None:
    """The policy as the engine can run it by itself, if it is a plain network. Its actions are the very same."""
    if type(policy) is not Network or policy.rule or "act" in vars(policy):
        return None
    if policy(np.zeros(len(policy.inputs))).shape != (1,):  # its layers were replaced by some that do not fit
        return None
    return Pilot(policy.inputs.numbers, policy.inputs.factors, policy.formulas, policy._dense())


def read_network(path: Path) -> Network:
    """Reading runs no code from the file."""
    with _opened(path) as (file, metadata):
        count = len(file.keys()) // 2
        layers = [(file.get_tensor(f"{n}.weight"), file.get_tensor(f"{n}.bias")) for n in range(count)]
        inputs = dict(json.loads(metadata.get("observation", "[]")))
        on_top = metadata.get("rule"), dict(json.loads(metadata.get("corrections", "[]")))
        further = {name: json.loads(metadata[name]) for name in ("derived", "rule_settings") if name in metadata}
        return Network(layers, metadata.get("activation", ""), metadata.get("output", ""), inputs, *on_top, **further)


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
    if metadata.get("version") not in ("1", "2", FORMAT_VERSION):
        raise InputError(f"this release reads policy formats 1 to {FORMAT_VERSION}, not {metadata.get('version')}")


def pretrained(task: str | None = None) -> Callable[[], Policy]:
    """What loads the best policy of any kind: `from-scratch` with every element, unless there is a better one."""
    file = SHIPPED / (f"pretrained-{task}.safetensors" if task else "pretrained.safetensors")
    return partial(read_network, file) if file.exists() else partial(from_scratch(task), "assisted")


def from_scratch(task: str | None) -> Callable[..., Policy]:
    """What loads that built-in task's plain network, which learned with no rule to copy or correct."""
    if task is None:
        raise InputError("from-scratch: is a task's policy; give --task, or name it as in 'from-scratch?task=eco'")

    def load(observation: str = "") -> Policy:
        if observation not in ("", "raw", "assisted"):
            raise InputError(f"from-scratch: observation should be raw or assisted, not {observation!r}")
        other = f"-{observation}" if observation not in ("", load_task(task).observation) else ""
        if not (file := SHIPPED / f"from-scratch-{task}{other}.safetensors").exists():
            raise InputError(f"from-scratch: none is shipped for {f'{task} {observation}'.strip()}; train one")
        return read_network(file)

    return load
