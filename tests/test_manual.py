"""The generator of the manual's tables."""

import json

import pytest

from manual import reference, tables
from manual.pages import filled, written_words
from vcenv.scenario.description import Description


class Kettle(Description):
    litres: float
    """What it holds."""
    heat_w: tuple[float, float] = (500.0, 2_000.0)
    """Low | high.

    See `docs/service.md#net-energy`.
    """
    whistles: bool = False
    """Whether it does."""
    colour: str | None = None


@pytest.fixture
def seeds(tmp_path, monkeypatch):
    rows = [{"task": "eco", "seed": 0, "score": -1234.56}, {"task": "metro", "seed": 1, "score": 7.0}]
    (tmp_path / "seeds.json").write_text(json.dumps(rows))
    monkeypatch.setattr(tables, "DATA", tmp_path)


def test_a_setting_has_its_default_as_in_yaml_and_its_docstring_on_one_line(monkeypatch):
    monkeypatch.setattr(reference, "Kettle", Kettle, raising=False)
    assert reference.settings("manual.reference.Kettle", ":colour").splitlines()[2:] == [
        "| `litres` | Required | What it holds. |",
        r"| `heat_w` | `[500, 2000]` | Low \| high. See [the section on net energy](service.md#net-energy). |",
        "| `whistles` | `false` | Whether it does. |",
    ]
    with pytest.raises(ValueError, match=r"Kettle\.colour needs a docstring"):
        reference.settings("manual.reference.Kettle")


def test_a_stale_part_is_replaced_and_the_prose_around_it_stays(seeds):
    marker = '<!-- generated: stored seeds task==eco task:Task:code "score:Score, s:,.1f" -->'
    fresh = f"Before.\n\n{marker}\n\n| Task | Score, s |\n| --- | --: |\n| `eco` | −1,234.6 |\n\n<!-- end -->\n\nAfter."
    assert filled(f"Before.\n\n{marker}| old |<!-- end -->\n\nAfter.") == fresh == filled(fresh)
    assert written_words(fresh) == 2


def test_a_part_without_its_end_does_not_swallow_the_prose_up_to_the_next(seeds):
    with pytest.raises(ValueError, match="lacks its"):
        filled("<!-- generated: stored seeds -->\nProse.\n<!-- generated: stored seeds --><!-- end -->")
