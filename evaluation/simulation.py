"""One run, recorded tick by tick."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from evaluation.incomplete import causes_in
from evaluation.rollout import drive
from policies.load import policy_for
from vcenv import Simulator
from vcenv.engine import Outcome, is_on_line
from vcenv.errors import InputError, InputWarning
from vcenv.files import write_csv
from vcenv.scenario import Scenario
from vcenv.simulator import checked_seed
from vcenv.tasks import TaskCase, case_of
from vcenv.views import SNAPSHOT_WORDS, Camera, Snapshot, Truth, departures_from_plan


@dataclass(frozen=True)
class Simulation:
    """One episode, as `simulate` recorded it. The name of each field, metric and column ends in its unit, if any.

    `scenario` and `seed` say what was run, `outcome` how it ended, and `metrics` has the figures of `docs/results.md`.
    `trace` has a column for each quantity, and a row for each tick of each train that is on the line.
    `headways_s[train, point]` is a train's time behind the last one on its track at `timing_points_m[point]`, or NaN.
    `running_time_s` is that of the first train, without its dwells; NaN if it did not arrive.
    `incomplete` says why the episode was not completed, and is empty if it was. `not_as_planned` names the stops that
    were missed and the starts that were late. `per_train` has the `metrics` of each train by itself.
    `actions[decision, agent]` is what the policy gave the trains `agents`, from -1 to 1. They repeat the run.
    `task_case` is the task and split that the episode was drawn from, if any.
    """

    scenario: Scenario
    seed: int
    outcome: str
    metrics: dict[str, float]
    running_time_s: float
    trace: dict[str, np.ndarray]
    timing_points_m: np.ndarray
    headways_s: np.ndarray
    incomplete: str = ""
    agents: tuple[int, ...] = ()
    actions: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)))
    task_case: TaskCase | None = None
    per_train: list[dict[str, float]] = field(default_factory=list)
    not_as_planned: tuple[str, ...] = ()
    _railway: Scenario | None = field(default=None, repr=False)

    @property
    def railway(self) -> Scenario:
        """`scenario`, with a junction that the episode drew as the line's own, and in its trains' routes."""
        return self._railway or self.scenario

    def train(self, index: int) -> dict[str, np.ndarray]:
        """The columns of `trace` for one train, counted from the leader's 0."""
        rows = self.trace["train"] == index
        return {name: column[rows] for name, column in self.trace.items()}

    def write_trace(self, path: str | Path) -> None:
        """Write `trace` as CSV. A figure that does not apply is an empty cell."""
        columns = [[_cell(value) for value in column.tolist()] for column in self.trace.values()]
        write_csv(path, (dict(zip(self.trace, row, strict=True)) for row in zip(*columns, strict=True)))


def simulate(
    scenario: str | Path | Scenario = "random",
    policy: Any = None,
    *,
    seed: int = 0,
    leader_too: bool = False,
    **settings: Any,
) -> Simulation:
    """Run one episode, with `policy` in every follower. `settings` override the scenario as in `load_scenario`.

    Without a policy the followers are `multi-state`, and a train that is alone runs flat out, or by its profile.
    With `leader_too` the policy drives the first train as well. `task` and `split` run an episode of a task.
    """
    case = case_of(scenario, {"split": "test"} | settings if settings.get("task") else settings)
    run = record(case, policy, seed, leader_too=leader_too)
    for remark in [f"the episode {run.incomplete}"] * bool(run.incomplete) + list(run.not_as_planned):
        warnings.warn(f"{run.scenario.name}: {remark}", InputWarning, stacklevel=2)
    return run


def default_policy(scenario: Scenario) -> str:
    return "multi-state" if len(scenario.trains) > 1 or scenario.trains[0].speed_profile else "full-throttle"


def record(
    case: Scenario | TaskCase,
    policy: Any,
    seed: int,
    *,
    leader_too: bool = False,
    watch: Callable[[Simulator], None] | None = None,
) -> Simulation:
    """`watch` is called after every tick."""
    simulator = Simulator(case, all_followers=True, leader_too=leader_too, tick_by_tick=True)
    scenario = simulator.scenario
    controller = policy_for(default_policy(scenario) if policy is None else policy, case)
    simulator.reset([checked_seed(seed)])
    camera, truth = Camera(simulator), Truth(simulator)
    decisions, ticks = [], []

    def note_tick() -> None:
        ticks.append(camera.take().tobytes())
        if watch:
            watch(simulator)

    note_tick()
    drive(controller, simulator, note_tick, lambda actions: decisions.append(actions[0].copy()))
    if simulator.outcome[0] == Outcome.STALLED:
        raise InputError(simulator.stall_message(0))

    points, headways = truth.headways(0)
    trains = truth.per_train()
    return Simulation(
        scenario=scenario,
        seed=seed,
        outcome=Outcome(simulator.outcome[0]).word,
        metrics=simulator.metrics_of(0),
        running_time_s=float(truth.running_time_s()[0, 0]),
        trace=_columns(np.frombuffer(b"".join(ticks), Snapshot.dtype)),
        timing_points_m=points,
        headways_s=headways,
        incomplete=causes_in(simulator, simulator.metrics["completed"])[0],
        agents=tuple(simulator.agents),
        actions=np.array(decisions),
        task_case=simulator.case,
        per_train=[
            {name: float(each[0, index]) for name, each in trains.items()} for index in range(len(scenario.trains))
        ],
        _railway=truth.railway(0),
        not_as_planned=tuple(departures_from_plan(simulator)[0]),
    )


def _columns(snapshots: np.ndarray) -> dict[str, np.ndarray]:
    on_line = is_on_line(snapshots["phase"])
    columns = {name: snapshots[name][on_line] for name in Snapshot.hints}
    return columns | {name: np.array(words, dtype=object)[columns[name]] for name, words in SNAPSHOT_WORDS.items()}


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return round(value, 6) if math.isfinite(value) else ""
    return int(value) if isinstance(value, bool) else value
