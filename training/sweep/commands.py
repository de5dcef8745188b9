"""The command `vcenv sweep`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from training.options import chosen_settings, resumable, training_options
from vcenv.cli.options import NumberRange, cluster_options, command_line, json_option, print_json, railway_options
from vcenv.errors import InputError
from vcenv.files import held

if TYPE_CHECKING:
    from training.cases import Case
    from training.sweep.search import Sweep
    from training.sweep.trial_runners import TrialRunner

_SEEDS = 5
_TRIALS = 32
_EPISODES = 200
_MOST_JOBS = 10_000
_COUNT = click.IntRange(1, _MOST_JOBS)
_VARY_HELP = "Repeatable. LOW:HIGH, LOW:HIGH:log or [A, B, ...].  [default: the algorithm's or policy's own ranges]"


@click.command()
@click.option("--out", type=click.Path(path_type=Path), required=True, help="A new folder for the results.")
@click.option("--resume", is_flag=True, help="Carry on with the sweep in --out.")
@click.option(
    "--seeds", type=_COUNT, help=f"Training runs, from --seed on.  [default: {_SEEDS}; 1 a trial in a search]"
)
@click.option("--trials", type=_COUNT, help=f"Search, with this many trials.  [default in a search: {_TRIALS}]")
@click.option("--policy", help="Search this built-in policy's gains, and train nothing.")
@click.option("--vary", multiple=True, metavar="NAME=VALUES", help=_VARY_HELP)
@click.option("--round-size", type=_COUNT, default=8, show_default=True, help="Trials that are drawn and run together.")
@click.option("--episodes", type=_COUNT, help=f"That each job is judged on.  [default: {_EPISODES}, or the task's]")
@click.option("--split", help="The task's episodes that jobs are judged on.  [default: test; validation in a search]")
@click.option(
    "--override-budget",
    type=NumberRange(0, 1),
    default=0.005,
    show_default=True,
    help="The highest override rate that counts.",
)
@click.option(
    "--cost-budget",
    type=NumberRange(0, 1),
    default=0.001,
    show_default=True,
    help="With the EVC off, the most violations per decision that count.",
)
@click.option(
    "--jerk-weight",
    type=NumberRange(0, 10_000),
    default=30.0,
    show_default=True,
    help="Seconds of headway for each m/s³ of jerk.",
)
@training_options
@railway_options()
@cluster_options(workers=2)
@json_option
def sweep(out: Path, resume: bool, workers: int, scheduler: str | None, as_json: bool, **options: Any) -> None:
    """Train over several seeds, or search hyperparameters or a policy's gains.

    --trials, --vary or --policy makes it a search: for the shortest headway, with a weight on jerk, that completes
    every episode within the override budget, or with the EVC off within the cost budget. On a --task it is for the
    lowest score. A search, or --scheduler, needs the extra `cluster`.
    """
    from evaluation.executor import open_executor
    from training.cases import same_case
    from training.sweep.record import SweepRecord
    from training.sweep.resume import read_sweep
    from training.sweep.table import print_sweep

    if resume and out.is_dir():
        click.get_current_context().with_resource(held(out))
    plan, stored = read_sweep(out) if resume else (_plan(**options), None)
    if stored and any(map(_is_given, options)):
        asked = _plan(**options)
        if asked.describe() != plan.describe() or not same_case(asked.case, plan.case):
            raise InputError(f"{out}: the options differ from the sweep's own; --resume needs none of them")

    with open_executor(min(workers, plan.job_count), scheduler) as executor:
        if stored:
            record = SweepRecord(out, plan, stored.get("command"), stored["jobs"])
        else:
            record = SweepRecord.create(out, plan, command_line())
        with resumable("sweep", out, "Sweeping", plan.job_count) as progress:
            progress(len(record.jobs))
            for done in plan.run(executor, tuple(record.jobs)):
                record.add(done)
                progress(len(record.jobs))

    record.finish()
    summary = record.summary()
    print_json(summary) if as_json else print_sweep(summary, out)
    failed = [job for job in summary["jobs"] if job["error"] is not None]
    if len(failed) == plan.job_count:
        raise click.ClickException(f"every job failed; the first: {failed[0]['error']}")
    if failed:
        click.echo(f"Warning: {len(failed)} of {plan.job_count} jobs failed; the first: {failed[0]['error']}", err=True)


def _is_given(option: str) -> bool:
    return click.get_current_context().get_parameter_source(option) is not click.core.ParameterSource.DEFAULT


def _plan(
    trials: int | None,
    policy: str | None,
    vary: tuple[str, ...],
    round_size: int,
    episodes: int | None,
    split: str | None,
    override_budget: float,
    cost_budget: float,
    jerk_weight: float,
    **options: Any,
) -> "Sweep":
    from training.cases import in_split, task_of
    from training.sweep.objective import Objective, TaskObjective
    from training.sweep.search import Sweep
    from training.sweep.space import Space, parse_space
    from vcenv.tasks import scenario_of

    railway = {name: options.pop(name) for name in ("scenario", "line", "trains", "signalling", "evc")}
    searching = bool(trials or vary or policy is not None)
    runner, case = _runner(policy, searching, railway, **options)
    space: Space = (parse_space(vary, runner.current()) or runner.default_space()) if searching else {}
    if searching and not space:
        raise InputError("there is nothing to search; name a setting with --vary NAME=LOW:HIGH")
    objective: Objective | TaskObjective
    if task := task_of(case):
        if any(map(_is_given, ("override_budget", "cost_budget", "jerk_weight"))):
            raise InputError("a task has its own prices and budget, so it takes no budget option or --jerk-weight")
        if searching and split == "test":
            raise InputError("--split test: a search chooses among its trials, so it must not see the test episodes")
        case = in_split(case, split or ("validation" if searching else "test"))
        objective = TaskObjective(episodes or task.episodes, task.cost_budget)
    else:
        unshielded = scenario_of(case).evc == "off"
        if split:
            raise InputError("--split: only a task has training, validation and test episodes")
        if not unshielded and _is_given("cost_budget"):
            raise InputError("--cost-budget applies only with --evc off; behind the EVC, use --override-budget")
        objective = Objective(episodes or _EPISODES, override_budget, jerk_weight, cost_budget if unshielded else None)
    count = (trials or _TRIALS) if searching else 1
    return Sweep(runner, case, objective, space, count, round_size, options["seed"])


def _runner(
    policy: str | None, searching: bool, railway: dict[str, Any], seeds: int | None, **training: Any
) -> "tuple[TrialRunner, Case]":
    from policies.builtin import named_with_task
    from training.cases import task_of, training_case
    from training.settings import settings_for
    from training.sweep.trial_runners import RuleBasedRunner, TrainingRunner

    if policy is None:
        settings = chosen_settings(**training)
        case = training_case(task=settings.task, observation=settings.observation, **railway)
        count = seeds or (1 if searching else _SEEDS)
        return TrainingRunner(settings_for(case, settings), range(settings.seed, settings.seed + count)), case
    if seeds or any(value for name, value in training.items() if name not in ("seed", "task")):
        raise InputError(
            "--policy trains nothing, so it takes no --seeds, --algo, --steps, --all-followers, --observation, "
            "--on-top-of, --reward, --wrapper, --config or --set"
        )
    case = training_case(task=training["task"], **railway)
    return RuleBasedRunner(named_with_task(policy, task_of(case))), case
