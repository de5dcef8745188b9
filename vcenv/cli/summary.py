"""Scenarios, lines and stock in words and tables, for the terminal."""

from collections.abc import Iterable, Sequence
from typing import Any

from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from vcenv.drawing.labels import printable
from vcenv.scenario import Junction, Line, Scenario, Stock, Train
from vcenv.scenario.builtin.generated_lines import KINDS_OF_LINE, landscapes_of
from vcenv.scenario.description import Description
from vcenv.scenario.routes import branch_of
from vcenv.scenario.sources import resolve_line
from vcenv.scenario.units import KILOMETRE, KMH

_ROWS_SHOWN = 20
_EFFORT_POINTS_SHOWN = 6
_PIPED_WIDTH = 200


def print_summary(described: Scenario | Line | Stock, origins: Sequence[tuple[str, str]] = ()) -> None:
    """`origins` says where each quantity of a line was read."""
    if isinstance(described, Scenario):
        _print_scenario(described)
    elif isinstance(described, Line):
        _print_line(described)
    else:
        _print_stock(described)
    if origins:
        print_table("Read from", origins)
    if assumed := assumptions(described):
        print_table("Assumed", assumed)


def assumptions(described: Scenario | Line | Stock) -> list[tuple[str, str]]:
    """Each assumption with the name of the line or stock that it is about."""
    parts: list[Line | Stock]
    parts = [described.line, *_stock_of(described)] if isinstance(described, Scenario) else [described]
    parts += [each.branch for part in parts if isinstance(part, Line) for each in part.junctions if each.branch]
    return [(part.name, note) for part in parts for note in part.assumptions]


def line_in_brief(line: Line) -> str:
    top_kmh = max(section.speed_limit_mps for section in line.sections) / KMH
    steepest = max(abs(section.gradient_permil) for section in line.sections)
    return (
        f"{(line.end_m - line.start_m) / KILOMETRE:,.6g} km, {_count(len(line.stations), 'station')}, "
        f"up to {top_kmh:.0f} km/h and {steepest:.3g}‰"
    )


def builtin_line_in_brief(name: str) -> str:
    """A generated line is told by what it is drawn from, as drawing it takes time."""
    if name not in KINDS_OF_LINE:
        return line_in_brief(resolve_line(name))
    parts = landscapes_of(name)
    spacings_km = [spacing / KILOMETRE for part in parts for spacing in part.station_spacing_m]
    return (
        f"{sum(part.length_m for part in parts) / KILOMETRE:,.6g} km, "
        f"stations {min(spacings_km):g} to {max(spacings_km):g} km apart, "
        f"up to {max(max(part.line_speeds_kmh) for part in parts):.0f} km/h; {name}-N is drawn from seed N"
    )


def stock_in_brief(stock: Stock) -> str:
    return (
        f"{stock.length_m:.0f} m, {stock.mass_t:,.0f} t, {stock.max_speed_mps / KMH:.0f} km/h, "
        f"brakes at {stock.service_rate_mps2:.3g} m/s²"
    )


def print_table(title: str, rows: Iterable[Sequence[str]], headings: Sequence[str] = ()) -> None:
    """A table with `headings` holds numbers, and is aligned to the right."""
    table = Table(box=None, show_header=bool(headings), pad_edge=False)
    for heading in headings:
        table.add_column(heading, justify="right")
    for row in rows:
        table.add_row(*map(_text, row))
    for column in table.columns:
        column.overflow = "fold"
    console = Console()
    if not console.is_terminal:
        console.width = _PIPED_WIDTH
    console.print(_text(title), style="bold")
    for segments in console.render_lines(Padding(table, (0, 0, 1, 2), expand=False), pad=False):
        console.out("".join(segment.text for segment in segments).rstrip(), highlight=False)


def _text(words: str) -> Text:
    """A file's words are neither markup nor terminal codes."""
    return Text(printable(words))


def _print_scenario(scenario: Scenario) -> None:
    title = f"Scenario {scenario.name}" + f": {scenario.description}" * bool(scenario.description)
    shown_apart = ("version", "name", "description", "line", "trains", "events", "switch_failures")
    print_table(title, _fields(scenario, shown_apart))
    print_table("Trains", [(str(number), _service(train)) for number, train in enumerate(scenario.trains)])
    for number, train in enumerate(scenario.trains):
        if calls := [(call.station, _value(call.arrival_s), _value(call.departure_s)) for call in train.timetable]:
            title = f"Timetable of train {number}: {_part_of(len(calls), 'call')}"
            print_table(title, calls[:_ROWS_SHOWN], ("station", "arrival s", "departure s"))
    if events := (*scenario.events, *scenario.switch_failures):
        print_table("Events", [(getattr(each, "kind", "switch failure"), _changed(each, "kind")) for each in events])
    _print_line(scenario.line)
    for stock in _stock_of(scenario):
        _print_stock(stock)
    if slow := [(words,) for stock in _stock_of(scenario) if (words := stock.shortfall_on(scenario.line))]:
        print_table("Short of the limit", slow)


def _stock_of(scenario: Scenario) -> list[Stock]:
    return list(dict.fromkeys([*(train.stock for train in scenario.trains), *scenario.random.stock]))


def _service(train: Train) -> str:
    stops = "every station" if train.stops == "all" else ", ".join(train.stops)
    calls = f"calls at {stops} for {train.dwell_s:g} s" if stops else "non-stop"
    return "; ".join(filter(None, (train.stock.name, calls, _changed(train, "stock", "stops", "dwell_s", "timetable"))))


def _junction(junction: Junction) -> str:
    speed = f", {junction.switch_speed_mps / KMH:.5g} km/h" if junction.switch_speed_mps else ""
    return f"{junction.name} ({_km(junction.position_m)}{', converging' * junction.converging}{speed})"


def _print_line(line: Line) -> None:
    tabled = any(station.platform_m is not None or station.dwell_s is not None for station in line.stations)
    places = {
        "stations": [] if tabled else [f"{station.name} ({_km(station.position_m)})" for station in line.stations],
        "junctions": [_junction(junction) for junction in line.junctions],
        "signals": [_km(at) for at in line.signals_m],
        "timing points": [_km(at) for at in line.timing_points_m],
    }
    rows = [("km", f"{_km(line.start_m)} to {_km(line.end_m)}")]
    for kind, names in places.items():
        if names:
            more = f", and {len(names) - _ROWS_SHOWN:,} more" * (len(names) > _ROWS_SHOWN)
            rows.append((kind, ", ".join(names[:_ROWS_SHOWN]) + more))
    print_table(f"Line {line.name}: {line_in_brief(line)}", rows)
    if tabled:
        print_table(
            _part_of(len(line.stations), "station"),
            [
                (at.name, _km(at.position_m), _value(at.platform_m), _value(at.dwell_s))
                for at in line.stations[:_ROWS_SHOWN]
            ],
            ("station", "marker km", "platform m", "dwell s"),
        )
    print_table(
        _part_of(len(line.sections), "section"),
        [
            (_km(at.position_m), f"{at.speed_limit_mps / KMH:.5g}", _value(at.gradient_permil), _value(at.radius_m))
            for at in line.sections[:_ROWS_SHOWN]
        ],
        ("from km", "limit km/h", "gradient ‰", "radius m"),
    )
    for junction in [each for each in line.junctions if each.branch][:_ROWS_SHOWN]:
        leg = branch_of(line, junction)
        _print_line(leg.line.model_copy(update={"name": f"{leg.line.name} ({leg.name}, in the main line's km)"}))


def _print_stock(stock: Stock) -> None:
    rows = _fields(stock, ("name", "tractive_effort_n", "assumptions"))
    points = stock.tractive_effort_n
    shown = min(len(points), _EFFORT_POINTS_SHOWN)
    spread = [points[round(index * (len(points) - 1) / max(shown - 1, 1))] for index in range(shown)]
    effort = ", ".join(f"{force / 1e3:.4g} kN at {speed / KMH:.0f} km/h" for speed, force in spread)
    rows.append(("tractive_effort_n", effort + f" (of {len(points)} points)" * (len(points) > shown)))
    below = ", under its top speed" * (stock.balancing_speed_mps < stock.max_speed_mps)
    rows.append(("balancing speed", f"{stock.balancing_speed_mps / KMH:.0f} km/h on level track{below}"))
    print_table(f"Stock {stock.name}: {stock_in_brief(stock)}", rows)


def _fields(described: Description, left_out: Sequence[str]) -> list[tuple[str, str]]:
    return [
        (name, _value(value) + " (default)" * (name not in described.model_fields_set))
        for name, value in described
        if name not in left_out
    ]


def _changed(described: Description, *left_out: str) -> str:
    fields = type(described).model_fields
    changed = [(name, value) for name, value in described if name not in left_out and value != fields[name].default]
    return ", ".join(f"{name} {_value(value)}" for name, value in changed)


def _value(value: Any) -> str:
    match value:
        case None:
            return "none"
        case bool():
            return str(value).lower()
        case float():
            return f"{value:.7g}"
        case tuple():
            return f"[{', '.join(map(_value, value))}]"
        case Stock():
            return value.name
        case Description():
            return ", ".join(f"{name} {_value(inner)}" for name, inner in value)
    return str(value)


def _km(position_m: float) -> str:
    return f"{position_m / KILOMETRE:.3f}"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _part_of(number: int, noun: str) -> str:
    whole = _count(number, noun)
    return whole if number <= _ROWS_SHOWN else f"The first {_ROWS_SHOWN} of {whole} (--json gives all)"
