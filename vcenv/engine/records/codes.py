"""The engine's enumerations."""

from enum import IntEnum
from functools import cache
from typing import Any, Self

NOBODY = -1  # in place of a train's index
NEVER = 2**30  # a tick that no episode reaches; its negative is one before any episode


class Code(IntEnum):
    """Each member has a `word`, by which scenarios, `info` and traces know it."""

    @property
    def word(self) -> str:
        return self.name.lower().replace("_", "-")

    @classmethod
    @cache
    def words(cls) -> tuple[str, ...]:
        return tuple(member.word for member in cls)

    @classmethod
    def named(cls, word: str) -> Self:
        return cls(cls.words().index(word))


class EvcMode(Code):
    FILTER = 0
    BRAKE = 1
    OFF = 2


class ErrorDraw(Code):
    """Where within their bounds a train's errors are drawn."""

    RANDOM = 0
    BOUNDS = 1
    NONE = 2


class Phase(Code):
    WAITING = 0  # to enter the line
    RUNNING = 1
    DWELLING = 2
    ARRIVED = 3  # and still standing at the terminus
    GONE = 4


def is_on_line(phase: Any) -> Any:
    """For one `Phase`, or an array of them."""
    return (phase != Phase.WAITING) & (phase != Phase.GONE)


class CouplingState(Code):
    """Quaglietta 2020, section 3."""

    ETCS_L3_RUNNING = 0
    COUPLING = 1
    COUPLED = 2
    UNINTENTIONAL_DECOUPLING = 3
    INTENTIONAL_DECOUPLING = 4


class Mode(Code):
    """Di Meo 2020, section III-A."""

    FSVC = 0  # Full Supervision with Virtual Coupling
    FS = 1  # Full Supervision
    PS = 2  # Partial Supervision

    @property
    def word(self) -> str:
        return self.name


class OverrideReason(Code):
    NONE = 0
    SPEED_LIMIT = 1
    END_OF_AUTHORITY = 2
    MARGIN = 3
    STOPPING_PROOF = 4
    FILTER = 5  # a user's own, before the EVC


class SupervisionStatus(Code):
    NORMAL = 0
    INDICATION = 1
    OVERSPEED = 2
    WARNING = 3
    INTERVENTION = 4


class EventKind(Code):
    EMERGENCY_STOP = 0
    SPEED_RESTRICTION = 1
    DEGRADED_RADIO = 2
    RADIO_OUTAGE = 3
    ATO_FAILURE = 4
    REDUCED_TRACTION = 5
    LOW_ADHESION = 6
    DEAD_STOP = 7


class EventStatus(Code):
    PENDING = 0
    ACTIVE = 1
    PAST = 2


class ProfileKind(Code):
    NONE = 0
    TIME = 1
    PLACE = 2
    SINE = 3


class Outcome(Code):
    UNDER_WAY = 0
    FINISHED = 1
    COLLISION = 2
    TIME_LIMIT = 3
    STALLED = 4
    OVERRUN = 5  # ends the episode only in a task


class Stream(Code):
    """The things that an episode draws. Each has random numbers of its own."""

    STRETCH = 0
    STOCK = 1
    START = 2
    SENSORS = 3
    STOPS = 4
    JUNCTION = 5
    EVENTS = 6
    V2V = 7
    RBC = 8
    LOAD = 9
    PACE = 10
