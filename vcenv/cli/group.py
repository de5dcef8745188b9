"""The `vcenv` command. Each package registers its own commands under the entry point group `vcenv.commands`."""

import codecs
import errno
import io
import logging
import sys
import threading
import warnings
from importlib.metadata import entry_points
from typing import Any

import click

from vcenv import __version__
from vcenv.errors import InputError, InputWarning, unknown

_SIGNS_IN_ASCII = str.maketrans(
    {"‰": " permil", "²": "^2", "×": "x", "±": "+-", "−": "-", "–": "-", "…": "...", "≤": "<=", "≥": ">=", "→": "->"}
)
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def _is_out_of_room(error: BaseException | None) -> bool:
    return isinstance(error, OSError) and error.errno in _NO_ROOM


def _report_thread_error(crash: threading.ExceptHookArgs) -> None:
    """TensorBoard writes in a thread, and raises that thread's error again in the command."""
    if not _is_out_of_room(crash.exc_value):
        threading.__excepthook__(crash)


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    """Signs are spelt out, and other letters escaped, so that two names stay apart."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    letters = error.object[error.start : error.end].translate(_SIGNS_IN_ASCII)
    return letters.encode("ascii", "backslashreplace").decode(), error.end


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._homes = {point.name: point for point in entry_points(group="vcenv.commands")}

    def main(self, *args: Any, **kwargs: Any) -> Any:
        """No letter that the console lacks may end a command. Python sees to that only on standard error."""
        codecs.register_error("vcenv.in_ascii", _in_ascii)
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="vcenv.in_ascii")
        return super().main(*args, **kwargs)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(self._homes)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in self._homes:
            raise _BadInput(unknown("command", cmd_name, sorted(self._homes)))
        return self._homes[cmd_name].load()

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise _BadInput(str(error)) from None
        except MemoryError as error:
            raise _BadInput(f"out of memory; ask for fewer environments or episodes. {error}".strip()) from None
        except OSError as error:
            if not _is_out_of_room(error):
                raise
            raise _BadInput(f"{error.filename or 'the output'}: cannot be written: {error.strerror}") from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__)
def main() -> None:
    """Train and compare automatic train operation under railway Virtual Coupling."""
    notices = logging.getLogger("vcenv")
    notices.setLevel(logging.INFO)
    notices.handlers = [logging.StreamHandler()]
    notices.propagate = False
    if threading.excepthook is threading.__excepthook__:
        threading.excepthook = _report_thread_error
    usual = warnings.showwarning

    def show_warning(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if issubclass(category, InputWarning):
            click.echo(f"Warning: {message}", err=True)
        else:
            usual(message, category, *where, **more)

    warnings.showwarning = show_warning
