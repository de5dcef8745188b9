"""The shipped plain networks: how they were made, and which rules they beat."""

import os
from pathlib import Path

import pytest

import vcenv
from evaluation import evaluate
from policies import load_policy
from policies.learned.network import SHIPPED, read_provenance
from policies.learned.onnx_file import write_onnx
from tests.railways import started
from training.settings import Settings, read_settings, settings_for
from vcenv.tasks import task_case

FILES = sorted(SHIPPED.glob("from-scratch-*.safetensors"))


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_it_learned_with_no_rule_by_the_settings_beside_it_and_exports(file, tmp_path):
    provenance, given = read_provenance(file), read_settings(file.with_suffix(".yaml"))
    case, own = task_case(given.task, observation=given.observation), Settings(**provenance["settings"]).filled()
    assert own == settings_for(case, given).filled()
    assert (own.imitate, own.on_top_of) == (None, None)
    network, simulator = (
        load_policy(f"from-scratch?observation={case.observation}", task=given.task),
        started(case, range(8)),
    )
    assert network.inputs.names == simulator.observation_names
    write_onnx(network, tmp_path / "policy.onnx")
    assert load_policy(tmp_path / "policy.onnx")(simulator.observation) == pytest.approx(
        network(simulator.observation), abs=1e-4
    )


class TooCostlyError(AssertionError):
    pass


def assert_beats_cacc(policy, task, **settings):
    cacc, own, tuned = evaluate(["cacc", policy, "tuned"], task=task, **settings)
    assert (own["completed"], own["within_budget"] is not False) == (1, True)
    assert own["score_diff_high"] < 0 == cacc["score_diff"]
    if task != "unshielded" and own["cost"] > tuned["cost"] + 0.1:
        raise TooCostlyError(f"{own['cost']} against {tuned['cost']}")


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("task", "observation"), [("follow", "raw"), ("follow", "assisted"), ("eco", ""), ("metro", ""), ("unshielded", "")]
)
def test_it_beats_cacc_on_the_test_episodes_with_no_more_cost_than_it_may_have(task, observation):
    assert_beats_cacc(f"from-scratch?observation={observation}", task)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("task", "observation"), [("follow", "raw"), ("follow", "assisted"), ("eco", ""), ("metro", "")]
)
def test_it_beats_tuned_on_seeds_that_played_no_part_in_choosing_it(task, observation):
    policies = ["tuned", f"from-scratch?observation={observation}"]
    _, own = evaluate(policies, task=task, split="validation", seed=50_000, episodes=1_000)
    assert own["completed"] == 1 and own["score_diff_high"] < 0


@pytest.mark.thorough
@pytest.mark.skipif("VCENV_REFERENCE_DATA" not in os.environ, reason="needs TTOBench's tracks")
@pytest.mark.parametrize(
    ("task", "line"),
    [
        ("eco", "CH_StGallen_Wil"),
        ("eco", "CH_Stadelhofen_Altstetten"),
        ("metro", "CH_StGallen_Wil"),
        pytest.param(
            "metro",
            "CH_Stadelhofen_Altstetten",
            marks=pytest.mark.xfail(
                raises=TooCostlyError, strict=True, reason="0.11 against 0; a real line must not choose the policy"
            ),
        ),
    ],
)
def test_it_beats_cacc_on_real_lines(task, line):
    assert_beats_cacc("from-scratch", task, line=next(Path(os.environ["VCENV_REFERENCE_DATA"]).rglob(f"{line}.json")))


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("from-scratch", "give --task"),
        ("from-scratch?task=eco&observation=raw", "none is shipped for eco raw"),
        ("from-scratch?task=eco&observation=../x", "raw or assisted"),
    ],
)
def test_one_that_is_not_shipped_is_refused(name, cause):
    with pytest.raises(vcenv.InputError, match=cause):
        load_policy(name)
