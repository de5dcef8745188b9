"""Threads that share out the slices of a batch."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import pairwise


def slices(size: int, count: int) -> list[tuple[int, int]]:
    """The first slot and the end of each."""
    return list(pairwise(size * part // count for part in range(count + 1)))


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Threads:
    """Each takes the next call that nobody has begun, so one that waits for a core holds nothing up."""

    def __init__(self, count: int) -> None:
        self.count = min(count, usable_cores())
        self._pool: ThreadPoolExecutor | None = None
        self._process = os.getpid()

    def run(self, calls: Sequence[Callable[[], None]]) -> None:
        """Run them all, and raise what any of them raised."""
        if self._pool is None or self._process != os.getpid():  # a forked process has the pool, but not its threads
            self._pool, self._process = ThreadPoolExecutor(self.count, "vcenv"), os.getpid()
        left = iter(calls)
        helpers = [self._pool.submit(_work_off, left) for _ in range(self.count - 1)]
        try:
            _work_off(left)
        finally:
            list(left)  # after an error or Ctrl-C, no more are begun
            begun = [helper for helper in helpers if not helper.cancel()]
            wait(begun)
        for helper in begun:
            helper.result()

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown()
            self._pool = None


def _work_off(calls: Iterator[Callable[[], None]]) -> None:
    for call in calls:
        call()
