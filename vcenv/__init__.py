"""A reinforcement-learning environment for railway Virtual Coupling."""

from types import ModuleType
from typing import TYPE_CHECKING

from wrapt import when_imported

from vcenv.errors import InputError, InputWarning
from vcenv.lazy import lazy_names

__version__ = "0.1.0"

__all__ = [
    "OBSERVATION",
    "Event",
    "InputError",
    "InputWarning",
    "Junction",
    "Line",
    "Link",
    "Randomisation",
    "Scenario",
    "Section",
    "Station",
    "Stock",
    "SwitchFailure",
    "Train",
    "load_scenario",
    "parallel_env",
]

if TYPE_CHECKING:
    from vcenv.envs.kernels.observation import OBSERVATION
    from vcenv.envs.parallel import parallel_env
    from vcenv.scenario import (
        Event,
        Junction,
        Line,
        Link,
        Randomisation,
        Scenario,
        Section,
        Station,
        Stock,
        SwitchFailure,
        Train,
        load_scenario,
    )
else:
    __getattr__ = lazy_names(
        __name__,
        dict.fromkeys(__all__, "vcenv.scenario")
        | {"OBSERVATION": "vcenv.envs.kernels.observation", "parallel_env": "vcenv.envs.parallel"},
    )


@when_imported("gymnasium")  # at once if it is loaded already. Loading it here would slow down `vcenv --help`.
def _register(gymnasium: ModuleType) -> None:
    gymnasium.register(
        "VirtualCoupling-v0",
        entry_point="vcenv.envs.single:VirtualCouplingEnv",
        vector_entry_point="vcenv.envs.vector:VirtualCouplingVectorEnv",
    )
