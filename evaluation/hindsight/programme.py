"""One step of sequential quadratic programming: functions are linearised about a point, and PIQP finds the step."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from vcenv.extras import need

Function = Callable[..., Any]
_Linear = tuple[np.ndarray, np.ndarray, np.ndarray]  # values by row; slopes and columns by argument and row

_DIFFERENCE = 1e-5
_BREACH_PRICE = 1.0  # in the objective's units, for one unit of a soft constraint
_TOLERANCE, _OBJECTIVE_TOLERANCE = 1e-5, 2e-3
_MOST_ITERATIONS = 45
_USABLE_RESIDUAL = 1e-3  # of the constraints, in a step that the solver has not finished


class _Rows:
    """Linear functions of the step."""

    def __init__(self) -> None:
        self.count = 0
        self._values: list[np.ndarray] = [np.zeros(0)]
        self._entries: list[tuple[np.ndarray, ...]] = [(np.zeros(0), np.zeros(0, int), np.zeros(0, int))]

    def add(self, values: np.ndarray, slopes: np.ndarray, columns: np.ndarray) -> None:
        rows = np.broadcast_to(self.count + np.arange(len(values)), columns.shape)
        self._entries.append((slopes.ravel(), rows.ravel(), columns.ravel()))
        self._values.append(values)
        self.count += len(values)

    def values(self) -> np.ndarray:
        return np.concatenate(self._values)

    def matrix(self, free: np.ndarray) -> tuple[Any, np.ndarray]:
        """The slopes in the variables that are `free`, and the values."""
        slopes, rows, columns = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        kept, place = free[columns] & (slopes != 0), np.cumsum(free) - 1
        entries = (slopes[kept], (rows[kept], place[columns[kept]]))
        return sparse.csc_matrix(entries, shape=(self.count, free.sum())), self.values()


class Programme:
    """Variables are known by their columns. A function takes an array for each array of columns, row by row."""

    def __init__(self) -> None:
        self.values, self._free = np.zeros(0), np.zeros(0, bool)
        self._lowest, self._highest, self._damping = np.zeros(0), np.zeros(0), np.zeros(0)
        self._zero, self._negative, self._costs, self._squares = _Rows(), _Rows(), _Rows(), _Rows()
        self._breaches: list[int] = []

    def variables(
        self, values: np.ndarray, *, free: Any = True, lowest: Any = -np.inf, highest: Any = np.inf, damping: Any = 0.0
    ) -> np.ndarray:
        """New columns. A step in one costs `damping` times its square."""
        columns = len(self.values) + np.arange(len(values))
        self.values, self._free, self._lowest, self._highest, self._damping = (
            np.concatenate([old, np.broadcast_to(new, len(values))])
            for old, new in zip(
                (self.values, self._free, self._lowest, self._highest, self._damping),
                (values, free, lowest, highest, damping),
                strict=True,
            )
        )
        return columns

    def breaches(self, count: int) -> np.ndarray:
        """Columns by which constraints may be broken at a price, so that every step has a solution."""
        columns = self.variables(np.zeros(count), lowest=0.0)
        self._breaches += columns.tolist()
        self.minimise(lambda breach: _BREACH_PRICE * breach, [columns])
        return columns

    def zero(self, function: Function, columns: Sequence[np.ndarray], where: Any = True) -> None:
        self._add(self._zero, *self._linearised(function, columns), where)

    def negative(
        self,
        function: Function,
        columns: Sequence[np.ndarray],
        where: Any = True,
        *,
        breach: np.ndarray | None = None,
        reach: float = np.inf,
    ) -> None:
        """Keep the function at or below 0, or `breach`. Rows that are more than `reach` below it are left out."""
        values, slopes, stacked = self._linearised(function, columns)
        if breach is not None:
            slopes, stacked = np.vstack([slopes, np.full(len(values), -1.0)]), np.vstack([stacked, breach])
            values = values - self.values[breach]
        self._add(self._negative, values, slopes, stacked, where & (values > -reach))

    def minimise(self, function: Function, columns: Sequence[np.ndarray]) -> None:
        self._costs.add(*self._linearised(function, columns))

    def minimise_squares(self, function: Function, columns: Sequence[np.ndarray]) -> None:
        self._squares.add(*self._linearised(function, columns))

    def minimise_largest(self, price: float, functions: Sequence[Function], columns: Sequence[np.ndarray]) -> None:
        """Pay `price` for the largest of the functions in each row."""
        if price:
            largest = self.variables(
                np.max([function(*self.values[np.array(columns)]) for function in functions], axis=0)
            )
            self.minimise(lambda value: price * value, [largest])
            for function in functions:
                self.negative(function, columns, breach=largest)

    def solved(self) -> tuple[np.ndarray, float]:
        """The values after the step, and the objective there, without breaches. A solver that fails makes no step."""
        piqp, free = need("piqp", "optimise"), self._free
        (equal, offsets), (unequal, excess) = self._zero.matrix(free), self._negative.matrix(free)
        (costs, paid), (squares, residuals) = self._costs.matrix(free), self._squares.matrix(free)
        solver = piqp.SparseSolver()
        solver.settings.eps_abs, solver.settings.eps_duality_gap_abs = _TOLERANCE, _OBJECTIVE_TOLERANCE
        solver.settings.max_iter = _MOST_ITERATIONS
        solver.settings.kkt_solver = piqp.KKTSolver.sparse_ldlt_ineq_cond
        solver.setup(
            sparse.csc_matrix(2 * (squares.T @ squares + sparse.diags(self._damping[free]))),
            np.asarray(costs.sum(axis=0)).ravel() + 2 * squares.T @ residuals,
            equal,
            -offsets,
            unequal,
            np.full(len(excess), -np.inf),
            -excess,
            (self._lowest - self.values)[free],
            (self._highest - self.values)[free],
        )
        solver.solve()
        usable = solver.result.info.primal_res < _USABLE_RESIDUAL
        step, values = solver.result.x if usable else np.zeros(free.sum()), self.values.copy()
        values[free] += step
        objective = (paid + costs @ step).sum() + np.square(residuals + squares @ step).sum()
        return values, float(objective - _BREACH_PRICE * values[self._breaches].sum())

    def _linearised(self, function: Function, columns: Sequence[np.ndarray]) -> _Linear:
        """The function is called once, with a further axis along which each argument is nudged in turn."""
        stacked = np.array(columns)
        nudges = _DIFFERENCE * np.eye(len(stacked), len(stacked) + 1, 1)
        results = function(*(self.values[stacked][:, None] + nudges[:, :, None]))
        return results[0], (results[1:] - results[0]) / _DIFFERENCE, stacked

    @staticmethod
    def _add(rows: _Rows, values: np.ndarray, slopes: np.ndarray, columns: np.ndarray, where: Any) -> None:
        kept = np.broadcast_to(where, len(values))
        rows.add(values[kept], slopes[:, kept], columns[:, kept])
