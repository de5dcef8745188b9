"""A user's words, made fit for a picture."""

from vcenv.summary import printable


def shortened(words: str, longest: int) -> str:
    """At most `longest` letters, on one line. The middle goes, as paths and numbered names differ at the end."""
    if len(words) > longest:
        start = longest // 2
        words = f"{words[:start]}…{words[len(words) - (longest - start - 1) :]}"
    return printable(words)
