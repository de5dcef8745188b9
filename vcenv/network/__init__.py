"""Plain networks in compiled code, for a policy's actions and for driving whole episodes."""

from vcenv.network.dense import Activation, Layer, layer_of, through
from vcenv.network.formulas import Formulas, Operation, extended, record_formulas
from vcenv.network.pilot import Pilot, run_out

__all__ = [
    "Activation",
    "Formulas",
    "Layer",
    "Operation",
    "Pilot",
    "extended",
    "layer_of",
    "record_formulas",
    "run_out",
    "through",
]
