"""The last metres to a marker, which every rule leaves to the built-in driver once its own law has stopped short."""

import numpy as np

from policies.interface import View

DRAWS_UP_WITHIN_M = 60.0


def drawn_up(view: View, actions: np.ndarray) -> np.ndarray:
    """`actions`, but the built-in driver's for a train that has stood short of its marker with its way clear.

    A buffer before the end of authority can outweigh the overlap, above all on a descent or with a long delay.
    """
    inching = view.inching
    if not inching.any():
        return actions
    short = inching & (view["marker_distance_m"] < DRAWS_UP_WITHIN_M + view["position_error_m"])
    return np.where(short, view.driver_actions(heeds_leader=True), actions)
