"""Which elements of the observation a learned policy reads, by name and scale."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from policies.interface import View
from policies.settings import number
from vcenv.envs.kernels.observation import OBSERVATION
from vcenv.errors import InputError, unknown

DEFAULT_INPUTS = tuple(OBSERVATION)[:41]  # those of `VirtualCoupling-v0`; new elements come after them


class Inputs:
    """`elements` are names, or names with the value that the policy was trained to see as 1."""

    def __init__(self, elements: Sequence[str] | Mapping[str, float] = DEFAULT_INPUTS) -> None:
        self.scales: dict[str, float] = {}
        for name in elements:
            if name not in OBSERVATION:
                raise InputError(unknown("observation element", name, OBSERVATION))
            scale = elements[name] if isinstance(elements, Mapping) else OBSERVATION[name]
            # Beyond the environment's own scale the value has been clipped away.
            self.scales[name] = number("inputs", f"the scale of {name}", scale, above=0, most=OBSERVATION[name])
        if not 0 < len(self.scales) == len(elements):
            raise InputError("inputs should name at least one element of the observation, and none twice")
        self.names = tuple(self.scales)
        self._columns = [list(OBSERVATION).index(name) for name in self.names]
        self._factors = np.array([OBSERVATION[name] / scale for name, scale in self.scales.items()], dtype=np.float32)

    def __len__(self) -> int:
        return len(self.names)

    def from_view(self, view: View) -> np.ndarray:
        """[row, input]."""
        return self._rescaled(view.scaled(self.names))

    def from_observation(self, observation: Any) -> np.ndarray:
        """From one observation or rows of them, which hold either every element or just the inputs."""
        values = np.asarray(observation, dtype=np.float32)
        if values.shape[-1:] == (len(OBSERVATION),):
            return self._rescaled(values.take(self._columns, axis=-1))
        if values.shape[-1:] == (len(self),):
            return values
        widths = " or ".join(map(str, sorted({len(self), len(OBSERVATION)})))
        raise InputError(f"an observation should have {widths} elements, but its shape is {values.shape}")

    def _rescaled(self, values: np.ndarray) -> np.ndarray:
        return values if (self._factors == 1).all() else (values * self._factors).clip(-1, 1)
