"""Running a sweep, a round of trials at a time."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from itertools import product
from typing import Any

from evaluation.executor import Executor, Failure
from training.cases import Case, case_record
from training.sweep.jobs import JobResult
from training.sweep.objective import Objective, TaskObjective
from training.sweep.space import Space
from training.sweep.trial_runners import TrialRunner
from vcenv.errors import InputError
from vcenv.extras import need
from vcenv.tasks import scenario_of, with_followers


@dataclass(frozen=True)
class Sweep:
    """With an empty space there is one trial, of the settings as they stand."""

    runner: TrialRunner
    case: Case  # in the split that jobs are judged on
    objective: Objective | TaskObjective
    space: Space
    trials: int
    round_size: int
    seed: int

    def __post_init__(self) -> None:
        """Refuse now what would fail in every job."""
        with_followers(scenario_of(self.case), {})
        self.runner.check(self.case)
        for name, values in self.space.items():
            for value in values.extremes():
                try:
                    self.runner.with_values({name: value})
                except InputError as error:
                    raise InputError(f"--vary {name}: {error}") from None
        if self.space:
            need("optuna", "cluster")

    @property
    def job_count(self) -> int:
        return self.trials * len(self.runner.seeds)

    def describe(self) -> dict[str, Any]:
        return {
            "scenario": scenario_of(self.case).name,
            **case_record(self.case),
            **self.runner.describe(),
            "space": {name: str(values) for name, values in self.space.items()},
            "objective": asdict(self.objective),
            "seed": self.seed,
            "round_size": self.round_size,
            "planned_jobs": self.job_count,
        }

    def run(self, executor: Executor, recorded: Sequence[Mapping[str, Any]] = ()) -> Iterator[JobResult]:
        """The jobs that come after those `recorded`, which the sampler is taken through again.

        Each one's figures also have its `trial`, `values`, `seed` and `error`, as the recorded ones do.
        The sampler hears of a round only when all of it is done, so no trial depends on which job ended first.
        """
        study: Any = _new_study(self.seed) if self.space else None
        earlier = iter(recorded)
        for first in range(0, self.trials, self.round_size):
            drawn = {trial: self._draw(study) for trial in range(first, min(first + self.round_size, self.trials))}
            places, results = [], defaultdict(list)
            for trial, seed in product(drawn, self.runner.seeds):
                if (job := next(earlier, None)) is None:
                    places.append((trial, seed))
                elif (job["trial"], job["seed"], job["values"]) == (trial, seed, drawn[trial]):
                    results[trial].append(job)
                else:
                    raise InputError(
                        f"trial {trial} is not drawn again as it was recorded, so the sweep cannot go on: "
                        "install the version of Optuna that began it"
                    )
            jobs = [self._job(drawn[trial], seed) for trial, seed in places]
            for (trial, seed), result in zip(places, executor.attempt(jobs), strict=True):
                figures, run_folder = JobResult({"error": result.reason}) if isinstance(result, Failure) else result
                row = {"trial": trial, "values": drawn[trial], "seed": seed, "error": None} | figures
                results[trial].append(row)
                yield JobResult(row, run_folder)
            for trial in drawn if study else ():
                study.tell(trial, self.objective.loss(results[trial]))

    def _job(self, values: dict[str, Any], seed: int | None) -> Callable[[], JobResult]:
        return partial(self.runner.run, values, seed, self.case, self.objective.episodes)

    def _draw(self, study: Any) -> dict[str, Any]:
        trial = study and study.ask()
        return {name: values.draw(trial, name) for name, values in self.space.items()}


def _new_study(seed: int) -> Any:
    """Trials that are still out count as bad ones (`constant_liar`), which spreads a round over the space."""
    optuna = need("optuna", "cluster")
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
        sampler = optuna.samplers.TPESampler(seed=seed, multivariate=True, constant_liar=True)
    return optuna.create_study(sampler=sampler, direction="minimize")
