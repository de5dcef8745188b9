"""The command `vcenv curves`."""

from pathlib import Path
from typing import Any

import click

from vcenv.cli.options import NumberRange, force_option, json_option, line_options, print_json, refuse_to_replace


@click.command()
@click.option("--train", required=True, help="Built-in stock or a file.")
@click.option("--speed-kmh", type=NumberRange(0, 450, min_open=True), required=True, help="The train's measured speed.")
@click.option("--target-speed-kmh", type=NumberRange(0, 450), default=0.0, help="A lower limit, in place of a stop.")
@click.option("--gradient-permil", type=NumberRange(-100, 100), help="A steady gradient; uphill is positive.")
@line_options(replaces="a steady gradient")
@click.option("--target-m", type=float, help="Where on the --line the target lies.  [default: its end]")
@click.option("--acceleration-mps2", type=NumberRange(-10, 10), default=0.0, help="The train's measured acceleration.")
@click.option("--speed-error-kmh", type=NumberRange(0, 50), default=0.0, help="How much faster it may be.")
@click.option("--position-error-m", type=NumberRange(0, 5_000), default=0.0, help="How much further on it may be.")
@click.option(
    "--supervised-location-m", type=NumberRange(0, 5_000), default=0.0, help="How far that lies past the stop."
)
@click.option("--available-adhesion", type=NumberRange(0, 1), default=0.0, help="M_NVAVADH: 0 is wet rails, 1 dry.")
@click.option("--service-brake-interface", is_flag=True, help="The EVC can command the service brake.")
@click.option("--traction-cut-off-interface", is_flag=True, help="The EVC cuts traction at the warning.")
@click.option(
    "--indication",
    type=click.Choice(["era-tool-3", "current"]),
    default="era-tool-3",
    show_default=True,
    help="The current baseline indicates 4 s earlier.",
)
@click.option("--plot", type=click.Path(dir_okay=False, path_type=Path), help="Draw the curves as PNG, SVG or PDF.")
@force_option
@json_option
def curves(speed_kmh: float, plot: Path | None, force: bool, as_json: bool, **choices: Any) -> None:
    """Give a train's ETCS supervision limits, in metres before a stop or a lower limit."""
    from evaluation.curves.approach import approach_for
    from evaluation.tables import print_figures
    from vcenv.scenario.units import KMH

    refuse_to_replace(plot, force=force)
    approach = approach_for(speed_kmh=speed_kmh, **choices)
    name, distances = approach.scenario.trains[0].stock.name, approach.distances_m(speed_kmh * KMH)
    case = {"train": name, "speed_kmh": speed_kmh, "target_speed_kmh": choices["target_speed_kmh"]}
    if plot:
        from evaluation.curves.plot import curves_figure
        from vcenv.drawing.plots import save_figure

        save_figure(curves_figure(approach, speed_kmh * KMH), plot)
    if as_json:
        print_json(case | distances)
    else:
        print_figures(case | {limit: f"{metres:.2f}" for limit, metres in distances.items() if metres is not None})
