"""Values that can be simulated but can hardly be meant. Most are a slip of unit."""

from collections.abc import Iterator

from vcenv.scenario.limits import MAX_SPEED_MPS
from vcenv.scenario.line import Line
from vcenv.scenario.stock import Stock
from vcenv.scenario.units import GRAVITY_MPS2, KILOMETRE, KMH, TONNE


def implausible_values(described: Line | Stock) -> Iterator[str]:
    figures = _line_figures(described) if isinstance(described, Line) else _stock_figures(described)
    for what, value, unit, lowest, highest in figures:
        if not lowest <= value <= highest:
            side, bound = ("below", lowest) if value < lowest else ("above", highest)
            yield f"{what} is {value:.4g} {unit}; {side} {bound:g} is hardly meant, so check its unit."


# What it is, its value and unit, and the range that real railways keep within.
_Figure = tuple[str, float, str, float, float]


def _line_figures(line: Line) -> Iterator[_Figure]:
    slowest = min(line.sections, key=lambda section: section.speed_limit_mps)
    fastest = max(line.sections, key=lambda section: section.speed_limit_mps)
    steepest = max(line.sections, key=lambda section: abs(section.gradient_permil))
    yield "The line's length", line.end_m - line.start_m, "m", 200, float("inf")
    for section in (slowest, fastest):
        where = f"The speed limit at km {section.position_m / KILOMETRE:.3f}"
        yield where, section.speed_limit_mps / KMH, "km/h", 4, MAX_SPEED_MPS / KMH
    yield f"The gradient at km {steepest.position_m / KILOMETRE:.3f}", abs(steepest.gradient_permil), "‰", 0, 90
    if dwells := [(station.dwell_s, station.name) for station in line.stations if station.dwell_s]:
        yield f"The dwell at {max(dwells)[1]}", max(dwells)[0], "s", 0, 1_200


def _stock_figures(stock: Stock) -> Iterator[_Figure]:
    mass_kg, top = stock.mass_t * TONNE, stock.max_speed_mps
    effort_n = max(force for _, force in stock.tractive_effort_n)
    resistance_n = stock.resistance_n(top)
    yield "The mass per metre", stock.mass_t / stock.length_m, "t", 0.3, 20
    yield "The top speed", top / KMH, "km/h", 15, 420
    yield "The service braking rate", stock.service_rate_mps2, "m/s²", 0.1, 2.5
    yield "The greatest tractive effort per mass", effort_n / mass_kg, "m/s²", 0.01, 4
    yield "The running resistance at top speed", 1_000 * resistance_n / (mass_kg * GRAVITY_MPS2), "‰ of weight", 0, 100
