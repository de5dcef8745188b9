"""Training on a task, on top of a rule, and by the evolution strategy."""

import json

import numpy as np
import pytest
import torch
from click.testing import CliRunner
from stable_baselines3 import PPO

import training
import vcenv
from evaluation import evaluate
from policies import load_policy
from policies.learned.network import Network, read_provenance
from training import Settings
from training.algorithms.models import build_model, export
from training.cases import in_split, same_case, training_case
from training.run_folder import RunFolder
from training.settings import settings_for, with_changes
from training.user_code import UserCode, make_envs
from vcenv.cli import main

SHORT = """
name: short
scenario:
  line: hilly-1
  trains: [{stock: class-455}, {stock: class-455}]
  random: {stretch_m: [1500, 2000]}
lines: {validation: hilly-2, test: hilly-3}
prices: {route_headway: 1, net_energy: 2, comfort: 2}
episodes: 4
"""


@pytest.fixture(autouse=True)
def no_plots(monkeypatch):
    monkeypatch.setattr("training.periodic_evaluation.PeriodicEvaluation._plot", lambda *_: None)


@pytest.fixture
def short(tmp_path):
    (tmp_path / "short.yaml").write_text(SHORT)
    return tmp_path / "short.yaml"


def small(*assignments, steps=512):
    return with_changes(Settings(steps=steps), ("n_envs=8", "evaluation_episodes=2", *assignments))


def command(words, status=0):
    result = CliRunner().invoke(main, words.split(" "), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def environments(task, *assignments):
    case = training_case(None, task)
    envs = make_envs(case, settings_for(case, small(*assignments)), UserCode())
    envs.seed(0)
    return envs


def test_a_run_records_its_task_and_both_its_files_drive_alike(tmp_path):
    run = training.train(tmp_path, settings=small(), task="follow")
    stored = json.loads((run / "run.json").read_text())
    assert (stored["task"], stored["split"], stored["observation"]) == ("follow", "train", "raw")
    assert read_provenance(run / "policy.safetensors")["task"] == "follow"
    envs = training.make_vec_env(task="follow", n_envs=4, seed=0)
    assert load_policy(run).inputs.names == envs.observation_names
    observations = envs.reset()
    assert load_policy(run)(observations) == pytest.approx(load_policy(run / "model.zip")(observations), abs=1e-5)
    terms = [training.read_curve(run, f"eval/score_{term}")[512] for term in envs.simulator.term_names]
    assert training.read_curve(run, "eval/score")[512] == pytest.approx(sum(terms))
    assert training.read_curve(run, "eval/route_headway_s", "tuned")


@pytest.mark.parametrize("observation", ["raw", "assisted"])
def test_a_users_own_model_is_given_the_observation_that_it_was_trained_on(tmp_path, short, observation):
    model = PPO("MlpPolicy", training.make_vec_env(task=short, observation=observation, n_envs=2), seed=0)
    model.policy.action_net.weight.data *= 10
    model.policy.action_net.bias.data += 0.7
    model.save(tmp_path / "model.zip")
    envs = training.make_vec_env(task=short, observation=observation, split="test", n_envs=1, seed=0)
    observations, done = envs.reset(), [False]
    while not done[0]:
        observations, _, done, infos = envs.step(model.predict(observations, deterministic=True)[0])
    (row,) = evaluate(tmp_path / "model.zip", task=short, episodes=1)
    assert row["score"] == pytest.approx(-infos[0]["episode"]["r"], rel=1e-3)


def test_a_task_of_ones_own_resumes_from_its_folder_alone(tmp_path, short):
    options = "--set n_envs=8 --set evaluation_episodes=2 --observation raw --evc brake"
    command(f"train --out {tmp_path}/run --task {short} --steps 256 {options}")
    asked = training_case(None, short, "raw", evc="brake")
    short.unlink()
    case, _ = RunFolder(tmp_path / "run").read()
    assert same_case(case, asked)
    assert (in_split(case, "validation").scenario.line.name, case.scenario.evc) == ("hilly-2", "brake")
    command(f"train --out {tmp_path}/run --resume --steps 512")
    assert max(training.read_curve(tmp_path / "run", "eval/score")) == 512
    for other in ("--task eco", "--observation assisted", "--evc filter"):
        assert "options differ" in command(f"train --out {tmp_path}/run --resume {other}", 2).stderr


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--task eco --scenario stopping", "not both"),
        ("--observation raw", "only a task"),
        ("--task echo", "eco"),
        ("--task eco --set reward_weights.jerk=1", "fixed by its prices"),
        ("--set progress_reward=1", "only on a task"),
        ("--task eco --on-top-of cacc --set corrections={gap_gain:\t1}", "unknown correction"),
        ("--on-top-of tuned", "give --task"),
        ("--task eco --on-top-of mine:rule", "built-in rule"),
        ("--task eco --on-top-of cacc --set imitate=cacc", "no imitate"),
        ("--task eco --algo es --set gamma=0.9", "es setting"),
        ("--task eco --algo ppo-lagrangian --evc off", "no cost_budget"),
    ],
)
def test_what_cannot_be_trained_is_refused_before_a_folder_is_made(tmp_path, options, cause):
    assert cause in command(f"train --out {tmp_path}/run {options}", 2).stderr
    assert not (tmp_path / "run").exists()


def test_every_train_of_the_metro_is_an_environment():
    envs = environments("metro")
    assert (envs.num_envs, envs.convoys.simulator.num_envs, envs.convoys.simulator.agents) == (8, 4, [0, 1])


@pytest.mark.parametrize("throttle", [0.5, 1.0])
def test_the_shaped_reward_sums_to_the_return_less_the_potential_at_the_start(short, throttle):
    envs = environments(short, "n_envs=1", "progress_reward=50")
    envs.reset()
    start, total, done = envs.convoys.situation, 0.0, [False]
    stored, left = 2 * start["stored_kwh_per_km"].item(), start["share_left"].item()
    while not done[0]:
        _, rewards, done, infos = envs.step(np.full((1, 1), throttle))
        total += float(rewards[0])
    assert abs(stored) > 1
    assert total == pytest.approx(infos[0]["episode"]["r"] - stored + 50 * left, abs=1e-3)


@pytest.mark.parametrize("change", ["algo=ppo-lagrangian", "cost_price=3"])
def test_a_violation_costs_the_learner_its_multiplier_or_its_price(change):
    sums = []
    for assignment in ("algo=ppo", change):
        envs = environments("unshielded", assignment)
        envs.convoys.weights["violation"] = 3
        envs.reset()
        sums.append(np.sum([(envs.step(np.ones((8, 1)))[1], envs.convoys.costs) for _ in range(60)], axis=(0, 2)))
    (plain, cost), (constrained, _) = sums
    assert cost > 0
    assert plain - constrained == pytest.approx(3 * cost, rel=1e-4)


@pytest.mark.parametrize("algo", ["ppo", "sac", "td3", "es"])
def test_the_policy_file_drives_as_the_learner_did_on_top_of_its_rule(tmp_path, short, algo):
    case = training_case(None, short)
    settings = settings_for(case, small(f"algo={algo}", "on_top_of=cacc"))
    envs = make_envs(case, settings, UserCode(), episodes=1)
    model = build_model(settings, envs)
    with torch.no_grad():
        for parameter in model.policy.parameters():
            parameter += 0.02 * torch.randn_like(parameter)
    export(model, envs.convoys.observation_names).save(tmp_path / "policy.safetensors")
    envs.seed(0)
    observations, done = envs.reset(), [False]
    while not done[0]:
        observations, _, done, infos = envs.step(model.predict(observations, deterministic=True)[0])
    rule, row = evaluate(["cacc", tmp_path / "policy.safetensors"], task=short, split="train", episodes=1)
    assert row["score"] == pytest.approx(infos[0]["metrics"]["score"], rel=1e-4)
    assert row["score"] != pytest.approx(rule["score"], rel=1e-4)
    assert (rule["on_top_of"], row["on_top_of"]) == (None, "cacc")


def test_a_network_of_zeros_leaves_its_rule_alone_and_cannot_be_exported(tmp_path, short):
    path = tmp_path / "zero.safetensors"
    Network([(np.zeros((3, 42)), np.zeros(3))], "tanh", "clip", rule="cacc").save(path)
    assert evaluate(["cacc", path], task=short)[1]["score_diff"] == 0
    assert "on top of the rule cacc" in command(f"evaluate --task {short} --policy {path}").stdout
    assert "cannot hold that rule" in command(f"export {path} --out {tmp_path}/p.onnx", 2).stderr
    with pytest.raises(vcenv.InputError, match="built-in rule"):
        Network([(np.zeros((3, 42)), np.zeros(3))], "tanh", "clip", rule="mine:rule")


def test_a_correction_to_a_setting_of_tuned_drives_as_that_setting_does_and_is_stored(tmp_path):
    own, path = load_policy("tuned", task="eco").energy_worth, tmp_path / "thrifty.safetensors"
    layers = [(np.zeros((2, 42)), np.array([0, 0.5]))]
    Network(layers, "tanh", "clip", rule="tuned?task=eco", corrections={"offset": 1, "energy_worth": 400}).save(path)
    fixed, corrected, plain = evaluate(
        [f"tuned?energy_worth={own + 200}", path, "tuned"], task="eco", split="train", episodes=8
    )
    assert abs(corrected["net_energy_kwh_diff"]) < plain["net_energy_kwh_diff"] / 10
    assert fixed["on_top_of"] is None


def test_mirrored_convoys_run_the_same_episodes_and_end_together(short):
    envs, ends = environments(short, "algo=es", "n_envs=4"), 0
    observations = envs.reset()
    assert (observations[0] == observations[1]).all()
    assert (observations[0] != observations[2]).any()
    sums = np.zeros(4)
    while ends < 2:
        observations, rewards, dones, infos = envs.step(np.array([[1.0], [0.4], [1.0], [1.0]]))
        sums += rewards
        assert dones[0] == dones[1]
        if dones[0]:
            assert (observations[0] == observations[1]).all()
            assert -sums[:2] == pytest.approx([info["metrics"]["score"] for info in infos[:2]], rel=1e-4)
            sums[:], ends = 0, ends + 1


def test_the_evolution_strategy_improves_on_its_rule_and_resumes(tmp_path, short):
    settings = small(
        "algo=es", "on_top_of=multi-state", "n_envs=512", "pairs=64", "evaluate_every=300000", steps=300_000
    )
    run = training.train(tmp_path / "run", settings=settings, task=short)
    assert evaluate(["multi-state", run], task=short, episodes=20)[1]["score_diff_high"] < 0
    heard = []
    training.resume(run, steps=310_000, progress=heard.append)
    assert (heard[0], heard[-1]) == (300_032, 310_000)
    with pytest.raises(vcenv.InputError, match="name its run folder"):
        load_policy(run / "model.zip")


def test_a_sweep_judges_its_seeds_on_the_test_episodes_and_is_read_back(tmp_path, short):
    options = f"--task {short} --seeds 2 --steps 256 --set n_envs=8 --set evaluation_episodes=2 --workers 1 --json"
    summary = json.loads(command(f"sweep --out {tmp_path}/s {options}").stdout)
    scores = [evaluate(tmp_path / "s" / job["run"], task=short)[0]["score"] for job in summary["jobs"]]
    assert [job["score"] for job in summary["jobs"]] == scores
    assert summary["trials"][0]["score_iqm"] == pytest.approx(np.mean(scores))
    assert (tmp_path / "s" / "learning-curves.png").exists()
    assert json.loads(command(f"sweep --out {tmp_path}/s --resume {options}").stdout) == summary


def test_a_search_on_a_task_never_sees_the_test_episodes(tmp_path):
    options = "--task eco --policy cacc --vary gap_gain=[0.2] --trials 1 --episodes 2 --workers 1"
    assert "must not see" in command(f"sweep --out {tmp_path} {options} --split test", 2).stderr
    best = json.loads(command(f"sweep --out {tmp_path} {options} --json").stdout)["best"]
    assert best["score"] == evaluate(best["subject"], task="eco", split="validation", episodes=2)[0]["score"]


def test_the_demo_on_a_task_learns_from_nothing_and_compares_on_test_episodes(tmp_path, short):
    rows = json.loads(command(f"demo --task {short} --out {tmp_path}/demo --steps 1 --json").stdout)
    assert [(row["policy"], row["split"], row["on_top_of"]) for row in rows] == [
        (name, "test", None) for name in ("cacc", "multi-state", "tuned", "ppo")
    ]
    settings = RunFolder(tmp_path / "demo").read()[1]
    assert (settings.algo, settings.imitate, settings.on_top_of) == ("ppo-grouped", None, None)
    assert (tmp_path / "demo" / "report.html").exists()


@pytest.mark.parametrize("algo", ["ppo", "ppo-lagrangian", "sac", "td3"])
def test_a_task_with_defaults_of_its_own_gives_way_to_the_users(algo):
    def progress_reward(task, **given):
        return Settings(task=task, algo=algo, hyperparameters=given).filled().hyperparameters.progress_reward

    assert min(progress_reward("metro"), progress_reward("follow")) > progress_reward("eco") == progress_reward("mine")
    if algo != "td3":  # whose two are nearly the same
        assert progress_reward("metro") > progress_reward("follow")
    assert progress_reward("metro", progress_reward=7) == 7
