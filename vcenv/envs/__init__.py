"""Thin adapters from the simulator to Gymnasium and PettingZoo, and what another adapter needs of them."""

from vcenv.envs.info import Infos
from vcenv.envs.interface import checked_options

__all__ = ["Infos", "checked_options"]
