"""A stored number as its format shows it, but unrounded. The format may hold a unit, a direction, a scale or a time."""

import re
from datetime import datetime, timedelta
from functools import lru_cache

from vcenv.scenario.readers.tables.cells.sheet import StoredNumber
from vcenv.scenario.readers.tables.language.vocabulary import RISE_OR_FALL, UNIT_WORDS, keyword

DAY_S = 86_400
EPOCH = datetime(1899, 12, 30)

_TOKEN = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]|general|.', re.IGNORECASE | re.DOTALL)
_LONGEST_TIME_DAYS = 30  # a larger number is a date


@lru_cache(maxsize=4096)
def shown(value: float, number_format: str) -> str:
    """0.02 may show as 2%, 12345 as K12+345 or as 12.345, and 50 as 1 in 50 F."""
    if number_format == "General":
        return StoredNumber(f"{value:.15g}")  # as many digits as a spreadsheet shows
    sections = _sections(number_format)
    code, text = sections[value < 0 and len(sections) > 1]
    if re.search("[dy]", code) or (re.search("[hs]", code) and not 0 <= value < _LONGEST_TIME_DAYS):
        return str(EPOCH + timedelta(seconds=round(value * DAY_S))) if 0 <= value < 2e6 else "#DATE"
    if re.search("[hs]", code):
        minutes, seconds = divmod(round(value * DAY_S, 3), 60)
        return StoredNumber(f"{minutes // 60:.0f}:{minutes % 60:02.0f}" + _seconds(seconds, "s" in code))
    value *= 100 ** code.count("%") / 1_000 ** len("".join(re.findall(r"(?<=[0#?]),+(?![,0#?])", code)))
    value = -value if value > 0 and text.lstrip().startswith("-") else value
    if re.search(r"[0#]\+000", text):
        return StoredNumber(f"{'-' * (value < 0)}K{abs(value) // 1000:.0f}+{abs(value) % 1000:010.6f}")
    ratio = re.search(r"1 ?(in|zu|sur|:|/)", text)
    words = re.findall(r"[^\s0#?.,()\[\]=+-]+", text.replace(ratio[0], "") if ratio else text)
    unit = next((word for word in words if keyword(word) in UNIT_WORDS), "")
    way = next((word for word in words if word != unit and RISE_OR_FALL.get(keyword(word)) in ("rise", "fall")), "")
    return StoredNumber(f"{'1 in ' * bool(ratio and value)}{value:.15g}{unit} {way if value else ''}".strip())


def _seconds(seconds: float, are_shown: bool) -> str:
    return f":{seconds:06.3f}".removesuffix(".000") if seconds or are_shown else ""


@lru_cache(maxsize=1024)
def _sections(number_format: str) -> list[tuple[str, str]]:
    """For positive numbers and then negative ones: the codes that act on the number, and all that is printed."""
    sections = [("", "")]
    for token in _TOKEN.findall(number_format[:255]):
        code, text = sections[-1]
        if token == ";":
            sections.append(("", ""))
        elif token[0] in '"\\':
            sections[-1] = code, text + token.strip('"\\')
        elif token.lower() == "general":
            sections[-1] = code + "0", text + "0"
        elif token[0] not in "_*[" or re.fullmatch(r"\[(h+|m+|s+)\]", token):  # not padding, a colour or a locale
            sections[-1] = code + token.lower(), text + token
    return [(re.sub("[a-z]", "", code) if re.search("[#?]|^[^s]*0", code) else code, text) for code, text in sections]
