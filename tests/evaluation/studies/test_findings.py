import math

import pytest

from evaluation.studies.findings import Finding, trend
from evaluation.studies.report import cells_of, summary_of


@pytest.mark.parametrize(
    ("ours", "relation", "met"),
    [
        (119, "about", True),
        (121, "about", False),
        (79, "about", False),
        (100, "at most", True),
        (101, "at most", False),
        (99, "at least", False),
        *((math.nan, relation, False) for relation in ("about", "at most", "at least")),
    ],
)
def test_a_figure_is_held_against_the_published_one(ours, relation, met):
    row = Finding("headway", ours, "s", 100, "independent", relation=relation, cause="why").row()
    assert row["met"] is met
    assert row["cause"] == (None if met else "why")


def test_a_trend_must_hold_in_every_case():
    assert trend("order", [True] * 9, "independent").met
    assert not trend("order", [True] * 9 + [False], "independent").met


def test_a_figure_of_our_own_has_no_verdict():
    assert cells_of(Finding("cost", 2.5, "s").row()) == ("cost (s)", "", "2.5", "", "", "")


def test_a_miss_is_printed_as_a_miss():
    assert cells_of(Finding("gap", 150, "m", 100, "formula").row())[1:] == ("100", "150", "+50.0%", "formula", "MISSED")
    never = Finding("time", math.inf, "s", 1500, "independent", relation="at most")
    assert cells_of(never.row())[1:] == ("≤ 1500", "none", "", "independent", "MISSED")


def test_a_published_value_must_say_what_kind_of_evidence_it_is():
    with pytest.raises(ValueError, match="kind of evidence"):
        Finding("gap", 150, "m", 100)


def test_each_kind_of_evidence_is_counted_apart_and_hindsight_is_marked():
    rows = [
        Finding("met", 1, "", 1, "independent", hindsight="line speed").row(),
        Finding("missed", 2, "", 1, "independent").row(),
        Finding("defined", 1, "", 1, "construction").row(),
        Finding("ours", 1).row(),
    ]
    assert summary_of(rows).startswith("Met: 1 of 2 independent rows, 1 of 1 construction rows.")
    assert summary_of(rows).endswith("hindsight: line speed.")
    assert [cells_of(row)[4] for row in rows] == ["independent*", "independent", "construction", ""]
