"""Words for pictures."""

# In the order of `CouplingState`
COUPLING_STATE_LABELS = ("ETCS L3 running", "Coupling", "Coupled", "Unintentional decoupling", "Intentional decoupling")


def printable(words: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in words)


def shortened(words: str, longest: int) -> str:
    """At most `longest` letters, on one line. The middle goes, as paths and numbered names differ at the end."""
    if len(words) > longest:
        start = longest // 2
        words = f"{words[:start]}…{words[len(words) - (longest - start - 1) :]}"
    return printable(words)
