"""The compiled, batched railway. It knows trains, and nothing of rewards. Start reading at `step.py`.

Units are SI, and clocks count ticks. Forces are per unit of inertial mass, so in m/s², and energies likewise in m²/s².

Only `vcenv` may import the engine's modules. Everyone else takes the codes, formulas and tools named here.
"""

from vcenv.engine.jit.cache import Kernel
from vcenv.engine.jit.decorators import compiled
from vcenv.engine.jit.on_arrays import on_arrays
from vcenv.engine.jit.records import Array, Record
from vcenv.engine.metrics.summaries import COUNTS, JOULES_PER_KWH, METRICS
from vcenv.engine.onboard.driver import NUDGE_MPS2
from vcenv.engine.onboard.stopping import stopping_acceleration
from vcenv.engine.physics.forces import action_share, drag, lagged
from vcenv.engine.protection.margin import braking_distance, control_margin, emergency_margin
from vcenv.engine.protection.proof import CEILING_RESERVE_MPS
from vcenv.engine.records.codes import (
    NOBODY,
    CouplingState,
    Mode,
    Outcome,
    OverrideReason,
    Phase,
    SupervisionStatus,
    is_on_line,
)
from vcenv.engine.setup.layout import stock_data
from vcenv.engine.setup.tables import Profile, least_between
from vcenv.engine.setup.template import ticks

__all__ = [
    "CEILING_RESERVE_MPS",
    "COUNTS",
    "JOULES_PER_KWH",
    "METRICS",
    "NOBODY",
    "NUDGE_MPS2",
    "Array",
    "CouplingState",
    "Kernel",
    "Mode",
    "Outcome",
    "OverrideReason",
    "Phase",
    "Profile",
    "Record",
    "SupervisionStatus",
    "action_share",
    "braking_distance",
    "compiled",
    "control_margin",
    "drag",
    "emergency_margin",
    "is_on_line",
    "lagged",
    "least_between",
    "on_arrays",
    "stock_data",
    "stopping_acceleration",
    "ticks",
]
