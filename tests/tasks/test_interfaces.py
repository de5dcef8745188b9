import warnings
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import parallel_api_test
from stable_baselines3.common.env_checker import check_env as check_for_sb3

import training
import vcenv
from evaluation import evaluate, simulate
from policies import Policy, attach
from tests.railways import line, railway
from vcenv import InputError
from vcenv.tasks import TASKS

every_task = pytest.mark.parametrize("task", TASKS)


def id_of(task):
    return f"vcenv:VirtualCoupling{task.capitalize()}-v0"


def episode(env, policy, seed):
    """The first observation, and each step's action and what it returned."""
    first, next_action, steps = env.reset(seed=seed)[0], attach(policy, env), []
    while not (steps and any(steps[-1][3:5])):
        action = next_action()
        steps.append((action, *env.step(action)))
    return first, steps


@every_task
@pytest.mark.parametrize("policy", ["multi-state", "full-throttle", lambda _: -1], ids=["drives", "flat out", "stands"])
def test_the_return_is_minus_the_score_and_the_sum_of_its_terms(task, policy):
    _, steps = episode(gymnasium.make(id_of(task)), policy, seed=1)
    terms = sum(value for step in steps for key, value in step[5].items() if key.startswith("reward_"))
    metrics = steps[-1][5]["metrics"]
    assert [sum(step[2] for step in steps), terms] == pytest.approx([-metrics["score"]] * 2, rel=1e-9)
    assert metrics["cost"] == sum(step[5]["cost"] for step in steps)


@every_task
def test_the_terms_are_the_metrics_at_their_prices(task):
    (row,), prices = evaluate("multi-state", task=task, episodes=4), vcenv.load_task(task).prices
    for term, metric in [("route_headway", "s"), ("lateness", "s"), ("arrival_spread", "s"), ("stop_error", "m")]:
        assert row[f"score_{term}"] == pytest.approx(getattr(prices, term) * (row[f"{term}_{metric}"] or 0))


def test_energy_overrides_and_comfort_are_priced_by_the_kilometre():
    prices = {"net_energy": 3, "override": 5, "comfort": 7, "arrival": 2}
    scenario = vcenv.load_scenario("waterloo-surbiton")
    task = vcenv.Task(scenario=scenario, prices=prices)
    (row,), run = evaluate("full-throttle", task=task, episodes=1), simulate(task=task, policy="full-throttle")
    km, seconds = (scenario.line.end_m - scenario.line.start_m) / 1000, np.ptp(run.train(1)["time_s"])
    leader = run.train(0)
    assert row["score_net_energy"] == pytest.approx(3 * row["net_energy_kwh"] / km)
    assert row["score_override"] == pytest.approx(5 * row["override_rate"] * seconds / km, rel=0.005)
    assert row["score_comfort"] == pytest.approx(7 * row["jerk_rms_mps3"] ** 2 * seconds / km, rel=0.005)
    assert row["score_arrival"] == 2 * (row["journey_s"] - leader["time_s"][leader["phase"] == "arrived"][0])


def test_the_kilometres_are_the_trains_own_wherever_its_leader_starts():
    task = vcenv.Task(scenario=railway([{"start_m": 3_000}, {}], line(4_000)), prices={"net_energy": 1})
    (row,) = evaluate("cacc", task=task, episodes=1)
    assert row["score"] == pytest.approx(row["net_energy_kwh"] / 4)


@every_task
@pytest.mark.parametrize("observation", ["raw", "assisted"])
def test_both_checkers_are_silent(task, observation):
    env = gymnasium.make(id_of(task), observation=observation).unwrapped
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(env, skip_render_check=True)
        check_for_sb3(env)


@every_task
def test_the_vector_and_sb3_forms_give_the_single_ones_episode(task):
    first, steps = episode(gymnasium.make(id_of(task)), "multi-state", seed=6)
    envs = gymnasium.make_vec(id_of(task), num_envs=2)
    assert np.array_equal(envs.reset(seed=5)[0][1], first)
    for action, observation, reward, *_ in steps:
        observations, rewards, *_, infos = envs.step(np.tile(action, (2, 1)))
        assert (observations[1].tolist(), rewards[1]) == (observation.tolist(), reward)
    assert infos["metrics"]["score"][1] == steps[-1][5]["metrics"]["score"]
    assert np.array_equal(training.make_vec_env(task=task, n_envs=2, seed=6).reset()[int(task == "metro")], first)


def test_in_metro_every_train_is_an_agent_and_has_the_convoys_reward():
    env = vcenv.parallel_env(task="metro")
    parallel_api_test(env, num_cycles=50)
    env.reset(seed=0)
    returns = np.zeros(2)
    while env.agents:
        _, rewards, _, _, infos = env.step({"train_0": 0.8, "train_1": 0.7})
        returns += [rewards["train_0"], rewards["train_1"]]
    assert returns == pytest.approx([-infos["train_0"]["metrics"]["score"]] * 2)


def test_assisted_begins_with_the_41_and_raw_has_no_spare_or_headroom():
    assisted, raw = (gymnasium.make(id_of("eco"), observation=kind) for kind in ("assisted", "raw"))
    seen, raw_seen = (
        dict(zip(env.unwrapped.observation_names, env.reset(seed=0)[0], strict=True)) for env in (assisted, raw)
    )
    assert list(seen) == list(vcenv.ELEMENTS)
    assert list(seen)[:41] == list(vcenv.OBSERVATION)
    assert raw_seen == {name: value for name, value in seen.items() if "spare" not in name and "headroom" not in name}
    assert gymnasium.make(id_of("follow")).unwrapped.observation_names == tuple(raw_seen)


def test_a_view_offers_every_element_without_a_task_and_each_one_varies_in_some_task():
    seen = []

    class Watcher(Policy):
        def act(self, view):
            seen.append(view.scaled(vcenv.ELEMENTS)[view.active])
            return view.driver_actions(heeds_leader=True)

    evaluate(Watcher(), task=["follow", "metro"], episodes=4)
    steady = [name for name, spread in zip(vcenv.ELEMENTS, np.ptp(np.vstack(seen), axis=0), strict=True) if not spread]
    assert steady == ["control_delay_s", "driver_in_charge"]
    watched, plain = (simulate("stopping", policy) for policy in (Watcher(), "multi-state"))
    assert watched.metrics["headway_s"] == plain.metrics["headway_s"]


@pytest.mark.parametrize("line", [None, "waterloo-surbiton"])
def test_the_splits_share_no_episode_even_on_one_line(line):
    splits = ("train", "validation", "test")
    rows = [
        evaluate("multi-state", task="follow", split=split, line=line, episodes=5, per_episode=True) for split in splits
    ]
    assert len({row["score"] for part in rows for row in part}) == 15
    assert len({part[0]["line"] for part in rows}) == (1 if line else 3)


def test_an_environment_of_the_test_split_runs_the_episodes_that_are_evaluated():
    rows = evaluate("multi-state", task="eco", episodes=3, per_episode=True)
    _, steps = episode(gymnasium.make(id_of("eco"), split="test"), "multi-state", seed=2)
    assert steps[-1][5]["metrics"]["score"] == pytest.approx(rows[2]["score"], rel=1e-4)


@pytest.mark.parametrize("task", ["eco", "metro"])
@pytest.mark.parametrize("track", ["CH_Stadelhofen_Altstetten.json", "CH_StGallen_Wil.json"])
def test_every_episode_completes_on_a_real_line(task, track, reference_data):
    (row,) = evaluate("tuned", task=task, line=reference_data / "ttobench" / "tracks" / track, episodes=5)
    assert (row["completed"], row["normalised_score"]) == (1, None)


def test_a_task_file_of_the_first_format_opens_and_runs():
    (row,) = evaluate("tuned", task=Path(__file__).parent.parent / "formats" / "1" / "task.yaml")
    assert (row["task"], row["line"], row["episodes"], row["completed"]) == ("commuter", "suburban-3", 3, 1)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"task": "ecco"}, "eco"),
        ({"task": "missing.yaml"}, "missing.yaml"),
        ({"task": "eco", "split": "dev"}, "split"),
        ({"task": "eco", "observation": "all"}, "assisted"),
        ({"task": "eco", "scenario": "stopping"}, "not both"),
        ({"task": "eco", "reward_weights": {"pace": 1}}, "prices"),
        ({"task": {"scenario": "stopping", "prices": {}}}, "at least one"),
        ({"task": {"scenario": "stopping", "prices": {"lateness": 1}}}, "no timetable"),
        ({"task": {"scenario": "stopping", "prices": {"energy": 1}}}, "net_energy"),
    ],
)
def test_a_task_that_cannot_be_run_is_refused_with_the_cause(arguments, words):
    with pytest.raises(InputError, match=words):
        gymnasium.make("vcenv:VirtualCoupling-v0", **arguments)
