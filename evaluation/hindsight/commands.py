"""The command `vcenv hindsight`."""

from pathlib import Path
from typing import Any

import click

from vcenv.cli.options import cluster_options, json_option, line_options, print_json, progress_bar, task_options


@click.command()
@task_options(several=True)
@line_options(replaces="the task's")
@click.option("--episodes", type=click.IntRange(1, 1_000_000), help="The first so many.  [default: the task's number]")
@click.option("--out", type=click.Path(path_type=Path), help="A new folder for each episode's score and actions.")
@cluster_options(workers=1)
@json_option
def hindsight(
    task: tuple[str, ...],
    split: str | None,
    line: Any,
    episodes: int | None,
    out: Path | None,
    workers: int,
    scheduler: str | None,
    as_json: bool,
) -> None:
    """Find the best run of each of a task's episodes, with the whole episode known.

    It needs the extra `optimise`.
    """
    from collections import Counter
    from functools import partial

    from evaluation.cases import labelled_cases
    from evaluation.executor import open_executor
    from evaluation.hindsight.results import summary_of, write_results
    from evaluation.hindsight.search import hindsight_run
    from evaluation.tables import print_figures
    from vcenv.errors import InputError
    from vcenv.extras import need
    from vcenv.files import new_folder

    if not task:
        raise click.UsageError("Give --task: follow, eco, metro, unshielded, all, or a task file.")
    need("piqp", "optimise")
    cases: list[Any] = [case for case, _ in labelled_cases("random", None, None, task=task, split=split, line=line)]
    name, times = Counter(case.task.name for case in cases).most_common(1)[0]
    if times > 1:
        raise InputError(f"--task: {times} of the tasks are called {name!r}")
    if out:
        new_folder(out)
    jobs = [(case, seed) for case in cases for seed in range(episodes or case.task.episodes)]
    runs: dict[str, list[Any]] = {case.task.name: [] for case in cases}
    with progress_bar("Optimising", len(jobs)) as progress, open_executor(workers, scheduler) as executor:
        for done, run in enumerate(executor.run([partial(hindsight_run, *job) for job in jobs])):
            runs[jobs[done][0].task.name].append(run)
            progress(done + 1)
    if out:
        write_results(out, runs)
    rows = [summary_of(case, runs[case.task.name]) for case in cases]
    if as_json:
        print_json(rows)
    for row in rows:
        if not as_json:
            print_figures(row)
        if row["not_improved"]:
            click.echo(
                f"{row['task']}: the optimiser did not improve on multi-state in {row['not_improved']} of "
                f"{row['episodes']} episodes. That driver's run stands in for them.",
                err=True,
            )
