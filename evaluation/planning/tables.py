"""A study's rows as tables, for the terminal, the page and the workbook alike."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from vcenv.scenario.units import KILOMETRE

Row = dict[str, Any]

SYSTEM_NAMES = {
    "tpws": "Lineside signals",
    "etcs-l2": "ETCS Level 2",
    "etcs-l3": "Moving block",
    "vc-dynamic": "Virtual Coupling",
    "vc-constant": "Constant margin (unsafe)",
}


class Reported(NamedTuple):
    """A number, how it is shown, and its interval if it has one."""

    value: float | None
    style: str = ".1f"
    low: float | None = None
    high: float | None = None

    @property
    def text(self) -> str:
        return "–" if self.value is None else format(self.value, self.style)

    @property
    def detail(self) -> str:
        return "" if self.low is None else f"{self.low:{self.style}} to {self.high:{self.style}}"


class Tabulation(NamedTuple):
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str | Reported]]
    caption: str = ""


def summaries(rows: Sequence[Row]) -> Iterator[Tabulation]:
    columns: dict[str, Callable[[Row], str | Reported]] = {
        "Minimum headway (s)": lambda row: Reported(row["minimum_headway_s"]),
        "Trains an hour": lambda row: Reported(row["trains_per_hour"]),
        "Critical section (km)": lambda row: "–".join(
            dict.fromkeys(f"{at / KILOMETRE:.2f}" for at in row["critical_section_m"])
        ),
        "What binds": lambda row: " at ".join(filter(None, (row["critical_cause"], row["critical_place"]))),
    }
    caption = "The minimum headway is the closest departure at which the second train still runs as it would alone."
    caption += " Among unlike trains it is that of the worst pair that occurs." * ("kinds" in rows[0])
    if "occupancy" in rows[0]:
        caption += " Trains an hour are of this timetable's mix and order, pushed together."
        columns["Occupancy"] = lambda row: Reported(row["occupancy"], ".1%")
        columns["Conflicts"] = lambda row: Reported(len(row["conflicts"]), ".0f")
        caption += (
            f" Occupancy is the compressed timetable's share of {rows[0]['period_s'] / 60:.4g} minutes (UIC 406)."
        )
    yield _by_system("Capacity", columns, rows, caption)
    if "punctuality" in rows[0]:
        columns = {
            "Punctuality": _mean("punctuality", ".1%"),
            "Delay (s)": _mean("delay_s", ".1f"),
            "Of it knock-on (s)": _mean("knock_on_s", ".1f"),
            "Time to recover (s)": _mean("recovery_s", ".0f"),
            "Trains that arrived": lambda row: Reported(row["completed"], ".1%"),
            "Collisions": lambda row: Reported(row["collisions"], ".0f"),
        }
        caption = "Means with 95% intervals. The time to recover is the longest spell with a train over a minute late."
        yield _by_system("Delays", columns, rows, caption)
    if kinds := rows[0].get("kinds"):
        matrix = [
            [SYSTEM_NAMES[row["signalling"]], leader, *map(Reported, headways)]
            for row in rows
            for leader, headways in zip(kinds, row["headways_s"], strict=True)
        ]
        yield Tabulation(
            "Headways between kinds (s)", ["System", "First train", *(f"Then {kind}" for kind in kinds)], matrix
        )
    if any(row.get("conflicts") for row in rows):
        yield _conflicts(rows)


def _conflicts(rows: Sequence[Row]) -> Tabulation:
    """A row for two trains, and a column for each system."""
    pairs: dict[tuple[str, ...], dict[str, Row]] = {}
    for row in rows:
        for each in row["conflicts"]:
            pairs.setdefault((each["first"], each["second"], each["departure"]), {})[row["signalling"]] = each
    systems, cells = [row["signalling"] for row in rows], list[list[str | Reported]]()
    for names, found in pairs.items():
        place_m = max(found.values(), key=lambda each: each["overlap_s"])["position_m"]
        overlaps = [Reported(found[system]["overlap_s"] if system in found else None) for system in systems]
        cells.append([*names, Reported(place_m and place_m / KILOMETRE, ".2f"), *overlaps])
    columns = ["First train", "Second train", "It leaves at", "Held up from (km)"]
    columns += [f"{SYSTEM_NAMES[system]} (s)" for system in systems]
    return Tabulation("Conflicts", columns, cells, "The seconds by which the two trains' blocking times overlap.")


def assumptions_of(rows: Sequence[Row]) -> list[str]:
    return list(dict.fromkeys(note for row in rows for note in row["assumptions"]))


def _mean(name: str, style: str) -> Callable[[Row], str | Reported]:
    return lambda row: Reported(row[name], style, row[f"{name}_low"], row[f"{name}_high"])


def _by_system(
    title: str, columns: dict[str, Callable[[Row], str | Reported]], rows: Sequence[Row], caption: str
) -> Tabulation:
    cells = [[SYSTEM_NAMES[row["signalling"]], *(cell(row) for cell in columns.values())] for row in rows]
    return Tabulation(title, ["System", *columns], cells, caption)
