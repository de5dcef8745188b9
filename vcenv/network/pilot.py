"""A network that drives a simulator's agents from compiled code, so that threads can share out whole episodes."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from vcenv.engine.jit.cache import Kernel
from vcenv.engine.jit.threads import slices
from vcenv.network.dense import Layer, apply_layer
from vcenv.network.formulas import Formulas, work_out
from vcenv.simulator import ELEMENTS, OBSERVATION, Simulator
from vcenv.simulator.kernels.stepping import Order, Stepping

_EPISODES_A_CALL = 32  # few, so that threads finish together


class Pilot(NamedTuple):
    elements: np.ndarray  # the number of each input in the observation
    factors: np.ndarray  # float32: what rescales each to the network's own scale
    formulas: Formulas  # of the further inputs
    layers: list[Layer]  # the last has one output


def _steer(
    pilot: Pilot,
    elements: np.ndarray,
    stepping: Stepping,
    scratch: np.ndarray,
    registers: np.ndarray,
    first: int,
    end: int,
) -> bool:
    """Give the agents of those slots their actions. False if none is running, or an action is not a number."""
    steered = False
    for slot in range(first, end):
        for agent in range(len(stepping.agents) if stepping.progress[slot].running else 0):
            inputs, outputs, steered = scratch[0], scratch[1], True
            for n in range(len(pilot.elements)):
                inputs[n] = min(max(elements[slot, agent, pilot.elements[n]] * pilot.factors[n], -1.0), 1.0)
                registers[n, 0] = inputs[n]
            work_out(pilot.formulas, len(pilot.elements), registers)
            for n in range(len(pilot.formulas.results)):
                inputs[len(pilot.elements) + n] = registers[pilot.formulas.results[n], 0]
            for n in range(len(pilot.layers)):
                layer = pilot.layers[n]
                apply_layer(layer.weight, layer.bias, layer.activation, inputs, outputs)
                inputs, outputs = outputs, inputs
            if not math.isfinite(inputs[0]):
                return False
            stepping.actions[slot, agent] = inputs[0]
    return steered


_STEER = Kernel(_steer)


def run_out(pilot: Pilot, simulator: Simulator) -> None:
    """Drive every slot to its end, or until an action is no number."""
    simulator.elements(further=pilot.elements.max() >= len(OBSERVATION), head=pilot.elements.max() >= len(ELEMENTS))
    batch, widest = simulator._batch, max(max(layer.weight.shape) for layer in pilot.layers)
    registers = len(pilot.elements) + len(pilot.formulas.steps)

    def room() -> tuple[np.ndarray, np.ndarray]:
        return np.zeros((2, widest), np.float32), np.zeros((registers, 1), np.float32)

    steer = _STEER.bind(pilot, batch.observing.elements, batch.stepping, later=(*room(), 0, 0))
    step = partial(batch.carry_out_in, Order.STEP.value)

    def drive(first: int, end: int) -> None:
        scratch = room()
        while steer(*scratch, first, end):
            step(first, end)

    batch.threads.run([partial(drive, *ends) for ends in slices(batch.size, math.ceil(batch.size / _EPISODES_A_CALL))])
