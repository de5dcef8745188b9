"""What a heading means: the role of its column, and the unit."""

import difflib
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from vcenv.scenario.readers.tables.language.vocabulary import LISTED, UNIT_WORDS, UNITS, WORDS, spelling

# Each role, with the units to offer where a heading gives none. Any unit of the same dimension will do.
PLACES = ("position", "from", "to", "length")
ELEVATIONS = ("elevation", "from_elevation", "to_elevation")
NAMES = ("station", "from_station", "to_station", "station_pair", "infrastructure")
SIGNS = ("rise_fall", "uphill", "downhill")
ROLES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(PLACES[:3], ("m", "km", "mi", "miles_chains", "ft")),
    "length": ("m", "km", "mi", "ft"),
    "speed_limit": ("kmh", "mph", "mps"),
    **dict.fromkeys(("gradient", "fall"), ("permil", "percent", "1_in", "ratio")),
    **dict.fromkeys((*ELEVATIONS, "radius", "platform"), ("m", "ft")),
    "curvature": ("per_m", "per_km", "deg"),
    "dwell": ("s", "min"),
    **dict.fromkeys((*SIGNS, *NAMES, "place_type", "stop", "track"), ()),
}
# The roles that give each quantity of a line.
QUANTITIES = {
    "speed limit": ("speed_limit",),
    "gradient": ("gradient", "fall", *ELEVATIONS),
    "curve": ("radius", "curvature"),
    "stop": (*NAMES, "stop", "dwell"),
}
QUANTITY_OF = {role: quantity for quantity, roles in QUANTITIES.items() for role in roles}
SLOPE_WORDS = {"gradient", "rise", "fall", "pente"}
BARE_SPEED = 2  # the rank of a speed that is not called a limit

_LONGEST_HEADING = 80
_LONGEST_TERM = max(map(len, WORDS | UNIT_WORDS))
_LIKENESS = 0.8
_PREPOSITIONS = ("de", "du", "a", "au")  # first or last they mean from and to, but not in `Longueur de quai`
_SYMBOLS = {"s": "position", "i": "gradient"}  # as the first word, before a unit
_RULES = [
    (role, [(term[0] == "-", term.lstrip("-").split("|")) for term in rule.split()])
    for group in LISTED["rules"]
    for role, rules in group.items()
    for rule in rules
]


class Meaning(NamedTuple):
    """A heading with unknown words `is_foreign`, and not `sure`. Of two with one role, the lower `rank` is meant."""

    role: str | None = None
    unit: str | None = None
    sure: bool = False
    rank: int = 0
    words: frozenset[str] = frozenset()
    is_foreign: bool = False


def names_for(role: str, unit: str | None = None) -> list[str]:
    """The standard headings of a role, such as `from_km`: all that are usual, unless the unit is known."""
    return [f"{role}_{each}" for each in ((unit,) if unit and _fits(role, unit) else ROLES[role])] or [role]


def _fits(role: str, unit: str) -> bool:
    return bool(ROLES[role]) and UNITS[ROLES[role][0]].dimension == UNITS[unit].dimension


STANDARD_HEADINGS = {role: Meaning(role, None, True) for role in ROLES}
STANDARD_HEADINGS |= {f"{role}_{u}": Meaning(role, u, True) for role in ROLES for u in UNITS if _fits(role, u)}


@lru_cache(maxsize=4096)
def meaning_of(heading: str) -> Meaning:
    if len(heading) > _LONGEST_HEADING:
        return Meaning()
    spelt = spelling(heading)
    if len(spelt) > 1 and spelt[0] in _SYMBOLS and "".join(spelt[1:]) in UNIT_WORDS:
        spelt[0] = _SYMBOLS[spelt[0]]
    terms, unknown = _terms(spelt)
    known = [term for term in terms if term in WORDS]
    words = frozenset(WORDS[term] for term in known if term not in _PREPOSITIONS or term in (known[0], known[-1]))
    if {"distance", "from"} <= words and "neighbour" not in words and "from" in spelt[1:-1]:
        unknown = 0  # the name of the origin, as in `Distance from Waterloo`
    units = {UNIT_WORDS[term] for term in terms if term in UNIT_WORDS}
    unit = min(units) if len(units) == 1 else None
    role = _role(words, unit)
    if role is None or ("average" in words and role != "gradient"):
        return Meaning(None, unit, words=words, is_foreign=bool(unknown) or not words)
    fits = len(units) < 2 and (unit is None or _fits(role, unit))
    rank = 0 if role != "speed_limit" or "limit" in words else 1 if "permitted" in words else BARE_SPEED
    qualified = words & {"kind", *(("curve", "platform", "station") if role == "speed_limit" else ("limit", "average"))}
    lone_percentage = unit == "percent" and not words & SLOPE_WORDS
    sure = fits and not unknown and not lone_percentage
    return Meaning(role, unit if fits else None, sure, rank + 3 * bool(qualified), words, bool(unknown))


def merit_as_headings(cells: Sequence[str]) -> int:
    meanings = list(map(meaning_of, cells))
    roles = len({each.role for each in meanings} - {None})
    return roles + sum(each.sure for each in meanings) if roles > 1 else 0


def misspelt(heading: str) -> Meaning:
    """What a heading would mean if each of its words were the known one that is most like it."""
    words = spelling(heading[:_LONGEST_HEADING])
    likest = [[*difflib.get_close_matches(word, WORDS, 1, _LIKENESS) * (len(word) > 3), word][0] for word in words]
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
    """`Gradient start (m)` is a start, and `Curve limit (km/h)` a speed limit, by the order of the rules."""
    facts = {*words, *((f"in_{UNITS[unit].dimension}", "in_any") if unit else ())}
    facts |= {name for name, members in LISTED["unions"].items() if facts.intersection(members.split())}
    for role, terms in _RULES:
        if all(facts.isdisjoint(either) == negated for negated, either in terms):
            return role if role in ROLES else None
    return None
