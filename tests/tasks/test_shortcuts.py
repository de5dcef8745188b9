"""Ways to score well without driving well. None may beat the honest controller that it is made from."""

import numpy as np
import pytest

import vcenv
from evaluation import evaluate
from tests.railways import line, railway
from tests.tasks.shortcuts import (
    Altered,
    charges,
    dawdles_at_the_end,
    dawdles_when_alone,
    gives_up,
    halts_early,
    on_convoy,
    on_merge,
)
from vcenv.tasks import TASKS

pytestmark = pytest.mark.filterwarnings("ignore::vcenv.InputWarning")


def scores(task, honest, *alterations, episodes=8):
    """[policy, episode], with the honest one first."""
    policies = {"honest": honest} | {str(n): Altered(honest, alter) for n, alter in enumerate(alterations)}
    rows = evaluate(policies, task=task, split="train", episodes=episodes, per_episode=True)
    return np.reshape([row["score"] for row in rows], (-1, episodes))


@pytest.mark.parametrize("task", [task for task in TASKS if task != "convoy"])
def test_no_shortcut_pays_in_any_task_of_two_trains(task):
    shortcuts = halts_early, dawdles_when_alone, dawdles_at_the_end, gives_up(np.inf), gives_up(100), charges(300)
    honest, *altered = scores(task, "multi-state", *shortcuts).mean(axis=1)
    assert min(altered) >= honest
    assert min(altered[3:5]) > 10 * honest


@pytest.mark.parametrize("episodes", [4, pytest.param(100, marks=pytest.mark.thorough)])
def test_no_shortcut_beats_tuned_on_convoy(episodes):
    _, *altered = on_convoy([], split="validation", episodes=episodes)
    assert [row["policy"] for row in altered if row["score_diff"] <= 0] == []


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


@pytest.mark.parametrize("episodes", [24, pytest.param(100, marks=pytest.mark.thorough)])
def test_on_merge_tuned_beats_the_other_rules_at_95_percent_and_no_shortcut_beats_it(episodes):
    _, cacc, multi_state, untimed, *altered = on_merge(
        ["cacc", "multi-state", "tuned?merge_gain=0"], split="validation", episodes=episodes
    )
    assert min(row["score_diff_low"] for row in (cacc, multi_state, untimed)) > 0
    assert [row["policy"] for row in altered if row["score_diff"] <= 0] == []
