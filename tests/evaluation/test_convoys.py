import csv
import json

import numpy as np
import pytest
from click.testing import CliRunner

import vcenv
from evaluation import evaluate, simulate
from evaluation.report import diagrams, page
from evaluation.varying import parse_grid
from policies import Filtered, Policy, View, action_for, attach
from tests.railways import EXACT_POSITIONS, line, railway
from vcenv import InputError, Link, Train
from vcenv.cli import main

SPEED, GAP, LAG = 20, 900, 0.5
PERIODS = [25, 40, 70, 120, 200]


class Linear(Policy):
    """a = k_gap (gap − GAP − time_gap (v − SPEED)) + k_speed (v_ahead − v), from the last message."""

    def __init__(self, k_gap, k_speed, time_gap_s):
        self.k_gap, self.k_speed, self.time_gap_s = k_gap, k_speed, time_gap_s

    def act(self, view):
        heard = view.broadcasts()
        rows, ahead, speed = np.arange(len(view)), heard.place - 1, view["speed_mps"]
        gap = heard.position_m[rows, ahead] - heard.length_m[rows, ahead] - heard.own_position_m
        error = gap + SPEED * heard.age_s - GAP - self.time_gap_s * (speed - SPEED)
        return action_for(view, self.k_gap * error + self.k_speed * (heard.speed_mps[rows, ahead] - speed))

    def gain(self, period_s, radio_s=1, control_s=1, reaction_s=0.5, decision_s=1):
        """|V_i / V_(i−1)|, through the delays, the hold between two decisions and the lag."""
        s = 2j * np.pi / period_s
        hold = (1 - np.exp(-s * decision_s)) / (s * decision_s)
        plant = np.exp(-s * (control_s + reaction_s)) * hold / (LAG * s + 1) / s
        law = self.k_gap / s + self.k_speed
        return abs(plant * law * np.exp(-s * radio_s) / (1 + plant * (law + self.k_gap * self.time_gap_s)))


@pytest.mark.parametrize(
    ("law", "stable"),
    [pytest.param(Linear(0.01, 0.1, 10), True, marks=pytest.mark.thorough), (Linear(0.01, 0.15, 0), False)],
)
def test_the_measured_frequency_response_is_the_transfer_function(law, stable):
    trains = [{"start_m": (GAP + 160) * place, "start_speed_mps": SPEED} for place in (2, 1, 0)]
    trains[0]["speed_profile"] = {"mean_mps": SPEED, "amplitude_mps": 0.5, "period_s": 60}
    scenario = railway(trains, line(60_000), evc="off", duration_s=2_800, **EXACT_POSITIONS)
    rows = evaluate(law, scenario, episodes=1, vary={"trains.0.speed_profile.period_s": PERIODS})
    for row, period_s in zip(rows, PERIODS, strict=True):
        gains = [train["amplification"] for train in row["per_train"][1:]]
        assert gains == pytest.approx([law.gain(period_s)] * 2, rel=0.05)
    assert (max(map(law.gain, PERIODS)) < 1) == (max(row["amplification"] for row in rows) < 1) == stable


def test_a_row_can_be_run_again_from_what_it_records():
    overrides = {
        "v2v": Link(delay_s=2),
        "random": {"event_share": 1},
        "trains": ["class-220", Train(stock="class-455")],
    }
    (row,) = evaluate("cacc", task="follow", split="validation", episodes=2, seed=2**63 + 5, evc="filter", **overrides)
    kept = json.loads(json.dumps(row))
    again = {name: kept[name] for name in ("split", "episodes", "seed")} | kept["overrides"]
    assert evaluate(kept["policy"], task=kept["source"], **again) == [row]


def test_the_command_takes_the_seeds_that_training_validates_on():
    said = CliRunner().invoke(main, ["simulate", "--task", "eco", "--seed", "3221225476", "--json"]).stdout
    result, run = json.loads(said), simulate(task="eco", seed=3221225476)
    assert (result["score"], result["per_train"][0]["journey_s"]) == (
        run.metrics["score"],
        run.per_train[0]["journey_s"],
    )


def test_a_varied_row_is_that_of_its_settings_alone():
    rows = evaluate("cacc", task="convoy", episodes=2, vary={"trains": [2, 3], "v2v.delay_s": [1, 3]})
    assert [(row["trains"], row["v2v.delay_s"]) for row in rows] == [(2, 1), (2, 3), (3, 1), (3, 3)]
    (alone,) = evaluate("cacc", task="convoy", episodes=2, trains=3, v2v={"delay_s": 3})
    assert (rows[3]["score"], rows[3]["per_train"]) == (alone["score"], alone["per_train"])


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("a.b=0.5, 1,2", [0.5, 1, 2]),
        ("a.b=[etcs-l2, tpws]", ["etcs-l2", "tpws"]),
        ("a.b=[1, 1],[1, 1.2]", [[1, 1], [1, 1.2]]),
        ("a.b=0.5:4", [0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4]),
        ("a.b=1:128:log", [1, 2, 4, 8, 16, 32, 64, 128]),
    ],
)
def test_a_grid_is_written_as_a_sweeps_settings_are(text, values):
    assert parse_grid([text]) == {"a.b": values}


@pytest.mark.parametrize("texts", [["a"], ["a="], ["=1"], ["a=4:1"], ["a=1,,2"], ["a=1", "a=2"], ["a=[1"]])
def test_a_faulty_grid_is_refused(texts):
    with pytest.raises(InputError, match="--vary"):
        parse_grid(texts)


def test_the_command_writes_the_grid_and_every_train(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "png", lambda figure: b"")
    words = "evaluate --task convoy --policy multi-state --episodes 2 --vary v2v.loss=0,0.3 --vary trains=3 --out"
    assert "v2v.loss" in CliRunner().invoke(main, [*words.split(), str(tmp_path)]).stdout
    assert {"vary-1.png", "1-convoy-1.png"} <= {file.name for file in tmp_path.iterdir()}
    with (tmp_path / "trains.csv").open() as trains, (tmp_path / "results.csv").open() as results:
        listed = [(row["v2v.loss"], row["train"]) for row in csv.DictReader(trains)]
        assert json.loads(next(csv.DictReader(results))["overrides"]) == {"v2v.loss": 0, "trains": 3}
    assert listed == [(loss, train) for loss in ("0", "0.3") for train in "012"]


def test_the_convoys_figure_has_a_line_for_each_train():
    run = simulate("sine", duration_s=200)
    speeds, gaps, accelerations = diagrams.convoy_figure(run).axes
    for panel, name in ((gaps, "gap_m"), (accelerations, "acceleration_mps2")):
        np.testing.assert_array_equal(
            np.concatenate([each.get_ydata() for each in panel.lines]),
            np.concatenate([run.train(index)[name] for index in range(6)]),
        )
    assert len(speeds.lines) == 6


def test_each_train_runs_under_its_own_policy():
    def journeys(policy):
        return [train["energy_kwh"] for train in simulate("four-trains", policy, tick_s=1).per_train]

    first, mixed = journeys("cacc"), journeys("cacc+full-throttle")
    assert (mixed[:2], mixed[2] > first[2]) == (first[:2], True)
    assert journeys(["cacc", "full-throttle", "full-throttle"]) == mixed
    with pytest.raises(InputError, match="2 policies were given, but only 1 trains are driven"):
        simulate("stopping", "cacc+mpc")


def test_a_filter_counts_only_in_the_train_that_has_it():
    (row,) = evaluate([[Filtered("full-throttle"), "tuned"]], task="convoy", trains=3, episodes=1)
    assert [train["filter_rate"] > 0 for train in row["per_train"]] == [False, True, False]


def test_attached_to_pettingzoo_the_shares_of_the_reward_add_up_to_the_score():
    env = vcenv.parallel_env(task="convoy", split="test", trains=4)
    next_actions, own = attach("cacc+full-throttle", env), np.zeros(3)
    env.reset(seed=1)
    while env.agents:
        _, rewards, _, _, infos = env.step(next_actions())
        shares = [info["own_reward"] for info in infos.values()]
        assert sum(shares) == pytest.approx(rewards["train_1"], abs=1e-9)
        own += shares
    run = simulate(task="convoy", policy="cacc+full-throttle", seed=1, trains=4)
    assert -own.sum() == pytest.approx(run.metrics["score"])
    assert own[0] > max(own[1:])


def test_amplification_and_time_inside_the_margin_are_charged_at_their_prices():
    (row,) = evaluate("full-throttle", task="convoy", episodes=1, v2v={"delay_s": 4})
    followers = row["per_train"][1:]
    excess, inside_s = (
        np.mean([each(train) for train in followers])
        for each in (lambda train: max(train["amplification"] - 1, 0), lambda train: train["margin_violations"] * 0.5)
    )
    assert (row["score_amplification"], row["score_margin"]) == pytest.approx((200 * excess, inside_s))
    assert min(excess, inside_s) > 0


def test_each_agent_hears_the_first_train_as_late_as_the_train_ahead():
    simulator = vcenv.Simulator(task="convoy", all_followers=True, skip_idle=False, random={"rolling_share": 0})
    simulator.reset(0)
    view = View(simulator)
    for _ in range(120):
        simulator.step(view.driver_actions(heeds_leader=True).reshape(1, -1))
    heard = view.broadcasts()
    assert simulator.observation_names == (*vcenv.ELEMENTS, *vcenv.HEAD_ELEMENTS)
    assert view["trains_ahead"] == pytest.approx(heard.place) == [1, 2, 3, 4, 5]
    assert view["head_distance_m"] == pytest.approx(heard.position_m[:, 0] - heard.own_position_m, rel=1e-5)
    assert view["head_closing_speed_mps"] == pytest.approx(view["speed_mps"] - heard.speed_mps[:, 0], abs=1e-4)
    assert view["head_acceleration_mps2"] == pytest.approx(heard.acceleration_mps2[:, 0], abs=1e-6)


def test_no_broadcast_comes_from_an_unconnected_train():
    trains = [{"stock": "class-455", "connected": connected} for connected in (False, True, True)]
    simulator = vcenv.Simulator({"line": "waterloo-surbiton", "trains": trains}, all_followers=True)
    simulator.reset(0)
    view = View(simulator)
    while not view.active.all():
        simulator.step(view.driver_actions(heeds_leader=True))
    simulator.step(0.0)
    assert view["trains_ahead"] == pytest.approx([0, 1])


def test_each_agent_knows_its_amplification_as_of_the_last_message():
    run = simulate("sine", duration_s=240)
    simulator = vcenv.Simulator("sine", all_followers=True, skip_idle=False, duration_s=240)
    simulator.reset(0)
    for actions in run.actions:
        simulator.step(actions[None])
    view, trains = View(simulator), [run.train(index) for index in range(6)]
    sent_s = 240 - view["message_age_s"][0].round(3)
    own = np.array([0.5 * np.sum(train["acceleration_mps2"] ** 2) for train in trains[1:]])
    ahead = np.array(
        [0.5 * np.sum(train["acceleration_mps2"][train["time_s"] <= sent_s] ** 2) for train in trains[:-1]]
    )
    assert view["ride_surplus_m2_per_s3"] == pytest.approx(ahead - own, abs=1e-5)
    assert view["amplification"] == pytest.approx(np.sqrt(own / np.maximum(ahead, 1)), rel=1e-5)


@pytest.mark.parametrize("trains", [3, 12])
def test_the_shared_network_completes_convoys_of_other_sizes(trains):
    (row,) = evaluate("from-scratch", task="convoy", split="validation", trains=trains, episodes=4)
    assert (row["completed"], row["collisions"], row["floor_breaches"]) == (1, 0, 0)
