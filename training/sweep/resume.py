"""Reading a sweep's folder back, so that the sweep can go on."""

import json
import shlex
from pathlib import Path
from typing import Any

from training.cases import read_case
from training.settings import Settings
from training.sweep.objective import Objective, TaskObjective
from training.sweep.record import FORMAT_VERSION, SUMMARY
from training.sweep.search import Sweep
from training.sweep.space import parse_space
from training.sweep.trial_runners import RuleBasedRunner, TrainingRunner, TrialRunner
from vcenv.errors import InputError
from vcenv.scenario import read_text, validated


def read_sweep(out: Path) -> tuple[Sweep, dict[str, Any]]:
    """The sweep as it was planned, and its summary."""
    path = out / SUMMARY
    if not path.is_file():
        raise InputError(f"{out}: is not a sweep's folder, as it holds no {SUMMARY}")
    try:
        summary = json.loads(read_text(path))
        if summary["version"] not in (1, FORMAT_VERSION):
            raise InputError(f"this release reads sweep formats 1 to {FORMAT_VERSION}, not {summary['version']}")
        case, runner = read_case(out, summary), _runner(summary)
        space = parse_space([f"{name}={values}" for name, values in summary["space"].items()], runner.current())
        trials = summary["planned_jobs"] // len(runner.seeds)
        objective = (TaskObjective if "task" in summary else Objective)(**summary["objective"])
        sweep = Sweep(runner, case, objective, space, trials, summary["round_size"], summary["seed"])
        for job in summary["jobs"]:
            objective.judge([job])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"{path}: cannot be read ({type(error).__name__}: {error})") from None
    return sweep, summary


def _runner(summary: dict[str, Any]) -> TrialRunner:
    if isinstance(summary["subject"], str):
        return RuleBasedRunner(summary["subject"])
    if "settings" in summary:
        return TrainingRunner(validated(Settings, summary["settings"]), summary["seeds"])
    # An older folder has only the settings with their defaults written out, and the number of seeds in its command.
    if varied := {"algo", "steps"} & summary["space"].keys():
        raise InputError(f"an earlier release made this search over {min(varied)}, and kept too little to resume it")
    settings = validated(Settings, summary["subject"])
    count = _seeds_in(summary["command"]) if summary["space"] else summary["planned_jobs"]
    return TrainingRunner(settings, range(settings.seed, settings.seed + count))


def _seeds_in(command: str) -> int:
    words = shlex.split(command.replace("--seeds=", "--seeds "))
    return int(words[words.index("--seeds") + 1]) if "--seeds" in words else 1
