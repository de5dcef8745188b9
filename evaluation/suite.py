"""The benchmark suite. It is fixed, so that published results compare: a change would be a new suite with a new name.

Nothing in it is trained on by default. Its random episodes come from another landscape than those of `random`.
"""

from vcenv.scenario import Scenario, load_scenario

SUITE = "benchmark"
SUITE_EPISODES = 50

_NAMED = (
    "waterloo-surbiton",
    "stopping",
    "diverging",
    "four-trains",
    "degraded-v2v",
    "ato-failure",
    "emergency-stop",
)


def benchmark_suite() -> list[Scenario]:
    unseen = load_scenario("random").replace(name="random-unseen", line="terrain-1")
    return [*map(load_scenario, _NAMED), unseen]
