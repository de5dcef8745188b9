"""The commands `vcenv train` and `vcenv demo`."""

import shlex
from pathlib import Path
from typing import Any

import click

from training.options import chosen_settings, resumable, training_options
from vcenv.cli.options import command_line, json_option, print_json, progress_bar, railway_options
from vcenv.errors import InputError

_DEMO_EPISODES = 200


@click.command()
@click.option("--out", type=click.Path(path_type=Path), required=True, help="The run folder.")
@click.option("--resume", is_flag=True, help="Carry on with the run in --out, to more --steps if given.")
@training_options
@railway_options()
@json_option
def train(
    out: Path,
    resume: bool,
    as_json: bool,
    scenario: str | None,
    line: str | None,
    trains: tuple[str, ...],
    signalling: str | None,
    evc: str | None,
    **options: Any,
) -> None:
    """Train a policy behind the EVC."""
    from training.cases import TASK_FILE, same_case, task_of, training_case
    from training.run_folder import RunFolder
    from training.settings import settings_for
    from vcenv.tasks import TaskCase

    folder, overrides = RunFolder(out), {"line": line, "trains": trains, "signalling": signalling, "evc": evc}
    if resume:
        own_case, own_settings = folder.read()
        settings = chosen_settings(base=own_settings, **options)
        task = options["task"] or task_of(own_case)
        case = training_case(scenario or (None if task else own_case), task, settings.observation, **overrides)
        kept = {name: getattr(own_settings, name) for name in ("version", "steps", "evaluate_every")}
        if options["task"] or not options["config"] or settings.task is None:
            settings = settings_for(case, settings)
        kept |= {"observation": own_settings.observation}  # which the case has
        if not same_case(case, own_case) or settings.replace(**kept).filled() != own_settings.filled():
            raise InputError(f"{out}: the options differ from the run's own; --resume changes nothing but --steps")
    else:
        settings = chosen_settings(**options)
        case = training_case(scenario, settings.task, settings.observation, **overrides)

    from policies.learned.network import read_provenance
    from training import run

    with resumable("train", out, f"Training {settings.algo}", settings.filled().steps or 0) as progress:
        if resume:
            run.resume(out, steps=settings.steps, progress=progress)
        else:
            run.train(out, case, settings, overrides=overrides, progress=progress, command=command_line())
    policy = str(folder.policy) if folder.policy.exists() else None  # a wrapper may leave only the model
    best_step = policy and read_provenance(folder.policy)["steps"]
    if as_json:
        print_json({"out": str(out), "policy": policy, "algo": settings.algo, "best_step": best_step})
        return
    if policy:
        click.echo(f"The best policy, from step {best_step:,}, is {policy}")
        baseline = ["--policy", "multi-state"]
        if isinstance(case, TaskCase):
            task = case.task.name if case.standard else str(out / TASK_FILE)
            baseline = ["--task", task, "--split", "validation", "--policy", "tuned"]
        click.echo(f"Compare it: vcenv evaluate {shlex.join([*baseline, '--policy', str(out)])}")
    click.echo(f"Its curves: {_tensorboard_command(folder.tensorboard)}")


@click.command()
@click.option("--out", type=click.Path(path_type=Path), help="A new folder.  [default: runs/demo, runs/demo-2, ...]")
@click.option("--task", help="follow, eco, metro, unshielded, convoy, merge or a task file, in place of a scenario.")
@click.option(
    "--steps", type=click.IntRange(min=1), help="Environment steps.  [default: 5,000,000; 10,000,000 on a task]"
)
@click.option("--episodes", type=click.IntRange(min=1), help=f"[default: {_DEMO_EPISODES}, or the task's]")
@railway_options()
@json_option
def demo(out: Path | None, steps: int | None, episodes: int | None, seed: int, as_json: bool, **railway: Any) -> None:
    """Train PPO from nothing, compare it with the baselines and write the report.

    On a task it is ppo-grouped.
    """
    from evaluation.comparison import compare, named
    from evaluation.report import write_comparison
    from evaluation.tables import print_comparison
    from training import run
    from training.cases import in_split, task_of, training_case
    from training.run_folder import RunFolder
    from training.settings import Settings, settings_for
    from vcenv.files import unused_path

    case = training_case(**railway)
    task = task_of(case)
    settings = settings_for(case, Settings(algo="ppo-grouped")) if task else Settings(version=1)
    settings = settings.replace(seed=seed, **({"steps": steps} if steps else {})).filled()
    folder = RunFolder(out or unused_path(Path("runs", "demo")))
    click.echo(f"To watch: {_tensorboard_command(folder.tensorboard)}", err=True)
    with resumable("train", folder.path, f"Training {settings.algo}", settings.steps or 0) as progress:
        overrides = {name: railway[name] for name in ("line", "trains", "signalling", "evc")}
        run.train(folder.path, case, settings, overrides=overrides, progress=progress, command=command_line())
    names = ("cacc", "multi-state", "tuned", "ppo") if task else ("multi-state", "cacc", "ppo", "full-throttle")
    policies = named({name: folder.path if name == "ppo" else name for name in names})
    cases, episodes = [in_split(case, "test")], episodes or (None if task else _DEMO_EPISODES)
    first = 0 if task else seed
    with progress_bar("Evaluating", 1) as progress:
        rows = compare(policies, cases, episodes, first, progress=progress)
    (print_json if as_json else print_comparison)(rows)
    click.echo(f"Report: {write_comparison(folder.path, rows, policies, cases, first)}", err=True)


def _tensorboard_command(folder: Path) -> str:
    return f"tensorboard --host 127.0.0.1 --logdir {shlex.quote(str(folder))}"
