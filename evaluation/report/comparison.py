"""The report of a comparison of policies."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from evaluation.cases import Row, varied_in
from evaluation.incomplete import remarks_on
from evaluation.report import diagrams, intervals
from evaluation.report.blocking import blocking_section
from evaluation.report.page import Block, Heading, Listing, Note, Plot, write_page
from evaluation.report.scores import score_tables
from evaluation.report.variation import variation_section
from evaluation.simulation import record
from policies.interface import Policy
from vcenv.errors import InputError
from vcenv.files import write_csv, write_text
from vcenv.scenario import Scenario, dump_yaml, scenario_mapping
from vcenv.tasks import TaskCase, scenario_of

MOST_PLOTTED_CASES = 20
POLICIES_PER_DIAGRAM = 4

_DATA = ("results.csv", "results.json", "trains.csv", "episodes.csv")
_KEY_TO_TABLES = (
    "± is half the 95% interval over the episodes. Δ is the difference from the baseline, paired seed by seed. "
    "★ marks the best figure of a column, however slight its lead, and ✗ a violation or an episode left incomplete. "
    "Violations are totals over all episodes, and no policy wins on them by completing fewer. "
    "An incomplete episode is charged its times up to the time limit, counts as the worst complete one in the other "
    "means, and scores worse in a task than any complete one can. "
    "A figure that does not exist is shown as –, or its column is left out."
)
_WHICH_MARGIN = (
    "This is the margin that violations are counted against. The EVC keeps further back, for position errors, "
    "the age of messages and its stopping proof."
)


class _Case(NamedTuple):
    number: int
    case: Scenario | TaskCase
    rows: Sequence[Row]

    @property
    def scenario(self) -> Scenario:
        return scenario_of(self.case)

    @property
    def place(self) -> str:
        name, line = self.scenario.name, self.scenario.line.name
        varied = "".join(f", {setting} {value}" for setting, value in varied_in(self.rows[0]).items())
        return (name if name == line else f"{name} on {line}") + varied

    @property
    def system(self) -> str:
        return f"{self.scenario.signalling}, EVC {self.scenario.evc}"

    @property
    def title(self) -> str:
        return f"{self.place}: {self.system}"


def write_comparison(
    folder: str | Path,
    rows: Sequence[Row],
    policies: Mapping[str, Any],
    cases: Sequence[Scenario | TaskCase],
    seed: int,
) -> Path:
    """Write report.html, its plots, results.csv and results.json. `rows` are what `compare` gave for the rest."""
    folder, count, episodes = Path(folder), len(policies), rows[0]["episodes"]
    write_csv(folder / "results.csv", ({name: row[name] for name in row if name != "per_train"} for row in rows))
    write_csv(folder / "trains.csv", _train_rows(rows))
    write_text(folder / "results.json", json.dumps(list(rows), indent=2, allow_nan=False) + "\n")
    grouped = [_Case(index + 1, case, rows[index * count : (index + 1) * count]) for index, case in enumerate(cases)]
    settings = {
        "Policies": ", ".join(policies) + "; each drives the first train too" * ("leader_too" in rows[0]),
        "Episodes": f"{episodes:,} for each policy and case",
        "Seeds": f"{seed} to {seed + episodes - 1}" if episodes > 1 else seed,
        "Data": ", ".join(name for name in _DATA if (folder / name).exists()) + ", beside this page",
    }
    listings = [
        Listing(case.title, dump_yaml(scenario_mapping(case.scenario) | {"line": case.scenario.line.name}))
        for case in grouped
    ]
    return write_page(folder, "Comparison of policies", _blocks(grouped, policies, seed), settings, listings=listings)


def _train_rows(rows: Sequence[Row]) -> Iterator[Row]:
    for row in rows:
        head = {name: row[name] for name in ("scenario", "line", "signalling", "evc", "policy")} | varied_in(row)
        yield from (head | train for train in row["per_train"])


def _blocks(cases: Sequence[_Case], policies: Mapping[str, Policy], seed: int) -> Iterator[Block]:
    yield from variation_section([row for case in cases for row in case.rows])
    for case in cases:
        yield Heading(case.title, level=3 if len(cases) > 1 else 2)
        if voided := case.rows[0]["outside_proof"]:
            yield Note(f"Outside the safety proof ({voided}): the EVC guarantees nothing here.", warning=True)
        yield from (Note(remark, warning=True) for row in case.rows for remark in remarks_on(row))
        yield from score_tables(case.rows, case.case)
    yield Note(_KEY_TO_TABLES)

    if varied_in(cases[0].rows[0]):  # the plots above stand for those of each case
        yield Heading(f"One episode of the first case: seed {seed}")
        yield from _episode(cases[0], policies, seed)
        return
    plotted = cases[:MOST_PLOTTED_CASES]
    headlines = dict.fromkeys(intervals.headline_of(case.rows).name for case in plotted)
    yield Heading(f"{' and '.join(headlines).capitalize()} against overrides")
    if len(plotted) < len(cases):
        yield Note(f"The plots show the first {len(plotted)} of the {len(cases)} cases.", warning=True)
    yield Note(
        "Full throttle under the EVC is fast too. A good ATO does well without being overridden, so it lies "
        "at the lower left. Bars are 95% intervals."
    )
    yield from _interval_plots(plotted)

    yield Heading(f"One episode: seed {seed}")
    for case in plotted:
        if len(cases) > 1:
            yield Heading(case.title, level=3)
        yield from _episode(case, policies, seed)


def _interval_plots(cases: Sequence[_Case]) -> Iterator[Block]:
    missing, places = [], dict[str, list[_Case]]()
    for case in cases:
        baseline, (key, name) = case.rows[0]["policy"], intervals.headline_of(case.rows)
        yield from _plot(f"{case.number}-{name.lower()}-overrides", intervals.trade_off(case.rows), f"{case.title}.")
        paired = "lateness" if key == "lateness_s" else f"{name.lower()}s"
        caption = f"{case.title}. Each policy against {baseline} on the same seeds; left of zero is better."
        yield from _plot(f"{case.number}-paired-{paired}", intervals.paired_differences(case.rows), caption)
        if absent := [row["policy"] for row in case.rows if None in (row[key], row["override_rate"])]:
            alone = key == "headway_s" and len(case.scenario.trains) == 1
            cause = "a train alone has no headway" if alone else "no episode was completed"
            missing.append(Note(f"{case.title}. No point for {', '.join(absent)}: {cause}."))
        places.setdefault(case.place, []).append(case)
    for place, alike in places.items():
        systems = {case.system: case.rows for case in alike}
        if len(systems) > 1:
            caption = f"{place}, under each signalling system and EVC mode."
            yield from _plot(f"{alike[0].number}-systems", intervals.by_system(systems), caption)
    yield from missing


def _plot(name: str, figure: Figure | None, caption: str) -> Iterator[Plot]:
    if figure is not None:
        yield Plot(name, figure, caption)


def _episode(case: _Case, policies: Mapping[str, Policy], seed: int) -> Iterator[Block]:
    numbered, leader_too = list(enumerate(policies.items())), "leader_too" in case.rows[0]
    for first in range(0, len(numbered), POLICIES_PER_DIAGRAM):
        runs = []
        for style, (name, policy) in numbered[first : first + POLICIES_PER_DIAGRAM]:
            try:
                runs.append(diagrams.Run(name, style, record(case.case, policy, seed, leader_too=leader_too)))
            except InputError as stall:
                yield Note(f"{name} is not drawn: {stall}.", warning=True)
        if runs:
            part = f"-{first // POLICIES_PER_DIAGRAM + 1}" if first else ""
            yield from _diagrams(case, runs, part)
            yield from blocking_section(runs, f"{case.number}-blocking-times{part}")


def _diagrams(case: _Case, runs: Sequence[diagrams.Run], part: str) -> Iterator[Plot]:
    trains = len(case.scenario.trains)
    whose = "the train" if trains == 1 else "the follower" if trains == 2 else "train 1, or of a train that collides"
    yield Plot(
        f"{case.number}-time-distance{part}", diagrams.time_distance(runs), "Time–distance: every train's front."
    )
    for run in runs if trains > 2 else ():
        caption = f"Every train under {run.policy}: speeds, gaps and accelerations."
        yield Plot(f"{case.number}-convoy-{run.style + 1}", diagrams.convoy_figure(run.simulation), caption)
    caption = f"Speed–distance of {whose}" + (", and its headway at the timing points." if trains > 1 else ".")
    yield Plot(f"{case.number}-speed-distance{part}", diagrams.speed_distance(runs), caption)
    if trains > 1:
        caption = f"Gap against margin of {whose}. {_WHICH_MARGIN}"
        yield Plot(f"{case.number}-gap-margin{part}", diagrams.gaps(runs), caption)
    if trains > 1 and case.scenario.system.virtual_coupling:
        caption = "Coupling states of each follower."
        yield Plot(f"{case.number}-coupling-states{part}", diagrams.coupling_states(runs), caption)
