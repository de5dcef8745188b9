"""Why an episode was not completed, in words."""

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from vcenv.errors import InputWarning

_CAUSES = {
    "collision": "ended in a collision",
    "stalled": "ended with a train stalled on a climb",
    "time-limit": "reached the time limit before {late} had arrived",
    "overrun": "ended with a train past its end of authority",
    "finished": "had a train run through the terminus",
}


def cause_of(outcome: str, arrived: Sequence[bool]) -> str:
    """What is said of an episode in which the trains `arrived` or did not. Empty if it was completed."""
    if all(arrived) and outcome != "collision":
        return ""
    return _CAUSES[outcome].format(late="a follower" if arrived[0] else "the first train")


def count_causes(causes: Sequence[str]) -> str:
    return ", ".join(f"{count} {cause}" for cause, count in Counter(filter(None, causes)).most_common())


def remark_on(row: Mapping[str, Any]) -> str:
    """For a row of a comparison whose `incomplete` is not empty."""
    missing = round((1 - row["completed"]) * row["episodes"])
    return f"{row['policy']} did not complete {missing} of {row['episodes']} episodes: {row['incomplete']}."


def warn_of_incomplete(rows: Sequence[Mapping[str, Any]]) -> None:
    for row in rows:
        if row["incomplete"]:
            case = f"{row['scenario']}, {row['signalling']}, EVC {row['evc']}"
            warnings.warn(f"{case}: {remark_on(row)}", InputWarning, stacklevel=3)
