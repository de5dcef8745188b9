import numpy as np
import pytest

from policies.interface import View
from vcenv.engine.codes import UNDER_WAY
from vcenv.envs.batch import Batch
from vcenv.envs.viewer.scene import Photographer
from vcenv.scenario import load_scenario


@pytest.fixture(scope="session")
def scenes():
    """Scenes of one episode, and its last. Without `action` the followers do as the built-in driver would."""

    def run(scenario, *, every=100, focus=1, action=None, seed=0, **settings):
        batch = Batch(load_scenario(scenario, **settings), 1)
        batch.reset([seed])
        photographer, view, decisions = Photographer(batch), View(batch), 0
        while batch.outcomes[0] == UNDER_WAY:
            if decisions % every == 0:
                yield photographer.take(0, focus)
            batch.step(view.driver_actions(heeds_leader=True) if action is None else np.array(action))
            decisions += 1
        yield photographer.take(0, focus)

    return run
