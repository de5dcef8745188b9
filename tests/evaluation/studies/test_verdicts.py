"""Every row with a published value is run, and must be as the stored result has it, from which the manual is made."""

import pytest

from evaluation.studies.catalogue import PAPER_OF, module_of
from manual.tables import stored

WORDS = ("quantity", "unit", "evidence", "hindsight", "met", "cause")


@pytest.mark.parametrize("study", [study for study, paper in PAPER_OF.items() if paper != "ours"])
def test_each_row_is_met_or_missed_as_the_manual_says(study):
    rows = [finding.row() for finding in module_of(study).run().findings]
    published = [row for row in stored("reproduction") if row["study"] == study]
    assert [[row[key] for key in WORDS] for row in rows] == [[row[key] for key in WORDS] for row in published]
    assert [row["ours"] for row in rows] == pytest.approx([row["ours"] for row in published], rel=0.01, abs=0.011)
