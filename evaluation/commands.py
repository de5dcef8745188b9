"""The commands `vcenv simulate` and `vcenv evaluate`."""

import warnings
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from vcenv.cli.options import (
    cluster_options,
    force_option,
    json_option,
    print_json,
    progress_bar,
    railway_options,
    refuse_to_replace,
    task_options,
    timetable_option,
)
from vcenv.errors import InputError, InputWarning

_POLICY_HELP = (
    "A built-in policy, a run folder, a policy file, an SB3 zip or module:callable. "
    "Settings follow a question mark, as in 'model.zip?statistics=vecnormalize.pkl&levels=-1,0,1'. "
    "Join several with + for a policy in each train, as in cacc+mpc; the last drives any further ones."
)
_leader_too = click.option("--leader-too", is_flag=True, help="The policy drives the first train as well.")
_FILE = click.Path(dir_okay=False, path_type=Path)


@click.command()
@railway_options()
@timetable_option
@task_options()
@click.option("--policy", help=f"{_POLICY_HELP}  [default: multi-state; full-throttle for a train alone]")
@_leader_too
@click.option("--trace", type=_FILE, help="Write a CSV row for every train and tick.")
@click.option("--video", type=_FILE, help="Write the run as a GIF.")
@force_option
@json_option
def simulate(
    policy: str | None,
    leader_too: bool,
    trace: Path | None,
    video: Path | None,
    force: bool,
    seed: int,
    as_json: bool,
    **railway: Any,
) -> None:
    """Run one episode and print its metrics."""
    from evaluation.cases import describe, labelled_cases
    from evaluation.simulation import default_policy, record
    from evaluation.statistics import plain_figures
    from evaluation.tables import print_figures
    from vcenv.tasks import scenario_of

    refuse_to_replace(trace, video, force=force)
    if railway["task"] == "all" or railway["scenario"] == "benchmark":
        raise InputError("simulate runs one episode: name one task or scenario")
    ((case, labels),) = labelled_cases(railway.pop("scenario") or "random", **railway)
    _warn_of_defaults([case], railway)
    policy = policy or default_policy(scenario_of(case))
    with ExitStack() as stack:
        watch = None
        if video:
            from evaluation.video import filming

            watch = stack.enter_context(filming(video))
        run = record(case, policy, seed, leader_too=leader_too, watch=watch)
    if trace:
        run.write_trace(trace)
    figures = {"running_time_s": run.running_time_s, **run.metrics}
    result = describe(case, policy) | labels | {"seed": seed, "outcome": run.outcome, "incomplete": run.incomplete}
    result |= {"not_as_planned": "; ".join(run.not_as_planned), **plain_figures(figures)}
    result["per_train"] = [{"train": index, **plain_figures(own)} for index, own in enumerate(run.per_train)]
    (print_json if as_json else print_figures)(result)


@click.command()
@railway_options(several=True)
@timetable_option
@task_options(several=True)
@click.option("--policy", "policies", multiple=True, help=f"Repeatable. {_POLICY_HELP} The first is the baseline.")
@_leader_too
@click.option("--episodes", type=click.IntRange(min=1), help="[default: 50, or a task's own number]")
@click.option(
    "--vary",
    multiple=True,
    metavar="NAME=A,B,C",
    help="Repeatable. Run every combination of these values of the scenario's settings, as in v2v.delay_s=0.5,1,2 or "
    "trains=3,6,12. LOW:HIGH or LOW:HIGH:log gives eight.",
)
@click.option("--timing", is_flag=True, help="Also measure each policy's time per decision.")
@click.option(
    "--out", type=click.Path(path_type=Path), help="A new folder for the report, the means and each episode's figures."
)
@cluster_options(workers=1)
@click.option(
    "--threads", type=click.IntRange(min=1), default=1, show_default=True, help="For the episodes of a plain network."
)
@json_option
def evaluate(
    policies: tuple[str, ...],
    leader_too: bool,
    episodes: int | None,
    vary: tuple[str, ...],
    timing: bool,
    out: Path | None,
    workers: int,
    threads: int,
    scheduler: str | None,
    seed: int,
    as_json: bool,
    scenario: tuple[str, ...],
    **railway: Any,
) -> None:
    """Compare policies on the same seeds.

    Without --policy it compares multi-state, pretrained and full-throttle. `--scenario benchmark` runs the fixed suite.
    With --task it compares multi-state, tuned and pretrained on the task's test episodes.
    """
    from evaluation.cases import labelled_cases
    from evaluation.comparison import compare, named
    from evaluation.incomplete import warn_of_incomplete
    from evaluation.tables import print_comparison
    from evaluation.varying import parse_grid
    from vcenv.files import new_folder, write_csv

    cases, labels = zip(*labelled_cases(scenario or "random", vary=parse_grid(vary), **railway), strict=True)
    usual = (
        ("multi-state", "tuned", "pretrained") if railway["task"] else ("multi-state", "pretrained", "full-throttle")
    )
    _warn_of_defaults(cases, railway)
    controllers = named(policies or usual)
    if out:
        new_folder(out)
    episode_rows: list[dict[str, Any]] = []
    with progress_bar("Evaluating", 1) as progress:
        rows = compare(
            controllers,
            cases,
            episodes,
            seed,
            labels=labels,
            leader_too=leader_too,
            on_episodes=episode_rows.extend if out else None,
            timing=timing,
            workers=workers,
            threads=threads,
            scheduler=scheduler,
            progress=progress,
        )
    if as_json:
        print_json(rows)
        warn_of_incomplete(rows)
    else:
        print_comparison(rows)
    if out:
        from evaluation.report import write_comparison

        write_csv(out / "episodes.csv", episode_rows)
        click.echo(f"Report: {write_comparison(out, rows, controllers, cases, seed)}", err=True)


def _warn_of_defaults(cases: Iterable[Any], railway: dict[str, Any]) -> None:
    """Of one that decides the headway on a user's own line."""
    from evaluation.planning.services import assumed_platforms
    from vcenv.tasks import scenario_of

    for scenario in map(scenario_of, cases if railway["line"] else ()):
        if note := assumed_platforms(scenario, scenario.trains):
            warnings.warn(note, InputWarning, stacklevel=1)
