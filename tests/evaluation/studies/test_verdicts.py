"""Every row with a published value is run, and must have the class and the verdict that the manual gives it."""

import re
from pathlib import Path

import pytest

from evaluation.studies.catalogue import PAPER_OF, module_of
from evaluation.studies.report import cells_of

ROOT = Path(__file__).parents[3]
MANUAL = (ROOT / "docs" / "reproduction.md").read_text(encoding="utf-8")


def rows_in(text):
    """Each compared row's quantity, evidence and whether it is met."""
    rows = re.findall(r"^\| (.+?) \|.*\| (\w+)(\\\*)? \| (met|\*\*missed\*\*).*\|$", text, re.MULTILINE)
    return [(quantity, evidence + mark[1:], verdict == "met") for quantity, evidence, mark, verdict in rows]


@pytest.mark.parametrize("study", [study for study, paper in PAPER_OF.items() if paper != "ours"])
def test_each_row_is_met_or_missed_as_the_manual_says(study):
    rows = [finding.row() for finding in module_of(study).run().findings]
    ours = [(cells_of(row)[0], cells_of(row)[4], row["met"]) for row in rows if row["met"] is not None]
    assert ours == rows_in(MANUAL.partition(f"\n### {study}\n")[2].partition("\n#")[0])


def test_the_counts_are_those_of_the_independent_rows():
    verdicts = [met for _, evidence, met in rows_in(MANUAL) if evidence.startswith("independent")]
    for page in (MANUAL, (ROOT / "README.md").read_text(encoding="utf-8")):
        assert f"{sum(verdicts)} of {len(verdicts)} independent" in page
