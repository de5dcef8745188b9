import numpy as np
import pytest

from policies.interface import View
from vcenv.engine import Outcome
from vcenv.envs.batch import Batch
from vcenv.envs.views.scene import SceneMaker
from vcenv.scenario import load_scenario


@pytest.fixture(scope="session")
def scenes():
    """Scenes of one episode, and its last. Without `action` the followers do as the built-in driver would."""

    def run(scenario, *, every=100, focus=1, action=None, seed=0, **settings):
        batch = Batch(load_scenario(scenario, **settings), 1)
        batch.reset([seed])
        scene_maker, view, decisions = SceneMaker(batch), View(batch), 0
        while batch.outcomes[0] == Outcome.UNDER_WAY:
            if decisions % every == 0:
                yield scene_maker.take(0, focus)
            batch.step(view.driver_actions(heeds_leader=True) if action is None else np.array(action))
            decisions += 1
        yield scene_maker.take(0, focus)

    return run
