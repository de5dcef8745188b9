"""The signalling systems. All that differs between them stands in this table."""

from dataclasses import dataclass
from typing import Literal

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
