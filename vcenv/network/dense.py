"""A dense layer of a network, for one row at a time. Its result depends on neither the batch nor the processor."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from vcenv.engine.jit.cache import Kernel
from vcenv.engine.jit.decorators import compiled
from vcenv.engine.records.codes import Code

_F32 = np.float32
_SATURATED = 10.0  # beyond this, tanh is 1 in single precision


class Activation(Code):
    TANH = 0
    RELU = 1
    CLIP = 2
    SILU = 3


class Layer(NamedTuple):
    weight: np.ndarray  # float32 [input, output]
    bias: np.ndarray  # float32 [output]
    activation: int


def layer_of(weight: np.ndarray, bias: np.ndarray, activation: str) -> Layer:
    """From a `weight` of [output, input]."""
    return Layer(np.ascontiguousarray(weight.T, _F32), np.ascontiguousarray(bias, _F32), Activation.named(activation))


@compiled
def apply_layer(weight: np.ndarray, bias: np.ndarray, activation: int, inputs: np.ndarray, outputs: np.ndarray) -> None:
    units, in_fours = len(bias), len(weight) - len(weight) % 4
    for unit in range(units):
        outputs[unit] = bias[unit]
    for n in range(0, in_fours, 4):  # so that each output is read and written a quarter as often
        a, b, c, d = inputs[n], inputs[n + 1], inputs[n + 2], inputs[n + 3]
        for unit in range(units):
            first, second = a * weight[n, unit] + b * weight[n + 1, unit], c * weight[n + 2, unit]
            outputs[unit] += first + (second + d * weight[n + 3, unit])
    for n in range(in_fours, len(weight)):
        for unit in range(units):
            outputs[unit] += inputs[n] * weight[n, unit]
    if activation == Activation.TANH:
        for unit in range(units):
            outputs[unit] = _tanh(float(outputs[unit]))
    elif activation == Activation.SILU:
        for unit in range(units):
            outputs[unit] *= (1 + _tanh(float(outputs[unit]) / 2)) / 2
    else:
        low, high = (_F32(0), _F32(np.inf)) if activation == Activation.RELU else (_F32(-1), _F32(1))
        for unit in range(units):
            outputs[unit] = min(max(outputs[unit], low), high)


@compiled
def _tanh(x: float) -> float:
    """Lambert's continued fraction for x/8, doubled three times. Unlike the C library's, it can be vectorised."""
    y = min(max(x, -_SATURATED), _SATURATED) / 8
    square = y * y
    above, below = y * (945 + square * (105 + square)), 945 + square * (420 + 15 * square)
    above, below = 2 * above * below, above * above + below * below
    above, below = 2 * above * below, above * above + below * below
    return 2 * above * below / (above * above + below * below)


def _apply_to_rows(
    weight: np.ndarray, bias: np.ndarray, activation: int, rows: np.ndarray, outputs: np.ndarray
) -> None:
    for row in range(len(rows)):
        apply_layer(weight, bias, activation, rows[row], outputs[row])


@cache
def _kernel() -> Callable[..., None]:
    matrix = np.zeros((1, 1), _F32)
    return Kernel(_apply_to_rows).bind(later=(matrix, matrix[0], 0, matrix, matrix))


def through(layer: Layer, inputs: np.ndarray) -> np.ndarray:
    """The layer's outputs for `inputs`, whose last axis is the layer's."""
    width, units = layer.weight.shape
    if inputs.shape[-1] != width or layer.bias.shape != (units,):
        raise ValueError(f"a layer of shape {layer.weight.shape} cannot take {inputs.shape} and {layer.bias.shape}")
    rows = np.ascontiguousarray(inputs.reshape(math.prod(inputs.shape[:-1]), width), _F32)
    outputs = np.empty((len(rows), units), _F32)
    _kernel()(*layer, rows, outputs)
    return outputs.reshape(*inputs.shape[:-1], units)
