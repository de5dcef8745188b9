"""The units of line tables, and the words that `vocabulary.yaml` lists."""

import re
import unicodedata
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import yaml

from vcenv.scenario.units import FOOT, KILOMETRE, KMH, MILE, MPH

CHAIN = MILE / 80
YARD = 3 * FOOT

_SIMPLIFIED = str.maketrans(
    "車點終長徑線稱標離時間區計開結許臺備註編號樁縱彎", "车点终长径线称标离时间区计开结许台备注编号桩纵弯"
)
_SIZES: dict[str, dict[str, float | None]] = {
    "length": {"m": 1, "km": KILOMETRE, "mi": MILE, "ft": FOOT, "yd": YARD, "chains": CHAIN, "miles_chains": None},
    "speed": {"kmh": KMH, "mph": MPH, "mps": 1},
    "slope": {"permil": 1, "percent": 10, "1_in": None, "ratio": 1_000},
    "time": {"s": 1, "min": 60},
    "curvature": {"per_m": None, "per_km": None, "deg": None},
}


class Unit(NamedTuple):
    """`size` is in SI, and in ‰ for a slope. It is None where a value is not in proportion to its number."""

    dimension: str
    size: float | None


UNITS = {name: Unit(dimension, size) for dimension, sizes in _SIZES.items() for name, size in sizes.items()}
LISTED = yaml.load(Path(__file__).with_suffix(".yaml").read_bytes(), getattr(yaml, "CBaseLoader", yaml.BaseLoader))
UNIT_WORDS, WORDS, TYPE_OF_PLACE, RISE_OR_FALL, YES_OR_NO = (
    {word: name for name, words in LISTED[part].items() for word in words.split()}
    for part in ("units", "headings", "places", "slopes", "flags")
)
STRAIGHT, BOTH_TRACKS, SURE_FALLS, HARMLESS = (
    LISTED["lists"][name].split() for name in ("straight", "both_tracks", "sure_falls", "harmless")
)
NOTHING = {"", *LISTED["lists"]["nothing"].split()}
ONE_DIRECTION, TOTAL = (re.compile(LISTED["patterns"][name]) for name in ("one_direction", "total"))


def spelling(text: str) -> list[str]:
    """`Déclivité (mm/m)` as `declivite`, `mm`, `m`. Each Chinese character is a word."""
    letters = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)).casefold()
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter)).translate(_SIMPLIFIED)
    return re.findall(r"[\u3040-\u9fff%‰°]|[^\W_\u3040-\u9fff]+", bare)


@lru_cache(maxsize=4096)
def keyword(cell: str) -> str:
    """A cell that is one word or sign, as it is listed. A spreadsheet may have turned 1 into 1.0."""
    if whole := re.fullmatch(r"(-?[01])[.,]0+", cell):
        return whole[1]
    return "".join(spelling(cell)) if any(map(str.isalpha, cell)) else cell
