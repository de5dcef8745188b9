"""What each episode of a scenario draws afresh."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from vcenv.scenario.description import LOWER_FIRST, Description, Duration, Share
from vcenv.scenario.limits import MAX_TRAINS
from vcenv.scenario.line import JunctionKind
from vcenv.scenario.trains.train import GivenStock

DrawnKind = Literal[
    "emergency-stop", "speed-restriction", "degraded-radio", "radio-outage", "ato-failure", "reduced-traction"
]

_Range = Annotated[tuple[Duration, Duration], LOWER_FIRST]


class Randomisation(Description):
    """What each episode draws afresh from its seed. A pair of numbers is a uniform range; a share is from 0 to 1."""

    stock: tuple[GivenStock, ...] = Field(default=(), max_length=MAX_TRAINS)
    """The kinds of train that each train is drawn from. With none, each keeps its own."""
    stretch_m: _Range | None = None
    """The range of a distance in metres. The run is from a drawn station to the last one within that distance."""
    stop_share: Share = 1.0
    """The chance that a train makes each of its stops on the way."""
    own_stops_share: Share = 0.25
    """The chance that each train draws its own stops. Otherwise all draw the same."""
    dwell_s: _Range | None = None
    """The range of the trains' dwell, in seconds."""
    rolling_share: Share = 0.0
    """The chance that the trains enter at speed, already coupling."""
    leader_pace: Annotated[tuple[Share, Share], LOWER_FIRST] = (1.0, 1.0)
    """The range of the leader's cruising speed, as a share of the speed limit."""
    pace_of: Literal["each-limit", "first-limit"] | None = None
    """Which limit that is: each as it comes, or the first. None is the first with `stretch_m`, and else each."""
    pace_change_s: _Range | None = None
    """The range of the seconds after which the leader's pace is drawn again. With None it keeps its first."""
    junction_share: Share = 0.0
    """The chance that one train turns off at a junction, whose place is drawn too."""
    junction_kind: JunctionKind = "diverging"
    """If that junction is converging, the last train comes in by it instead, from a branch of drawn length."""
    event_share: Share = 0.0
    """The chance of one event, for each of `event_kinds`."""
    event_kinds: tuple[DrawnKind, ...] = get_args(DrawnKind)
    """The kinds of `Event` that may be drawn."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        slowest_pace = 0.2
        if self.leader_pace[0] < slowest_pace:
            raise ValueError(f"leader_pace: should be at least {slowest_pace}")
        if self.pace_change_s and self.pace_of == "first-limit":
            raise ValueError("pace_change_s: a pace that changes is a share of each-limit, not of the first-limit")
        return self
