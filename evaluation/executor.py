"""Independent jobs, run here, in local processes or on a Dask cluster, with the same results."""

import _thread
import logging
import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ProcessPoolExecutor, ThreadPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import cloudpickle

from vcenv import __version__
from vcenv.errors import InputError
from vcenv.extras import need

_Result = TypeVar("_Result")

_CONNECT_TIMEOUT_S = 10
_LOCAL_TRIES = 2
_GRACE_S = 10  # for a job to clear up after itself
_WAKES_EVERY_S = 0.2
_WORKER_DIED = "its worker process died each time that it was tried; it may have run out of memory"

# Torch and NumPy keep one random state for a whole process, and a Dask worker may have several threads.
_ONE_JOB_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Failure:
    """What stands for the result of a job that raised an error, or kept killing its worker."""

    reason: str


class Executor:
    """A job is a function of no arguments. It carries all that it needs, so workers need no shared disk.

    A job whose worker is lost is run again, so it must have no effect but its result.
    """

    def __init__(
        self,
        submit: Callable[[bytes], Any] | None = None,
        collect: Callable[[Any], Any] = lambda future: future.result(),
    ) -> None:
        self._submit, self._collect = submit, collect

    def run(self, jobs: Sequence[Callable[[], _Result]]) -> Iterator[_Result]:
        """The results in the order of the jobs. A job's error is raised here."""
        for result in self._results(jobs):
            if isinstance(result, Failure):
                raise InputError(f"a job could not be run: {result.reason}")
            yield result

    def attempt(self, jobs: Sequence[Callable[[], _Result]]) -> Iterator[_Result | Failure]:
        """Like `run`, but a job that fails gives a `Failure`, and the others go on."""
        return self._results([partial(_attempt, job) for job in jobs])

    def _results(self, jobs: Sequence[Callable[[], Any]]) -> Iterator[Any]:
        if self._submit is None:
            yield from (job() for job in jobs)
            return
        futures = deque(self._submit(cloudpickle.dumps(job)) for job in jobs)
        while futures:
            yield self._collect(futures.popleft())  # a future that is let go frees its result


@contextmanager
def open_executor(workers: int = 1, scheduler: str | None = None) -> Iterator[Executor]:
    """Jobs go to the Dask scheduler at `scheduler`, or else to `workers` local processes; one means this process.

    Jobs that are left at the end are dropped.
    """
    if scheduler is not None:
        with _on_cluster(scheduler) as executor:
            yield executor
    elif workers > 1:
        with _in_processes(workers) as executor:
            yield executor
    else:
        yield Executor()


def _attempt(job: Callable[[], _Result]) -> _Result | Failure:
    try:
        return job()
    except Exception as error:  # whatever it is, it is this job's alone
        return Failure(str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}")


def _run_pickled(job: bytes, version: str) -> Any:
    if version != __version__:
        raise InputError(f"a worker has vcenv {__version__}, and this machine {version}; install the same on both")
    with _ONE_JOB_AT_A_TIME:
        return cloudpickle.loads(job)()


@contextmanager
def _on_cluster(scheduler: str) -> Iterator[Executor]:
    distributed = need("distributed", "cluster")
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler!r}: {error}") from None

    def submit(job: bytes) -> Any:
        try:
            return client.submit(_run_pickled, job, __version__, pure=False)
        except Exception as error:  # a closed client raises a bare Exception in Dask 2024.8
            if client.status == "running":
                raise
            raise CancelledError from error

    def collect(future: Any) -> Any:
        try:
            return future.result()
        except distributed.KilledWorker:
            return Failure(_WORKER_DIED)

    with client:
        if not client.nthreads():
            logging.getLogger("vcenv").warning("The scheduler at %s has no workers yet; waiting for one.", scheduler)
        try:
            yield Executor(submit, collect)
        except (CancelledError, distributed.comm.CommClosedError):
            logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # or closing prints a traceback
            raise InputError(f"the Dask scheduler at {scheduler} went away") from None


@contextmanager
def _in_processes(workers: int) -> Iterator[Executor]:
    """Each thread tends a pool of one process, since a pool that loses a process fails all the jobs that it holds."""
    context, own = multiprocessing.get_context("spawn"), threading.local()
    watched, lifeline = context.Pipe(duplex=False)
    pools: list[ProcessPoolExecutor] = []

    def run(job: bytes) -> Any:
        for _ in range(_LOCAL_TRIES):
            if lifeline.closed:
                break
            if getattr(own, "pool", None) is None:
                own.pool = ProcessPoolExecutor(1, context, _start_worker, (watched,))
                pools.append(own.pool)
            try:
                return own.pool.submit(_run_pickled, job, __version__).result()
            except BrokenProcessPool:
                own.pool = None
        return Failure(_WORKER_DIED)

    threads = ThreadPoolExecutor(workers)
    try:
        yield Executor(lambda job: threads.submit(run, job), _result_of)
    finally:
        lifeline.close()
        threads.shutdown(cancel_futures=True)
        for pool in pools:
            pool.shutdown()
        watched.close()


def _result_of(future: Future[Any]) -> Any:
    """On Windows, Ctrl-C does not end a wait that has no time limit."""
    while not wait([future], _WAKES_EVERY_S).done:
        pass
    return future.result()


def _ask_to_end() -> None:
    """Run the main thread's handler of SIGTERM. On Windows `os.kill` would end the process before it had cleared up."""
    if hasattr(signal, "pthread_kill"):
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
    else:
        _thread.interrupt_main(signal.SIGTERM)


def _start_worker(watched: Any) -> None:
    """A worker ends when its parent lets go of the pipe, as a killed parent does too. Ctrl-C is the parent's affair."""
    dismissed = threading.Event()

    def end(*_: Any) -> None:
        if dismissed.is_set():
            raise SystemExit(1)  # through the job, which clears up
        os._exit(1)  # as a lost worker, whose job is run again

    def watch() -> None:
        with suppress(EOFError, OSError):
            watched.recv()
        dismissed.set()
        _ask_to_end()
        time.sleep(_GRACE_S)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, end)
    threading.Thread(target=watch, daemon=True).start()
