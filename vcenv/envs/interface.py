"""What the adapters share: checking their arguments, actions, seeds and options."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from vcenv.engine.records.codes import CouplingState, Mode, Outcome, OverrideReason, SupervisionStatus
from vcenv.envs.batch import columns_with, whole_number
from vcenv.envs.kernels.reward import TERMS
from vcenv.errors import InputError
from vcenv.scenario import Scenario, load_scenario
from vcenv.tasks.load import TaskCase, task_case

COLUMNS = columns_with(TERMS)  # without a task
REWARD, OUTCOME, FIRST_INFO = range(3)

# The readings that are codes, and what each code is called in `info`
WORDS: dict[str, tuple[Any, ...]] = {
    "override": (False, True),
    "override_reason": OverrideReason.words(),
    "coupling_state": CouplingState.words(),
    "mode": Mode.words(),
    "supervision_status": SupervisionStatus.words(),
}

TERMINATES = tuple(code in (Outcome.FINISHED, Outcome.COLLISION, Outcome.OVERRUN) for code in Outcome)
TRUNCATES = tuple(code in (Outcome.TIME_LIMIT, Outcome.STALLED) for code in Outcome)

ASSIGNED = -1  # Gymnasium's `np_random_seed` once the user has assigned a generator to `np_random`

# Minari reads this option of reset() itself, and passes it on as well.
_WRAPPERS_OPTIONS = ("minari_autoseed",)


def checked_actions(actions: Any, count: int) -> np.ndarray:
    """`count` finite numbers, given with shape (count, 1) or (count,), as a column."""
    try:
        array = np.asarray(actions)
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"actions should be an array of numbers: {error}") from None
    if array.dtype.kind not in "fiu":
        raise InputError(f"actions should be numbers, not {repr(actions)[:60]}")
    if array.shape not in ((count, 1), (count,)):
        raise InputError(f"actions should have shape ({count}, 1) or ({count},), not {array.shape}")
    if np.count_nonzero(np.isfinite(array)) < count:
        index = int(np.argmin(np.isfinite(array)))
        raise InputError(f"actions should be finite, not NaN or infinite: action {index} is {array.flat[index]}")
    return array.reshape(count, 1)


def checked_action(action: Any) -> float:
    """One finite number, given bare or with shape (1,)."""
    share = action.item() if type(action) is np.ndarray and action.shape == (1,) else action
    if type(share) is float and math.isfinite(share):  # the usual case, at a tenth of the cost
        return share
    if isinstance(action, np.ndarray | list | tuple) and np.shape(np.asarray(action, dtype=object)) not in ((), (1,)):
        raise InputError(f"an action should have shape (1,), not {np.shape(np.asarray(action, dtype=object))}")
    return float(checked_actions([action] if np.ndim(action) == 0 else action, 1)[0, 0])


def checked_seed(seed: Any) -> int:
    return whole_number("a seed", seed, least=0, most=2**64 - 1)


def fresh_seed() -> int:
    return int(np.random.SeedSequence().generate_state(1, np.uint64)[0])


def drawn_seeds(generator: np.random.Generator, count: int) -> np.ndarray:
    return generator.integers(2**64, size=count, dtype=np.uint64)


def checked_options(options: Any, *known: str) -> Mapping[str, Any]:
    """The options of a `reset`. One that is not `known` would have no effect, so it is refused."""
    if options is None:
        return {}
    if not isinstance(options, Mapping):
        raise InputError(f"the options of reset() should be a dict, not {repr(options)[:60]}")
    if refused := [repr(name) for name in options if name not in (*known, *_WRAPPERS_OPTIONS)]:
        raise InputError(
            f"reset() has no option {', '.join(refused)}: give settings when the environment is made, "
            "and let a wrapper remove its own options"
        )
    return options


def step_limit(max_episode_steps: Any) -> float:
    """None and -1 mean no limit, as in `gymnasium.make`."""
    if max_episode_steps in (None, -1):
        return math.inf
    return whole_number("max_episode_steps", max_episode_steps, least=1)


def checked_flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} should be True or False, not {value!r}")
    return bool(value)


def case_of(scenario: Any, settings: Mapping[str, Any]) -> Scenario | TaskCase:
    """What an environment's arguments describe: a task if `settings` name one, and else the scenario."""
    others = {name: value for name, value in settings.items() if name != "task"}
    if settings.get("task") is None:
        return load_scenario(scenario, **others)
    if scenario not in (None, "random"):
        raise InputError("give a scenario or a task, not both: a task has its own scenario")
    return task_case(settings["task"], **others)


def scenario_of(case: Scenario | TaskCase) -> Scenario:
    return case.scenario if isinstance(case, TaskCase) else case


def with_followers(scenario: Any, settings: Mapping[str, Any]) -> Scenario | TaskCase:
    case = case_of(scenario, settings)
    if len((loaded := scenario_of(case)).trains) < 2:
        raise InputError(f"{loaded.name}: an environment needs a leader and a follower, but there is one train")
    return case


def checked_follower(case: Scenario | TaskCase, follower: Any) -> int:
    """In a task that scores the first train, that one can be the agent's too."""
    least = 0 if isinstance(case, TaskCase) and case.task.leader_too else 1
    return whole_number("follower", follower, least=least, most=len(scenario_of(case).trains) - 1)


def every_train(case: Scenario | TaskCase, leader_too: Any) -> range | None:
    """The agents of a batch in which the first train is one too. None leaves them as they usually are."""
    return range(len(scenario_of(case).trains)) if checked_flag("leader_too", leader_too) else None
