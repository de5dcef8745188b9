import json

import numpy as np
import pytest
from click.testing import CliRunner

from evaluation.hindsight.commands import hindsight
from evaluation.hindsight.programme import Programme
from evaluation.hindsight.replay import replay
from evaluation.hindsight.results import read_actions
from evaluation.hindsight.search import hindsight_run
from vcenv import Simulator
from vcenv.tasks import task_case

SHORT = {"line": "suburban-1", "trains": [{"stock": "class-450"}] * 3, "random": {"stretch_m": [2000, 3000]}}
PRICES = {"route_headway": 1, "arrival": 0.25, "net_energy": 1, "override": 0.3, "comfort": 2}


def test_repeated_steps_reach_the_point_of_a_disc_that_is_nearest_to_another():
    point = np.array([1.0, 0.0])
    for _ in range(30):
        programme = Programme()
        x, y = programme.variables(point, damping=4.0)[:, None]
        programme.minimise_squares(lambda x: x - 3, [x])
        programme.minimise_squares(lambda y: y - 4, [y])
        programme.negative(lambda x, y: x * x + y * y - 1, [x, y])
        point, squared_distance = programme.solved()
    assert point == pytest.approx([0.6, 0.8], abs=0.01)
    assert squared_distance == pytest.approx(16, abs=0.05)


@pytest.mark.parametrize("evc", ["filter", "off"])
def test_the_simulator_bears_out_a_plan_for_two_followers(evc):
    case = task_case({"scenario": SHORT | {"evc": evc, "precise_stops": True}, "prices": PRICES, "cost_budget": 0})
    run = hindsight_run(case, 0)
    assert run.best.metrics["score"] == pytest.approx(run.planned_score, abs=0.1)
    assert run.best.metrics["score"] < 0.95 * run.start.metrics["score"]
    assert run.best.metrics["cost"] == 0
    simulator = Simulator(case, all_followers=True, skip_idle=False)
    simulator.reset(0)
    for actions in run.best.actions:
        simulator.step(actions)
    assert (simulator.running[0], simulator.steps[0]) == (False, len(run.best.actions))  # one for every decision


def test_the_command_writes_actions_that_give_its_scores(tmp_path):
    task = tmp_path / "short.json"
    task.write_text(json.dumps({"scenario": SHORT, "prices": PRICES, "episodes": 2}))
    result = CliRunner().invoke(hindsight, ["--task", str(task), "--out", str(tmp_path / "out"), "--json"])
    (row,) = json.loads(result.stdout)
    scores = json.loads((tmp_path / "out" / "scores.json").read_text())["short"]["hindsight"]
    actions = read_actions(tmp_path / "out" / "actions.npz", "short")
    replayed = replay(task_case(task, "test"), list(actions), list(actions.values()))
    assert [metrics["score"] for metrics in replayed] == scores
    assert row["score"] == pytest.approx(np.mean(scores))
    assert row["not_improved"] == 0


def test_the_command_says_where_the_built_in_driver_stands_in(tmp_path):
    crash = SHORT | {"events": [{"kind": "low-adhesion", "train": 1, "at_s": 0, "share": 0.1}]}
    task = tmp_path / "crash.json"
    task.write_text(json.dumps({"scenario": crash, "prices": PRICES, "episodes": 1}))
    result = CliRunner().invoke(hindsight, ["--task", str(task), "--json"])
    (row,) = json.loads(result.stdout)
    assert (row["not_improved"], row["completed"], row["score"]) == (1, 0, row["multi_state_score"])
    assert "did not improve on multi-state in 1 of 1" in result.stderr
