"""The tables of one case of a comparison, and who wins each of their columns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from evaluation.cases import Row
from evaluation.incomplete import budget_remark
from evaluation.report.page import Block, Note, Table, TableCell
from vcenv.engine import COUNTS
from vcenv.scenario import Scenario
from vcenv.simulator import ServiceTerms
from vcenv.tasks import Task, TaskCase, scenario_of


@dataclass(frozen=True)
class _Column:
    key: str
    name: str
    unit: str = ""
    decimals: int = 0
    higher_wins: bool = False

    @property
    def heading(self) -> str:
        return self.name[0].upper() + self.name[1:] + (f" ({self.unit})" if self.unit else "")

    def shown(self, value: float) -> float:
        return round(100 * value if self.unit == "%" else value, self.decimals)

    def text(self, value: float, sign: str = "") -> str:
        return f"{self.shown(value):{sign}z,.{self.decimals}f}".replace("-", "−")


_SCORE = (
    _Column("score", "score", "s", 2),
    _Column("normalised_score", "normalised score", decimals=2, higher_wins=True),
)
_COST = _Column("cost", "cost", decimals=2)
_TERMS = tuple(_Column(f"score_{term}", "for " + term.replace("_", " "), "s", 2) for term in ServiceTerms.names)
_SERVICE = (
    _Column("lateness_s", "lateness", "s", 1),
    _Column("arrival_spread_s", "arrival spread", "s", 1),
    _Column("stop_error_m", "stop error", "m", 2),
)
_AT_TIMING_POINTS = (_Column("headway_s", "headway", "s", 1), _Column("max_headway_s", "worst headway", "s", 1))
_FOLLOWING = (
    _Column("route_headway_s", "route headway", "s", 1),
    _Column("gap_m", "mean gap", "m"),
    _Column("coupled_share", "time coupling or coupled", "%", higher_wins=True),
    _Column("coupled_only_share", "time coupled", "%", higher_wins=True),
    _Column("amplification", "amplification", decimals=3),
    _Column("string_gain", "string gain", decimals=2),
)
_OVERRIDES = _Column("override_rate", "overrides", "%", 2)
_ENERGY, _NET_ENERGY = _Column("energy_kwh", "energy", "kWh", 1), _Column("net_energy_kwh", "net energy", "kWh", 1)
_RIDE = (_Column("jerk_rms_mps3", "RMS jerk", "m/s³", 3), _Column("decision_us", "decision time", "µs", 2))
_SAFETY = (
    _Column("collisions", "collisions"),
    _Column("floor_breaches", "floor breaches", "ticks"),
    _Column("overspeeds", "overspeeds", "ticks"),
    _Column("overruns", "overruns"),
    _Column("margin_violations", "margin violations", "ticks"),
    _Column("worst_overspeed_mps", "worst overspeed", "m/s", 2),
    _Column("deepest_margin_breach_m", "deepest margin breach", "m", 1),
    _Column("min_gap_m", "least gap", "m", higher_wins=True),
    _Column("completed", "completed episodes", "%", 1, higher_wins=True),
)
_OF_A_TRAIN = (
    _Column("route_headway_s", "route headway", "s", 1),
    _Column("spacing_error_m", "spacing error", "m", 1),
    _Column("speed_difference_mps", "speed difference", "m/s", 2),
    _Column("amplification", "amplification", decimals=3),
    _SERVICE[0],
    _NET_ENERGY,
    _RIDE[0],
)

_KEY_TO_SCORE = "A lower score is better. Cost counts an episode's decisions that violate a limit or the margin."
_KEY_TO_NORMALISED = " The normalised score is 0 for multi-state, and 1 for the best run found with hindsight."


def score_tables(rows: Sequence[Row], case: Scenario | TaskCase) -> Iterator[Block]:
    """`rows` are those of the case, the baseline first."""
    if isinstance(case, TaskCase):
        yield from _task_tables(rows, case.task)
    wins: dict[str, list[str]] = {}
    for wanted in _columns_that_matter(rows, case):
        columns = [column for column in wanted if any(row.get(column.key) is not None for row in rows)]
        winners = {column: _winners(column, rows) for column in columns}
        cells = [
            [_name(row, len(rows)), *(_cell(column, row, row["policy"] in winners[column]) for column in columns)]
            for row in rows
        ]
        if columns:
            yield Table(["Policy", *(column.heading for column in columns)], cells)
        for column, policies in winners.items():
            for policy in policies:
                wins.setdefault(policy, []).append(column.name)
    if len(rows[0].get("per_train", ())) > 1:
        yield _train_table(rows)
    if wins:
        yield Note(
            " ".join(f"★\N{NO-BREAK SPACE}{policy} is best in {', '.join(names)}." for policy, names in wins.items())
        )


def _train_table(rows: Sequence[Row]) -> Table:
    trains = [(row["policy"], train) for row in rows for train in row["per_train"]]
    columns = [column for column in _OF_A_TRAIN if any(train[column.key] is not None for _, train in trains)]
    cells = [
        [
            policy,
            str(train["train"]),
            *("–" if train[each.key] is None else each.text(train[each.key]) for each in columns),
        ]
        for policy, train in trains
    ]
    return Table(["Policy", "Train", *(column.heading for column in columns)], cells, "Train by train, from the front.")


def _columns_that_matter(rows: Sequence[Row], case: Scenario | TaskCase) -> list[Sequence[_Column]]:
    """Table by table. A task is not judged at the timing points, which a controller can play."""
    scenario = scenario_of(case)
    following = _FOLLOWING if isinstance(case, TaskCase) else (*_AT_TIMING_POINTS, *_FOLLOWING)
    if scenario.timetabled or scenario.precise_stops:
        return [(*_SERVICE, _NET_ENERGY, _OVERRIDES, *_RIDE), following, _SAFETY]
    differs = any(row.get(_NET_ENERGY.key) != row.get(_ENERGY.key) for row in rows)
    return [following, (_OVERRIDES, _ENERGY, *[_NET_ENERGY] * differs, *_RIDE), _SAFETY]


def _task_tables(rows: Sequence[Row], task: Task) -> Iterator[Block]:
    """A score that is over the cost budget does not count, so it cannot win."""
    counting = [row for row in rows if row["within_budget"] is not False]
    columns = [column for column in _SCORE if any(row[column.key] is not None for row in rows)]
    best = _winners(_SCORE[0], counting) if len(counting) > 1 else [row["policy"] for row in counting if len(rows) > 1]
    cells = [
        [_name(row, len(rows)), *(_cell(column, row, row["policy"] in best) for column in columns), _cost(row)]
        for row in rows
    ]
    budget = "" if task.cost_budget is None else f" (budget {task.cost_budget:g})"
    caption = _KEY_TO_SCORE + _KEY_TO_NORMALISED * (len(columns) > 1)
    yield Table(["Policy", *(column.heading for column in columns), _COST.heading + budget], cells, caption)

    prices = dict(task.prices)
    terms = [
        column
        for column, term in zip(_TERMS, ServiceTerms.names, strict=True)
        if prices.get(term) or any(row.get(column.key) for row in rows)
    ]
    parts = [[row["policy"], *(column.text(row[column.key]) for column in terms)] for row in rows]
    yield Table(["Policy", *(column.heading for column in terms)], parts, "The score by term, each at its price.")


def _cost(row: Row) -> TableCell:
    if row["within_budget"] is False:
        return TableCell(_COST.text(row["cost"]), f"{budget_remark(row)}: the score does not count", "bad")
    return TableCell(_COST.text(row["cost"]), mark="good" if row["within_budget"] else None)


def _winners(column: _Column, rows: Sequence[Row]) -> list[str]:
    """Those with the best figure as it is shown. If all are level, nobody wins.

    A train that stays at home is perfectly safe, so only those that completed the most episodes can win on safety.
    """
    scores = {row["policy"]: column.shown(row[column.key]) for row in rows if row.get(column.key) is not None}
    best = (max if column.higher_wins else min)(scores.values())
    if list(scores.values()) == [best] * len(rows):
        return []
    enough = max(row["completed"] for row in rows) if column in _SAFETY else 0
    return [row["policy"] for row in rows if scores.get(row["policy"]) == best and row["completed"] >= enough]


def _name(row: Row, policies: int) -> TableCell:
    remarks = ["baseline"] * (policies > 1 and row["policy"] == row["baseline"])
    remarks += [f"on top of {row['on_top_of'].partition('?')[0]}"] if row.get("on_top_of") else []
    remarks += ["⚠ outside the proof"] * bool(row["outside_proof"])
    return TableCell(row["policy"], ", ".join(remarks))


def _cell(column: _Column, row: Row, wins: bool) -> TableCell:
    if row[column.key] is None:
        return TableCell("–")
    paired = row["policy"] != row["baseline"] and row.get(f"{column.key}_diff") is not None
    difference = f"Δ {_estimate(column, row, f'{column.key}_diff', '+')}" if paired else ""
    unsafe = row[column.key] > 0 if column.key in COUNTS else column.key == "completed" and row[column.key] < 1
    return TableCell(_estimate(column, row, column.key), difference, "bad" if unsafe else "best" if wins else None)


def _estimate(column: _Column, row: Row, key: str, sign: str = "") -> str:
    high = row.get(f"{key}_high")
    return column.text(row[key], sign) + ("" if high is None else f" ± {column.text(high - row[key])}")
