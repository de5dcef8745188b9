"""The command line: the `vcenv` command itself, `list` and `show`, and the options that all commands share."""

from vcenv.cli.group import main

__all__ = ["main"]
