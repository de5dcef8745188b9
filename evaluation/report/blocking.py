"""The report's section on blocking times."""

import math
from collections.abc import Iterator, Sequence

from evaluation.blocking import BlockingTimes, blocking_times
from evaluation.report.diagrams import Run
from evaluation.report.page import Block, Note, Plot, Table
from vcenv.errors import InputError

_COLUMNS = ("Policy", "Entered after (s)", "Buffer (s)", "Closest headway (s)", "Critical section (km)")
_KEY = (
    "The buffer is how much earlier the second train could have run the same course. With little or none it was held "
    "up, and the headway is that of this run, not the line's least. A train alone is taken to follow one like itself."
)


def blocking_section(runs: Sequence[Run], name: str) -> Iterator[Block]:
    """The stairways of the first run, and the headway of each."""
    found = {}
    for run in runs:
        try:
            found[run.policy] = blocking_times(run.simulation)
        except InputError as reason:
            yield Note(f"{run.policy}: {reason}.")
    if found:
        policy, times = next(iter(found.items()))
        yield Plot(name, times.figure(), f"Blocking times under {policy}, moved together until they touch.")
        yield Table(_COLUMNS, [[policy, *_cells(times)] for policy, times in found.items()], _KEY)


def _cells(times: BlockingTimes) -> list[str]:
    as_run = (math.nan,) * 2 if times.leader == times.follower else (times.departure_headway_s, times.buffer_s)
    seconds = (*as_run, times.touching_headway_s)
    return [*("–" if math.isnan(time) else f"{time:z.1f}" for time in seconds), times.critical_place]
