"""How ETCS is set up on a railway."""

from typing import Literal

from pydantic import Field

from vcenv.scenario.description import Description, Number, Share
from vcenv.scenario.limits import MAX_SPEED_MPS


class EtcsSettings(Description):
    """National values, interfaces and trackside choices. They act under `braking_curves: etcs`."""

    available_adhesion: Share = 0.0  # M_NVAVADH: 0 takes wet rails in full, and 1 dry ones
    service_brake_interface: bool = False
    traction_cut_off_interface: bool = False
    supervised_location_m: Number = Field(default=0.0, ge=0, le=5_000)  # beyond each end of authority
    release_speed_mps: Number = Field(default=2.0, ge=1, le=MAX_SPEED_MPS)
    indication: Literal["era-tool-3", "current"] = "era-tool-3"
    in_convoy: bool = False  # whether the curves hold a follower in a convoy too
