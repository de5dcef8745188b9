"""A page's generated parts. Each stands between `<!-- generated: NAME ARGUMENT... -->` and `<!-- end -->`."""

import re
import shlex
from collections.abc import Callable

from manual import findings, reference, scores
from manual.tables import ROOT, stored_table

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

GENERATORS: dict[str, Callable[..., str]] = {
    "settings": reference.settings,
    "rules": reference.rules,
    "elements": reference.elements,
    "metrics": reference.metrics,
    "reward": reference.reward,
    "codes": reference.codes,
    "headings": reference.headings,
    "prices": reference.prices,
    "findings": findings.of_study,
    "evidence": findings.by_evidence,
    "met": findings.met,
    "scores": scores.of_tasks,
    "headline": scores.headline,
    "stored": stored_table,
}

_PART = re.compile(r"(<!-- generated: ([^>]*?) -->)(?:(?!<!-- generated:).)*?<!-- end -->", re.DOTALL)


def filled(text: str) -> str:
    """A part of several lines is set off by blank lines. One of a few words may stand inside a sentence."""

    def fill(part: re.Match[str]) -> str:
        name, *arguments = shlex.split(part[2])
        content = GENERATORS[name](*arguments)
        gap = "\n\n" if "\n" in content else ""
        return f"{part[1]}{gap}{content}{gap}<!-- end -->"

    fresh, parts = _PART.subn(fill, text)
    if parts != text.count("<!-- generated:"):
        raise ValueError("a generated part lacks its <!-- end -->")
    return fresh


def written_words(text: str) -> int:
    """As `wc -w` counts them, with code and hand-written tables, but without the generated parts."""
    return len(_PART.sub("", text).split())
