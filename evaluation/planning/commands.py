"""The command `vcenv capacity`."""

import textwrap
from pathlib import Path
from typing import Any

import click

from vcenv.cli.options import json_option, line_options, print_json, progress_bar, timetable_option
from vcenv.errors import InputError

_MOST_ROWS_SHOWN = 20


def _seconds(name: str, default: float | None, words: str) -> Any:
    return click.option(name, type=float, default=default, show_default=True, metavar="SECONDS", help=words)


@click.command()
@line_options(replaces="the scenario's")
@click.option("--train", "trains", multiple=True, help="Built-in stock or a file; once for each kind of train.")
@timetable_option
@click.option("--scenario", help="A built-in scenario or a scenario file, for its line, trains and settings.")
@click.option(
    "--set", "changes", multiple=True, metavar="NAME=VALUE", help="Any scenario setting, as braking_curves=etcs."
)
@click.option(
    "--signalling", multiple=True, help="Repeatable: tpws, etcs-l2, etcs-l3, vc-dynamic, vc-constant.  [default: all]"
)
@click.option("--policy", help="What drives every train, as in `vcenv evaluate`.  [default: multi-state]")
@click.option(
    "--delay",
    is_flag=False,
    flag_value="",
    metavar="[TRAIN@STATION=SECONDS]",
    help="Draw primary delays, or hold one train.",
)
@_seconds("--entry-delay-s", 60, "The mean of the drawn delays at entry.")
@_seconds("--dwell-delay-s", 15, "The mean of the drawn delays at each stop.")
@_seconds("--punctual-s", 180, "An arrival within this is punctual.")
@_seconds("--period-s", None, "What the occupancy is a share of.  [default: the timetable's own]")
@click.option("--episodes", "--seeds", type=click.IntRange(min=1), default=100, show_default=True, help="With --delay.")
@click.option("--seed", type=click.IntRange(0, 2**64 - 1), default=0, metavar="N", show_default=True)
@click.option("--out", type=click.Path(path_type=Path), help="A new folder for the page and the workbook.")
@json_option
def capacity(changes: tuple[str, ...], delay: str | None, as_json: bool, **arguments: Any) -> None:
    """Compare signalling systems on a line: trains an hour, conflicts and delays."""
    from evaluation.planning import study, tables
    from vcenv.cli.summary import print_table
    from vcenv.scenario import parse_yaml

    settings = {}
    for name, equals, value in (change.partition("=") for change in changes):
        if not (equals and value) or name in (*arguments, "delay", "progress"):
            raise InputError(f"--set {name}: should be a scenario's setting and its value, as in adhesion=0.7")
        settings[name] = parse_yaml(value)
    with progress_bar("Studying", 1) as progress:
        rows = study.capacity(delay=delay == "" or delay or False, progress=progress, **arguments, **settings)
    if as_json:
        print_json(rows)
    else:
        for summary in tables.summaries(rows):
            shown = summary.rows[:_MOST_ROWS_SHOWN]
            cells = [
                [cell if isinstance(cell, str) else cell.text + f" ({cell.detail})" * bool(cell.detail) for cell in row]
                for row in shown
            ]
            part = f": the first {len(shown)} of {len(summary.rows)}" * (len(summary.rows) > len(shown))
            print_table(summary.title + part, cells, summary.columns)
            click.echo(f"{textwrap.fill(summary.caption, 110)}\n")
        print_table("Assumed", [(note,) for note in tables.assumptions_of(rows)])
    if arguments["out"]:
        click.echo(f"Report: {arguments['out'] / 'report.html'}", err=True)
