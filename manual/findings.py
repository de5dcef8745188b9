"""The papers' findings beside ours, from the `results.json` that `vcenv reproduce` wrote."""

from evaluation.studies.catalogue import PAPERS
from evaluation.studies.report import COLUMNS, with_footnotes
from manual.tables import stored, table

_EVIDENCE = ("independent", "formula", "construction")


def of_study(study: str) -> str:
    """With the causes of its misses below it. A column that is empty throughout is left out."""
    marked, causes = with_footnotes([row for row in stored("reproduction") if row["study"] == study])
    rows = [[cell.replace("*", r"\*").replace("MISSED", "**missed**") for cell in cells] for _, cells in marked]
    kept = [index for index in range(len(COLUMNS)) if any(cells[index] for cells in rows)]
    shown = table([COLUMNS[index] for index in kept], ([cells[index] for index in kept] for cells in rows))
    return "\n\n".join([shown, *causes])


def met(evidence: str, paper: str | None = None) -> str:
    """Such as "3 of 5", or nothing where there is no such row."""
    rows = [row for row in stored("reproduction") if row["evidence"] == evidence and paper in (None, row["paper"])]
    return f"{sum(row['met'] for row in rows)} of {len(rows)}" if rows else ""


def by_evidence() -> str:
    papers = {paper.replace("-", " ").title(): paper for paper in PAPERS if paper != "ours"} | {"All": None}
    helped = [row["paper"] for row in stored("reproduction") if row["hindsight"] and row["evidence"] == "independent"]
    rows = (
        (name, *(met(evidence, paper) for evidence in _EVIDENCE), str(sum(paper in (None, each) for each in helped)))
        for name, paper in papers.items()
    )
    return table(("Rows met", *map(str.title, _EVIDENCE), r"Independent, and marked \*"), rows)
