import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import vcenv
from evaluation import simulate
from vcenv.engine import compilation

PACKAGE = Path(vcenv.__file__).parent


def python(code, cwd=None, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=cwd, env=os.environ | environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture
def copy(tmp_path):
    return Path(shutil.copytree(PACKAGE, tmp_path / "vcenv", ignore=shutil.ignore_patterns("__pycache__")))


def test_editing_any_file_with_compiled_code_changes_the_cache_key(copy):
    compiled = [path for path in copy.rglob("*.py") if "vcenv.engine.compilation" in path.read_text()]
    keys = {compilation.source_digest(copy)}
    sources = {*compiled, *(copy / "engine").rglob("*.py")}
    for source in sources:
        source.write_text(source.read_text() + "# edited\n")
        keys.add(compilation.source_digest(copy))
    assert len(keys) == len(sources) + 1


PROBE = """
import numpy as np
from vcenv.engine.compilation import Kernel
from vcenv.engine.margin import braking_distance

def probe(result):
    result[0] = braking_distance(20.0, 0.5)

result, kernel = np.zeros(1), Kernel(probe)
kernel.bind(result)()
print(result[0], len(kernel._dispatcher.stats.cache_hits))
"""


def test_the_cache_is_used_until_a_function_in_another_file_changes(copy, tmp_path):
    (tmp_path / "probe.py").write_text(PROBE)

    def probe(cache="cache"):
        return python("import probe", tmp_path, NUMBA_CACHE_DIR=str(tmp_path / cache)).split()

    assert [probe(), probe()] == [["400.0", "0"], ["400.0", "1"]]
    margin = copy / "engine" / "margin.py"
    margin.write_text(margin.read_text().replace("/ (2 * rate)", "/ (4 * rate)"))
    assert probe() == ["200.0", "0"]
    assert probe(cache="probe.py/unwritable") == ["200.0", "0"]
    assert not list(copy.rglob("*.nbi"))  # nothing is written into the install


def test_the_same_code_runs_without_the_compiler():
    code = "import evaluation, json; print(json.dumps(evaluation.simulate(seed=3, time_limit_s=100).metrics))"
    interpreted = json.loads(python(code, NUMBA_DISABLE_JIT="1", PYTHONWARNINGS="error"))
    assert interpreted == pytest.approx(simulate(seed=3, time_limit_s=100).metrics, rel=1e-4)
    assert interpreted["energy_kwh"] > 0
