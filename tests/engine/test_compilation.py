import json
import os
import re
import shutil
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path

import numba
import numpy as np
import pytest

import vcenv
from evaluation import simulate
from vcenv.engine.jit import cache
from vcenv.engine.jit.cache import cache_key
from vcenv.engine.jit.threads import Threads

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
    compiled = [
        path
        for path in copy.rglob("*.py")
        if re.search(r"^@(compiled|out_of_line)|= Kernel\(|\((Record|Row)\):", path.read_text(), re.M)
    ]
    keys = {cache_key(copy)}
    sources = {*compiled, *(copy / "engine").rglob("*.py")}
    for source in sources:
        source.write_text(source.read_text() + "# edited\n")
        keys.add(cache_key(copy))
    assert len(keys) == len(sources) + 1


PROBE = """
import numpy as np
from vcenv.engine.jit.cache import Kernel
from vcenv.engine.protection.margin import braking_distance

def probe(result):
    result[0] = braking_distance(20.0, 0.5)

result, kernel = np.zeros(1), Kernel(probe)
kernel.bind(result)()
print(result[0], len(kernel._dispatcher.stats.cache_hits))
"""


def test_the_cache_is_used_until_a_function_in_another_file_changes(copy, tmp_path):
    (tmp_path / "probe.py").write_text(PROBE)

    def probe():
        return python("import probe", tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "cache")).split()

    assert [probe(), probe()] == [["400.0", "0"], ["400.0", "1"]]
    margin = copy / "engine" / "protection" / "margin.py"
    margin.write_text(margin.read_text().replace("/ (2 * rate)", "/ (4 * rate)"))
    assert probe() == ["200.0", "0"]
    assert not list(copy.rglob("*.nbi"))  # nothing is written into the install


NEWER_NUMBA = "import numba; numba.version_info = numba.version_info._replace(short=(0, 99))\n"
WITHOUT_INTERNALS = "import numba.core.codegen; del numba.core.codegen.JITCodeLibrary\n"
ORDINARY = "import sys; assert 'vcenv.engine.jit.fragments' not in sys.modules"


@pytest.mark.parametrize("change", [NEWER_NUMBA, WITHOUT_INTERNALS], ids=["newer", "without internals"])
def test_another_numba_compiles_in_the_ordinary_way(change, tmp_path):
    (tmp_path / "probe.py").write_text(PROBE)
    spare = "numba.core.codegen.JITCodeLibrary = numba.core.codegen.JITCPUCodegen._library_class\n"
    code = f"{change}import vcenv.simulator\n{spare}import probe\n{ORDINARY}"
    assert python(code, tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "cache")).split() == ["400.0", "0"]


@pytest.mark.thorough
def test_the_engine_compiled_in_the_ordinary_way_gives_the_same_episode(tmp_path):
    code = f"{NEWER_NUMBA}import evaluation, json; print(json.dumps(evaluation.simulate(seed=3).metrics))\n{ORDINARY}"
    ordinary = json.loads(python(code, NUMBA_CACHE_DIR=str(tmp_path)))
    assert ordinary == pytest.approx(simulate(seed=3).metrics, rel=1e-9, nan_ok=True)


def double(numbers):
    numbers[0] *= 2


@pytest.fixture
def run_anew(monkeypatch):
    """Run a kernel that knows only what is on disk, as in a new process. Gives its result and its hits in the cache."""
    monkeypatch.setattr(cache, "_cache_folder", cache._cache_folder.__wrapped__)

    def run(folder):
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder))
        numbers, kernel = np.array([21.0]), cache.Kernel(double)
        kernel.bind(numbers)()
        return numbers[0], len(kernel._dispatcher.stats.cache_hits)

    yield run
    monkeypatch.undo()
    numba.config.reload_config()


def test_without_a_folder_to_write_to_a_kernel_is_compiled_each_time(run_anew, tmp_path):
    (tmp_path / "file").touch()
    assert [run_anew(tmp_path / "file" / "cache") for _ in range(2)] == [(42, 0), (42, 0)]


@pytest.mark.parametrize("suffix", ["nbc", "nbi"])
def test_a_damaged_cache_is_rebuilt(run_anew, tmp_path, suffix):
    run_anew(tmp_path)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    intact = file.read_bytes()
    file.write_bytes(intact[:200] + bytes(100) + intact[300:])
    assert [run_anew(tmp_path), run_anew(tmp_path)] == [(42, 0), (42, 1)]


def test_the_cache_key_tells_processors_and_bounds_checks_apart(monkeypatch):
    keys = {cache_key()}
    monkeypatch.setattr("numba.config.BOUNDSCHECK", not numba.config.BOUNDSCHECK)
    keys.add(cache_key())
    monkeypatch.setattr("llvmlite.binding.get_host_cpu_name", lambda: "another")
    assert len(keys | {cache_key()}) == 3


def test_a_thread_that_fails_ends_the_step_with_its_error():
    threads, both = Threads(2), threading.Barrier(2, timeout=60)

    def fail_in_the_helper():
        both.wait()
        return 1 / (threading.current_thread() is threading.main_thread())

    threads.count = 2  # also on a machine with one core
    with pytest.raises(ZeroDivisionError):
        threads.run([fail_in_the_helper] * 2)
    threads.close()


def test_threads_make_each_call_once_and_are_no_more_than_the_cores():
    done, threads = [], Threads(10_000)
    threads.run([partial(done.append, number) for number in range(500)])
    threads.close()
    assert sorted(done) == list(range(500))
    assert threads.count <= os.cpu_count()


@pytest.mark.filterwarnings("ignore:.*the time limit:vcenv.InputWarning")
def test_the_same_code_runs_without_the_compiler():
    code = "import evaluation, json; print(json.dumps(evaluation.simulate(seed=3, time_limit_s=100).metrics))"
    interpreted = json.loads(python(code, NUMBA_DISABLE_JIT="1", PYTHONWARNINGS="error::RuntimeWarning"))
    assert interpreted == pytest.approx(simulate(seed=3, time_limit_s=100).metrics, rel=1e-4, nan_ok=True)
    assert interpreted["energy_kwh"] > 0
