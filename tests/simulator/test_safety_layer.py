"""`executed_action`, `safe_action()`, and a user's own filter."""

import gymnasium
import numpy as np
import pytest

from evaluation import evaluate
from policies import Filtered, Policy, attach
from tests.railways import EXACT_POSITIONS, NEVER, railway
from vcenv import Event, InputError, Simulator

FAR_AHEAD = {"start_m": 8_000, "stops": []}
TRACTION, RATE = 0.5, 0.6


class Safe(Policy):
    def act(self, view):
        return view.safe_action()


def alone(speed_mps, on=None, **settings):
    sim = Simulator(railway([FAR_AHEAD, {"start_speed_mps": speed_mps}], on, **EXACT_POSITIONS | settings))
    sim.reset(0)
    return sim


def executed(sim, actions):
    return [sim.step(action) or sim.executed_action.item() for action in actions]


@pytest.mark.parametrize(
    ("delay_s", "expected"), [(0, [0.5, -0.25, 1]), (1, [0, 0.5, -0.25]), (0.5, [0.25, 0.125, 0.375])]
)
def test_the_executed_action_is_the_mean_over_the_step_of_what_was_asked_a_delay_earlier(delay_s, expected):
    assert executed(alone(10, control_delay_s=delay_s), [0.5, -0.25, 1.0]) == expected


def test_under_an_override_the_executed_actions_account_for_the_speed_gained():
    sim = alone(25, control_delay_s=0)
    actions = np.array(executed(sim, [1.0] * 30))
    assert actions[-1] == pytest.approx(0, abs=1e-6)
    assert (np.where(actions > 0, TRACTION, RATE) * actions).sum() == pytest.approx(30 - 0.05 - 25, abs=1e-3)


def test_an_emergency_stop_is_executed_as_full_braking():
    sim = alone(20, events=[Event(kind="emergency-stop", train=1, at_s=0, duration_s=10)])
    assert executed(sim, [1.0] * 3) == [-1] * 3


def test_the_safe_action_takes_up_just_the_speed_that_is_left_under_the_limit():
    assert alone(10).safe_action().item() == 1
    reserves, sim = 0.05 + 0.02, alone(29.7)
    assert sim.safe_action().item() == pytest.approx((30 - reserves - 29.7) / TRACTION, abs=0.005)


def test_asking_for_it_changes_nothing():
    sim = alone(29.7)
    before = sim.get_state()
    assert sim.safe_action().item() < 1
    assert sim.get_state() == before


@pytest.mark.parametrize("task", ["eco", "follow"])
def test_a_train_that_asks_for_the_safe_action_is_seldom_overridden_and_loses_little_headway(task):
    flat_out, safe = evaluate(["full-throttle", Safe], task=task, split="validation", episodes=40)
    assert safe["completed"] == 1
    assert safe["override_rate"] < 0.01
    assert safe["route_headway_s"] < 1.05 * flat_out["route_headway_s"]


def test_a_filter_in_the_evcs_place_keeps_full_throttle_safe_and_is_counted():
    (row,) = evaluate(Filtered("full-throttle"), task="unshielded", split="validation", episodes=20)
    assert [row[name] for name in NEVER] == [0] * 4
    assert row["completed"] == 1
    assert row["override_rate"] == row["filter_rate"] > 0.5


@pytest.mark.parametrize(("cut_mps2", "counted"), [(0.049, False), (0.051, True)])
def test_a_filters_cut_counts_as_the_evcs_would(cut_mps2, counted):
    env = gymnasium.make("VirtualCoupling-v0", scenario=railway([FAR_AHEAD, {}], time_limit_s=10))
    next_action = attach(Filtered("full-throttle", lambda view, actions: actions - cut_mps2 / TRACTION), env)
    env.reset(seed=0)
    info = env.step(next_action())[4]
    assert (info["override"], info["override_reason"]) == ((True, "filter") if counted else (False, "none"))
    assert info["reward_override"] == -0.75 * counted
    assert not env.step(0.5)[4]["override"]


@pytest.mark.parametrize(
    ("given", "cause"), [(1.0, "may only lower"), (np.nan, "the filter's actions should be finite")]
)
def test_a_filter_that_raises_an_action_or_gives_none_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        evaluate(Filtered(lambda _: 0.5, lambda view, actions: np.full(len(view), given)), episodes=1)
