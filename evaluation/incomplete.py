"""Why an episode was not completed, in words."""

import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from vcenv import OUTCOMES, InputWarning, Simulator
from vcenv.views import Truth, what_held

NEVER_IN_BUDGET = {
    "collisions": "a collision",
    "overruns": "an overrun",
    "emergency_overspeeds": "an emergency overspeed",
}

_CAUSES = {
    "collision": "ended in a collision",
    "stalled": "ended with a train stalled on a climb",
    "time-limit": "reached the time limit before {late} had arrived",
    "overrun": "ended with a train past its end of authority",
    "finished": "had a train run through the terminus",
}


def causes_in(simulator: Simulator, completed: np.ndarray) -> list[str]:
    """Why each episode, which has ended, was not completed: how it ended and, after a colon, who was held by what."""
    causes, arrived = [""] * len(completed), Truth(simulator).completed
    for slot in np.flatnonzero(completed == 0).tolist():
        first = arrived[slot, 0] or simulator.scenario.duration_s
        ending = _CAUSES[OUTCOMES[simulator.outcome[slot]]].format(late="a follower" if first else "the first train")
        causes[slot] = ": ".join(filter(None, (ending, what_held(simulator, slot))))
    return causes


def count_causes(causes: Sequence[str], first_seed: int = 0) -> str:
    """How many ended in each way, the commonest first, each with its first episode as an example."""
    endings = [cause.partition(": ")[0] for cause in causes]
    counted = []
    for ending, count in Counter(filter(None, endings)).most_common():
        first = endings.index(ending)
        detail = causes[first].partition(": ")[2]
        counted.append(f"{count} {ending}" + f" (seed {first_seed + first}: {detail})" * bool(detail))
    return ", ".join(counted)


def count_remarks(remarks: Sequence[Sequence[str]], first_seed: int) -> str:
    odd = [(seed, said) for seed, said in enumerate(remarks, start=first_seed) if said]
    return f"in {len(odd)} of {len(remarks)} episodes (seed {odd[0][0]}: {'; '.join(odd[0][1])})" if odd else ""


def remarks_on(row: Mapping[str, Any]) -> Iterator[str]:
    """Whatever the reader of a comparison's row must be told."""
    if row["incomplete"]:
        missing = round((1 - row["completed"]) * row["episodes"])
        yield f"{row['policy']} did not complete {missing} of {row['episodes']} episodes: {row['incomplete']}."
    if row.get("not_as_planned"):
        yield f"Under {row['policy']} the service did not run as planned {row['not_as_planned']}."


def warn_of_incomplete(rows: Sequence[Mapping[str, Any]]) -> None:
    for row in rows:
        for remark in remarks_on(row):
            warnings.warn(
                f"{row['scenario']}, {row['signalling']}, EVC {row['evc']}: {remark}", InputWarning, stacklevel=3
            )


def budget_remark(row: Mapping[str, Any]) -> str:
    """Why a row is not `within_budget`."""
    return ", ".join(words for name, words in NEVER_IN_BUDGET.items() if row.get(name)) or "too much cost"
