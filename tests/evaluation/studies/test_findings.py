import math

import pytest

from evaluation.studies.findings import Finding, trend
from evaluation.studies.report import cells_of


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
    row = Finding("headway", ours, "s", 100, relation, cause="why").row()
    assert row["met"] is met
    assert row["cause"] == (None if met else "why")


def test_a_trend_must_hold_in_every_case():
    assert trend("order", [True] * 9).met
    assert not trend("order", [True] * 9 + [False]).met


def test_a_figure_of_our_own_has_no_verdict():
    assert cells_of(Finding("cost", 2.5, "s").row()) == ("cost (s)", "", "2.5", "", "")


def test_a_miss_is_printed_as_a_miss():
    assert cells_of(Finding("gap", 150, "m", 100).row()) == ("gap (m)", "100", "150", "+50.0%", "MISSED")
    assert cells_of(Finding("time", math.inf, "s", 1500, "at most").row())[1:] == ("≤ 1500", "none", "", "MISSED")
