import json
import shlex

import numpy as np
import pytest
from click.testing import CliRunner

from evaluation.simulation import record
from evaluation.stress import search, trial
from evaluation.stress.choices import Choices
from evaluation.stress.faults import AIM, draw_ambush
from evaluation.stress.hostile import POLICIES
from evaluation.stress.railways import draw_railway
from evaluation.stress.search import stress
from evaluation.stress.trial import VIOLATIONS, Trial, run_trial
from tests.engine.faulty_evc import FAULTY_EVCS, IgnoresConvergingSwitches, IgnoresLoad, IgnoresSpeedError
from vcenv.cli import main
from vcenv.scenario import Event, load_scenario
from vcenv.scenario.builtin.stock import STOCK
from vcenv.scenario.events import OUTSIDE_THE_PROOF
from vcenv.scenario.write import write_scenario


def downhill(**settings):
    """Two Class 455s without drag, at their top speed on a descent of 1%."""
    stock = STOCK["class-455"].replace(name="no drag", davis_a_n=0, davis_b_ns_per_m=0, davis_c_ns2_per_m2=0)
    rolling = {"stock": stock, "start_speed_mps": 33.6, "stop_at_end": False}
    return load_scenario(
        {
            "line": {"sections": [{"position_m": 0, "speed_limit_mps": 40, "gradient_permil": -10}], "end_m": 8_000},
            "trains": [rolling | {"start_m": 850, "cruise_speed_mps": 32}, rolling | {"start_m": 0}],
        },
        **settings,
    )


def vcenv(*words):
    return CliRunner().invoke(main, [str(word) for word in words])


@pytest.fixture
def small_trials(monkeypatch):
    monkeypatch.setattr(search, "_EPISODES_PER_TRIAL", 16)


def test_a_short_stress_of_made_up_railways_finds_no_violation(tmp_path, monkeypatch, small_trials):
    monkeypatch.chdir(tmp_path)
    result = vcenv("stress", "--decisions", 500_000, "--json")
    summary = json.loads(result.stdout)
    assert result.exit_code == 0
    assert [summary[name] for name in VIOLATIONS] == [0, 0, 0, 0]
    assert summary["decisions"] == sum(summary["decisions_by_system"].values()) >= 500_000
    assert summary["overrides"] > summary["decisions"] / 10
    assert summary["emergency_stops"] > summary["episodes"]
    assert 0 <= summary["closest_above_sm0_m"] < 2
    assert summary["incomplete_share"] < 0.05
    assert not list(tmp_path.iterdir())


def test_made_up_railways_cover_every_safe_system_and_fault():
    rng = np.random.default_rng(0)
    railways = [draw_railway(Choices(rng)) for _ in range(150)]
    systems = {(railway.signalling, railway.evc) for railway in railways}
    assert systems == {(s, e) for s in ("vc-dynamic", "etcs-l3", "etcs-l2", "tpws") for e in ("filter", "brake")}
    assert {len(railway.trains) for railway in railways} == {2, 3, 4, 5, 6}
    assert {railway.braking_curves for railway in railways} == {"service", "etcs"}
    brakes = [train.stock.etcs_brakes for railway in railways for train in railway.trains if train.stock.etcs_brakes]
    assert any(len(each.emergency_mps2) > 1 and each.k_dry[0][1] < 1 for each in brakes)
    kinds = {event.kind for railway in railways for event in railway.events} | {"emergency-stop", *OUTSIDE_THE_PROOF}
    assert kinds == set(Event.model_fields["kind"].annotation.__args__)
    assert not any(railway.broken_assumptions() for railway in railways)
    assert any(railway.switch_failures for railway in railways)
    assert 0.45 < np.mean([len({train.joins for train in railway.trains}) > 1 for railway in railways]) < 0.7
    junctions = {(each.kind, bool(each.branch)) for railway in railways for each in railway.line.junctions}
    assert len(junctions) == 4
    pairs = [(railway.trains[0].stock, railway.trains[1].stock) for railway in railways]
    assert any(follower.service_rate_mps2 > leader.emergency_rate_mps2 for leader, follower in pairs)


def test_the_margin_alone_collides_downhill_and_the_printed_command_replays_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_scenario(downhill(), "downhill.yaml")
    result = vcenv("stress", "--scenario", "downhill.yaml", "--no-stopping-proof", "--decisions", 100_000, "--json")
    assert result.exit_code == 1
    summary = json.loads(result.stdout)
    assert summary == json.loads((tmp_path / "runs/stress/summary.json").read_text())
    case = summary["cases"][0]
    assert case["kind"] == "collisions"
    replay = json.loads(vcenv(*shlex.split(case["replay"])[1:], "--json").stdout)
    assert replay["outcome"] == "collision"
    assert [replay[name] for name in VIOLATIONS] == [case[name] for name in VIOLATIONS]
    assert replay["min_gap_m"] - 50 == case["above_sm0_m"]


def test_the_proof_prevents_that_collision():
    assert not stress(downhill(), 100_000).failed


@pytest.mark.parametrize("faulty", FAULTY_EVCS)
def test_a_faulty_evc_is_caught_breaching_the_floor(faulty, monkeypatch, small_trials):
    monkeypatch.setattr(trial, "Simulator", faulty)
    assert any(stress(None, 50_000, seed).exposure["floor_breaches"] for seed in range(20))


def test_an_evc_that_ignores_a_converging_switch_is_caught_colliding(monkeypatch, small_trials):
    monkeypatch.setattr(trial, "Simulator", IgnoresConvergingSwitches)
    assert any(stress(None, 30_000, seed).exposure["collisions"] for seed in range(20))


@pytest.mark.thorough
@pytest.mark.parametrize("faulty", [*FAULTY_EVCS, IgnoresConvergingSwitches, IgnoresLoad, IgnoresSpeedError])
def test_the_default_run_catches_a_faulty_evc(faulty, monkeypatch, tmp_path):
    monkeypatch.setattr(trial, "Simulator", faulty)
    result = vcenv("stress", "--out", tmp_path / "cases", "--json")
    assert (result.exit_code, json.loads(result.stdout)["failed_episodes"] > 0) == (1, True)


@pytest.mark.thorough
def test_the_default_run_finds_no_violation_and_hardly_an_episode_sticks():
    result = vcenv("stress", "--json")
    assert (result.exit_code, json.loads(result.stdout)["stuck_share"] < 0.01) == (0, True)


@pytest.mark.parametrize("faulty", [IgnoresLoad, IgnoresSpeedError])
def test_a_proof_without_the_load_or_the_speed_error_is_caught(faulty, monkeypatch, small_trials):
    uncertain = {"mass_factor": (0.5, 1), "speed_error_mps": 1, "braking_curves": "service"}
    monkeypatch.setattr(trial, "Simulator", faulty)
    assert any(stress(None, 30_000, seed, settings=uncertain).exposure["failed"] for seed in range(20))


@pytest.mark.parametrize("policy", POLICIES)
def test_an_episode_of_a_batch_replays_alone(policy):
    rng = np.random.default_rng(POLICIES.index(policy))
    choices, aims = Choices(rng), np.array([[(40, 0, 1)], [(95.3, 1, 0)]], AIM)
    railway = draw_railway(choices).replace(time_limit_s=300)
    case = run_trial(Trial(railway, policy, True, (draw_ambush(choices, "a"),), np.array([1, 2]), aims)).case(1)
    alone = record(case.scenario, policy, case.seed, leader_too=True)
    assert alone.metrics["min_gap_m"] - railway.sm0_m == case.clearance_m


def test_the_search_closes_in(monkeypatch, small_trials):
    closest = []

    def noting(given):
        result = run_trial(given)
        closest.append(np.median(result.clearances_m))
        return result

    monkeypatch.setattr(search, "run_trial", noting)
    stress(downhill(), 100_000)
    fresh = len(closest) // 2
    assert max(closest[-2:]) < np.median(closest[:fresh])


def test_the_number_of_workers_changes_nothing(monkeypatch):
    monkeypatch.setattr(search, "_DECISIONS_PER_JOB", 10_000)
    assert stress(downhill(), 20_000, workers=2) == stress(downhill(), 20_000)


def test_a_railway_that_stands_still_is_reported_and_adds_no_exposure():
    halted = downhill(events=[{"kind": "emergency-stop", "at_s": 10, "duration_s": 5_000}], time_limit_s=1_000)
    summary = stress(halted, 1).summary()
    assert summary["stuck_share"] == summary["incomplete_share"] == 1
    assert summary["decisions"] < 2 * 60 * summary["episodes"]  # two trains, at rest within a minute


def test_a_scenario_in_which_no_policy_drives_is_refused(tmp_path):
    file = tmp_path / "manual.yaml"
    write_scenario(downhill(events=[{"kind": "ato-failure", "at_s": 0, "delay_s": 2}], time_limit_s=10), file)
    result = vcenv("stress", "--scenario", file)
    assert result.exit_code == 2
    assert "nothing to stress" in result.stderr


def test_a_folder_of_results_is_never_overwritten(tmp_path):
    (tmp_path / "summary.json").write_text("mine")
    assert vcenv("stress", "--out", tmp_path).exit_code == 2
    assert (tmp_path / "summary.json").read_text() == "mine"
