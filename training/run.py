"""Starting and resuming a training run."""

import signal
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.policies import ActorCriticPolicy

from policies.learned.training_wrappers import ALTERED_BY
from policies.load import load_policy
from training.algorithms.grouped import GroupedPPO
from training.algorithms.imitation import imitate
from training.algorithms.lagrangian import Multiplier, constraint_of
from training.algorithms.models import build_model
from training.cases import Case, task_of, training_case
from training.checkpoints import restore_checkpoint
from training.curves import open_logger
from training.memory import refuse_oversized
from training.periodic_evaluation import VALIDATION_SEED, PeriodicEvaluation
from training.run_folder import RunFolder
from training.settings import Settings, settings_for
from training.user_code import Reward, UserCode, Wrapper, make_envs, try_out
from vcenv.errors import InputError, InputWarning
from vcenv.files import atomic
from vcenv.tasks import Task

Progress = Callable[[float], None]


def train(
    out: str | Path,
    scenario: str | Path | Case = "random",
    settings: Settings | None = None,
    *,
    task: str | Path | Task | None = None,
    observation: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    reward: Reward | None = None,
    wrapper: Wrapper | None = None,
    progress: Progress = lambda steps: None,
    command: str | None = None,
) -> Path:
    """Train into the new folder `out`, and return it. `load_policy(out)` then gives the best policy of the run.

    A `task` takes the place of the scenario, with its own `observation` or with "raw" or "assisted". `overrides` change
    the scenario, as the keywords of `load_scenario` do. A task's case that is already loaded is taken as it is.

    `reward(reward, info)` gives each environment's reward from the built-in one and the step's `info`, all as arrays.
    `wrapper(envs)` returns an SB3 `VecEnvWrapper`. These two, `task` and `observation` take the place of the settings
    of the same names. `progress(steps)` is told now and then how many steps have been taken.

    Ctrl-C and SIGTERM save first, and then raise `KeyboardInterrupt`. `command` is recorded in the folder.
    """
    given, settings = UserCode(reward, wrapper), settings or Settings()
    overrides = {name: value for name, value in (overrides or {}).items() if value not in (None, ())}
    loaded = training_case(scenario, task or settings.task, observation or settings.observation, **overrides)
    folder, filled = RunFolder(out), settings_for(loaded, settings).replace(**given.names()).filled()
    code = given.completed(filled)
    if filled.imitate:
        load_policy(filled.imitate, task=task_of(loaded))
    refuse_oversized(loaded, filled)
    try_out(loaded, filled, code)  # all before the folder, so that a refusal leaves nothing behind
    with folder.held(new=True):
        seeds = {"training": _training_seed(filled.seed, 0), "validation": VALIDATION_SEED}
        folder.create(loaded, filled, command, overrides, seeds)
        _learn(folder, loaded, filled, code, progress, command)
    return folder.path


def resume(
    out: str | Path,
    *,
    steps: int | None = None,
    reward: Reward | None = None,
    wrapper: Wrapper | None = None,
    progress: Progress = lambda steps: None,
) -> Path:
    """Carry on from the run's newest checkpoint, with its own settings. `steps` raises its total.

    `progress(steps)` is told now and then how many steps have been taken.

    The run's reward and wrapper are imported by their names. Give one again only if it cannot be, as from a notebook.
    """
    folder, given = RunFolder(out), UserCode(reward, wrapper)
    case, settings = folder.read()
    settings = settings.filled()
    for setting, name in given.names().items():
        if name != (own := getattr(settings, setting)):
            raise InputError(f"{folder.path}: the run's {setting} is {own or 'not one of your own'}, and not {name}")
    code = given.completed(settings)
    if steps is not None and steps < (settings.steps or 0):
        raise InputError(f"{folder.path}: the run is set to {settings.steps:,} steps, and cannot be shortened")
    refuse_oversized(case, settings)
    with folder.held(new=False):
        if steps is not None and steps != settings.steps:
            settings = settings.replace(steps=steps)
            folder.write_settings(settings)
        folder.sweep_up()
        _learn(folder, case, settings, code, progress, None)
    return folder.path


def _learn(
    folder: RunFolder, case: Case, settings: Settings, code: UserCode, progress: Progress, command: str | None
) -> None:
    with _torch_set_up(settings.threads), _stop_signals() as stop:
        envs = make_envs(case, settings, code)
        model, convoys = build_model(settings, envs), envs.convoys
        restore_checkpoint(folder.checkpoints, model, convoys)
        folder.keep_sources(code.sources())
        done, total = model.num_timesteps, settings.steps or 0
        progress(min(done, total))
        if done < total:
            model.set_random_seed((settings.seed + done) % 2**32)
            envs.seed(_training_seed(settings.seed, done))
            if settings.imitate and not done and isinstance(model.policy, ActorCriticPolicy):
                imitate(model.policy, load_policy(settings.imitate, task=task_of(case)), convoys, settings.seed)
            model.set_logger(open_logger(folder.tensorboard / settings.algo, first_step=done + 1))
            watch = PeriodicEvaluation(folder, settings, envs, code, stop, progress, command)
            callbacks: list[BaseCallback] = [watch]
            if not isinstance(model, GroupedPPO) and (constraint := constraint_of(settings, case)):  # it keeps its own
                callbacks.append(Multiplier(convoys, constraint, settings.chosen()["multiplier_rate"]))
            try:
                with watch.naming_divergence():
                    model.learn(total - done, callbacks, log_interval=None, reset_num_timesteps=False)  # type: ignore[arg-type]
            finally:
                model.logger.close()
        with atomic(folder.model) as scratch:
            model.save(scratch)
        if normaliser := model.get_vec_normalize_env():
            with atomic(folder.statistics) as scratch:
                normaliser.save(str(scratch))
    if hasattr(model, ALTERED_BY):
        message = (
            f"the wrapper {settings.wrapper} changes observations or actions, which a policy file cannot hold: "
            f"the trained model is {folder.model}"
        )
        warnings.warn(message, InputWarning, stacklevel=3)
    if stop.is_set():
        raise KeyboardInterrupt


def _training_seed(seed: int, steps_done: int) -> int:
    """Far from the seeds of evaluations, and new after each resume, so that no episode is met twice."""
    return int(np.random.SeedSequence([seed, steps_done]).generate_state(1, np.uint64)[0]) >> 2 | 2**62


@contextmanager
def _torch_set_up(threads: int) -> Iterator[None]:
    """Checking a distribution's arguments costs small networks a tenth of their time."""
    distribution: Any = torch.distributions.Distribution
    usual_threads, usual_checks = torch.get_num_threads(), distribution._validate_args
    torch.set_num_threads(threads)
    distribution.set_default_validate_args(False)
    try:
        yield
    finally:
        torch.set_num_threads(usual_threads)
        distribution.set_default_validate_args(usual_checks)


@contextmanager
def _stop_signals() -> Iterator[threading.Event]:
    """The first Ctrl-C or SIGTERM asks training to stop and save. A second one acts as usual."""
    stop = threading.Event()
    in_main_thread = threading.current_thread() is threading.main_thread()
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM) if in_main_thread}
    usual = {number: handler for number, handler in handlers.items() if handler != signal.SIG_IGN}  # as in a worker

    def restore() -> None:
        for number, handler in usual.items():
            signal.signal(number, handler)

    def ask_to_stop(*_: Any) -> None:
        stop.set()
        restore()

    for number in usual:
        signal.signal(number, ask_to_stop)
    try:
        yield stop
    finally:
        restore()
