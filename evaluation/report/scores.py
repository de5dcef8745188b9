"""The tables of one case of a comparison, and who wins each of their columns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from evaluation.comparison import Row
from evaluation.report.page import Block, Note, Table, TableCell
from vcenv.engine import COUNTS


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


_PERFORMANCE = (
    _Column("headway_s", "headway", "s", 1),
    _Column("max_headway_s", "worst headway", "s", 1),
    _Column("override_rate", "overrides", "%", 2),
    _Column("gap_m", "mean gap", "m"),
    _Column("coupled_share", "coupled time", "%", higher_wins=True),
    _Column("energy_kwh", "energy", "kWh", 1),
    _Column("jerk_rms_mps3", "RMS jerk", "m/s³", 3),
    _Column("string_gain", "string gain", decimals=2),
    _Column("decision_us", "decision time", "µs", 2),
)
_SAFETY = (
    _Column("collisions", "collisions"),
    _Column("floor_breaches", "floor breaches", "ticks"),
    _Column("overspeeds", "overspeeds", "ticks"),
    _Column("overruns", "overruns"),
    _Column("margin_violations", "margin violations", "ticks"),
    _Column("min_gap_m", "least gap", "m", higher_wins=True),
    _Column("completed", "completed episodes", "%", 1, higher_wins=True),
)


def score_tables(rows: Sequence[Row]) -> Iterator[Block]:
    """`rows` are those of one case, the baseline first."""
    wins: dict[str, list[str]] = {}
    for wanted in (_PERFORMANCE, _SAFETY):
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
    if wins:
        yield Note(
            " ".join(f"★\N{NO-BREAK SPACE}{policy} is best in {', '.join(names)}." for policy, names in wins.items())
        )


def _winners(column: _Column, rows: Sequence[Row]) -> list[str]:
    """Those with the best figure as it is shown. If all are level, nobody wins.

    A train that stays at home is perfectly safe, so only those that completed the most episodes can win on safety.
    """
    scores = {row["policy"]: column.shown(row[column.key]) for row in rows if row[column.key] is not None}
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
