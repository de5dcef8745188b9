import json
import warnings
from pathlib import Path

import pytest

from vcenv import InputError, InputWarning
from vcenv.scenario.readers.yaml12 import parse_yaml


@pytest.fixture(autouse=True)
def _quiet_about_assumptions():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        yield


@pytest.fixture(scope="session")
def files():
    """The project's own small sample of each format."""
    return Path(__file__).parent / "files"


@pytest.fixture
def save(tmp_path):
    """Write text, bytes or plain data to a file, and give its path."""

    def write(content, name="input.txt"):
        if not isinstance(content, str | bytes):
            content = json.dumps(content)
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def edited(files, save):
    """A copy of a sample with the values at some places changed. `...` removes one."""

    def edit(name, changes):
        document = parse_yaml((files / name).read_text(encoding="utf-8"))
        for place, value in changes.items():
            *steps, last = (int(step) if step.isdigit() else step for step in place.split("."))
            inner = document
            for step in steps:
                inner = inner[step]
            if value is ...:
                del inner[last]
            else:
                inner[last] = value
        return save(document, name)

    return edit


@pytest.fixture
def warnings_of():
    """Call a function, and give the text of its warnings."""

    def call(function, *args, **kwargs):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            function(*args, **kwargs)
        return [str(warning.message) for warning in caught]

    return call


@pytest.fixture
def refusal():
    """Call a function that must refuse its input, and give the message."""

    def call(function, *args, **kwargs):
        with pytest.raises(InputError) as raised:
            function(*args, **kwargs)
        return str(raised.value)

    return call
