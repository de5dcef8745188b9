"""A run folder: all that is needed to use, repeat or resume a run.

run.json            the folder's format, the command, any task, the overrides, the seeds, and library versions
settings.yaml       every setting, in the form that `--config` takes
scenario.yaml       the scenario, which names no other file
task.yaml           the task, unless it is a built-in one that nothing overrides
policy.safetensors  the best policy by evaluation so far
model.zip           the SB3 model as it was when training stopped
vecnormalize.pkl    the statistics of a wrapper that is a `VecNormalize`
code/               a copy of the user's reward and wrapper, for the record: it is never run
checkpoints/        the newest states of training
tensorboard/        this run's curves, and those of the rule-based reference
"""

import json
import platform
import warnings
from collections.abc import Mapping
from contextlib import AbstractContextManager
from importlib.metadata import version
from pathlib import Path
from typing import Any

import yaml

from evaluation.cases import plain_value
from policies.learned.network import RUN_POLICY
from training.cases import Case, case_record, read_case, repeat_command, write_case
from training.settings import Settings, read_settings
from vcenv.errors import InputError, InputWarning
from vcenv.files import atomic, held, write_text

FORMAT_VERSION = 2  # with a task; a run on a scenario is written as format 1

_LIBRARIES = ("vcenv", "gymnasium", "numba", "numpy", "stable-baselines3", "torch")


class RunFolder:
    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self.policy = self.path / RUN_POLICY
        self.model = self.path / "model.zip"
        self.statistics = self.path / "vecnormalize.pkl"
        self.checkpoints = self.path / "checkpoints"
        self.tensorboard = self.path / "tensorboard"
        self._manifest = self.path / "run.json"
        self._settings = self.path / "settings.yaml"

    def held(self, *, new: bool) -> AbstractContextManager[Path]:
        if new and self._manifest.exists():
            raise InputError(f"{self.path}: holds a run already; carry on with --resume, or choose another folder")
        return held(self.path, new=new)

    def create(
        self,
        case: Case,
        settings: Settings,
        command: str | None,
        overrides: Mapping[str, Any],
        seeds: Mapping[str, int],
    ) -> None:
        """`seeds` are those of the first episodes. The `overrides` are already part of the `case`."""
        write_case(self.path, case)
        self.write_settings(settings)
        versions = {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}
        task = case_record(case)
        manifest = {"version": FORMAT_VERSION if task else 1, "command": command, **task}
        manifest |= {
            "overrides": plain_value(overrides),
            "seed": settings.seed,
            "first_seeds": seeds,
        }
        manifest |= {"repeat": repeat_command(case), "versions": versions}
        write_text(self._manifest, json.dumps(manifest, indent=2) + "\n")

    def write_settings(self, settings: Settings) -> None:
        write_text(self._settings, yaml.safe_dump(settings.model_dump(mode="json", exclude_none=True), sort_keys=False))

    def keep_sources(self, sources: Mapping[str, bytes]) -> None:
        """The first copy stays, and a run that goes on under other code is warned of."""
        for setting, source in sources.items():
            copy = self.path / "code" / f"{setting}.py"
            if not copy.exists():
                with atomic(copy) as scratch:
                    scratch.write_bytes(source)
            elif copy.read_bytes() != source:
                message = f"the {setting}'s file has changed since the run began; it was then as in {copy}"
                warnings.warn(message, InputWarning, stacklevel=1)

    def read(self) -> tuple[Case, Settings]:
        try:
            manifest = json.loads(self._manifest.read_text(encoding="utf-8"))
            found = manifest["version"]
        except (FileNotFoundError, NotADirectoryError):
            raise InputError(f"{self.path}: is not a run folder, as it holds no {self._manifest.name}") from None
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"{self._manifest}: cannot be read ({error})") from None
        if found not in (1, FORMAT_VERSION):
            raise InputError(f"{self._manifest}: this release reads run formats 1 to {FORMAT_VERSION}, not {found}")
        return read_case(self.path, manifest), read_settings(self._settings)

    def sweep_up(self) -> None:
        """Remove what a killed process left half written."""
        for scratch in self.path.rglob(".*.partial*"):
            scratch.unlink()
