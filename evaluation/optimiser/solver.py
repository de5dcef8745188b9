"""The call to IPOPT."""

from typing import Any

import numpy as np

from vcenv.errors import InputError

_CASADI = {"print_time": False, "detect_simple_bounds": True, "show_eval_warnings": False}
_IPOPT = {"print_level": 0, "sb": "yes", "tol": 1e-6, "max_iter": 1_000, "mu_strategy": "adaptive"}


def solve(problem: Any, wanted: Any) -> np.ndarray:
    """The values of the expression `wanted` at the optimum of `problem`, a `casadi.Opti`."""
    problem.solver("ipopt", _CASADI, _IPOPT)
    try:
        solution = problem.solve()
    except RuntimeError:
        status = problem.return_status()
        if status == "NonIpopt_Exception_Thrown":  # how CasADi reports Ctrl-C
            raise KeyboardInterrupt from None
        raise InputError(f"the solver IPOPT found no optimum: {status}") from None
    return solution.value(wanted)
