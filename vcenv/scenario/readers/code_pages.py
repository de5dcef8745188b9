# ruff: noqa: RUF001 (the letters of other alphabets are the subject here)
"""Telling which Windows code page a file is in.

A line table may hold only a few names, which is too little for charset-normalizer alone: it takes three Japanese
stations for Korean. So each code page is first judged by whether its letters are the everyday ones of its script.
"""

import re
import unicodedata
from collections.abc import Callable
from functools import partial

from vcenv.scenario.readers.tables.language.vocabulary import WORDS

WESTERN = "cp1252"

_WORDS_SAMPLED = 2_000
_LEAST_CREDIBLE = 0.6
_AS_CREDIBLE = 0.02
_ENOUGH_BYTES = 12  # for charset-normalizer to part two code pages that are as credible
_SIGNS = "‰–—‘’‚“”„«»°·•…€§×±²µ½´№\u00a0"
_BEYOND_ASCII = re.compile(r"[^\0-\x7f]")
_WORD = re.compile(rf"[^\0-@\[-`{{-\x7f{_SIGNS}]+")
_CHINESE_HEADING = re.compile("|".join(word for word in WORDS if len(word) > 1 and not word.isascii()))
# Korean names seldom have a syllable that opens with a doubled consonant, or closes with any but the six plain ones.
_RARE_IN_KOREAN = re.compile(r"^HANGUL SYLLABLE (?:GG|DD|BB|SS|JJ)|[AEIOU](?!(?:G|N|L|M|B|NG)$)[^AEIOU]+$")
_ALPHABETS = {
    WESTERN: ("äöüßé", "àâçéèêëîïôùûüœ", "áéíóúñüçàèòïºª", "àèéìòù", "áâãàçéêíóôõúºª", "åæøäöéšž", "áéíóúýþæöð"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("çğıi̇öşüâî",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
}


def likeliest_code_page(data: bytes) -> str | None:
    """Windows-1252, unless another is more credible. None if none is."""
    words = (word for word in re.split(rb"[\0-/:-?]+", data) if not word.isascii())  # these bytes end no character
    sample = b" ".join(list(dict.fromkeys(words))[:_WORDS_SAMPLED])
    scores = {}
    for page, credibility in _JUDGES.items():
        try:
            scores[page] = credibility(sample.decode(page))
        except UnicodeError:
            continue
    best = max(scores.values(), default=0)
    rivals = [page for page, score in scores.items() if score >= best - _AS_CREDIBLE]
    if best < _LEAST_CREDIBLE:
        return None
    if WESTERN in rivals:
        return WESTERN
    if headed := [page for page in rivals if _CHINESE_HEADING.search(sample.decode(page))]:
        return headed[0]
    if len(rivals) > 1 and len(sample) >= _ENOUGH_BYTES:
        from charset_normalizer import from_bytes

        if match := from_bytes(sample, cp_isolation=rivals).best():
            return next((page for page in rivals if page in match.could_be_from_charset), rivals[0])
    return rivals[0]


def _latin(page: str, text: str) -> float:
    """The share of accented letters that stand among plain ones, and belong to one language, or two western ones."""
    words = [word for word in _WORD.findall(text) if not word.isascii()]
    total = sum(len(_BEYOND_ASCII.findall(word)) for word in words)
    wordlike = [word for word in words if not re.search(r"[^\0-\x7f]{4}|^[^\0-\x7f]{2,}$", word)]
    letters = [letter.lower()[0] for word in wordlike for letter in _BEYOND_ASCII.findall(word)]
    alphabets = _ALPHABETS[page]
    mixes = [one + other for one in alphabets for other in alphabets] if page == WESTERN else alphabets
    fitting = max(sum(letter in mix for letter in letters) for mix in mixes)
    if page == WESTERN and re.search("[ýþð]", text) and not re.search("[áéíóúæ]", text):  # Turkish, not Icelandic
        fitting -= 1
    return fitting / total if total else float(page == WESTERN)


def _script(name: str, text: str) -> float:
    """The share of letters in words that are wholly of one script, and capitalised as names are."""

    def credibility(word: str) -> float:
        if len(word) < 2 or not all(unicodedata.name(letter, "").startswith(name) for letter in word):
            return 0
        return 1 if word.istitle() else 0.8 if word.islower() or word.isupper() else 0.85 * (word == word.swapcase())

    words = [word for word in _WORD.findall(text) if not word.isascii()]
    return sum(len(word) * credibility(word) for word in words) / max(sum(map(len, words)), 1)


def _ideographs(standard: str, everyday: range, rarer: float, text: str) -> float:
    """National standards put their signs and everyday characters first. `everyday` holds those first bytes."""

    def credibility(letter: str) -> float:
        code = letter.encode(standard, "ignore")
        return 0 if len(code) != 2 else 1 if code[0] in everyday or not letter.isalpha() else rarer

    letters = _BEYOND_ASCII.findall(text)
    within_latin = len(re.findall(r"[A-Za-z][^\0-\x7f][a-z]", text))
    return (sum(map(credibility, letters)) - within_latin) / max(len(letters), 1)


def _korean(text: str) -> float:
    """Everyday Chinese in GBK is also Korean syllables, but any of them, and not the few that names are made of."""
    letters = _BEYOND_ASCII.findall(text)
    rare = sum(
        bool(_RARE_IN_KOREAN.search(unicodedata.name(letter, ""))) for letter in letters if "가" <= letter <= "힣"
    )
    return _ideographs("euc_kr", range(0xB0, 0xC9), 0.2, text) - 0.3 * rare / max(len(letters), 1)


# Of two that are as credible, the earlier is taken.
_JUDGES: dict[str, Callable[[str], float]] = {
    **{page: partial(_latin, page) for page in _ALPHABETS},
    "gb18030": partial(_ideographs, "gb2312", range(0xB0, 0xD8), 0.7),
    "cp932": partial(_ideographs, "shift_jis", range(0x81, 0x99), 0.5),
    "cp949": _korean,
    "cp950": partial(_ideographs, "big5", range(0xA4, 0xC7), 0.4),
    "cp1251": partial(_script, "CYRILLIC"),
    "cp1253": partial(_script, "GREEK"),
    "cp1255": partial(_script, "HEBREW"),
    "cp1256": partial(_script, "ARABIC"),
    "cp874": partial(_script, "THAI"),
}
