import pytest

from training.sweep.objective import Objective

OBJECTIVE = Objective(episodes=10, override_budget=0.005, jerk_weight=30)


def job(headway_s=30.0, **changes):
    figures = {"override_rate": 0.005, "jerk_rms_mps3": 0.1, "energy_kwh": 50.0, "completed": 1.0, "error": None}
    return figures | {"headway_s": headway_s} | changes


def test_a_trial_is_the_mean_over_its_seeds():
    trial = OBJECTIVE.judge([job(30), job(34)])
    assert (trial["score"], trial["headway_s_sd"], trial["feasible"]) == (35, pytest.approx(8**0.5), True)


def test_one_seed_over_the_budget_makes_the_trial_infeasible():
    assert not OBJECTIVE.judge([job(override_rate=0), job(override_rate=0.006)])["feasible"]


def test_no_headway_makes_up_for_a_broken_constraint():
    best_first = [
        job(30),
        job(30, jerk_rms_mps3=0.2),
        job(5_000),
        job(2, override_rate=0.006),
        job(1, override_rate=0.9),
        job(1, completed=0.99),
        job(1, completed=0.0, override_rate=None, jerk_rms_mps3=None),
        {"error": "it broke"},
    ]
    losses = [OBJECTIVE.loss([one]) for one in best_first]
    assert losses == sorted(set(losses))


def test_a_cost_budget_orders_trials_that_nothing_overrides():
    objective = Objective(episodes=10, override_budget=0.005, jerk_weight=30, cost_budget=0.001)
    best_first = [job(90, cost_rate=0.001), job(2, cost_rate=0.002), job(1, cost_rate=3), job(1, completed=0.99)]
    assert [objective.judge([one])["feasible"] for one in best_first] == [True, False, False, False]
    losses = [objective.loss([one]) for one in best_first]
    assert losses == sorted(set(losses))
