"""Frozen, validated descriptions of lines, trains and scenarios; the built-in ones; and the file readers."""

from typing import TYPE_CHECKING

from vcenv.lazy import lazy_names
from vcenv.scenario.builtin.lines import builtin_line
from vcenv.scenario.builtin.stock import STOCK
from vcenv.scenario.description import Description, Number, Share, Whole, validated
from vcenv.scenario.etcs.brakes import EtcsBrakes, Steps
from vcenv.scenario.etcs.comparison import warn_of_unequal_braking
from vcenv.scenario.etcs.settings import EtcsSettings
from vcenv.scenario.events import Event, SwitchFailure
from vcenv.scenario.line import Junction, Line, Section, Station
from vcenv.scenario.load import load_scenario
from vcenv.scenario.randomisation import Randomisation
from vcenv.scenario.routes import Leg, legs_of
from vcenv.scenario.scenario import Scenario
from vcenv.scenario.service import Service, line_speed_at, retimed
from vcenv.scenario.signalling import SYSTEMS, Link
from vcenv.scenario.sources import resolve_line, resolve_stock
from vcenv.scenario.sources.reading import one_reading, warn
from vcenv.scenario.stock import Stock
from vcenv.scenario.timetable import Call, on_the_clock
from vcenv.scenario.trains.speed_profile import SpeedProfile
from vcenv.scenario.trains.train import Train

__all__ = [
    "STOCK",
    "SYSTEMS",
    "Call",
    "Description",
    "EtcsBrakes",
    "EtcsSettings",
    "Event",
    "Junction",
    "Leg",
    "Line",
    "Link",
    "Number",
    "Randomisation",
    "Scenario",
    "Section",
    "Service",
    "Share",
    "SpeedProfile",
    "Station",
    "Steps",
    "Stock",
    "SwitchFailure",
    "Train",
    "Whole",
    "builtin_line",
    "dump_yaml",
    "file_mapping",
    "legs_of",
    "line_entry",
    "line_speed_at",
    "load_scenario",
    "load_service",
    "on_the_clock",
    "one_reading",
    "parse_yaml",
    "read_text",
    "resolve_line",
    "resolve_stock",
    "retimed",
    "scenario_mapping",
    "stock_entry",
    "validated",
    "warn",
    "warn_of_unequal_braking",
    "write_scenario",
]

if TYPE_CHECKING:
    from vcenv.scenario.readers.text import read_text
    from vcenv.scenario.readers.timetables.arranging import load_service
    from vcenv.scenario.readers.yaml12 import dump_yaml, parse_yaml
    from vcenv.scenario.write import file_mapping, line_entry, scenario_mapping, stock_entry, write_scenario
else:  # most runs read and write no file
    __getattr__ = lazy_names(
        __name__,
        dict.fromkeys(__all__, "vcenv.scenario.write")
        | dict.fromkeys(("dump_yaml", "parse_yaml"), "vcenv.scenario.readers.yaml12")
        | {"load_service": "vcenv.scenario.readers.timetables.arranging", "read_text": "vcenv.scenario.readers.text"},
    )
