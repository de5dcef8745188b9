"""The shipped policy keeps its promises: no change to the engine or the observation may spoil it unnoticed."""

from pathlib import Path

import numpy as np

import policies
from evaluation import evaluate
from policies.learned.network import read_provenance
from training.settings import read_settings

FILE = Path(policies.__file__).with_name("pretrained.safetensors")


def mean(rows, policy, name):
    return np.mean([row[name] for row in rows if row["policy"] == policy])


def test_it_is_small_and_was_made_with_the_settings_beside_it():
    provenance, settings = read_provenance(FILE), FILE.with_suffix(".yaml")
    assert FILE.stat().st_size < 1_000_000
    provenance["settings"]["hyperparameters"]["activation"] = "tanh"  # which settings of format 1 do not name
    assert provenance["settings"] == read_settings(settings).filled().model_dump(mode="json", exclude_none=True)
    assert provenance["command"] in settings.read_text()


def test_on_the_suite_it_is_nearly_as_close_as_full_throttle_and_as_smooth_as_the_papers_ato():
    rows = evaluate(["pretrained", "full-throttle", "multi-state"], "benchmark", episodes=8)
    assert mean(rows, "pretrained", "completed") == 1
    assert mean(rows, "pretrained", "override_rate") <= 0.005
    assert mean(rows, "pretrained", "headway_s") <= 1.03 * mean(rows, "full-throttle", "headway_s")
    assert mean(rows, "pretrained", "headway_s") < mean(rows, "multi-state", "headway_s")
    assert mean(rows, "pretrained", "jerk_rms_mps3") <= mean(rows, "multi-state", "jerk_rms_mps3")


def test_it_needs_no_evc_to_keep_its_distance():
    for row in evaluate("pretrained", "benchmark", episodes=8, evc="off"):
        assert (row["collisions"], row["floor_breaches"], row["completed"]) == (0, 0, 1), row["scenario"]
