"""The options and the output that the commands of every package share."""

import json
import math
import os
import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from vcenv.errors import InputError
from vcenv.files import check_writable

if TYPE_CHECKING:
    from vcenv.scenario import Scenario

_Command = TypeVar("_Command", bound=Callable[..., Any])

_HELP = {
    "scenario": "A built-in scenario or a scenario file.  [default: {default}]",
    "signalling": "One of these: {systems}.",
    "evc": "What the EVC does with an unsafe command: filter, brake or off.",
}

_REVERSE = "vcenv.reverse"

json_option = click.option("--json", "as_json", is_flag=True, help="Print only JSON on standard output.")
timetable_option = click.option(
    "--timetable", help="A CSV file, a workbook or a GTFS feed, as feed.zip#ROUTE, with the trains and their times."
)
force_option = click.option("--force", is_flag=True, help="Replace an output file that exists.")


class NumberRange(click.FloatRange):
    """A range that NaN does not slip through."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number = super().convert(value, param, ctx)
        if math.isnan(number):
            self.fail("should be a number, not nan.", param, ctx)
        return number


def refuse_to_replace(*paths: Path | None, force: bool) -> None:
    """Also refuses a file that could not be written."""
    for path in filter(None, paths):
        if not force and os.path.lexists(path):
            raise InputError(f"{path}: exists already; choose another name, or add --force")
        check_writable(path)


class _RailwayOption(click.Option):
    """Looks up the signalling systems only when its help is shown, as `vcenv --help` must not wait for them."""

    def get_help_record(self, ctx: click.Context) -> tuple[str, str] | None:
        from vcenv.scenario.signalling import SYSTEMS

        systems = ", ".join(f"{name} ({system.summary})" for name, system in SYSTEMS.items())
        self.help = (self.help or "").format(systems=systems)
        return super().get_help_record(ctx)


def railway_options(*, several: bool = False, default: str = "random") -> Callable[[_Command], _Command]:
    """Add the options of a command that runs trains. With `several`, scenario, signalling and EVC mode may repeat."""

    def choice(name: str) -> Callable[[_Command], _Command]:
        words = ("Repeatable. " if several else "") + _HELP[name].replace("{default}", default)
        return click.option(f"--{name}", cls=_RailwayOption, multiple=several, help=words)

    def decorate(command: _Command) -> _Command:
        for option in (
            click.option("--seed", type=click.IntRange(0, 2**64 - 1), default=0, metavar="N", show_default=True),
            choice("evc"),
            choice("signalling"),
            click.option(
                "--train", "trains", multiple=True, help="Built-in stock or a file; once per train, leader first."
            ),
            line_options(replaces="the scenario's"),
            choice("scenario"),
        ):
            command = option(command)
        return command

    return decorate


def task_options(*, several: bool = False) -> Callable[[_Command], _Command]:
    """Add --task and --split."""
    words = "follow, eco, metro, unshielded, convoy, merge or a task file, in place of a scenario."
    task = click.option(
        "--task", multiple=several, help=f"Repeatable; `all` is every one. {words}" if several else words
    )
    split = click.option("--split", help="The task's train, validation or test episodes.  [default: test]")
    return lambda command: task(split(command))


def line_options(*, replaces: str | None) -> Callable[[_Command], _Command]:
    """Add --line and --reverse, which reach the command as `line`. It is optional if it `replaces` something."""
    purpose = f", in place of {replaces}." if replaces else "."
    line = click.option(
        "--line", required=not replaces, callback=_line, help=f"A built-in line, a file or a folder of tables{purpose}"
    )
    reverse = click.option(
        "--reverse",
        is_flag=True,
        is_eager=True,
        expose_value=False,
        callback=lambda context, option, reverse: context.meta.update({_REVERSE: reverse}),
        help="Run the --line in the other direction.",
    )
    return lambda command: line(reverse(command))


def _line(context: click.Context, option: click.Parameter, line: str | None) -> str | dict[str, Any] | None:
    """--reverse becomes part of the line, so that no command needs to know of it."""
    if not context.meta.get(_REVERSE):
        return line
    if line is None:
        raise click.UsageError("--reverse needs --line, to name the line that is turned round.")
    return {"source": line, "reverse": True}


def cluster_options(*, workers: int) -> Callable[[_Command], _Command]:
    """Add the options that say where a command's jobs run."""
    local = click.option(
        "--workers", type=click.IntRange(min=1), default=workers, help="Local processes.", show_default=True
    )
    remote = click.option("--scheduler", metavar="ADDRESS", help="Run the jobs on this Dask cluster instead.")
    return lambda command: local(remote(command))


def chosen_scenario(scenario: "str | Scenario | None", **overrides: Any) -> "Scenario":
    """The scenario that the railway options describe."""
    from vcenv.scenario import load_scenario

    return load_scenario("random" if scenario is None else scenario, **overrides)


def command_line() -> str:
    """The command that is running, to be recorded with its results."""
    words = ["vcenv", *sys.argv[1:]] if Path(sys.argv[0]).stem == "vcenv" else ["python", *sys.orig_argv[1:]]
    return shlex.join(words)


def print_json(value: Any) -> None:
    click.echo(json.dumps(value, indent=2, allow_nan=False))


@contextmanager
def progress_bar(title: str, total: float) -> Iterator[Callable[[float], None]]:
    """Show a bar on standard error, and yield the function that sets how much is done."""
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False, refresh_per_second=4) as bars:
        bar = bars.add_task(escape(title), total=total)
        yield lambda done: bars.update(bar, completed=done)
