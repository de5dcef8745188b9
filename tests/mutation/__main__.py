"""Mutation testing: `python -m tests.mutation DRAW [--tests ...]`, from the repository's root.

Compiling the engine for each mutant would take hours. So all of a draw are written into one copy of the source, each
behind a switch that is read at run time (mutant schemata: Untch, Offutt and Harrold 1993).
"""

import argparse
import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

from tests.mutation.faults import DRAWS, mutants_of, with_switches

SCOPE = (
    "vcenv/engine/protection/**/*.py",
    "vcenv/engine/metrics/*.py",
    "vcenv/simulator/kernels/*_terms.py",
    "vcenv/simulator/kernels/scoring.py",
    "vcenv/engine/world/platforms.py",
    "vcenv/engine/world/calls.py",
    "vcenv/engine/world/switches.py",
    "vcenv/engine/physics/running.py",
    "vcenv/engine/setup/timetable.py",
    "vcenv/scenario/timetable.py",
)
PYTEST = ("-q", "--tb=no", "--disable-warnings", "-p", "no:faulthandler", "-p", "tests.mutation.hunt")
COPY = Path("build/mutants").resolve()


def write_copy(is_drawn):
    shutil.rmtree(COPY, ignore_errors=True)
    shutil.copytree(".", COPY, ignore=shutil.ignore_patterns(".*", "build", "runs", "site", "__pycache__"))
    names, possible = [], 0
    for pattern in SCOPE:
        if not (files := sorted(Path().glob(pattern))):
            sys.exit(f"no file matches {pattern}")
        for file in files:
            module = ast.parse(file.read_text(encoding="utf-8"))
            mutants = list(mutants_of(file.as_posix(), module))
            drawn = dict(enumerate(filter(is_drawn, mutants), len(names)))
            names, possible = [*names, *map(str, drawn.values())], possible + len(mutants)
            (COPY / file).write_text(with_switches(module, drawn), encoding="utf-8")
    (COPY / "mutants.txt").write_text("\n".join(names), encoding="utf-8")
    (COPY / "switches").write_bytes(bytes(2 * len(names)))
    print(f"Drew {len(names)} of {possible} mutants", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("draw", type=int, nargs="+", choices=range(DRAWS), help="a share of all possible mutants")
    parser.add_argument("--again", action="store_true", help="only those that survived the last run")
    parser.add_argument("--tests", nargs=argparse.REMAINDER, default=[], help="what pytest is given")
    given = parser.parse_args()
    earlier = COPY.with_name("survivors.txt").read_text(encoding="utf-8").splitlines() if given.again else None
    write_copy(lambda mutant: mutant.draw in given.draw and (earlier is None or str(mutant) in earlier))
    environment = os.environ | {
        "PYTHONPATH": str(COPY),
        "MUTANT_SWITCHES": str(COPY / "switches"),
        "NUMBA_CACHE_DIR": str(COPY.with_name("mutants-cache")),
    }
    command = [sys.executable, "-m", "pytest", *PYTEST, *given.tests]
    return subprocess.run(command, cwd=COPY, env=environment, check=False).returncode


if __name__ == "__main__":
    sys.exit(main())
