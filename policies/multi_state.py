"""The papers' ATO. Its law is `vcenv.engine.onboard.driver`, which also drives the trains that no policy does."""

import numpy as np

from policies.interface import Policy, View


class MultiState(Policy):
    def act(self, view: View) -> np.ndarray:
        return view.driver_actions(heeds_leader=True)
