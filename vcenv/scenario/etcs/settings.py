"""How ETCS is set up on a railway."""

from typing import Literal

from pydantic import Field

from vcenv.scenario.description import Description, Number, Share
from vcenv.scenario.limits import MAX_SPEED_MPS


class EtcsSettings(Description):
    """National values, interfaces and trackside choices. They act under `braking_curves: etcs`."""

    available_adhesion: Share = 0.0
    """`M_NVAVADH`: 0 counts on wet rails, and 1 on dry ones."""
    service_brake_interface: bool = False
    """Whether the EVC can command the service brake. It tries that first, so it must intervene `T_bs` earlier."""
    traction_cut_off_interface: bool = False
    """Whether traction is cut at the warning, so that less of it is left at the EBI."""
    supervised_location_m: Number = Field(default=0.0, ge=0, le=5_000)
    """How many metres the supervised location lies beyond each end of authority. It is at most `sm0_m`."""
    release_speed_mps: Number = Field(default=2.0, ge=1, le=MAX_SPEED_MPS)
    """The least permitted speed before an end of authority, in m/s."""
    indication: Literal["era-tool-3", "current"] = "era-tool-3"
    """As in version 3 of ERA's braking-curves tool, or 4 s earlier, as in the `current` version of ETCS."""
    in_convoy: bool = False
    """Whether the curves hold a follower in a convoy too."""
