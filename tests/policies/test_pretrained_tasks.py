"""Each task's shipped policy keeps the figures that the manual gives for it."""

import pytest

from evaluation import evaluate
from manual.tables import stored
from policies.learned.network import SHIPPED, read_provenance
from training.settings import read_settings, settings_for
from vcenv.tasks import TASKS, task_case


@pytest.mark.parametrize("file", sorted(SHIPPED.glob("pretrained-*.safetensors")), ids=lambda file: file.stem)
def test_it_was_made_with_the_settings_beside_it(file):
    provenance, config = read_provenance(file), file.with_suffix(".yaml")
    settings = read_settings(config)
    settings = settings_for(task_case(settings.task), settings).filled()
    assert provenance["settings"] == settings.model_dump(mode="json", exclude_none=True)
    assert provenance["command"] in config.read_text()


@pytest.mark.parametrize("task", TASKS)
def test_it_completes_every_test_episode_with_its_published_score(task):
    own, tuned, multi_state = evaluate(["pretrained", "tuned", "multi-state"], task=task)
    (published,) = (row for row in stored("tasks") if (row["task"], row["policy"]) == (task, "pretrained"))
    score, difference = published["score"], published["score_diff"]
    assert (own["completed"], own["collisions"]) == (1, 0)
    assert own["within_budget"] is not False
    assert (own["score"], -tuned["score_diff"]) == pytest.approx((score, difference), abs=0.05)
    assert multi_state["score_diff_low"] > 0
