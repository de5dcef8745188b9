"""What a heading means: the role of its column, and the unit."""

import difflib
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from vcenv.scenario.readers.tables.language.vocabulary import PREPOSITIONS, SYMBOLS, UNIT_WORDS, UNITS, WORDS, spelling

# Each role, with the units to offer where a heading gives none. Any unit of the same dimension will do.
_ALONG = ("m", "km", "mi", "miles_chains", "ft")
_SLOPES = ("permil", "percent", "1_in", "ratio")
ROLES: dict[str, tuple[str, ...]] = {
    "position": _ALONG,
    "from": _ALONG,
    "to": _ALONG,
    "length": ("m", "km", "mi", "ft"),
    "speed_limit": ("kmh", "mph", "mps"),
    "gradient": _SLOPES,
    "fall": _SLOPES,
    "rise_fall": (),
    "elevation": ("m", "ft"),
    "from_elevation": ("m", "ft"),
    "to_elevation": ("m", "ft"),
    "radius": ("m", "ft"),
    "curvature": ("per_m", "per_km", "deg"),
    "station": (),
    "from_station": (),
    "to_station": (),
    "infrastructure": (),
    "place_type": (),
    "stop": (),
    "dwell": ("s", "min"),
    "platform": ("m", "ft"),
    "track": (),
}
PLACES = ("position", "from", "to", "length")
ELEVATIONS = ("elevation", "from_elevation", "to_elevation")
# The roles that give each quantity of a line.
QUANTITIES = {
    "speed limit": ("speed_limit",),
    "gradient": ("gradient", "fall", *ELEVATIONS),
    "curve": ("radius", "curvature"),
    "stop": ("station", "from_station", "to_station", "infrastructure", "stop", "dwell"),
}
QUANTITY_OF = {role: quantity for quantity, roles in QUANTITIES.items() for role in roles}
BARE_SPEED = 2  # the rank of a speed that is not called a limit

_LONGEST_HEADING = 80
_LONGEST_TERM = max(map(len, WORDS | UNIT_WORDS))
_LIKENESS = 0.8
_SPEEDS = {"speed", "limit", "permitted"}
_SLOPE_WORDS = {"gradient", "rise", "fall", "pente"}


class Meaning(NamedTuple):
    """A heading with words that are not known is not `sure`. Of two with one role, that of lower `rank` is meant."""

    role: str | None = None
    unit: str | None = None
    sure: bool = False
    rank: int = 0
    words: frozenset[str] = frozenset()


def names_for(role: str, unit: str | None = None) -> list[str]:
    """The standard headings of a role, such as `from_km`: all that are usual, unless the unit is known."""
    return [f"{role}_{each}" for each in ((unit,) if unit else ROLES[role])] or [role]


def _fits(role: str, unit: str) -> bool:
    return bool(ROLES[role]) and UNITS[ROLES[role][0]].dimension == UNITS[unit].dimension


STANDARD_HEADINGS = {role: Meaning(role, None, True) for role in ROLES} | {
    f"{role}_{unit}": Meaning(role, unit, True) for role in ROLES for unit in UNITS if _fits(role, unit)
}


@lru_cache(maxsize=4096)
def meaning_of(heading: str) -> Meaning:
    if len(heading) > _LONGEST_HEADING:
        return Meaning()
    spelt = spelling(heading)
    if len(spelt) > 1 and spelt[0] in SYMBOLS and "".join(spelt[1:]) in UNIT_WORDS:
        spelt[0] = SYMBOLS[spelt[0]]
    terms, unknown = _terms(spelt)
    known = [term for term in terms if term in WORDS]
    words = frozenset(
        WORDS[term] for at, term in enumerate(known) if term not in PREPOSITIONS or at in (0, len(known) - 1)
    )
    if {"distance", "from"} <= words and "neighbour" not in words and "from" in spelt[1:-1]:
        unknown = 0  # the name of the origin, as in `Distance from Waterloo`
    units = {UNIT_WORDS[term] for term in terms if term in UNIT_WORDS}
    unit = min(units) if len(units) == 1 else None
    role = None if words & {"other", "code", "type"} else _role(words, unit)
    if role is None or ("average" in words and role != "gradient"):
        return Meaning(words=words)
    fits = len(units) < 2 and (unit is None or _fits(role, unit))
    rank = 0 if role != "speed_limit" or "limit" in words else 1 if "permitted" in words else BARE_SPEED
    qualified = words & (
        {"kind", "curve", "platform", "station"} if role == "speed_limit" else {"kind", "limit", "average"}
    )
    lone_percentage = unit == "percent" and not words & _SLOPE_WORDS
    sure = fits and not unknown and not lone_percentage
    return Meaning(role, unit if fits else None, sure, rank + 3 * bool(qualified), words)


def misspelt(heading: str) -> Meaning:
    """What a heading would mean if each of its words were the known one that is most like it."""
    words = spelling(heading[:_LONGEST_HEADING])
    likest = [
        next(iter(difflib.get_close_matches(word, WORDS, 1, _LIKENESS) if len(word) > 3 else ()), word)
        for word in words
    ]
    return meaning_of(" ".join(likest))._replace(sure=False) if likest != words else Meaning()


def _terms(words: list[str]) -> tuple[tuple[str, ...], int]:
    """The fewest known terms that make up the words, and the number of letters in words that are left over.

    Terms run across words, as in `km/h`, and words hold several, as in `Bogenhalbmesser`.
    """
    text, edges = "".join(words), list(accumulate(map(len, words), initial=0))
    word_end = dict(pairwise(edges))
    best: dict[int, tuple[int, int, tuple[str, ...]]] = {0: (0, 0, ())}
    for start in range(len(text)):
        if start not in best:
            continue
        unknown, count, terms = best[start]
        steps = [(word_end[start], (unknown + word_end[start] - start, count, terms))] if start in word_end else []
        for end in range(start + 1, min(start + _LONGEST_TERM, len(text)) + 1):
            term = text[start:end]
            if end == word_end.get(start) and len(term) > 3 and term not in UNIT_WORDS and term[:-1] in WORDS:
                term = term.removesuffix("s")
            if term in WORDS or term in UNIT_WORDS:
                stands_alone = start in word_end and end in edges
                if len(term) > 2 or stands_alone or (term in UNIT_WORDS and end == len(text)):
                    steps.append((end, (unknown, count + 1, (*terms, term))))
        for end, step in steps:
            best[end] = min(best.get(end, step), step)
    unknown, _, terms = best[len(text)]
    return terms, unknown


def _role(words: frozenset[str], unit: str | None) -> str | None:
    """The first rule that applies holds: `Gradient start (m)` is a start, and `Curve limit (km/h)` a speed limit."""
    dimension = UNITS[unit].dimension if unit else None
    along = dimension == "length" or bool(words & {"position", "distance", "length"})
    end = "from" if "from" in words else "to" if "to" in words else None
    if "dwell" in words or (words & {"stop"} and ("time" in words or dimension == "time")):
        return "dwell"
    if "time" in words or (dimension == "time" and not words & _SPEEDS):
        return None
    if dimension == "speed":
        return "speed_limit"
    if dimension != "slope" or (along and not words & _SLOPE_WORDS):  # `position_m km` is no slope in m/km
        if "elevation" in words:
            return f"{end}_elevation" if end else "elevation"
        if words & {"sign"} or {"rise", "fall"} <= words or {"rise", "pente"} <= words:
            return "rise_fall"
        if "direction" in words and not along and not words & _SPEEDS:
            return "rise_fall" if "gradient" in words else None if "curve" in words else "track"
        if place := _place(words, end, along):
            return place
    if dimension == "slope" or words & _SLOPE_WORDS:
        return "fall" if "fall" in words and "rise" not in words else "gradient"
    return _value(words, dimension)


def _place(words: frozenset[str], end: str | None, along: bool) -> str | None:
    if words & {"neighbour", "between"}:
        return "length" if along or "between" in words else None
    if end and not along and words & {"station", "stop"}:
        return f"{end}_station"
    if {"from", "to"} <= words or ("cumulative" in words and along):
        return "position"
    if end:
        return end
    if "length" in words or {"section", "distance"} <= words:
        return "platform" if words & {"platform", "station"} else "length"
    return "position" if words & {"position", "distance"} else None


def _value(words: frozenset[str], dimension: str | None) -> str | None:
    if words & {"speed"} or (words & _SPEEDS and "radius" not in words):
        return "speed_limit"
    if words & {"radius", "curve", "curvature"}:
        is_curvature = dimension == "curvature" or (words & {"curvature", "radius"} == {"curvature"} and not dimension)
        return "curvature" if is_curvature else "radius"
    if dimension == "length":
        return "platform" if "platform" in words else "position"
    if "neighbour" in words:
        return None
    if "station" in words or ("name" in words and words & {"stop", "platform"}):
        return "station"
    if "track" in words and "section" not in words:
        return "track"
    return next((role for role in ("stop", "infrastructure") if role in words), None)
