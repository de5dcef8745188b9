"""Frozen, validated descriptions of lines, trains and scenarios; the built-in ones; and the file readers."""

from vcenv.scenario.etcs.comparison import warn_of_unequal_braking
from vcenv.scenario.events import Event, SwitchFailure
from vcenv.scenario.line import Junction, Line, Section, Station
from vcenv.scenario.load import load_scenario
from vcenv.scenario.scenario import Link, Randomisation, Scenario, Train
from vcenv.scenario.speed_profile import SpeedProfile
from vcenv.scenario.stock import Stock
from vcenv.scenario.timetable import Call

__all__ = [
    "Call",
    "Event",
    "Junction",
    "Line",
    "Link",
    "Randomisation",
    "Scenario",
    "Section",
    "SpeedProfile",
    "Station",
    "Stock",
    "SwitchFailure",
    "Train",
    "load_scenario",
    "warn_of_unequal_braking",
]
