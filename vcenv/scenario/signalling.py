"""The signalling systems, and their radio links. All that differs between the systems stands in one table."""

from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from vcenv.scenario.description import Delay, Description, Number
from vcenv.scenario.limits import MAX_DELAY_S

SystemName = Literal["vc-dynamic", "vc-constant", "etcs-l3", "etcs-l2", "tpws"]

_ATO_S = 1.0  # Quaglietta 2022, section 5.1
_DRIVER_S = 2.5  # Quaglietta 2020, section 5


@dataclass(frozen=True)
class System:
    summary: str
    control_delay_s: float
    virtual_coupling: bool = False  # a train may follow at a relative braking distance, on the train-to-train link
    constant_margin: bool = False  # and then keeps `sm0` alone, with no stopping proof
    fixed_block: bool = False  # the authority ends at a signal
    lineside_signals: bool = False  # which the driver must see, as there is no radio


SYSTEMS: dict[SystemName, System] = {
    "vc-dynamic": System("Virtual Coupling with the dynamic safety margin", _ATO_S, virtual_coupling=True),
    "vc-constant": System(
        "Virtual Coupling with a constant margin: the unsafe reference",
        _ATO_S,
        virtual_coupling=True,
        constant_margin=True,
    ),
    "etcs-l3": System("ETCS Level 3, moving block", _ATO_S),
    "etcs-l2": System("ETCS Level 2, fixed block", _DRIVER_S, fixed_block=True),
    "tpws": System("Lineside signals with TPWS, fixed block", _DRIVER_S, fixed_block=True, lineside_signals=True),
}


class Link(Description):
    """A radio link, whose messages come late or are lost. Times are rounded up to whole ticks."""

    delay_s: Delay = 1.0
    """The least time that a message takes, in seconds."""
    jitter_s: Delay = 0.0
    """The most seconds that chance adds to the delay."""
    interval_s: Number = Field(default=1.0, gt=0, le=MAX_DELAY_S)
    """The seconds between two messages."""
    loss: Number = Field(default=0.0, ge=0, lt=1)
    """The share of messages that is lost in the long run, from 0 to below 1."""
    burst_s: Delay = 0.0
    """The mean length of a run of losses, in seconds. With 0, each message is lost by itself."""
