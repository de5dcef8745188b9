"""Which elements of the observation a learned policy reads, by name and scale."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from policies.interface import View
from policies.settings import number
from vcenv.errors import InputError, unknown
from vcenv.simulator import OBSERVATIONS, SCALES, ConvoyObservation, elements_of

DEFAULT_INPUTS = elements_of(None)  # those of `VirtualCoupling-v0`


class Inputs:
    """`elements` are names, or names with the value that the policy was trained to see as 1."""

    def __init__(self, elements: Sequence[str] | Mapping[str, float] = DEFAULT_INPUTS) -> None:
        self.scales: dict[str, float] = {}
        for name in elements:
            if name not in SCALES:
                raise InputError(unknown("observation element", name, SCALES))
            scale = elements[name] if isinstance(elements, Mapping) else SCALES[name]
            # Beyond the environment's own scale the value has been clipped away.
            self.scales[name] = number("inputs", f"the scale of {name}", scale, above=0, most=SCALES[name])
        if not 0 < len(self.scales) == len(elements):
            raise InputError("inputs should name at least one element of the observation, and none twice")
        self.names = tuple(self.scales)
        self.numbers = np.array([ConvoyObservation.names.index(name) for name in self.names], dtype=np.int64)
        self._columns = {  # in each observation that has them all, by its width
            len(given): [given.index(name) for name in self.names]
            for given in OBSERVATIONS
            if set(self.names) <= set(given)
        }
        self.factors = np.array([SCALES[name] / scale for name, scale in self.scales.items()], dtype=np.float32)

    def __len__(self) -> int:
        return len(self.names)

    def from_view(self, view: View) -> np.ndarray:
        """[row, input]."""
        return self._rescaled(view.scaled(self.names))

    def from_observation(self, observation: Any) -> np.ndarray:
        """From one observation or rows of them, which are an environment's own or hold just the inputs."""
        values = np.asarray(observation, dtype=np.float32)
        if values.ndim and values.shape[-1] in self._columns:
            return self._rescaled(values.take(self._columns[values.shape[-1]], axis=-1))
        if values.shape[-1:] == (len(self),):
            return values
        widths = " or ".join(map(str, sorted({len(self), *self._columns})))
        raise InputError(f"an observation should have {widths} elements, but its shape is {values.shape}")

    def _rescaled(self, values: np.ndarray) -> np.ndarray:
        return values if (self.factors == 1).all() else (values * self.factors).clip(-1, 1)


def listed(given: Any) -> Any:
    """A setting that is a list, which after a policy's name is words between commas."""
    return [word.strip() for word in given.split(",")] if isinstance(given, str) else given
