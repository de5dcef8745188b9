import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # before any test imports onnxruntime
os.environ.setdefault("OMP_NUM_THREADS", "1")  # and torch, whose threads stall each other when workers share the cores

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    """Keep a file's bytes out of a test's name: archives hold the time, and all workers must collect the same names."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def reference_data():
    """The folder of other projects' line and train files, which are not ours to ship."""
    folder = os.environ.get("VCENV_REFERENCE_DATA")
    if not folder:
        pytest.skip("VCENV_REFERENCE_DATA does not name a folder of public line and train files")
    return Path(folder)
