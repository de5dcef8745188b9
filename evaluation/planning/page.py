"""A study as one page, and as a workbook with the same figures."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from openpyxl import Workbook
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from evaluation.planning.graph import MOST_TRAINS_DRAWN, train_graph
from evaluation.planning.tables import SYSTEM_NAMES, Reported, Row, Tabulation, assumptions_of, summaries
from evaluation.report.page import Block, Heading, Listing, Note, Plot, Table, TableCell, write_page
from vcenv.drawing.labels import printable
from vcenv.files import atomic, write_text

if TYPE_CHECKING:
    from evaluation.planning.study import SystemStudy

_MOST_ROWS_SHOWN = 30
_NUMBER_FORMATS = {".1f": "0.0", ".0f": "0", ".2f": "0.00", ".1%": "0.0%"}
_WIDEST_COLUMN = 120


def write_study(folder: Path, studies: Sequence["SystemStudy"], settings: Mapping[str, Any]) -> None:
    """Write `report.html`, `capacity.xlsx` and `capacity.json`."""
    rows, service = [study.row for study in studies], studies[0].service
    railway = service.railway
    stock = ", ".join(dict.fromkeys(train.stock.name for train in service.trains))
    changed = railway.model_dump(
        mode="json", exclude_defaults=True, exclude={"line", "trains", "name", "description", "signalling"}
    )
    settings = {"line": railway.line.name, "stock": stock, **settings, **changed}
    write_text(folder / "capacity.json", json.dumps(rows, indent=2, allow_nan=False))
    _write_workbook(folder / "capacity.xlsx", rows, settings)
    every = railway.model_dump(mode="json", exclude={"line", "trains", "signalling"})
    listing = Listing("Every setting", "\n".join(f"{name}: {json.dumps(value)}" for name, value in every.items()))
    write_page(folder, f"Capacity of {railway.line.name}", _blocks(studies), settings, listings=[listing])


def _blocks(studies: Sequence["SystemStudy"]) -> Iterator[Block]:
    rows = [study.row for study in studies]
    if headline := _headline(rows):
        yield Note(headline)
    tables = list(summaries(rows))
    leading = 1 + ("punctuality" in rows[0])
    yield from (block for summary in tables[:leading] for block in _table(summary))
    yield Heading("What the answer hangs on")
    yield from map(Note, assumptions_of(rows))
    for row in rows:
        if causes := [cause for cause in row["outside_proof"] if cause != row["signalling"]]:
            yield Note(
                f"{SYSTEM_NAMES[row['signalling']]} is outside the safety proof: {', '.join(causes)}.", warning=True
            )
    yield from (block for summary in tables[leading:] for block in _table(summary))
    if studies[0].actual_paths:
        yield Heading("Train graphs")
        caption = (
            "The first episode, with the same primary delays under each system." if leading > 1 else "With no delays."
        )
        caption += f" Only {MOST_TRAINS_DRAWN} trains are drawn." * (len(studies[0].actual_paths) > MOST_TRAINS_DRAWN)
        for study in studies:
            system = study.row["signalling"]
            graph = train_graph(study.service, study.planned_paths, study.actual_paths, SYSTEM_NAMES[system])
            yield Plot(f"graph-{system}", graph, caption)
    yield Heading("Stairways")
    yield Note(
        "The blocking times of the pair that binds, moved together until they touch. They are of one draw of the "
        "trains' position errors, so their headway may differ a little from the table's, the worst of several."
    )
    for study in studies:
        system, (first, second) = study.row["signalling"], study.row["critical_pair"]
        yield Plot(f"stairways-{system}", study.stairways.figure(), f"{SYSTEM_NAMES[system]}: {first}, then {second}.")


def _headline(rows: Sequence[Row]) -> str:
    rates = {row["signalling"]: row["trains_per_hour"] for row in rows}
    others = {"etcs-l2": "ETCS Level 2", "etcs-l3": "moving block"}
    if "vc-dynamic" not in rates or rates.keys().isdisjoint(others):
        return ""
    against = (f"{rates[name]:.1f} under {words}" for name, words in others.items() if name in rates)
    gains = (f"{rates['vc-dynamic'] / rates[name] - 1:+.1%}" for name in others if name in rates)
    own = f"Virtual Coupling allows {rates['vc-dynamic']:.1f} trains an hour"
    return f"{own}, against {' and '.join(against)}: {' and '.join(gains)}."


def _table(summary: Tabulation) -> Iterator[Block]:
    shown = summary.rows[:_MOST_ROWS_SHOWN]
    cells = [
        [TableCell(each.text, each.detail) if isinstance(each, Reported) else each for each in row] for row in shown
    ]
    more = f"The first {len(shown)} of {len(summary.rows)}; the workbook has all." * (len(summary.rows) > len(shown))
    words = [at for at, cell in enumerate(shown[0]) if isinstance(cell, str) and not cell[:1].isdigit()]
    yield Heading(summary.title)
    yield Table(summary.columns, cells, f"{summary.caption} {more}".strip(), words)


def _write_workbook(path: Path, rows: Sequence[Row], settings: Mapping[str, Any]) -> None:
    book = Workbook()
    book.remove(book.active)
    notes = Tabulation("Assumptions", ["Assumption"], [[note] for note in assumptions_of(rows)])
    given = Tabulation("Settings", ["Setting", "Value"], [[name, str(value)] for name, value in settings.items()])
    for summary in (*summaries(rows), notes, given):
        sheet, headings = book.create_sheet(summary.title), list[str]()
        ranged = [
            isinstance(cell, Reported) and cell.low is not None for cell in (summary.rows or [summary.columns])[0]
        ]
        for heading, has_interval in zip(summary.columns, ranged, strict=True):
            headings += [heading, *(f"{heading}, {end}" for end in ("low", "high") if has_interval)]
        for number, row in enumerate((headings, *summary.rows), start=1):
            for column, (value, style) in enumerate((each for cell in row for each in _values(cell)), start=1):
                cell = sheet.cell(number, column, value)
                cell.data_type, cell.number_format = "s" if isinstance(value, str) else "n", style  # never a formula
                cell.font, width = Font(bold=number == 1), sheet.column_dimensions[get_column_letter(column)]
                width.width = min(max(width.width, len(value) + 2 if isinstance(value, str) else 0), _WIDEST_COLUMN)
        sheet.freeze_panes = "A2"
    with atomic(path) as scratch:
        book.save(scratch)


def _values(cell: str | Reported) -> list[tuple[str | float | None, str]]:
    if isinstance(cell, str):
        return [(printable(cell), "General")]
    return [
        (value, _NUMBER_FORMATS[cell.style])
        for value in (cell.value, cell.low, cell.high)[: 1 if cell.low is None else 3]
    ]
