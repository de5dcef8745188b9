"""A plain network runs inside the engine, with the actions that it gives from Python."""

from itertools import pairwise

import numpy as np
import pytest

import vcenv
from evaluation import evaluate
from evaluation.rollout import run_episodes
from policies import load_policy
from policies.learned.network import Network
from vcenv.tasks import task_case

FUNCTIONS = {"tanh": np.tanh, "relu": lambda x: np.maximum(x, 0), "clip": lambda x: np.clip(x, -1, 1)}
RESCALED = {"speed_mps": 20, "leader_spare_m": 300, "time_left_s": 2000}


def network(widths, activation, output, **more):
    rng = np.random.default_rng(0)
    layers = [(rng.normal(size=(b, a)) / a**0.5, rng.normal(size=b)) for a, b in pairwise(widths)]
    layers[-1][1][:] = 0.5  # so that the train moves
    return Network(layers, activation, output, **more)


@pytest.mark.parametrize(("activation", "output"), [("tanh", "clip"), ("relu", "tanh")])
def test_a_network_gives_its_formulas_action_whatever_else_is_in_the_batch(activation, output):
    policy, rows = network([41, 37, 6, 1], activation, output), np.random.default_rng(1).uniform(-1, 1, (50, 41))
    values = rows
    for (weight, bias), name in zip(policy.layers, [activation, activation, output], strict=True):
        values = FUNCTIONS[name](values @ weight.T + bias)
    assert policy(rows) == pytest.approx(values, abs=1e-6)
    assert np.array_equal(policy(rows), [policy(row) for row in rows])


def test_tanh_is_right_to_single_precision():
    inputs = np.linspace(-1, 1, 20_001, dtype=np.float32)[:, None]
    policy = Network([(np.array([[16.0]]), np.zeros(1))], "tanh", "tanh", ["speed_mps"])
    assert policy(inputs) == pytest.approx(np.tanh(16 * inputs.astype(float)), rel=1e-7)


def test_weights_that_are_changed_in_place_take_effect():
    policy = network([41, 4, 1], "relu", "clip")
    policy(np.ones(41))
    policy.layers[0][0].ravel()[:] = policy.layers[0][1][:] = 0
    assert policy(np.ones(41)) == [0.5]


@pytest.mark.filterwarnings("ignore::vcenv.InputWarning")
@pytest.mark.parametrize(
    ("case", "policy"),
    [
        (lambda: vcenv.load_scenario("random"), lambda: load_policy("pretrained")),
        (lambda: vcenv.load_scenario("four-trains"), lambda: network([3, 5, 1], "relu", "tanh", inputs=RESCALED)),
        (lambda: task_case("metro"), lambda: network([41, 8, 1], "tanh", "clip")),
    ],
)
def test_whole_episodes_inside_the_engine_are_those_driven_from_python(case, policy):
    stepped = run_episodes(case(), policy(), range(20), timing=True)
    assert stepped.policy_s > 0
    for threads in (1, 3):
        inside = run_episodes(case(), policy(), range(20), threads=threads)
        assert inside.policy_s == 0
        np.testing.assert_equal((inside.metrics, inside.terms), (stepped.metrics, stepped.terms))
        assert (inside.decisions, inside.causes) == (stepped.decisions, stepped.causes)
        assert np.array_equal(inside.returns, stepped.returns)


def test_a_subclass_drives_by_its_own_rule():
    class FlatOut(Network):
        def act(self, view):
            return 1.0

    own, built_in = evaluate(
        [FlatOut(network([41, 1], "relu", "clip").layers, "relu", "clip"), "full-throttle"], episodes=2
    )
    assert own["headway_s"] == built_in["headway_s"]


def test_a_network_that_was_altered_after_it_was_made_is_taken_as_it_is():
    policy = network([41, 1], "relu", "clip")
    policy.layers[-1] = np.ones((2, 41)), np.ones(2)
    with pytest.raises(vcenv.InputError, match="shape"):
        evaluate(policy, episodes=2)
    policy.act = lambda view: 1.0
    own, built_in = evaluate([policy, "full-throttle"], episodes=2)
    assert own["headway_s"] == built_in["headway_s"]


def test_a_network_needs_a_layer_but_a_layer_no_unit():
    with pytest.raises(vcenv.InputError, match="at least one layer"):
        Network([], "relu", "clip", ["speed_mps"])
    assert Network([(np.ones((0, 41)), np.ones(0)), (np.ones((1, 0)), np.ones(1))], "relu", "clip")(np.ones(41)) == [1]


def test_a_network_that_overflows_is_refused_and_not_taken_for_braking():
    layers = [(np.zeros((2, 41)), np.full(2, 3e38)), (np.array([[10.0, -10.0]]), np.zeros(1))]
    with pytest.raises(vcenv.InputError, match="should be finite"):
        evaluate(Network(layers, "relu", "clip"), episodes=2)


def test_evaluate_refuses_no_threads():
    with pytest.raises(vcenv.InputError, match="threads"):
        evaluate("pretrained", episodes=1, threads=0)
