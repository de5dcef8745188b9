"""Results as tables in the terminal, with the columns that matter for the case."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from evaluation.cases import varied_in
from evaluation.incomplete import budget_remark, remarks_on
from vcenv.engine import COUNTS

_Rows = Sequence[Mapping[str, Any]]

_COLUMNS = {
    "score": ("score\ns", "{:.2f}"),
    "score_median": ("median", "{:.2f}"),
    "score_iqm": ("IQM", "{:.2f}"),
    "score_diff": ("against\nthe first", "{:+.2f}"),
    "normalised_score": ("norma-\nlised", "{:.2f}"),
    "cost": ("cost", "{:.2f}"),
    "headway_s": ("headway\ns", "{:.1f}"),
    "max_headway_s": ("worst\nhw s", "{:.1f}"),
    "route_headway_s": ("route\nhw s", "{:.1f}"),
    "lateness_s": ("late\ns", "{:.1f}"),
    "arrival_spread_s": ("spread\ns", "{:.1f}"),
    "stop_error_m": ("stop\nerr. m", "{:.2f}"),
    "override_rate": ("over-\nridden", "{:.2%}"),
    "collisions": ("colli-\nsions", "{:,}"),
    "floor_breaches": ("floor\nbreach", "{:,}"),
    "overspeeds": ("over-\nspeed", "{:,}"),
    "overruns": ("over-\nrun", "{:,}"),
    "margin_violations": ("in\nmargin", "{:,}"),
    "worst_overspeed_mps": ("worst\nover m/s", "{:.2f}"),
    "deepest_margin_breach_m": ("deepest\nmargin m", "{:.1f}"),
    "deepest_floor_breach_m": ("deepest\nfloor m", "{:.1f}"),
    "energy_kwh": ("energy\nkWh", "{:.1f}"),
    "net_energy_kwh": ("net\nkWh", "{:.1f}"),
    "jerk_rms_mps3": ("jerk\nm/s³", "{:.3f}"),
    "spacing_error_m": ("spacing\nerror m", "{:.1f}"),
    "speed_difference_mps": ("speed\ndiff. m/s", "{:.2f}"),
    "amplification": ("ampli-\nfication", "{:.3f}"),
    "string_gain": ("string\ngain", "{:.2f}"),
    "decision_us": ("µs per\naction", "{:.2f}"),
    "completed": ("com-\npleted", "{:.0%}"),
}
_SCORE = ("score", "score_median", "score_iqm", "score_diff", "normalised_score")
_BREACHES = (*COUNTS, "worst_overspeed_mps", "deepest_margin_breach_m", "deepest_floor_breach_m")
_WITH_INTERVAL = ("score", "score_diff", "headway_s")
_METRIC_OF_TERM = {
    "route_headway": "route_headway_s",
    "lateness": "lateness_s",
    "arrival_spread": "arrival_spread_s",
    "stop_error": "stop_error_m",
    "net_energy": "net_energy_kwh",
    "override": "override_rate",
}
_OF_A_TRAIN = {"route_headway_s", "lateness_s", "override_rate", "net_energy_kwh", "jerk_rms_mps3", "completed"}
_OF_A_TRAIN |= {"spacing_error_m", "speed_difference_mps", "amplification"}
_WIDEST = 400  # a table may run past a narrow terminal's edge, but no figure is ever cut short


def print_comparison(rows: _Rows) -> None:
    """A table for each case. Several tasks share one, and so do the settings that were varied."""
    console = Console(width=_WIDEST, highlight=False)
    tasks = [row.get("task") for row in rows]
    varied = [name for name in varied_in(rows[0]) if name not in ("signalling", "evc", "line")]
    if None not in tasks and not varied and len(set(tasks)) == len(set(map(_title, rows))) > 1:
        title = f"{rows[0]['split'].capitalize()} episodes; a lower score is better"
        _print_table(console, title, rows, ("task", "policy"), {*_SCORE, "cost", "decision_us", "completed"})
    else:
        for title, group in groupby(rows, key=_title):
            case = list(group)
            _print_table(console, title, case, (*varied, "policy"), _columns_that_matter(case))
            if not varied and len(case[0].get("per_train", ())) > 2:
                _print_trains(
                    console, [{"policy": row["policy"]} | train for row in case for train in row["per_train"][1:]]
                )
    corrected = {(row["policy"], row["on_top_of"].partition("?")[0]) for row in rows if row.get("on_top_of")}
    for policy, rule in sorted(corrected):
        console.print(Text(f"{policy} is a network on top of the rule {rule}."))
    console.print("± is half the 95% interval. Violations are totals in ticks; a kind that is not shown did not occur.")


def _columns_that_matter(rows: _Rows) -> set[str]:
    first, always = rows[0], {"decision_us", "completed", *_breaches_in(rows)}
    if "task" in first:
        priced = (name for term, name in _METRIC_OF_TERM.items() if any(row.get(f"score_{term}") for row in rows))
        string = {"amplification"} if "score_amplification" in first else set()
        budgeted = {"cost"} if first["within_budget"] is not None else set()
        return {*_SCORE, *priced, *string, *budgeted, *always}
    always |= {"override_rate", "jerk_rms_mps3"}
    always.add("energy_kwh" if first["net_energy_kwh"] == first["energy_kwh"] else "net_energy_kwh")
    if any(row["lateness_s"] is not None for row in rows):
        return {"route_headway_s", "lateness_s", "arrival_spread_s", "stop_error_m", *always}
    return {"headway_s", "max_headway_s", "route_headway_s", "amplification", "string_gain", *always}


def _breaches_in(rows: _Rows) -> set[str]:
    return {name for name in _BREACHES if any(row[name] for row in rows)}


def _print_trains(console: Console, trains: _Rows) -> None:
    labels = [name for name in ("policy", "train") if name in trains[0]]
    _print_table(console, "Train by train", trains, labels, _OF_A_TRAIN | _breaches_in(trains))


def _print_table(console: Console, title: str, rows: _Rows, labels: Sequence[str], wanted: set[str]) -> None:
    names = [name for name in _COLUMNS if name in wanted and any(row.get(name) is not None for row in rows)]
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, padding=(0, 1, 0, 0))
    for label in labels:
        table.add_column(label)
    for name in names:
        table.add_column(_COLUMNS[name][0], justify="right")
    for row in rows:
        table.add_row(*(Text(str(row[label])) for label in labels), *(_cell(row, name) for name in names))
    console.print(Text(title, style="bold"), table, sep="\n")
    remarks = [remark for row in rows if "incomplete" in row for remark in remarks_on(row)]
    remarks += [
        f"{row['policy']} is out of the budget of {row['task']} ({budget_remark(row)}), so its score does not count."
        for row in rows
        if row.get("within_budget") is False
    ]
    if remarks:
        console.print(Text("\n".join(remarks) + "\n", style="yellow"))


def print_figures(figures: Mapping[str, Any]) -> None:
    table = Table(box=None, show_header=False, pad_edge=False)
    for name, value in figures.items():
        if value not in (None, "", {}) and name != "per_train":
            table.add_row(name, Text(f"{value:.6g}" if isinstance(value, float) else str(value)))
    Console(highlight=False).print(table)
    if len(trains := figures.get("per_train", ())) > 1:
        _print_trains(Console(width=_WIDEST, highlight=False), trains)


def _title(row: Mapping[str, Any]) -> str:
    place = row["scenario"] if row["line"] == row["scenario"] else f"{row['scenario']} on {row['line']}"
    episodes = f"{row['episodes']} {row['split']} episodes" if "split" in row else f"{row['episodes']} episodes"
    title = f"{place}: {row['signalling']}, EVC {row['evc']}, {episodes}"
    return title + (f" (outside the safety proof: {row['outside_proof']})" if row["outside_proof"] else "")


def _cell(row: Mapping[str, Any], name: str) -> str:
    if row.get(name) is None or (name == "score_diff" and row["policy"] == row["baseline"]):
        return "–"
    form = _COLUMNS[name][1]
    if name in _WITH_INTERVAL and row.get(f"{name}_high") is not None:
        return f"{form.format(row[name])} ± {form.format(row[f'{name}_high'] - row[name]).lstrip('+')}"
    return form.format(row[name])
