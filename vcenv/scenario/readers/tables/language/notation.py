"""The ways of writing a figure in one cell: plain numbers, chainages, ratios and times."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

from vcenv.scenario.readers.tables.cells.sheet import UNSAVED_FORMULA, StoredNumber
from vcenv.scenario.readers.tables.language import vocabulary
from vcenv.scenario.readers.tables.language.vocabulary import CHAIN, RISE_OR_FALL, STRAIGHT, YARD, keyword, spelling
from vcenv.scenario.units import FOOT, KILOMETRE, MILE

LONGEST_CELL = 64
FEET_OR_METRES = "?"  # the unit of `12+50`, which is 1,250 ft to some surveyors and 12,050 m to others

_SIGNS_AND_GAPS = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019'", "--     ")
_PLAIN = re.compile(r"-?[0-9]+(?:([.,])[0-9]+)?")
_GROUPED = re.compile(r"-?[1-9][0-9]{0,2}[.,][0-9]{3}")
_DIGITS_AND_UNIT = re.compile(r"([-+]?[0-9., ]*[0-9.,](?:[eE][-+]?[0-9]+)?) *([^0-9]*)")
_DECIMAL = r"[0-9]+(?:[.,][0-9]+)?"
_PLUS = re.compile(rf"(-?)([a-z]{{0,3}}k|km|ch|sta)?[. :]*(-?)({_DECIMAL}) *k?m? *\+ *({_DECIMAL}) *m?", re.IGNORECASE)
_IMPERIAL = re.compile(rf"([0-9]+) *(?:m|mi|miles?)[ ,]*({_DECIMAL}) *(c|ch|chs|chains?|y|yds?|yards?)", re.IGNORECASE)
_MILES_CHAINS = re.compile(r"([0-9]+)[: ]([0-7]?[0-9])")
_KM_FIRST = re.compile(r"(?:km|pk)[. ]*([-0-9].*)", re.IGNORECASE)
_RANGE = re.compile(r"(.*?[0-9][a-z]*) *(?:[-~—至]+| to | bis | à ) *(\w.*)", re.IGNORECASE)
_LINK = re.compile(r" ?[-–—~→至/>]+ ?| to ")
_SPACED_LINK = re.compile(r" (?:[-~/>]+|to|nach|bis|à) | ?[–—→] ?")  # which leaves a hyphen to the names
_RATIO = re.compile(r"([-+]?) *1 *(?:in|zu|sur|[:/]) *([-+]?[0-9][0-9., ]*)", re.IGNORECASE)
_FLAGGED = re.compile(r"([^0-9\s.,+-]*) *(.*?[0-9%‰]) *\(?([^0-9\s()]*)\)?")
_CLOCK = re.compile(r"(?:([0-9]+):)?([0-9]+):([0-5][0-9](?:\.[0-9]+)?)")
_FORM = r"[-+]?(?:(?:[0-9]+|[1-9][0-9]{0,2}(?:[G ][0-9]{3})+)(?:[M][0-9]*)?|[M][0-9]+)(?:[eE][-+]?[0-9]+)?"
_FORMS = {mark: re.compile(_FORM.replace("M", mark).replace("G", gap)) for mark, gap in ((".", ","), (",", "."))}


class Figure(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma: `1,250` has both, and `1,5` one.

    `unit` is that which the cell names. A notation such as `K12+345` is `absolute`: it overrules its column's unit.
    """

    point: float | None
    comma: float | None
    unit: str | None = None
    absolute: bool = False

    @property
    def size(self) -> float:
        return abs(self.point or self.comma or 0)


def is_figure(text: str) -> bool:
    """Whether a cell holds a number or a place, and so is no heading or note."""
    if not text or text.isdecimal() or _PLAIN.fullmatch(text):
        return bool(text)
    has_digits = any(map(str.isdigit, text[:LONGEST_CELL]))
    return bool(place(text, "mi") or ranges([text])) if has_digits else text == UNSAVED_FORMULA


def number(text: str) -> Figure | None:
    if len(text) > LONGEST_CELL:
        return None
    if plain := _PLAIN.fullmatch(text):
        value, mark = _decimal(text), plain[1]
        could_be_grouped = mark and _GROUPED.fullmatch(text) and not isinstance(text, StoredNumber)
        other = float(text.replace(mark, "")) if could_be_grouped else None if mark else value
        return Figure(other, value) if mark == "," else Figure(value, other)
    match = _DIGITS_AND_UNIT.fullmatch(_tidied(text))
    unit = vocabulary.UNIT_WORDS.get("".join(spelling(match[2]))) if match else None
    if not match or (match[2] and not unit):
        return None
    digits = match[1].replace(" ", "")
    point, comma = (
        float(digits.replace("," if mark == "." else ".", "").replace(",", ".")) if form.fullmatch(match[1]) else None
        for mark, form in _FORMS.items()
    )
    comma = None if isinstance(text, StoredNumber) else comma
    return None if point is None and comma is None else Figure(point, comma, unit)


def place(text: str, unit: str | None) -> Figure | None:
    """A position or a length in a column of `unit`."""
    if (plain := number(text)) or len(text) > LONGEST_CELL:
        return plain
    text = _tidied(text)
    if match := _PLUS.fullmatch(text):
        sign = -1 if match[1] or match[3] else 1
        large, small = _decimal(match[4]), _decimal(match[5])
        if unit == "ft":  # a surveyor's station is 100 ft
            return _exactly(sign * (100 * large + small) * FOOT, "m")
        in_km = unit == "km" or "k" in (match[2] or "").lower() or len(re.split("[.,]", match[5])[0]) != 2
        metres = sign * (large * KILOMETRE + small)
        return _exactly(metres, "m") if in_km or not match[4].isdigit() else Figure(metres, metres, FEET_OR_METRES)
    if match := _IMPERIAL.fullmatch(text):
        return _exactly(int(match[1]) * MILE + _decimal(match[2]) * (CHAIN if match[3][0] in "cC" else YARD), "m")
    if unit in ("mi", "miles_chains") and (match := _MILES_CHAINS.fullmatch(text)):
        return _exactly(int(match[1]) * MILE + int(match[2]) * CHAIN, "m")
    if (match := _KM_FIRST.fullmatch(text)) and (plain := number(match[1])):
        return plain._replace(unit="km")
    return None


def ranges(cells: Sequence[str]) -> list[tuple[str, str]]:
    """The two places in each cell such as `K1+200~K2+000`, or nothing unless all cells have them."""
    matches = takewhile(bool, (len(cell) <= LONGEST_CELL and _RANGE.fullmatch(_tidied(cell)) for cell in cells))
    pairs = [(each[1], each[2]) for each in matches if each and place(each[1], "km") and place(each[2], "km")]
    return pairs if len(pairs) == len(cells) else []


def chained_names(cells: Sequence[str]) -> list[tuple[str, str]]:
    """The two names in each of `Alder-Birch`, `Birch-Cedar`, or nothing unless each row starts where the last ends."""
    if not cells or not _LINK.search(cells[0]):
        return []
    link = _SPACED_LINK if _SPACED_LINK.search(cells[0]) else _LINK
    pairs = [(parts[0], parts[1]) for cell in cells if len(parts := link.split(cell)) == 2 and not is_figure(parts[0])]
    follow_on = len(pairs) == len(cells) and all(a == b or a[1] == b[0] for a, b in pairwise(pairs))
    return pairs if follow_on and len(set(pairs)) > 1 and all(map(all, pairs)) else []


def slope(text: str) -> Figure | None:
    """A gradient such as `-4`, `2%`, `1 in 50`, `1:80 F` or `level`."""
    if (plain := number(text)) or len(text) > LONGEST_CELL:
        return plain
    text = _tidied(text)
    if RISE_OR_FALL.get(keyword(text)) == "level" or keyword(text) in STRAIGHT[:3]:
        return _exactly(0.0, "permil")
    if (ratio := _RATIO.fullmatch(text)) and (run := number(ratio[2].strip())):
        longer = max((each for each in run[:2] if each is not None), key=abs)  # 1 in 1,200 is never 1 in 1.2
        return _exactly(-longer if ratio[1] == "-" else longer, "1_in")
    match = _FLAGGED.fullmatch(text)
    way = RISE_OR_FALL.get(keyword(match[1] + match[3])) if match else None
    if match and way in ("rise", "fall") and (size := slope(match[2])):
        sign = 1 if way == "rise" else -1
        point, comma = (None if each is None else sign * abs(each) for each in (size.point, size.comma))
        return size._replace(point=point, comma=None if isinstance(text, StoredNumber) else comma)
    return None


def radius(text: str) -> Figure | None:
    if keyword(text.lstrip("+-")) in STRAIGHT or text in ("-", "–", "—"):
        return Figure(0.0, 0.0)
    return number(text) or number(re.sub(r"^[RL] *=? *| *[RL]$", "", text))  # the hand of a curve changes no run


def duration(text: str) -> Figure | None:
    if match := _CLOCK.fullmatch(text[:LONGEST_CELL]):
        return _exactly(int(match[1] or 0) * 3_600 + int(match[2]) * 60 + float(match[3]), "s")
    return number(text)


def _tidied(text: str) -> str:
    return unicodedata.normalize("NFKC", text.translate(_SIGNS_AND_GAPS))


def _decimal(digits: str) -> float:
    return float(digits.replace(",", "."))


def _exactly(value: float, unit: str) -> Figure:
    return Figure(value, value, unit, True)
