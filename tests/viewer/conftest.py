import numpy as np
import pytest

from policies.interface import View
from tests.railways import started
from vcenv.scenario import load_scenario
from vcenv.views.scene import SceneMaker


@pytest.fixture(scope="session")
def scenes():
    """Scenes of one episode, and its last. Without `action` the followers do as the built-in driver would."""

    def run(scenario, *, every=100, focus=1, action=None, seed=0, **settings):
        simulator = started(load_scenario(scenario, **settings), [seed])
        scene_maker, view, decisions = SceneMaker(simulator), View(simulator), 0
        while simulator.running[0]:
            if decisions % every == 0:
                yield scene_maker.take(0, focus)
            simulator.step(view.driver_actions(heeds_leader=True) if action is None else np.array(action))
            decisions += 1
        yield scene_maker.take(0, focus)

    return run
