"""A warning for whoever compares signalling systems that ETCS curves do not hold to the same brakes."""

import warnings
from collections.abc import Iterable

from vcenv.errors import InputWarning
from vcenv.scenario.scenario import Scenario


def warn_of_unequal_braking(compared: Iterable[Scenario]) -> None:
    """If a convoy escapes the guaranteed rate that another of the `compared` scenarios' systems must keep to."""
    supervised = [scenario for scenario in compared if scenario.braking_curves == "etcs"]
    escaping = any(scenario.system.virtual_coupling and not scenario.etcs.in_convoy for scenario in supervised)
    if escaping and not all(scenario.system.virtual_coupling for scenario in supervised):
        warnings.warn(
            "under braking_curves: etcs a follower in a convoy escapes the guaranteed braking rate that the other "
            "systems keep to, which flatters Virtual Coupling; set etcs: {in_convoy: true} to compare like with like",
            InputWarning,
            stacklevel=2,
        )
