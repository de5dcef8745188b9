import numpy as np
import pytest

from training.sweep import learning_curves
from training.sweep.objective import TaskObjective
from vcenv.tasks import task_case


def job(score, normalised=None, cost=0.0, completed=1.0):
    return {"score": score, "normalised_score": normalised, "cost": cost, "completed": completed, "error": None}


def test_the_interquartile_mean_of_the_normalised_score_leaves_out_the_best_and_the_worst_of_five_seeds():
    trial = TaskObjective(100, None).judge([job(50.0, value) for value in (-90.0, 0.2, 0.3, 0.7, 0.9)])
    assert trial["normalised_score_iqm"] == pytest.approx(0.4)
    assert trial["normalised_score_iqm_low"] < 0.4 < trial["normalised_score_iqm_high"]


def test_no_score_makes_up_for_the_budget_or_for_an_unfinished_episode():
    jobs = [job(40.0), job(900.0), job(20.0, cost=1.5), job(20.0, cost=300), job(10.0, completed=0.99), {"error": "x"}]
    losses = [TaskObjective(100, 1.0).loss([each]) for each in jobs]
    assert (np.diff(losses) > 0).all()


def test_the_references_line_keeps_its_ratio_to_multi_state(monkeypatch):
    monkeypatch.setattr(learning_curves, "scale_ends", lambda *_: (np.array([40.0, 60.0]), np.array([30.0, 50.0])))
    (level,) = learning_curves.hindsight_level(task_case("eco", "test"), {"multi-state": 55.0}).values()
    assert level == pytest.approx(44.0)
