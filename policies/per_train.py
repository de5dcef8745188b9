"""A different policy in each train."""

import os
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from policies.interface import Policy, View, actions_of
from vcenv.errors import InputError


class _SharedView(View):
    """Keeps what a filtered policy asked for, as that counts only in its own trains."""

    def __init__(self, view: View) -> None:
        vars(self).update(vars(view))
        self.unfiltered = np.full(len(view), -1.0)

    def _note_unfiltered(self, actions: np.ndarray) -> None:
        self.unfiltered = actions


class PerTrain(Policy):
    """One policy for each driven train, front first. The last drives any further trains too.

    Each is shown every row, and only its own trains take its actions.
    """

    def __init__(self, policies: Sequence[Policy]) -> None:
        if not policies:
            raise InputError("give a policy for at least one train")
        self.policies = list(policies)
        self._distinct = list({id(policy): policy for policy in policies}.values())  # each is asked only once

    def reset(self) -> None:
        for policy in self._distinct:
            policy.reset()

    def reset_rows(self, rows: np.ndarray) -> None:
        for policy in self._distinct:
            policy.reset_rows(rows)

    def act(self, view: View) -> np.ndarray:
        trains = view.trains
        places = np.unique(trains, return_inverse=True)[1]
        if len(self.policies) > places.max() + 1:
            raise InputError(f"{len(self.policies)} policies were given, but only {places.max() + 1} trains are driven")
        owners = np.array([self._distinct.index(policy) for policy in self.policies]).take(places, mode="clip")
        actions, unfiltered = np.zeros((2, len(view)))
        for number, policy in enumerate(self._distinct):
            shared, rows = _SharedView(view), owners == number
            actions[rows], unfiltered[rows] = actions_of(policy, shared).ravel()[rows], shared.unfiltered[rows]
        view._note_unfiltered(unfiltered)
        return actions


def policies_of_trains(policy: Any) -> Sequence[Any] | None:
    """The parts of a list, or of a name such as `cacc+tuned`. None for a single policy."""
    if isinstance(policy, list | tuple):
        return policy
    if not isinstance(policy, str):
        return None
    name = policy.partition("?")[0]
    if "+" in name and os.path.exists(name):  # noqa: PTH110 (`Path.exists` raises on a long name)
        return None
    parts = re.split(r"(?<![=,])(?<!\de)\+", policy)  # and not the sign in a setting
    return parts if len(parts) > 1 else None
