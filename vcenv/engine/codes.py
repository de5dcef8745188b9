"""The engine's enumerations. Each tuple gives the public names of the codes below it, in order."""

SIGNALLING = ("vc-dynamic", "vc-constant", "etcs-l3", "etcs-l2", "tpws")
VC_DYNAMIC, VC_CONSTANT, ETCS_L3, ETCS_L2, TPWS = range(5)

EVC_MODES = ("filter", "brake", "off")
FILTER, BRAKE, OFF = range(3)

POSITION_ERRORS = ("random", "bounds", "none")
RANDOM_ERROR, ERROR_AT_BOUNDS, NO_ERROR = range(3)

PHASES = ("waiting", "running", "dwelling", "arrived", "gone")
WAITING, RUNNING, DWELLING, ARRIVED, GONE = range(5)

# Quaglietta 2020, section 3
COUPLING_STATES = ("etcs-l3-running", "coupling", "coupled", "unintentional-decoupling", "intentional-decoupling")
L3_RUNNING, COUPLING, COUPLED, UNINTENTIONAL_DECOUPLING, INTENTIONAL_DECOUPLING = range(5)

# Di Meo 2020, section III-A
MODES = ("FSVC", "FS", "PS")
FSVC, FS, PS = range(3)

OVERRIDE_REASONS = ("none", "speed-limit", "end-of-authority", "margin", "stopping-proof")
NO_OVERRIDE, SPEED_LIMIT, END_OF_AUTHORITY, MARGIN, STOPPING_PROOF = range(5)

SUPERVISION_STATUSES = ("normal", "indication", "overspeed", "warning", "intervention")
NORMAL, INDICATION, OVERSPEED, WARNING, INTERVENTION = range(5)

EVENT_KINDS = (
    "emergency-stop",
    "speed-restriction",
    "degraded-radio",
    "radio-outage",
    "ato-failure",
    "reduced-traction",
    "low-adhesion",
    "dead-stop",
)
EMERGENCY_STOP, RESTRICTION, DEGRADED_RADIO, RADIO_OUTAGE, ATO_FAILURE, REDUCED_TRACTION = range(6)
LOW_ADHESION, DEAD_STOP = range(6, 8)

PENDING, ACTIVE, PAST = range(3)

OUTCOMES = ("under-way", "finished", "collision", "time-limit", "stalled")
UNDER_WAY, FINISHED, COLLISION, TIME_LIMIT, STALLED = range(5)

NOBODY = -1  # in place of a train's index
NEVER = 2**30  # a tick that no episode reaches; its negative is one before any episode
