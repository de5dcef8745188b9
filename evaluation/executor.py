"""Independent jobs, run here, in local processes or on a Dask cluster, with the same results."""

import multiprocessing
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

import cloudpickle

from vcenv.errors import InputError
from vcenv.extras import need

_Result = TypeVar("_Result")
_CONNECT_TIMEOUT_S = 10


class Executor:
    """A job is a function of no arguments. It carries all that it needs, so workers need no shared disk."""

    def __init__(self, submit: Callable[..., Any] | None = None) -> None:
        self._submit = submit

    def run(self, jobs: Sequence[Callable[[], _Result]]) -> Iterator[_Result]:
        """The results in the order of the jobs."""
        if self._submit is None:
            yield from (job() for job in jobs)
            return
        futures = [self._submit(_run_pickled, cloudpickle.dumps(job)) for job in jobs]
        try:
            yield from (future.result() for future in futures)
        finally:
            for future in futures:
                future.cancel()


def _run_pickled(job: bytes) -> Any:
    return cloudpickle.loads(job)()


@contextmanager
def open_executor(workers: int = 1, scheduler: str | None = None) -> Iterator[Executor]:
    """Jobs go to the Dask scheduler at `scheduler`, or else to `workers` local processes; one means this process."""
    if scheduler is not None:
        try:
            client = need("distributed", "cluster").Client(scheduler, timeout=_CONNECT_TIMEOUT_S)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from None
        with client:
            yield Executor(lambda *call: client.submit(*call, pure=False))
    elif workers > 1:
        with ProcessPoolExecutor(workers, mp_context=multiprocessing.get_context("spawn")) as pool:
            yield Executor(pool.submit)
    else:
        yield Executor()
