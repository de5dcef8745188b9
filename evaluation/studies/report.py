"""The studies' results in the terminal, and as a page with CSV and JSON beside it."""

import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any, get_args

import numpy as np
import rich.box
import rich.console
import rich.table

from evaluation.report.page import Block, Heading, Note, Table, TableCell, write_page
from evaluation.studies.catalogue import PAPER_OF, module_of
from evaluation.studies.findings import Evidence, Result
from evaluation.studies.quaglietta.south_western import LINE
from vcenv.files import write_csv, write_text
from vcenv.scenario import load_scenario

Row = Mapping[str, Any]

COLUMNS = ("Quantity", "Published", "Ours", "Difference", "Evidence", "Verdict")
_SIGNS = {"at most": "≤ ", "at least": "≥ "}
_VERDICTS = {True: "met", False: "MISSED", None: ""}
_HINDSIGHT_MARK = "*"
_KEY = (
    "Only an independent row tests this model against the authors' own. A formula row checks the engine against an "
    "equation, and a construction row follows from a definition or from another row."
)


def rows_of(results: Mapping[str, Result]) -> list[dict[str, Any]]:
    return [
        {"study": study, "paper": PAPER_OF[study], **finding.row()}
        for study, result in results.items()
        for finding in result.findings
    ]


def cells_of(row: Row) -> tuple[str, str, str, str, str, str]:
    """The difference is relative where a tolerance is held against it."""
    difference = ""
    if row["difference"] is not None:
        relative = row["tolerance"] and row["published"]
        difference = (
            f"{row['difference'] / row['published']:+z.1%}" if relative else _figure(row["difference"], sign=True)
        )
    return (
        f"{row['quantity']} ({row['unit']})" if row["unit"] else row["quantity"],
        "" if row["published"] is None else _SIGNS.get(row["relation"], "") + _figure(row["published"]),
        "none" if row["ours"] is None else _figure(row["ours"]),
        difference,
        (row["evidence"] or "") + (_HINDSIGHT_MARK if row["hindsight"] else ""),
        _VERDICTS[row["met"]],
    )


def print_findings(rows: Sequence[Row]) -> None:
    console = rich.console.Console(highlight=False, markup=False)
    for (study, paper), group in groupby(rows, key=itemgetter("study", "paper")):
        marked, causes = with_footnotes(list(group))
        table = rich.table.Table(COLUMNS[0], box=rich.box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
        for heading in COLUMNS[1:]:
            table.add_column(heading, justify="right", no_wrap=True)
        for row, cells in marked:
            table.add_row(*cells, style="red" if row["met"] is False else None)
        console.print(f"{study} ({paper})", style="bold")
        console.print(table)
        for cause in causes:
            console.print(cause)
        console.print()
    console.print(summary_of(rows))


def write_report(folder: Path, results: Mapping[str, Result]) -> Path:
    rows = rows_of(results)
    write_csv(folder / "results.csv", rows)
    write_text(folder / "results.json", json.dumps(rows, indent=2, allow_nan=False) + "\n")
    for study, result in results.items():
        write_csv(folder / f"{study}.csv", result.data)
    return write_page(folder, "The papers, reproduced", _blocks(results), _assumptions())


def _blocks(results: Mapping[str, Result]) -> Iterator[Block]:
    yield Note(summary_of(rows_of(results)))
    for study, result in results.items():
        yield Heading(study)
        yield from (Note(" ".join(paragraph.split())) for paragraph in (module_of(study).__doc__ or "").split("\n\n"))
        marked, causes = with_footnotes(rows_of({study: result}))
        yield Table(COLUMNS, [[*cells[:-1], _verdict(row, cells[-1])] for row, cells in marked], prose=(0,))
        yield from (Note(cause) for cause in causes)
        yield from result.plots


def _verdict(row: Row, words: str) -> str | TableCell:
    if row["met"] is None:
        return words
    return TableCell(
        words, f"tolerance {row['tolerance']:.0%}" if row["tolerance"] else "", "good" if row["met"] else "bad"
    )


def with_footnotes(rows: Sequence[Row]) -> tuple[list[tuple[Row, list[str]]], list[str]]:
    """Each row with its cells, and the numbered causes that the verdicts refer to."""
    causes = list(dict.fromkeys(row["cause"] for row in rows if row["cause"]))
    marked = [(row, list(cells_of(row))) for row in rows]
    for row, cells in marked:
        if row["cause"]:
            cells[-1] += f" [{causes.index(row['cause']) + 1}]"
    return marked, [f"[{number}] {cause}" for number, cause in enumerate(causes, 1)]


def summary_of(rows: Sequence[Row]) -> str:
    """How many rows of each kind of evidence are met."""
    counts = []
    for evidence in get_args(Evidence):
        if verdicts := [row["met"] for row in rows if row["evidence"] == evidence]:
            counts.append(f"{sum(verdicts)} of {len(verdicts)} {evidence} rows")
    if not counts:
        return "Nothing here has a published value."
    summary = f"Met: {', '.join(counts)}. {_KEY}"
    if inputs := ", ".join(dict.fromkeys(row["hindsight"] for row in rows if row["hindsight"])):
        summary += f" A row marked {_HINDSIGHT_MARK} is met only with an input chosen with hindsight: {inputs}."
    return summary


def _figure(value: float, *, sign: bool = False) -> str:
    return np.format_float_positional(
        round(value, 6), 4 if abs(value) >= 100 else 3, fractional=False, trim="-", sign=sign and value != 0
    )


def _assumptions() -> dict[str, str]:
    """The unpublished inputs, which are the same in every study."""
    scenario, italian = load_scenario("stopping"), load_scenario("milano-bologna")
    return {
        "Waterloo–Surbiton": " ".join(LINE.assumptions),
        "British trains": " ".join(scenario.trains[0].stock.assumptions),
        "Milano–Bologna": " ".join(italian.line.assumptions),
        "ETR 460 drive lag": f"{italian.trains[0].stock.lag_s:g} s",
        "Dwell": f"{scenario.trains[0].dwell_s:g} s",
        "Signals": f"{scenario.aspects} aspects, sighted at {scenario.sighting_m:g} m",
        "Switching time": f"{scenario.switching_s:g} s",
        "Balise spacing": f"{scenario.balise_spacing_m:g} m",
    }
