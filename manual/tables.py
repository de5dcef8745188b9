"""Markdown tables, and the stored results that fill them."""

import json
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
DATA = ROOT / "docs" / "data"

_FIGURE = re.compile(r"[≤≥ ]*[-+−]?\d[^a-zA-Z]*|none")


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A column that has only figures is set to the right."""
    body = [[cell.replace("|", r"\|") for cell in row] for row in rows]
    if not body:
        raise ValueError(f"the table of {', '.join(headings)} has no rows")
    figures = [all(_FIGURE.fullmatch(cell) for cell in column if cell) for column in zip(*body, strict=True)]
    rule = ["--:" if right else "---" for right in figures]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (headings, rule, *body))


def figure(value: float | None, form: str = ",") -> str:
    return "" if value is None else format(value, form).replace("-", "−")


def stored(name: str) -> list[dict[str, Any]]:
    return json.loads((DATA / f"{name}.json").read_text(encoding="utf-8"))


def stored_table(name: str, *columns: str) -> str:
    """`docs/data/NAME.json`, a list of rows. A column is `KEY:HEADING:FORMAT`; `KEY==VALUE` keeps only such rows."""
    wanted = dict(column.split("==") for column in columns if "==" in column)
    rows = [row for row in stored(name) if all(str(row[key]) == value for key, value in wanted.items())]
    shown = [[*column.split(":"), "", ""][:3] for column in [each for each in columns if "==" not in each] or rows[0]]
    return table(
        [heading or key for key, heading, _ in shown],
        ([_cell(row[key], form) for key, _, form in shown] for row in rows),
    )


def _cell(value: Any, form: str) -> str:
    if isinstance(value, str):
        return f"`{value}`" if form == "code" else value
    return figure(value, form or ",")
