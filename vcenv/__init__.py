"""A reinforcement-learning environment for railway Virtual Coupling."""

from types import ModuleType

from wrapt import when_imported

from vcenv.errors import InputError, InputWarning
from vcenv.lazy import lazy_names

__version__ = "0.1.0"

_DESCRIPTIONS = (
    "Event",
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
)
_HOMES = dict.fromkeys(_DESCRIPTIONS, "vcenv.scenario") | {
    "OBSERVATION": "vcenv.envs.observation",
    "parallel_env": "vcenv.envs.parallel",
}

__all__ = ["InputError", "InputWarning"]
__all__ += _HOMES
__getattr__ = lazy_names(__name__, _HOMES)


@when_imported("gymnasium")  # at once if it is loaded already. Loading it here would slow down `vcenv --help`.
def _register(gymnasium: ModuleType) -> None:
    gymnasium.register(
        "VirtualCoupling-v0",
        entry_point="vcenv.envs.single:VirtualCouplingEnv",
        vector_entry_point="vcenv.envs.vector:VirtualCouplingVectorEnv",
    )
