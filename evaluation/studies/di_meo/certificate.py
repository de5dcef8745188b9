"""A delay-dependent proof that a consensus law is exponentially stable, in place of Di Meo 2020, inequality 10.

With x the errors of position, speed and acceleration, a position heard from train j over link l is off by
w_l = ∫ v_j over the delay, so x' = A x + B w. For delays in [0, τ] take

    V = xᵀ P x + Σ ρ_l τ ∫_{-τ}^0 ∫_{t+θ}^t exp(2δ (s − t + τ)) v_j(s)² ds dθ.

Jensen's inequality gives V' + 2δ V ≤ (x, w)ᵀ M (x, w), with M as in `_inequality`. So P > 0 and M < 0 prove decay at
the rate δ, however fast each link's delay varies.
"""

import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from policies.consensus import Consensus
from policies.settings import number
from vcenv.errors import InputError, whole_number
from vcenv.extras import need

MAX_TRAINS = 12  # the solver then needs half a minute
_HALVINGS = 12
_ROUNDING = 1e-12  # of a matrix's norm, by which its eigenvalues must clear zero


class ErrorSystem(NamedTuple):
    """x' = dynamics x + staleness w, where `senders` picks from x the speed that each w integrates."""

    dynamics: np.ndarray
    staleness: np.ndarray
    senders: np.ndarray

    @property
    def undelayed_rate(self) -> float:
        return float(-np.linalg.eigvals(self.dynamics).real.max())


def certify(law: Consensus, *, trains: int = 3, max_delay_s: float = 0.15, lag_s: float = 0.5) -> float | None:
    """A rate δ, per second, at which the errors are proved to decay at least; None if nothing could be proved.

    `trains` follow node 0, which runs at a steady speed. The proof is for the paper's linear model (eq. 1) with the
    drive lag `lag_s`: it knows nothing of traction limits, of an EVC or of the time between decisions.
    """
    if not isinstance(law, Consensus):
        raise InputError(f"certify: the law should be a Consensus, not {law!r}")
    count = whole_number("certify: trains", trains, least=1, most=MAX_TRAINS)
    delay = number("certify", "max_delay_s", max_delay_s, least=0, most=1_000)
    system = error_system(law, count, number("certify", "lag_s", lag_s, least=0.001, most=100))
    proves = _prover(system, delay)
    proved, refused = 0.0, system.undelayed_rate  # no delay is one of the cases
    if refused <= 0:
        return None
    for _ in range(_HALVINGS):
        rate = (proved + refused) / 2
        proved, refused = (rate, refused) if proves(rate) else (proved, rate)
    return proved or None


def error_system(law: Consensus, trains: int, lag_s: float) -> ErrorSystem:
    """Di Meo 2020, eq. 5."""
    stiffness = law.stiffness(trains + 1)[1:]
    between = stiffness[:, 1:]
    zero, one = np.zeros((trains, trains)), np.eye(trains)
    command = np.hstack(
        [between - np.diag(stiffness.sum(axis=1)), -law.speed_gain * one, -(1 + law.acceleration_gain) * one]
    )
    dynamics = np.vstack([np.block([[zero, one, zero], [zero, zero, one]]), command / lag_s])
    listeners, senders = np.nonzero(between)
    states = np.eye(3 * trains)
    staleness = states[:, 2 * trains + listeners] * -between[listeners, senders] / lag_s
    return ErrorSystem(dynamics, staleness, states[trains + senders])


def _inequality(system: ErrorSystem, lyapunov: Any, weights: Any, rate: Any, spread: Any) -> Any:
    """M, from numbers or from the solver's unknowns. `weights` is diag(ρ), and `spread` is τ² exp(2δτ)."""
    states, links = system.staleness.shape
    x, w = np.eye(states, states + links), np.eye(links, states + links, states)
    change = x.T @ lyapunov @ (system.dynamics @ x + system.staleness @ w) + rate * (x.T @ lyapunov @ x)
    if not links:
        return change + change.T
    speeds = system.senders @ x
    return change + change.T + spread * (speeds.T @ weights @ speeds) - w.T @ weights @ w


def _prover(system: ErrorSystem, delay: float) -> Callable[[float], bool]:
    cvxpy = need("cvxpy", "studies")
    states, links = system.staleness.shape
    lyapunov, weights = cvxpy.Variable((states, states), symmetric=True), cvxpy.Variable(max(links, 1))
    slack, rate, spread = cvxpy.Variable(), cvxpy.Parameter(), cvxpy.Parameter()
    constraints = [
        _inequality(system, lyapunov, cvxpy.diag(weights), rate, spread) << -slack * np.eye(states + links),
        lyapunov >> slack * np.eye(states),
        weights >= 0,
        cvxpy.trace(lyapunov) == states,
    ]
    problem = cvxpy.Problem(cvxpy.Maximize(slack), constraints)

    def proves(candidate: float) -> bool:
        """The solver only suggests P and ρ. Their eigenvalues decide."""
        try:
            rate.value, spread.value = candidate, delay**2 * math.exp(2 * candidate * delay)
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Solution may be inaccurate")
                problem.solve(solver=cvxpy.CLARABEL)
        except (OverflowError, cvxpy.SolverError):
            return False
        if lyapunov.value is None:
            return False
        found = _inequality(system, lyapunov.value, np.diag(weights.value.clip(0)), candidate, spread.value)
        return _positive_definite(lyapunov.value) and _positive_definite(-found)

    return proves


def _positive_definite(matrix: np.ndarray) -> bool:
    eigenvalues = np.linalg.eigvalsh(matrix)
    return bool(eigenvalues[0] > _ROUNDING * np.abs(eigenvalues).max())
