"""The command `vcenv optimise`."""

from pathlib import Path

import click

from vcenv.cli.options import force_option, json_option, line_options, print_json, refuse_to_replace

_RESULTS = (
    "running_time_s",
    "net_energy_kwh",
    "traction_work_kwh",
    "regenerated_kwh",
    "shortest_running_time_s",
    "fastest_net_energy_kwh",
)
_STOCK_FIELDS = ("length_m", "traction_efficiency", "regeneration_efficiency")


@click.command()
@line_options(replaces=None)
@click.option("--train", required=True, help="Built-in stock or a file.")
@click.option("--running-time", type=float, required=True, metavar="S", help="Seconds from end to end, without dwells.")
@click.option("--non-stop", is_flag=True, help="Run through the stations on the way.")
@click.option("--plot", type=click.Path(dir_okay=False, path_type=Path), help="Draw the run as PNG, SVG or PDF.")
@force_option
@json_option
def optimise(
    line: str, train: str, running_time: float, non_stop: bool, plot: Path | None, force: bool, as_json: bool
) -> None:
    """Find the least-energy run of one train in a given time.

    It needs the extra `optimise`.
    """
    from evaluation.optimiser import least_energy
    from evaluation.tables import print_figures

    refuse_to_replace(plot, force=force)
    run = least_energy.optimise(line, train, running_time, stops=() if non_stop else "all")
    figures = {"line": run.line.name, "train": run.stock.name}
    figures |= {name: getattr(run.stock, name) for name in _STOCK_FIELDS}
    figures |= {name: getattr(run, name) for name in _RESULTS}
    if as_json:
        print_json(figures | {"calls": run.calls})
    else:
        print_figures(figures)
        for call in run.calls:
            click.echo("At {station} after {time_s:.1f} s of running".format_map(call))
    if plot:
        from evaluation.optimiser.plot import run_figure
        from vcenv.drawing.plots import save_figure

        save_figure(run_figure(run), plot)
