"""A safety filter of the user's own, before the EVC or, with the EVC off, in its place."""

from collections.abc import Callable
from typing import Any

import numpy as np

from policies.interface import Policy, View, actions_of
from policies.load import load_policy
from vcenv.errors import InputError
from vcenv.simulator import checked_actions

_ROUNDING = 1e-6  # as of single precision


def hold_to_safe_action(view: View, actions: np.ndarray) -> np.ndarray:
    return np.minimum(actions, view.safe_action())


class Filtered(Policy):
    """`policy` behind `filter(view, actions)`, which gives each row's action or a lower one: by default the safe one.

    A decision that it cuts by more than 0.05 m/s² counts as overridden, in `info`, `override_rate` and the score, with
    the reason `filter`. `filter_rate` is its own share. `policy` and `task` are as in `load_policy`.
    """

    def __init__(
        self, policy: Any, filter: Callable[[View, np.ndarray], Any] = hold_to_safe_action, *, task: Any = None
    ) -> None:
        if not callable(filter):
            raise InputError(f"a filter should be a function of a view and actions, not {filter!r}")
        self.policy, self.filter = load_policy(policy, task=task), filter

    def reset(self) -> None:
        """Reset the policy behind the filter."""
        self.policy.reset()

    def reset_rows(self, rows: np.ndarray) -> None:
        """Likewise, where the boolean array `rows` is true."""
        self.policy.reset_rows(rows)

    def act(self, view: View) -> np.ndarray:
        """The policy's actions, as the filter has lowered them."""
        wanted = actions_of(self.policy, view).ravel().clip(-1, 1)
        try:
            passed = checked_actions(self.filter(view, wanted.copy()), len(view), 1).ravel()
        except InputError as error:
            raise InputError(f"the filter's {error}") from None
        if (raised := view.active & (passed > wanted + _ROUNDING)).any():
            row = raised.argmax()
            raise InputError(f"a filter may only lower an action, but it raised {wanted[row]:g} to {passed[row]:g}")
        view._note_unfiltered(wanted)
        return passed
