import numpy as np
import pytest


@pytest.fixture(autouse=True)
def hashes_may_overflow():
    with np.errstate(over="ignore"):
        yield
