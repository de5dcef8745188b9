"""`vcenv list` and `vcenv show`."""

import warnings
from importlib.metadata import entry_points
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from vcenv.cli.options import force_option, json_option, print_json, refuse_to_replace
from vcenv.errors import InputError, InputWarning

if TYPE_CHECKING:
    from vcenv.scenario import Line, Scenario, Stock

_OUTPUT_FILE = click.Path(dir_okay=False, path_type=Path)


@click.command("list")
@json_option
def list_(as_json: bool) -> None:
    """List the built-in tasks, scenarios, lines, stock, signalling systems and policies."""
    from vcenv.cli.summary import builtin_line_in_brief, print_table, stock_in_brief
    from vcenv.scenario.builtin.lines import LINES
    from vcenv.scenario.builtin.scenarios import SCENARIOS
    from vcenv.scenario.builtin.stock import STOCK
    from vcenv.scenario.signalling import SYSTEMS
    from vcenv.tasks.builtin import TASKS

    groups: dict[str, dict[Any, Any]] = {
        "tasks": {name: task["description"] for name, task in TASKS.items()},
        "scenarios": {name: scenario["description"] for name, scenario in SCENARIOS.items()},
        "lines": {name: builtin_line_in_brief(name) for name in LINES},
        "stock": {name: stock_in_brief(stock) for name, stock in STOCK.items()},
        "signalling": {name: system.summary for name, system in SYSTEMS.items()},
        "policies": dict.fromkeys(sorted(entry_points(group="vcenv.policies").names), ""),
    }
    if as_json:
        print_json({group: list(names) for group, names in groups.items()})
        return
    for group, names in groups.items():
        print_table(group.capitalize(), names.items())


@click.command()
@click.argument("name_or_file")
@click.option("--reverse", is_flag=True, help="Show a line as it is run in the other direction.")
@click.option("--write", type=_OUTPUT_FILE, metavar="FILE.yaml", help="Write it as a scenario to edit.")
@click.option("--plot", type=_OUTPUT_FILE, metavar="FILE.png", help="Plot the line's profile, or the stock's forces.")
@force_option
@json_option
def show(name_or_file: str, reverse: bool, write: Path | None, plot: Path | None, force: bool, as_json: bool) -> None:
    """Show a scenario, line or train as it was understood, with every default that was assumed.

    Choose among several in one file with FILE#ID, or among the sheets of a workbook with FILE#SHEET.
    """
    from vcenv.cli.summary import print_summary
    from vcenv.scenario import Scenario
    from vcenv.scenario.write import file_mapping, write_scenario

    refuse_to_replace(write, plot, force=force)
    if write and write == plot:
        raise InputError(f"{write}: is named by both --write and --plot")
    source = {"source": name_or_file, "reverse": True} if reverse else name_or_file
    described, origins = _read(source, warn_of_assumptions=as_json)
    if plot:
        from vcenv.drawing.plots import save_plot

        save_plot(described.line if isinstance(described, Scenario) else described, plot)
    if write:
        write_scenario(_as_scenario(described), write)
    if as_json:
        print_json(file_mapping(described))
    else:
        print_summary(described, origins)
    for path in filter(None, (write, plot)):
        click.echo(f"Wrote {path}", err=True)


def _read(
    source: str | dict[str, Any], *, warn_of_assumptions: bool
) -> "tuple[Scenario | Line | Stock, list[tuple[str, str]]]":
    """What is described, and which table and columns gave each quantity of its line."""
    from vcenv.cli.summary import assumptions
    from vcenv.scenario import Line, Scenario, Stock
    from vcenv.scenario.sources import resolve_any
    from vcenv.scenario.sources.reading import one_reading

    with warnings.catch_warnings(record=True) as caught, one_reading() as reading:
        warnings.simplefilter("always", InputWarning)
        described: Any = resolve_any(source, {"scenario": Scenario, "line": Line, "stock": Stock})
    in_summary = () if warn_of_assumptions else tuple(note for _, note in assumptions(described))
    for warning in caught:
        if not str(warning.message).endswith(in_summary):
            warnings.warn(warning.message, stacklevel=1)
    return described, [origin for draft in reading.drafts.values() for origin in draft.origins]


def _as_scenario(described: "Scenario | Line | Stock") -> "Scenario":
    """A line gets two built-in trains; stock runs as a pair on a built-in line."""
    from vcenv.scenario import Line, Scenario, load_scenario

    if isinstance(described, Scenario):
        return described
    line, stock = (described, "class-455") if isinstance(described, Line) else ("waterloo-surbiton", described)
    return load_scenario({"name": described.name, "line": line, "trains": [{"stock": stock}] * 2})
