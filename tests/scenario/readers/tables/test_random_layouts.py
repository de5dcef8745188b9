"""Random lines, written in random layouts, read back equal."""

import csv
import io
import random
import re
import shutil
from collections import Counter
from itertools import pairwise, zip_longest

import pytest

from vcenv import InputError
from vcenv.scenario import Line
from vcenv.scenario.sources import resolve_line

SEEDS = range(150)
CHAIN_M = 20.1168
WORDS = ("position", "from", "to", "length", "speed_limit", "gradient", "rise_fall", "elevation", "radius")
WORDS += ("station", "stop", "dwell", "platform")
LANGUAGES = {
    "cp1252 English": "Chainage,From,To,Length,Speed limit,Gradient,Rise/Fall,Elevation,Curve radius,"
    "Station,Stop,Dwell time,Platform length",
    "cp1252 German": "Lage,von,bis,Länge,Höchstgeschwindigkeit,Neigung,Steigung/Gefälle,Höhe,Bogenradius,"
    "Bahnhof,Halt,Haltezeit,Bahnsteiglänge",
    "cp1252 French": "PK,Début,Fin,Longueur,Vitesse limite,Déclivité,Rampe/Pente,Altitude,Rayon de courbe,"
    "Gare,Arrêt,Temps d'arrêt,Longueur de quai",
    "gbk Chinese": "里程,起点,终点,长度,限速,坡度,坡向,高程,曲线半径,车站,是否停车,停站时间,站台长度",
}
NAMES = {"cp1252": ["Mühlau", "Ash, Upper", "Sète", "Birch", "Alès"], "gbk": ["杨树", "桦林", "松山", "北京南", "东湖"]}
UNITS = {"m": "m", "km": "km", "kmh": "km/h", "mph": "mph", "permil": "‰", "percent": "%", "1_in": "1 in", "s": "s"}
TRAPS = ("sign", "sign", "note", "lower limit", "limits by radius", "passed station", "total", "total", "another line")
SIGN_COLUMNS = [
    ("Uphill", 1, 0),
    ("Downhill", "no", "yes"),
    ("Flag", 1, -1),
    ("Verso", "su", "giu"),
    ("Salita", "x", ""),
]
SIGN_COLUMNS += [("Direction", 1, 0), ("Remarks", "", "falling to the river"), ("Gradient type", "U", "D")]


class RandomTables:
    """A line, and tables that describe it. `standard` gives the standard heading for each heading that is written."""

    def __init__(self, seed, *, with_units=True):
        self.random = chance = random.Random(seed)
        self.with_units, self.standard = with_units, {}
        language = chance.choice(list(LANGUAGES))
        self.encoding, self.words = language.split()[0], dict(zip(WORDS, LANGUAGES[language].split(","), strict=True))
        self.notation = chance.choice(["m", "km", "K", "chains"])
        self.step_m = CHAIN_M if self.notation == "chains" else 10
        self.way, self.steps = chance.choice([1, 1, -1]), chance.randrange(200, 900)
        self.origin = chance.choice([0, 1234]) if self.way > 0 else 2000
        self.speed_unit = chance.choice(["kmh", "mph"])
        self.values = {
            "speed_limit": self.ranges([30, 45, 60, 80, 100, 125]),
            "gradient": self.ranges([0, 2.5, -4, 5, -8, 10, -12.5, 20]),
            "radius": self.ranges([0, 0, 300, 650, 900]),
        }
        places = sorted(chance.sample(range(self.steps + 1), 3))
        extras = [(chance.choice([90, 160]), chance.choice([20, 45])) for _ in places]
        self.stops = list(zip(places, chance.sample(NAMES[self.encoding], 3), extras, strict=True))
        self.profiles, self.stations = list(map(self.profile_table, self.values)), self.station_table()
        self.tables, self.titles, self.must_be_refused = [*self.profiles, self.stations], [], False
        chance.shuffle(self.tables)

    def ranges(self, choices):
        edges = [0, *sorted(self.random.sample(range(1, self.steps), self.random.randint(2, 6))), self.steps]
        values = [choices[-1], *self.random.choices(choices, k=len(edges) - 2)]
        return [(*pair, value) for pair, value in zip(pairwise(edges), values, strict=True)]

    def line(self):
        def at(step, quantity):
            return next(value for start, end, value in self.values[quantity] if start <= step < end)

        return Line(
            sections=[
                {
                    "position_m": step * self.step_m,
                    "speed_limit_mps": at(step, "speed_limit") * (0.44704 if self.speed_unit == "mph" else 1 / 3.6),
                    "gradient_permil": at(step, "gradient"),
                    "radius_m": at(step, "radius") or None,
                }
                for step in sorted({start for ranges in self.values.values() for start, _, _ in ranges})
            ],
            end_m=self.steps * self.step_m,
            stations=[
                {"name": name, "position_m": step * self.step_m, "platform_m": platform_m, "dwell_s": dwell_s}
                for step, name, (platform_m, dwell_s) in self.stops
            ],
        )

    def column(self, role, unit, cells):
        heading = self.words[role] + (f" ({UNITS[unit]})" if unit and self.with_units else "")
        self.standard[heading] = f"{role}_{unit}" if unit else role
        return [heading, *cells]

    def places(self, role, steps):
        counts = [self.origin + self.way * step for step in steps]
        if self.notation == "chains":
            return self.column(role, None, [f"{count // 80}m {count % 80:02}ch" for count in counts])
        if self.notation == "K":
            return self.column(role, None, [f"K{count // 100}+{count % 100 * 10:03}" for count in counts])
        return self.column(role, self.notation, [n * 10 if self.notation == "m" else n / 100 for n in counts])

    def profile_table(self, quantity):
        ranges = self.values[quantity]
        form = self.random.choice(["starts", "repeated", "pairs", "pairs", *["lengths"] * (self.origin == 0)])
        if form == "pairs" and quantity != "speed_limit":
            ranges = [each for each in ranges if each[2]]  # a gap is level or straight
        if form == "pairs" and quantity == "speed_limit":
            ranges = [*ranges, (0, self.steps, 140)]  # the lowest holds
        starts, ends, values = map(list, zip(*ranges, strict=True))
        if form == "pairs":
            return [self.places("from", starts), self.places("to", ends), *self.value_columns(quantity, values)]
        if form == "lengths":
            lengths = [round((end - start) * self.step_m, 4) for start, end, _ in ranges]
            return [self.column("length", "m", lengths), *self.value_columns(quantity, values)]
        if form == "repeated":
            both = [step for each in ranges for step in each[:2]]
            return [self.places("position", both), *self.value_columns(quantity, [v for v in values for _ in "12"])]
        places = self.places("position", [*starts, self.steps])
        if quantity == "gradient" and self.random.random() < 0.5:
            rises = [(end - start) * self.step_m * value / 1000 for start, end, value in ranges]
            heights = [round(300 + sum(rises[:count]), 9) for count in range(len(rises) + 1)]
            return [places, self.column("elevation", "m", heights)]
        return [places, *self.value_columns(quantity, values)]

    def value_columns(self, quantity, values):
        if quantity != "gradient":
            return [self.column(quantity, "m" if quantity == "radius" else self.speed_unit, values)]
        form = self.random.choice(["permil", "percent", "1_in", "words", "flags"])
        if form == "flags":
            flags = ["R" if value > 0 else "F" if value else "L" for value in values]
            return [self.column("gradient", "permil", map(abs, values)), self.column("rise_fall", None, flags)]
        if form == "words":
            return [self.column("gradient", None, [f"1 in {1000 / each:g}" if each else "level" for each in values])]
        written = {"permil": lambda x: x, "percent": lambda x: x / 10, "1_in": lambda x: x and 1000 / x}[form]
        return [self.column("gradient", form, map(written, values))]

    def station_table(self):
        rows = [(step, name, *extras, "yes") for step, name, extras in self.stops]
        has_flags = self.random.random() < 0.5
        if has_flags:
            free = min(set(range(50, 60)) - {row[0] for row in rows})
            rows = sorted([*rows, (free, "Dale", "", "", "no")])
        steps, names, platforms, dwells, flags = zip(*rows, strict=True)
        columns = [self.places("position", steps), self.column("station", None, names)]
        columns += [self.column("platform", "m", platforms), self.column("dwell", "s", dwells)]
        return columns + [self.column("stop", None, flags)] * has_flags

    def set_trap(self):
        """Add something that a careless reader would misread. The line stays what it was."""
        chance, trap = self.random, self.random.choice(TRAPS)
        of = dict(zip(self.values, self.profiles, strict=True))
        quantity = "gradient" if trap in ("sign", "note") else "speed_limit"
        table, ranges = of[quantity], self.values[quantity]
        starts, ends, values = map(list, zip(*ranges, strict=True))
        pairs = [self.places("from", starts), self.places("to", ends)]
        lengths = [round((end - start) * self.step_m, 4) for start, end, _ in ranges]
        numbers = list(range(1, len(ranges) + 1))

        def by_lengths(more_lengths, more_limits):
            limits = self.column("speed_limit", self.speed_unit, values + more_limits)
            return [self.column("length", "m", lengths + more_lengths), limits]

        if trap == "sign":
            heading, up, down = chance.choice(SIGN_COLUMNS)
            flags = [heading, *(down if value < 0 else up for value in values)]
            table[:] = [*pairs, self.column("gradient", "permil", map(abs, values)), flags]
        elif trap == "note":
            table[:] = [*pairs, self.column("gradient", "permil", [-value for value in values])]
            self.titles = [["Positive gradients are downhill"], []]
        elif trap == "lower limit":
            lower = [chance.choice(["Curve speed", "Rallentamento", "TSR"]), *values]
            table[:] = [*pairs, self.column("speed_limit", self.speed_unit, [140] * len(values)), lower]
        elif trap == "limits by radius":
            radii = self.column("radius", "m", [300, 650, 900])
            self.tables.append([radii, self.column("speed_limit", self.speed_unit, [10, 15, 20])])
            self.must_be_refused = True
        elif trap == "passed station":
            steps, names, _ = zip(*self.stops, strict=True)
            free = min(set(range(50, 60)) - set(steps))
            calls = [chance.choice(["Fermata", "Served", "Express"]), 1, 1, 1, 0]
            self.stations[:] = [
                self.places("position", [*steps, free]),
                self.column("station", None, [*names, "Dale"]),
                calls,
            ]
            self.must_be_refused = True
        elif self.origin:  # the rest need lengths, which add up from 0
            self.set_trap()
        elif trap == "total":
            gap = chance.choice([[], [""]])
            table[:] = [*by_lengths([*gap, round(sum(lengths), 4)], [*gap, chance.choice(["", 125])]), ["No", *numbers]]
        else:
            names = [chance.choice(["Name", "Linea"]), *["North"] * len(numbers), "South", "South"]
            table[:] = [*by_lengths([500, 700], [40, 70]), ["No", *numbers, 1, 2], *chance.choice([[], [names]])]

    def write(self, save, workbook):
        """The path of a workbook, a CSV file or a folder."""
        chance = self.random
        for columns in self.tables:
            chance.shuffle(columns)
        grids = [[list(row) for row in zip_longest(*columns, fillvalue="")] for columns in self.tables]
        arrangement = chance.choice(["apart", "stacked", "side by side"])
        if arrangement == "stacked":
            grids = [[row for grid in grids for row in (*grid, [])]]
        elif arrangement == "side by side":
            columns = [column for columns in self.tables for column in (*columns, [])]
            grids = [[list(row) for row in zip_longest(*columns, fillvalue="")]]
        above, below = chance.choice([[], [["Survey of 2021"], []]]), chance.choice([[], [[], ["Checked in May"]]])
        grids = [self.titles + above + grid + below for grid in grids]
        if chance.random() < 0.4:
            return workbook({f"Sheet{number}": grid for number, grid in enumerate(grids)})
        delimiter, encoding = chance.choice(",;\t"), chance.choice(["utf-8", "utf-16", self.encoding])
        paths = [save(as_text(grid, delimiter).encode(encoding), f"line/{at}.csv") for at, grid in enumerate(grids)]
        return paths[0] if len(paths) == 1 else paths[0].parent


def as_text(grid, delimiter):
    def written(cell):
        if isinstance(cell, str):
            return cell
        digits = re.sub(r"(\.\d{3})$", r"\g<1>0", f"{cell:.12g}")  # 1.250 could be 1,250
        return digits.replace(".", "," if delimiter == ";" else ".")

    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([map(written, row) for row in grid])
    return text.getvalue()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_line_in_a_random_layout_reads_back_equal(seed, save, workbook, in_short):
    tables = RandomTables(seed)
    assert in_short(resolve_line(tables.write(save, workbook))) == in_short(tables.line())


def outcome(seed, save, workbook, in_short):
    """Every other seed has a trap."""
    tables = RandomTables(seed)
    if seed % 2:
        tables.set_trap()
    try:
        read = in_short(resolve_line(tables.write(save, workbook)))
    except InputError:
        return "refused"
    return "read" if read == in_short(tables.line()) and not tables.must_be_refused else "misread"


@pytest.mark.parametrize("seed", SEEDS[1::2])
def test_a_trap_is_read_rightly_or_refused(seed, save, workbook, in_short):
    assert outcome(seed, save, workbook, in_short) != "misread"


@pytest.mark.thorough
def test_none_of_ten_thousand_layouts_is_misread(save, workbook, in_short, tmp_path):
    outcomes = []
    for seed in range(10_000):
        outcomes.append(outcome(seed, save, workbook, in_short))
        shutil.rmtree(tmp_path / "line", ignore_errors=True)
    print("without a trap:", Counter(outcomes[::2]), "with one:", Counter(outcomes[1::2]))
    assert [seed for seed, each in enumerate(outcomes) if each == "misread"] == []
    assert outcomes[::2].count("read") >= 0.95 * 5_000


@pytest.mark.parametrize("seed", SEEDS[:75])
def test_without_units_the_printed_mapping_leads_to_the_same_line(seed, save, workbook, in_short):
    tables = RandomTables(seed, with_units=False)
    path = tables.write(save, workbook)
    with pytest.raises(InputError) as refused:
        resolve_line(path)

    def choose(entry):
        (right,) = set(entry[2].strip('"').split(" or ")) & set(tables.standard.values())
        return f"{entry[1]}: {right}"

    mapping = re.sub(
        r"^( {6}.*): ([^#\n]* or [^#\n]*\w\"?)", choose, str(refused.value).partition("\n\n")[2], flags=re.M
    )
    beside = (path if path.is_dir() else path.parent) / "mapping.yaml"
    beside.write_text(mapping, encoding="utf-8")
    assert in_short(resolve_line(beside)) == in_short(tables.line())
