"""Model predictive control: a small quadratic programme for each train and decision, solved by OSQP."""

import signal
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import osqp
from scipy import sparse

from policies.envelope.follower import EnvelopeFollower
from policies.envelope.outlook import Motion, Outlook, Target
from policies.interface import View
from policies.tunable import setting
from vcenv.errors import InputWarning

_STEPS = np.array([1.0, 1.0, 2.0, 3.0, 5.0])  # in decisions; beyond them the envelope holds the braking distance
_COUNT = len(_STEPS)
_BY_COLUMN = np.triu_indices(_COUNT)[::-1]  # a lower triangle in the order that OSQP stores it
_SLOW_MPS = 5.0  # keeps the time that a metre is worth finite at rest

_SOLVER = {
    "verbose": False,
    "warm_starting": True,
    "scaling": 0,  # every row is in m/s or m/s² already
    "eps_abs": 2e-3,
    "eps_rel": 2e-3,
    "check_termination": 10,
    "max_iter": 500,
    "adaptive_rho_interval": 20,  # by the iteration and never by the clock, so that runs repeat
}
_NO_GAP_CHECK = {"check_dualgap": False}  # OSQP 1.0.0 has neither that check nor its setting
_USABLE = ("solved", "solved inaccurate", "maximum iterations reached")  # the last iterate is near enough


@dataclass(kw_only=True, eq=False)
class Mpc(EnvelopeFollower):
    """Model predictive control: each train plans its next 12 decisions, and carries out the first.

    The weights are relative to the time gained, and `drift_gain` is a share. Every other setting ends in its unit.
    `docs/baselines.md` states the problem, whose unknowns are an acceleration in m/s² and a slack in m/s for each step.
    """

    leader_buffer_s: float = 0.509
    braking_buffer_s: float = 0.031
    limit_buffer_s: float = 3.11
    speed_buffer_mps: float = 0.052
    drift_gain: float = 0.474
    halt_mps2: float = 0.788
    jerk_weight: float = setting(2.29, allowed=(0.001, 1_000), searched=(0.3, 6.0))
    """The price of changes in acceleration."""
    acceleration_weight: float = setting(0.162, allowed=(0, 1_000), searched=(0.0, 0.3))
    """The price of accelerating and braking."""
    slack_weight: float = setting(100.0, allowed=(0.1, 10_000))
    """The price of breaking a bound."""

    def reset(self) -> None:
        """Forget every row's plan, and what has been estimated of its leader."""
        super().reset()
        self._planner: _Planner | None = None

    def reset_rows(self, rows: np.ndarray) -> None:
        """Like `reset`, but only where the boolean array `rows` is true."""
        super().reset_rows(rows)
        if self._planner:
            self._planner.reset_rows(rows)

    def acceleration(self, view: View, outlook: Outlook) -> np.ndarray:
        """The first acceleration of each row's new plan, in m/s²."""
        self._planner = self._planner or _Planner(self, view.decision_s)
        return self._planner.plan(view, _as_columns(outlook))[:, 0]


class _Planner:
    def __init__(self, weights: Mpc, decision_s: float) -> None:
        self._weights, self._steps = weights, _STEPS * decision_s
        self._times = self._steps.cumsum()
        # What a unit of each step's acceleration has added to the speed, and to the distance, by each step's end
        self._to_speed = np.tri(_COUNT) * self._steps
        self._to_distance = self._to_speed * (self._times[:, None] - self._times + self._steps / 2)
        self._to_mean_distance = np.average(self._to_distance, axis=0, weights=self._steps)
        self._cost, self._rows = self._matrices()
        self._envelope_entries = np.flatnonzero(self._rows.indices >= 2 * _COUNT)[:-_COUNT]  # all but the slacks'
        self._solvers: dict[int, Any] = {}  # one for each train, so that each starts from its own last solution
        self._plans = np.zeros((1, _COUNT))

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_solvers": {}}  # OSQP's cannot be pickled

    def reset_rows(self, rows: np.ndarray) -> None:
        self._plans = np.where(rows[:, None], 0.0, self._plans)
        self._solvers = {row: solver for row, solver in self._solvers.items() if not rows[row]}

    def plan(self, view: View, outlook: Outlook) -> np.ndarray:
        """The accelerations, [row, step]."""
        own, resistance = outlook.own, view["resistance_mps2"][:, None] + np.zeros(_COUNT)
        fastest, room = self._bounds(outlook)
        envelope, most = self._linearised(own, room)
        lower = np.hstack([-own.rate - resistance, np.full((len(view), 2 * _COUNT), -np.inf)])
        upper = np.hstack([view["traction_mps2"][:, None] - resistance, fastest - own.speed, most])
        linear = np.zeros((len(view), 2 * _COUNT))
        linear[:, :_COUNT] = -self._to_mean_distance / (own.speed + _SLOW_MPS)
        linear[:, :1] -= self._weights.jerk_weight / view.decision_s * own.acceleration

        self._plans = np.zeros((len(view), _COUNT))
        standing = view["dwell_left_s"] > view["control_delay_s"] + view.decision_s
        for row in np.flatnonzero(view.active & ~standing).tolist():
            result = _solve(
                self._solver(row),
                q=linear[row],
                l=lower[row],
                u=upper[row],
                Ax=envelope[row],
                Ax_idx=self._envelope_entries,
            )
            if result.info.status in _USABLE:
                self._plans[row] = result.x[:_COUNT]
            else:  # the slacks keep the problem feasible, so this is a numerical failure
                message = f"mpc: OSQP found no plan ({result.info.status}), so the train brakes for that decision"
                warnings.warn(message, InputWarning, stacklevel=1)
                self._plans[row] = lower[row, :_COUNT]
                del self._solvers[row]
        return self._plans

    def _bounds(self, outlook: Outlook) -> tuple[np.ndarray, np.ndarray]:
        """The highest speed at each step's end, and the most spare that may have been used up by then.

        A lower limit is met on its braking curve or at its speed. The last plan says which, step by step.
        """
        own, to_limit = outlook.own, self._room(outlook.limit)
        # Not a matrix product, whose rounding would depend on the size of the batch
        distance = own.speed * self._times + (self._plans[:, None, :] * self._to_distance).sum(axis=2)
        slowing = own.stopping_distance(own.speed) - own.stopping_distance(outlook.limit_speed)
        at_limit = own.wear * distance - slowing >= to_limit
        room = np.minimum(self._room(outlook.leader), self._room(outlook.stop))
        fastest = np.minimum(outlook.ceiling, np.where(at_limit, outlook.limit_speed, np.inf))
        return fastest, np.where(at_limit, room, np.minimum(room, to_limit))

    def _room(self, target: Target) -> np.ndarray:
        moving_s = np.minimum(self._times, target.rests_in_s)
        return target.spare + target.advance * moving_s * (1 - moving_s / (2 * target.rests_in_s))

    def _linearised(self, own: Motion, room: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The envelope's rows and their bounds, in m/s. The stopping distance is its tangent at the last plan."""
        speed = np.maximum(own.speed + (self._plans * self._steps).cumsum(axis=1), 0)
        time_gap = own.time_gap(speed)
        used = own.wear * own.speed * self._times + own.stopping_distance(speed) - own.stopping_distance(own.speed)
        rows = (own.wear / time_gap)[:, :, None] * self._to_distance + self._to_speed
        return np.ascontiguousarray(rows[:, *_BY_COLUMN]), (room - used) / time_gap + speed - own.speed

    def _matrices(self) -> tuple[Any, Any]:
        """The quadratic cost, and the rows for effort, speed and the envelope. The last are set at each decision."""
        one, none = np.eye(_COUNT), np.zeros((_COUNT, _COUNT))
        change = one - np.eye(_COUNT, k=-1)
        ride = self._weights.jerk_weight * change.T @ (change / self._steps[:, None])
        ride += self._weights.acceleration_weight * np.diag(self._steps)
        slack = -one / np.sqrt(self._weights.slack_weight)  # weighted here, which keeps the cost well conditioned
        cost = np.block([[ride, none], [none, one]])
        rows = np.block([[one, none], [self._to_speed, slack], [self._to_speed, slack]])
        return sparse.csc_matrix(np.triu(cost)), sparse.csc_matrix(rows)

    def _solver(self, row: int) -> Any:
        if row not in self._solvers:
            solver = self._solvers[row] = osqp.OSQP(algebra="builtin")
            settings = _SOLVER | (_NO_GAP_CHECK if hasattr(solver.ext.OSQPSettings, *_NO_GAP_CHECK) else {})
            solver.setup(P=self._cost.copy(), q=None, A=self._rows.copy(), l=None, u=np.ones(3 * _COUNT), **settings)
        return self._solvers[row]


def _solve(solver: Any, **problem: np.ndarray) -> Any:
    """OSQP takes Ctrl-C for itself while it runs. It is handed back, and if the program goes on, so does the solver."""
    while True:
        solver.update(**problem)  # which also clears the last status
        result = solver.solve(raise_error=False)
        if result.info.status != "interrupted":
            return result
        signal.raise_signal(signal.SIGINT)


def _as_columns(values: Any) -> Any:
    """The same named tuples with each array as a column, to stand against the steps of the horizon."""
    return type(values)(*map(_as_columns, values)) if isinstance(values, tuple) else values[:, None]
