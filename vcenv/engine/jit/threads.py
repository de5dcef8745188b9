"""Threads that each work on a slice of a batch."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import pairwise


def slices(size: int, threads: int) -> list[tuple[int, int]]:
    """The first slot and the end of each thread's share."""
    return list(pairwise(size * part // threads for part in range(threads + 1)))


class Threads:
    """Runs calls side by side, and raises what any of them raised."""

    def __init__(self, calls: Sequence[Callable[[], None]]) -> None:
        self._own, *self._others = calls
        self._pool: ThreadPoolExecutor | None = None
        self._process = os.getpid()
        self.run = self._run_together if self._others else self._own

    def _run_together(self) -> None:
        if self._pool is None or self._process != os.getpid():  # a forked process has the pool, but not its threads
            self._pool, self._process = ThreadPoolExecutor(len(self._others), "vcenv"), os.getpid()
        started = [self._pool.submit(call) for call in self._others]
        try:
            self._own()
        finally:
            wait(started)
        for call in started:
            call.result()

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown()
            self._pool = None
