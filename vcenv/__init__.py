"""A reinforcement-learning environment for railway Virtual Coupling.

Importing it registers the Gymnasium environments. The classes describe what those run. Each description is frozen, and
its `replace(**changes)` gives a validated copy with some fields changed.
"""

from types import ModuleType
from typing import TYPE_CHECKING

from wrapt import when_imported

from vcenv.errors import InputError, InputWarning
from vcenv.lazy import lazy_names

__version__ = "0.2.0"

__all__ = [
    "ELEMENTS",
    "HEAD_ELEMENTS",
    "MERGE_ELEMENTS",
    "OBSERVATION",
    "OUTCOMES",
    "Call",
    "Event",
    "InputError",
    "InputWarning",
    "Junction",
    "Line",
    "Link",
    "Prices",
    "Randomisation",
    "Scenario",
    "Section",
    "Simulator",
    "SpeedProfile",
    "State",
    "Station",
    "Stock",
    "SwitchFailure",
    "Task",
    "Train",
    "load_scenario",
    "load_task",
    "parallel_env",
]

if TYPE_CHECKING:
    from vcenv.envs.parallel import parallel_env
    from vcenv.scenario import (
        Call,
        Event,
        Junction,
        Line,
        Link,
        Randomisation,
        Scenario,
        Section,
        SpeedProfile,
        Station,
        Stock,
        SwitchFailure,
        Train,
        load_scenario,
    )
    from vcenv.simulator import ELEMENTS, HEAD_ELEMENTS, MERGE_ELEMENTS, OBSERVATION, OUTCOMES, Simulator, State
    from vcenv.tasks import Prices, Task, load_task
else:
    __getattr__ = lazy_names(
        __name__,
        dict.fromkeys(__all__, "vcenv.scenario")
        | dict.fromkeys(("Prices", "Task", "load_task"), "vcenv.tasks")
        | dict.fromkeys(
            ("ELEMENTS", "HEAD_ELEMENTS", "MERGE_ELEMENTS", "OBSERVATION", "OUTCOMES", "Simulator", "State"),
            "vcenv.simulator",
        )
        | {"parallel_env": "vcenv.envs.parallel"},
    )


@when_imported("gymnasium")  # at once if it is loaded already. Loading it here would slow down `vcenv --help`.
def _register(gymnasium: ModuleType) -> None:
    for task in ("", "follow", "eco", "metro", "unshielded", "convoy", "merge"):
        gymnasium.register(
            f"VirtualCoupling{task.capitalize()}-v0",
            entry_point="vcenv.envs.single:VirtualCouplingEnv",
            vector_entry_point="vcenv.envs.vector:VirtualCouplingVectorEnv",
            max_episode_steps=2**31 - 1,  # some libraries need one; the scenario's time limit always comes first
            kwargs={"task": task} if task else {},
        )
