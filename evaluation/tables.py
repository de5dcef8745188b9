"""Results as tables in the terminal."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from evaluation.incomplete import remark_on

_COLUMNS = (
    ("headway\ns", "headway_s", "{:.1f}"),
    ("worst\nhw s", "max_headway_s", "{:.1f}"),
    ("over-\nridden", "override_rate", "{:.2%}"),
    ("colli-\nsions", "collisions", "{:,}"),
    ("floor\nbreach", "floor_breaches", "{:,}"),
    ("over-\nspeed", "overspeeds", "{:,}"),
    ("over-\nrun", "overruns", "{:,}"),
    ("in\nmargin", "margin_violations", "{:,}"),
    ("energy\nkWh", "energy_kwh", "{:.1f}"),
    ("jerk\nm/s³", "jerk_rms_mps3", "{:.3f}"),
    ("string\ngain", "string_gain", "{:.2f}"),
    ("µs per\naction", "decision_us", "{:.2f}"),
    ("com-\npleted", "completed", "{:.0%}"),
)
_WIDEST = 400  # a table may run past a narrow terminal's edge, but no figure is ever cut short


def print_comparison(rows: Sequence[Mapping[str, Any]]) -> None:
    console = Console(width=_WIDEST, highlight=False)
    columns = [column for column in _COLUMNS if column[1] in rows[0]]
    for title, group in groupby(rows, key=_title):
        console.print(Text(title, style="bold"))
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, padding=(0, 1, 0, 0))
        table.add_column("policy")
        for heading, _, _ in columns:
            table.add_column(heading, justify="right")
        remarks = []
        for row in group:
            table.add_row(Text(row["policy"]), *(_cell(row, name, form) for _, name, form in columns))
            if row["incomplete"]:
                remarks.append(remark_on(row))
        console.print(table)
        if remarks:
            console.print(Text("\n".join(remarks) + "\n", style="yellow"))
    console.print("± is half the 95% interval. Violations are totals over all episodes, in ticks.")


def print_figures(figures: Mapping[str, Any]) -> None:
    table = Table(box=None, show_header=False, pad_edge=False)
    for name, value in figures.items():
        if value not in (None, ""):
            table.add_row(name, Text(f"{value:.6g}" if isinstance(value, float) else str(value)))
    Console(highlight=False).print(table)


def _title(row: Mapping[str, Any]) -> str:
    place = row["scenario"] if row["line"] == row["scenario"] else f"{row['scenario']} on {row['line']}"
    title = f"{place}: {row['signalling']}, EVC {row['evc']}, {row['episodes']} episodes"
    return title + (f" (outside the safety proof: {row['outside_proof']})" if row["outside_proof"] else "")


def _cell(row: Mapping[str, Any], name: str, form: str) -> str:
    if row[name] is None:
        return "–"
    if name == "headway_s" and row["headway_s_high"] is not None:
        return f"{row[name]:.1f} ± {row['headway_s_high'] - row[name]:.1f}"
    return form.format(row[name])
