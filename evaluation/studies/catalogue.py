"""Which studies there are. Each is a module in its paper's folder, whose `run()` gives a `Result`."""

import importlib
import re
from collections.abc import Sequence
from types import ModuleType

from vcenv.errors import InputError, unknown

PAPERS = {
    "quaglietta-2020": ("signalling",),
    "quaglietta-2022": ("thresholds", "margins", "sensitivity", "compositions", "degradation", "four-trains"),
    "di-meo-2020": ("platoon", "performability", "stability"),
    "morey-2022": ("capacity", "leader-braking", "mixed-traffic"),
    "ours": ("margin-limits", "screening", "topologies", "hindsight"),
}
PAPER_OF = {study: paper for paper, studies in PAPERS.items() for study in studies}
EXTRAS = {"screening": "SALib", "stability": "cvxpy", "topologies": "cvxpy"}


def chosen_studies(names: Sequence[str]) -> list[str]:
    """The studies that `names` stand for, each a study or a paper; all of them if there are none."""
    for name in names:
        if name not in PAPER_OF and name not in PAPERS:
            raise InputError(unknown("study", name, [*PAPER_OF, *PAPERS]))
    return [study for study, paper in PAPER_OF.items() if not names or study in names or paper in names]


def module_of(study: str) -> ModuleType:
    folder = re.sub(r"-\d{4}$", "", PAPER_OF[study])  # the first author
    return importlib.import_module(f"{__package__}.{folder}.{study}".replace("-", "_"))
