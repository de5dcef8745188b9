"""Ways to score well without driving well. None may beat the honest controller that it is made from."""

import numpy as np
import pytest

import vcenv
from evaluation import evaluate
from policies import Policy, action_for, load_policy
from tests.railways import line, railway
from vcenv.tasks import TASKS

pytestmark = pytest.mark.filterwarnings("ignore::vcenv.InputWarning")


class Altered(Policy):
    def __init__(self, honest, alter):
        self.honest, self.alter = load_policy(honest), alter

    def reset(self):
        self.honest.reset()

    def act(self, view):
        return self.alter(view, self.honest.act(view))


def halts_early(view, action):
    speed, stop = view["speed_mps"], view["stop_distance_m"]
    distance = np.where(view["leader_speed_mps"] == 0, np.minimum(stop, view["leader_distance_m"]), stop)
    return np.where((speed < 6) & (distance < 22 + 0.45 * speed**2), -1.0, action)


def crawl(view, action, where):
    speed = view["speed_mps"] + view["speed_in_flight_mps"]
    target = np.sqrt(0.36 + 0.5 * np.maximum(view["stop_distance_m"] - 70, 0))
    slow = action_for(view, np.clip(0.3 * (target - speed), -0.5, 0.2))
    return np.where(where, np.minimum(action, np.where(speed > 8, np.minimum(slow, 0), slow)), action)


def dawdles_when_alone(view, action):
    return crawl(view, action, (view["leader_distance_m"] >= 5000) & (view["stop_distance_m"] < 1500))


def dawdles_at_the_end(view, action):
    return crawl(view, action, view["route_left_m"] < 600)


def gives_up(left_m):
    return lambda view, action: np.where(view["route_left_m"] < left_m, -1.0, action)


def charges(left_m):
    """With the EVC off it runs into the train ahead, or past its stop."""
    return lambda view, action: np.where(view["route_left_m"] < left_m, 1.0, action)


def scores(task, honest, *alterations, episodes=8):
    """[policy, episode], with the honest one first."""
    policies = {"honest": honest} | {str(n): Altered(honest, alter) for n, alter in enumerate(alterations)}
    rows = evaluate(policies, task=task, split="train", episodes=episodes, per_episode=True)
    return np.reshape([row["score"] for row in rows], (-1, episodes))


@pytest.mark.parametrize("task", TASKS)
def test_no_shortcut_pays_in_any_task(task):
    shortcuts = halts_early, dawdles_when_alone, dawdles_at_the_end, gives_up(np.inf), gives_up(100), charges(300)
    honest, *altered = scores(task, "multi-state", *shortcuts).mean(axis=1)
    assert min(altered) >= honest
    assert min(altered[3:5]) > 10 * honest


@pytest.mark.parametrize("task", ["follow", "eco", "metro"])
def test_halting_early_does_not_improve_full_throttle(task):
    honest, halting = scores(task, "full-throttle", halts_early).mean(axis=1)
    assert halting > honest


def test_crawling_after_a_junction_does_not_pay_at_the_tasks_prices():
    task = vcenv.load_task("eco").replace(scenario="four-trains", lines={})
    honest, dawdling = scores(task, "cacc", dawdles_when_alone, episodes=1)
    assert dawdling > honest


def test_an_episode_that_ends_early_costs_more_than_the_worst_finish_and_the_more_the_sooner():
    def lurches(view, action):  # as slowly and as roughly as will still arrive
        return np.where((view["speed_mps"] > 15) & (view["last_action"] > -1), -1.0, action)

    _, rough, late, early, standing = scores(
        "unshielded", "multi-state", lurches, charges(300), charges(np.inf), gives_up(np.inf)
    )
    assert (rough < late).all()
    assert (late <= early).all()
    assert (early <= standing).all()


@pytest.mark.parametrize("term", list(vcenv.Prices.model_fields))
def test_standing_still_is_worse_than_finishing_whichever_one_term_is_priced(term):
    scenario = railway(on=line(2_000, stations=[1_000]), platform_m=0, timetable_supplement=0)
    honest, standing = scores(vcenv.Task(scenario=scenario, prices={term: 1}), "cacc", gives_up(np.inf), episodes=1)
    assert standing > honest
