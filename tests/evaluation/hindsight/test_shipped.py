import numpy as np
import pytest

from evaluation.hindsight.replay import replay
from evaluation.hindsight.results import read_actions
from evaluation.hindsight.search import hindsight_run
from evaluation.hindsight.shipped import FILE, scale_ends
from evaluation.rollout import run_episodes
from policies import load_policy
from vcenv.tasks import task_case

SEEDS = range(100)

pytestmark = pytest.mark.parametrize("task", ["follow", "eco", "metro", "unshielded"])


def test_the_shipped_actions_give_every_shipped_score_within_the_budget(task):
    case, actions = task_case(task, "test"), read_actions(FILE.with_name("actions.npz"), task)
    replayed = replay(case, SEEDS, [actions[seed] for seed in SEEDS])
    assert [metrics["score"] for metrics in replayed] == pytest.approx(scale_ends(case, SEEDS)[1], abs=1e-6)
    assert all(metrics["completed"] == 1 for metrics in replayed)
    assert max(metrics["cost"] for metrics in replayed) <= (case.task.cost_budget or np.inf)


def test_the_scale_begins_at_the_scores_of_multi_state(task):
    case = task_case(task, "test")
    scores = run_episodes(case, load_policy("multi-state"), SEEDS).metrics["score"]
    assert scores == pytest.approx(scale_ends(case, SEEDS)[0], abs=1e-6)


def test_the_reference_beats_the_tuned_controller_in_95_of_100_episodes(task):
    case = task_case(task, "test")
    scores = run_episodes(case, load_policy(f"tuned?task={task}"), SEEDS).metrics["score"]
    assert (scale_ends(case, SEEDS)[1] < scores).sum() >= 95


def test_the_optimiser_finds_a_shipped_score_again(task):
    case = task_case(task, "test")
    assert hindsight_run(case, 0).best.metrics["score"] == pytest.approx(scale_ends(case, SEEDS)[1][0], rel=0.01)
