"""Where a step of 1,024 slots goes, by the engine's folders and files. See docs/performance.md.

It needs Linux, with `perf` and binutils. The engine is compiled once more, with its source lines attached.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

BATCH = 1024
SECONDS = 8.0
CALLERS = ("step.py", "stepping.py")  # a sample counts for the first function that these call in another file


def run(folder: Path, task: str) -> None:
    """Step at full throttle, and leave the machine code and where it was loaded in `folder`."""
    from vcenv import Simulator
    from vcenv.simulator.kernels.stepping import carry_out

    sim = Simulator(num_envs=BATCH, **({"task": task} if task else {}))
    sim.reset(0)
    for _ in range(1_000):  # until the episodes are out of step
        sim.step(1.0, autoreset=True)
    start = time.monotonic()
    while time.monotonic() < start + SECONDS:
        sim.step(1.0, autoreset=True)
    (kernel,) = carry_out._dispatcher.overloads.values()
    (folder / "kernel.o").write_bytes(kernel.library._get_compiled_object())
    name = kernel.fndesc.llvm_cpython_wrapper_name
    (folder / "run.json").write_text(json.dumps([start, name, kernel.library.get_pointer_to_function(name)]))


def output(*command: object) -> list[str]:
    return subprocess.run(list(map(str, command)), check=True, capture_output=True, text=True).stdout.splitlines()


def sample(folder: Path, task: str) -> Counter[int]:
    """How often the processor was found at each place in the machine code; at -1, outside it."""
    os.environ.update(NUMBA_CACHE_DIR=str(folder), NUMBA_DEBUGINFO="1", NUMBA_BOUNDSCHECK="0")
    child = sys.executable, __file__, "--task", task, "--into", folder
    output("perf", "record", "-e", "cpu-clock", "-F", 10_000, "-k", "monotonic", "-o", folder / "perf.data", *child)
    start, name, address = json.loads((folder / "run.json").read_text())
    symbols = [line.split() for line in output("nm", "--print-size", folder / "kernel.o")]
    code = {words[3]: (int(words[0], 16), int(words[1], 16)) for words in symbols if words[-2] in "tTW"}
    first, size = address - code[name][0], max(map(sum, code.values()))
    places: Counter[int] = Counter()
    for line in output("perf", "script", "-F", "time,ip", "-i", folder / "perf.data"):
        moment, place = float(line.split(":")[0]), int(line.split()[1], 16) - first
        if start <= moment <= start + SECONDS:
            places[place if 0 <= place < size else -1] += 1
    return places


def files_at(folder: Path, places: list[int]) -> dict[int, Path]:
    """The file that each place counts for, among those of all the functions that were inlined there."""
    text = "\n".join(output("addr2line", "-ai", "-j", ".ltext", "-e", folder / "kernel.o", *map(hex, places)))
    found = {}
    for place, entry in zip(places, f"\n{text}".split("\n0x")[1:], strict=True):
        files = [Path(line.rpartition(":")[0]) for line in reversed(entry.splitlines()[1:])]
        own = [file for file in files if "vcenv" in file.parts and file.parent.name not in ("jit", "records")]
        found[place] = next((file for file in own if file.name not in CALLERS), Path("calling/loops and look-ups"))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--task", default="")
    parser.add_argument("--into", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.into:
        return run(arguments.into, arguments.task)
    with tempfile.TemporaryDirectory() as name:
        places = sample(Path(name), arguments.task)
        files = files_at(Path(name), [place for place in places if place >= 0])
    parts: dict[str, Counter[str]] = {}
    for place, count in places.items():
        file = files.get(place, Path("outside/Python, NumPy and libm"))
        parts.setdefault(file.parent.name, Counter())[file.stem] += count
    for folder, own in sorted(parts.items(), key=lambda part: -part[1].total()):
        shares = ", ".join(f"{file} {count / places.total():.1%}" for file, count in own.most_common(6))
        print(f"{own.total() / places.total():6.1%}  {folder}: {shares}")


if __name__ == "__main__":
    main()
