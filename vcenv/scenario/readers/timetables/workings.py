"""What every timetable is read into, and the ways of writing a time, a station and a pattern."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from vcenv.errors import InputError, unknown
from vcenv.scenario.readers.tables.language.vocabulary import spelling

DAY_S = 86_400

_DATE = re.compile(r"(\d{4}-\d\d-\d\d)[ t]+")
_CLOCK = re.compile(r"(\d{1,2})(?:[:.h ](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))?|(\d\d)) ?(½|h)? ?(?:([ap])\.?m\.?|uhr)?")
_PASSING = re.compile(r"[(\[](.*)[)\]]|pass\w* *(.*)|(.*?) *(?:pass\w*|p)|(\d\d?)/(\d\d½?)")
_EVERY = re.compile(r"(?:every|alle|toutes les|每)\D{0,3}?(\d+(?:[.,]\d+)?|half|hour|stunde|heure) *-?(\w?)")
_UNTIL = re.compile(r"(?:until|till|to|bis|jusqu\S*|至) *(\d.*?)[ .]*$")


class Timing(NamedTuple):
    """A train at a station, in seconds from midnight. One that `passes` has its time, if any, as its departure."""

    station: str
    arrival_s: float | None
    departure_s: float | None
    passes: bool = False

    @property
    def times(self) -> list[float]:
        return [time for time in (self.arrival_s, self.departure_s) if time is not None]

    def later(self, seconds: float) -> "Timing":
        arrival_s, departure_s = (
            None if time is None else time + seconds for time in (self.arrival_s, self.departure_s)
        )
        return self._replace(arrival_s=arrival_s, departure_s=departure_s)


@dataclass
class Working:
    """One train of a timetable. With `every_s` it is repeated, up to a last start at `until_s`."""

    name: str
    place: str  # in its file
    timings: list[Timing] = field(default_factory=list)
    stock: str = ""
    every_s: float | None = None
    until_s: float | None = None

    def repeat_as(self, words: str) -> bool:
        """Take in a pattern such as `then every 10 minutes until 09:00`. False if the words are none."""
        if not (every := _EVERY.search(words := " ".join(words.casefold().split()))):
            return False
        count = float(every[1].replace(",", ".")) if every[1][0].isdigit() else 30 if every[1] == "half" else 60
        in_hours = every[1][0].isdigit() and words[every.start(2) :].startswith(("h", "st", "小"))
        self.every_s = count * (3_600 if in_hours else 1 if words[every.start(2) :].startswith(("se", "秒")) else 60)
        if until := _UNTIL.search(words, every.end(1)):
            self.until_s = clock_time(until[1], self.place)
        return True


class Places:
    """The line's stations, found whatever their case, accents and punctuation."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = dict.fromkeys(names)
        self._spelt = {"".join(spelling(name)): name for name in self._names}

    def find(self, name: str) -> str | None:
        return name if name in self._names else self._spelt.get("".join(spelling(name[:200])) or "?")

    def require(self, name: str, place: str) -> str:
        if found := self.find(name):
            return found
        raise InputError(f"{place}: {name!r} is not on the line ({unknown('station', name, self._names)})")


def seconds_of(text: str) -> float | None:
    """`7:03`, `07:03:30`, `0703½`, `7.03 pm` or `25:10`; with a date, from the calendar's first day."""
    text = "½".join(unicodedata.normalize("NFKC", part) for part in text[:64].casefold().split("½")).strip()
    day = _DATE.match(text)
    if not (match := _CLOCK.fullmatch(text[day.end() :] if day else text)):
        return None
    hours, minutes, seconds = int(match[1]), int(match[2] or match[4]), float((match[3] or "0").replace(",", "."))
    if minutes > 59 or seconds >= 60 or hours > (12 if match[6] else 71):
        return None
    try:
        days = date.fromisoformat(day[1]).toordinal() if day else 0
    except ValueError:
        return None
    hours = hours % 12 + 12 * (match[6] == "p") if match[6] else hours
    return days * DAY_S + hours * 3_600 + minutes * 60 + seconds + 30 * bool(match[5])


def clock_time(text: str, place: str) -> float:
    if (seconds := seconds_of(text)) is None:
        raise InputError(f"{place}: should be a clock time such as 07:03 or 07:03:30, not {text[:64]!r}")
    return seconds


def passing_time(text: str) -> float | None:
    """`(07:03)`, `pass 07:03`, `07:03 p`, or `07/03` as in a British working timetable."""
    match = _PASSING.fullmatch(text[:64].casefold())
    return seconds_of(":".join(filter(None, match.groups()))) if match else None
