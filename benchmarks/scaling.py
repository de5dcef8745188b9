"""How time and memory grow with a line's size, and how soon input past a limit is refused.

python benchmarks/scaling.py
"""

import gc
import io
import json
import platform
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import openpyxl

from evaluation.simulation import simulate
from vcenv import InputError, InputWarning, load_scenario
from vcenv.scenario.limits import MAX_FILE_BYTES, MAX_SECTIONS, MAX_UNPACKED_BYTES, MAX_VALUES
from vcenv.scenario.sources import resolve_line

SECTION_M = 50
SIZES = (2_000, 20_000)  # sections: 100 km and 1,000 km
REPEATS = 7

Rows = list[tuple[int, int, float]]


def profile(sections: int) -> Rows:
    """Position, speed limit and gradient. The last row ends the line."""
    rng = np.random.default_rng(0)
    limits_kmh = rng.choice([80, 100, 120], sections // 40 + 1).repeat(40).tolist()
    gradients_permil = rng.uniform(-8, 8, sections + 1).round(1).tolist()
    return list(zip(range(0, SECTION_M * sections + 1, SECTION_M), limits_kmh, gradients_permil, strict=False))


def as_csv(rows: Rows) -> str:
    return "position_m,speed_limit_kmh,gradient_permil\n" + "".join("{},{},{}\n".format(*row) for row in rows)


def as_workbook(rows: Rows) -> bytes:
    """A sheet of ranges for the limits, and another for the gradients."""
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for column, heading in ((1, "speed_limit_kmh"), (2, "gradient_permil")):
        sheet = book.create_sheet()
        sheet.append(["from_m", "to_m", heading])
        for row in rows[:-1]:
            sheet.append([row[0], row[0] + SECTION_M, row[column]])
    book.save(file)
    return file.getvalue()


def as_railtoolkit(rows: Rows) -> str:
    head = "schema: https://railtoolkit.org/schema/running-path.json\nschema_version: '2022.05'\npaths:\n- id: long\n"
    return f"{head}  characteristic_sections:\n" + "".join(f"  - {list(row)}\n" for row in rows)


def as_ttobench(rows: Rows) -> str:
    return json.dumps(
        {
            "stops": {"unit": "m", "values": [0, rows[-1][0]]},
            "speed limits": {"units": {"position": "m", "velocity": "km/h"}, "values": [row[:2] for row in rows]},
            "gradients": {"units": {"position": "m", "slope": "permil"}, "values": [row[::2] for row in rows]},
        }
    )


def save(file: Path, content: str | bytes) -> None:
    file.write_bytes(content.encode() if isinstance(content, str) else content)


def packed(sheet: bytes) -> bytes:
    """As much of a workbook as is looked at before its size is refused."""
    file = io.BytesIO()
    with ZipFile(file, "w", ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
        archive.writestr("xl/worksheets/sheet1.xml", b"<worksheet>" + sheet + b"</worksheet>")
    return file.getvalue()


def run(file: Path, trains: int) -> None:
    outcome = simulate(load_scenario({"line": file, "trains": [{"stock": "class-450"}] * trains})).outcome
    if outcome != "finished":
        raise SystemExit(f"The run on {file.name} ended with {outcome}")


def seconds(work: Callable[[Path], object], file: Path) -> float:
    gc.collect()
    start = time.process_time()
    work(file)
    return time.process_time() - start


def peak_mb(work: Callable[[Path], object], file: Path) -> float:
    tracemalloc.start()
    work(file)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def growth(folder: Path) -> None:
    jobs: dict[str, tuple[Callable[[Rows], str | bytes], Callable[[Path], object]]] = {
        "Read CSV": (as_csv, resolve_line),
        "Read a workbook of two sheets": (as_workbook, resolve_line),
        "Read railtoolkit": (as_railtoolkit, resolve_line),
        "Read TTOBench": (as_ttobench, resolve_line),
        "Read CSV and run one train": (as_csv, partial(run, trains=1)),
        "Read CSV and run two trains": (as_csv, partial(run, trains=2)),
    }
    print("| | 100 km | 1,000 km | Time | Memory |\n|---|---|---|---|---|")
    for job, (writer, work) in jobs.items():
        # Each file's name makes it a line of its own, so no run finds the tables of an earlier one.
        pairs = [[folder / f"{job} {sections} {repeat}" for sections in SIZES] for repeat in range(REPEATS + 1)]
        contents = [writer(profile(sections)) for sections in SIZES]
        for pair in pairs:
            for file, content in zip(pair, contents, strict=True):
                save(file, content)
        short_s, long_s = np.median([[seconds(work, file) for file in pair] for pair in pairs[:-1]], axis=0)
        short_mb, long_mb = (peak_mb(work, file) for file in pairs[-1])
        print(
            f"| {job} | {short_s:.2f} s, {short_mb:.1f} MB | {long_s:.2f} s, {long_mb:.0f} MB "
            f"| ×{long_s / short_s:.1f} | ×{long_mb / short_mb:.1f} |"
        )


def refusals(folder: Path) -> None:
    explosion = "a0: &a0 [1]\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1},' * 9}]\n" for n in range(1, 30))
    too_much: dict[str, str | bytes] = {
        "An alias explosion of 9^29 values": explosion,
        "100,000 levels of nesting": "a: " + "[" * 100_000,
        "A byte too many": "#" * (MAX_FILE_BYTES + 1),
        "A workbook that unpacks too far": packed(b" " * MAX_UNPACKED_BYTES),
        "A workbook cell too many": packed((b"<row>" + b"<c/>" * 999 + b"</row>") * (MAX_VALUES // 1_000 + 1)),
        "A CSV row too many": as_csv(profile(MAX_SECTIONS + 1)),
        "A railtoolkit row too many": as_railtoolkit(profile(MAX_SECTIONS + 1)),
        "A YAML value too many": "- 1\n" * MAX_VALUES,
    }
    print("\n| Input | Refused in |\n|---|---|")
    for what, text in too_much.items():
        file = folder / "too much"
        save(file, text)
        start = time.process_time()
        try:
            resolve_line(file)
        except InputError as error:
            if "limit" not in str(error):
                raise
            print(f"| {what} | {time.process_time() - start:.2f} s |")
        else:
            raise SystemExit(f"{what} was accepted")


def main() -> None:
    warnings.simplefilter("ignore", InputWarning)
    simulate("waterloo-surbiton")  # loads the compiled engine
    print(f"Processor time on {platform.machine()}, Python {platform.python_version()}\n")
    with tempfile.TemporaryDirectory() as folder:
        growth(Path(folder))
        refusals(Path(folder))


if __name__ == "__main__":
    main()
