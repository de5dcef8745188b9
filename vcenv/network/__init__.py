"""Plain networks in compiled code, for a policy's actions and for driving whole episodes."""

from vcenv.network.dense import Activation, Layer, layer_of, through
from vcenv.network.pilot import Pilot, run_out

__all__ = ["Activation", "Layer", "Pilot", "layer_of", "run_out", "through"]
