"""The command `vcenv sweep`."""

import math
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from training.options import chosen_settings, training_options
from vcenv.cli.options import (
    chosen_scenario,
    cluster_options,
    command_line,
    json_option,
    print_json,
    progress_bar,
    railway_options,
)
from vcenv.errors import InputError

if TYPE_CHECKING:
    from training.sweep.subjects import Subject

_SEEDS = 5
_TRIALS = 32
_MOST_JOBS = 10_000
_INTERRUPTED = 130
_COUNT = click.IntRange(1, _MOST_JOBS)
_VARY_HELP = "Repeatable. LOW:HIGH, LOW:HIGH:log or [A, B, ...].  [default: the algorithm's or policy's own ranges]"


def _not_nan(context: click.Context, option: click.Parameter, value: float) -> float:
    if math.isnan(value):
        raise click.BadParameter("should be a number, not nan")
    return value


@click.command()
@click.option("--out", type=click.Path(path_type=Path), required=True, help="A new folder for the results.")
@click.option(
    "--seeds", type=_COUNT, help=f"Training runs, from --seed on.  [default: {_SEEDS}; 1 a trial in a search]"
)
@click.option("--trials", type=_COUNT, help=f"Search, with this many trials.  [default in a search: {_TRIALS}]")
@click.option("--policy", help="Search this built-in policy's gains, and train nothing.")
@click.option("--vary", multiple=True, metavar="NAME=VALUES", help=_VARY_HELP)
@click.option("--round-size", type=_COUNT, default=8, show_default=True, help="Trials that are drawn and run together.")
@click.option("--episodes", type=_COUNT, default=200, show_default=True, help="Episodes that each job is judged on.")
@click.option(
    "--override-budget",
    type=click.FloatRange(0, 1),
    default=0.005,
    show_default=True,
    callback=_not_nan,
    help="The highest override rate that counts.",
)
@click.option(
    "--jerk-weight",
    type=click.FloatRange(0, 10_000),
    default=30.0,
    show_default=True,
    callback=_not_nan,
    help="Seconds of headway for each m/s³ of jerk.",
)
@training_options
@railway_options()
@cluster_options(workers=2)
@json_option
def sweep(
    out: Path,
    trials: int | None,
    policy: str | None,
    vary: tuple[str, ...],
    round_size: int,
    episodes: int,
    override_budget: float,
    jerk_weight: float,
    workers: int,
    scheduler: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Train over several seeds, or search hyperparameters or a policy's gains.

    --trials, --vary or --policy makes it a search: for the shortest headway, with a weight on jerk, that completes
    every episode within the override budget.
    """
    from evaluation.executor import open_executor
    from training.sweep.objective import Objective
    from training.sweep.record import SweepRecord
    from training.sweep.search import Sweep
    from training.sweep.space import Space, parse_space
    from training.sweep.table import print_sweep

    railway = {name: options.pop(name) for name in ("scenario", "line", "trains", "signalling", "evc")}
    searching = bool(trials or vary or policy is not None)
    subject = _subject(policy, searching, **options)
    space: Space = (parse_space(vary, subject.current()) or subject.default_space()) if searching else {}
    if searching and not space:
        raise InputError("there is nothing to search; name a setting with --vary NAME=LOW:HIGH")
    objective, count = Objective(episodes, override_budget, jerk_weight), (trials or _TRIALS) if searching else 1
    plan = Sweep(subject, chosen_scenario(**railway), objective, space, count, round_size, options["seed"])

    with open_executor(min(workers, plan.job_count), scheduler) as executor:
        record = SweepRecord(out, plan, command_line())
        try:
            with progress_bar("Sweeping", plan.job_count) as progress:
                for finished, done in enumerate(plan.run(executor), start=1):
                    record.add(done)
                    progress(finished)
        except KeyboardInterrupt:
            click.echo(f"Stopped. The jobs that were done are in {shlex.quote(str(out))}", err=True)
            raise click.exceptions.Exit(_INTERRUPTED) from None

    summary = record.summary()
    print_json(summary) if as_json else print_sweep(summary, out)
    failed = [job for job in summary["jobs"] if job["error"] is not None]
    if len(failed) == plan.job_count:
        raise click.ClickException(f"every job failed; the first: {failed[0]['error']}")
    if failed:
        click.echo(f"Warning: {len(failed)} of {plan.job_count} jobs failed; the first: {failed[0]['error']}", err=True)


def _subject(policy: str | None, searching: bool, seeds: int | None, **training: Any) -> "Subject":
    from training.sweep.subjects import RuleBased, Training

    if policy is None:
        settings = chosen_settings(**training)
        return Training(settings, range(settings.seed, settings.seed + (seeds or (1 if searching else _SEEDS))))
    if seeds or any(value for name, value in training.items() if name != "seed"):
        raise InputError(
            "--policy trains nothing, so it takes no --seeds, --algo, --steps, --all-followers, --config or --set"
        )
    return RuleBased(policy)
