"""Importing what only an optional extra installs."""

import importlib
from types import ModuleType

from vcenv.errors import InputError


def need(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise InputError(
            f'this needs {error.name}, from the `{extra}` extra: run pip install ".[{extra}]" in a checkout of vcenv, '
            f'or pip install "vcenv[{extra}]" where it is installed already'
        ) from None
