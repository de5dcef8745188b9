"""A network that drives the agents' trains from inside the kernel, so that whole episodes run without Python."""

import math
from typing import NamedTuple

import numpy as np

from vcenv.engine.jit.decorators import compiled
from vcenv.envs.kernels.dense import Layer, apply_layer, layer_of


class Pilot(NamedTuple):
    elements: np.ndarray  # the number of each input in the observation; none if Python gives the actions
    factors: np.ndarray  # float32: what rescales each to the network's own scale
    layers: list[Layer]  # the last has one output

    def scratch(self) -> np.ndarray:
        """Room for the inputs and the outputs of any layer."""
        return np.zeros((2, max(max(layer.weight.shape) for layer in self.layers)), np.float32)


NO_PILOT = Pilot(np.zeros(0, np.int64), np.zeros(0, np.float32), [layer_of(np.zeros((1, 0)), np.zeros(1), "clip")])


@compiled
def steer(pilot: Pilot, observations: np.ndarray, scratch: np.ndarray, actions: np.ndarray) -> bool:
    """Give each agent of one convoy its action. False if one is not a number."""
    for agent in range(len(actions)):
        inputs, outputs = scratch[0], scratch[1]
        for n in range(len(pilot.elements)):
            inputs[n] = min(max(observations[agent, pilot.elements[n]] * pilot.factors[n], -1.0), 1.0)
        for n in range(len(pilot.layers)):
            layer = pilot.layers[n]
            apply_layer(layer.weight, layer.bias, layer.activation, inputs, outputs)
            inputs, outputs = outputs, inputs
        actions[agent] = inputs[0]
        if not math.isfinite(inputs[0]):
            return False
    return True
