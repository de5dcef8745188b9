import os
import socket
import tempfile
import time
from functools import partial

import cloudpickle
import pytest

from evaluation import executor as module
from evaluation.executor import Failure, open_executor
from vcenv.errors import InputError


def test_a_job_that_raises_is_a_failure_and_the_others_go_on():
    with open_executor() as executor:
        results = list(executor.attempt([lambda: 1, lambda: 1 / 0, lambda: 3]))
    assert results == [1, Failure("ZeroDivisionError: division by zero"), 3]


def test_local_processes_keep_the_order_raise_errors_and_outlive_a_job_that_kills_them(tmp_path):
    def dies_once():
        if not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return "second try"

    with open_executor(workers=2) as executor:
        once, always, process = executor.attempt([dies_once, partial(os._exit, 1), os.getpid])
        with pytest.raises(ZeroDivisionError):
            list(executor.run([lambda: 1 / 0]))
    assert once == "second try"
    assert "worker process died" in always.reason
    assert process != os.getpid()


def test_leaving_ends_a_job_that_is_still_running_and_lets_it_clear_up(tmp_path):
    def for_ever():
        with tempfile.TemporaryDirectory(dir=tmp_path):
            while True:
                time.sleep(0.01)

    def once_it_has_begun():
        while not any(tmp_path.iterdir()):
            time.sleep(0.01)
        time.sleep(0.1)

    with open_executor(workers=2) as executor:
        next(executor.run([once_it_has_begun, for_ever]))
    assert not any(tmp_path.iterdir())


def test_a_worker_refuses_a_job_from_another_release():
    with pytest.raises(InputError, match=r"this machine 0\.0\.0; install the same"):
        module._run_pickled(cloudpickle.dumps(int), "0.0.0")


def test_a_scheduler_that_does_not_answer_is_bad_input(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(module, "_CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler answers"), open_executor(scheduler=address):
            pass
