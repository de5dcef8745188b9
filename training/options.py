"""What the commands that train share: their options, and how they stop."""

import shlex
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from vcenv.cli.options import progress_bar

if TYPE_CHECKING:
    from training.settings import Settings

_Command = TypeVar("_Command", bound=Callable[..., Any])

_INTERRUPTED = 130
_SET_HELP = "Repeatable. Any other setting, as in gamma=0.99 or reward_weights.jerk=0.5."


def training_options(command: _Command) -> _Command:
    """Add the options that `chosen_settings` takes. Flags win over the file."""
    for option in (
        click.option("--set", "assignments", multiple=True, metavar="NAME=VALUE", help=_SET_HELP),
        click.option("--config", type=click.Path(path_type=Path), help="A YAML file of settings."),
        click.option("--wrapper", metavar="MODULE:NAME", help="Your own wrapper of SB3's VecEnv."),
        click.option("--reward", metavar="MODULE:NAME", help="Your own reward: a function of (reward, info)."),
        click.option("--on-top-of", metavar="RULE", help="Learn a correction to this built-in rule, such as tuned."),
        click.option("--all-followers", is_flag=True, default=None, help="Train one policy on every follower."),
        click.option("--steps", type=click.IntRange(min=1), help="Environment steps.  [default: the algorithm's]"),
        click.option("--algo", help="ppo-grouped (the best), ppo, ppo-lagrangian, sac, td3 or es.  [default: ppo]"),
        click.option("--observation", help="On a task, raw or assisted.  [default: the task's]"),
        click.option(
            "--task", help="follow, eco, metro, unshielded, convoy, merge or a task file, in place of a scenario."
        ),
    ):
        command = option(command)
    return command


@contextmanager
def resumable(command: str, out: Path, title: str, total: float) -> Iterator[Callable[[float], None]]:
    """A `progress_bar` for work that Ctrl-C may stop, and that `command` can then carry on in `out`."""
    try:
        with progress_bar(title, total) as progress:
            yield progress
    except KeyboardInterrupt:
        click.echo(f"Stopped. Carry on with: vcenv {command} --out {shlex.quote(str(out))} --resume", err=True)
        raise click.exceptions.Exit(_INTERRUPTED) from None


def chosen_settings(
    config: Path | None, assignments: tuple[str, ...], base: "Settings | None" = None, **fields: Any
) -> "Settings":
    from training.settings import Settings, read_settings, with_changes

    if click.get_current_context().get_parameter_source("seed") is click.core.ParameterSource.DEFAULT:
        fields.pop("seed", None)
    return with_changes(read_settings(config) if config else base or Settings(), assignments, **fields)
