"""Merging the spans of all tables into sections."""

import heapq
import math
from collections.abc import Iterator, Sequence
from itertools import combinations
from operator import itemgetter

from vcenv.errors import InputError
from vcenv.scenario.limits import MAX_SECTIONS
from vcenv.scenario.line import Section
from vcenv.scenario.readers.tables.language.headings import ELEVATIONS
from vcenv.scenario.readers.tables.language.vocabulary import ONE_DIRECTION, spelling
from vcenv.scenario.readers.tables.profile.spans import Span, spans_of
from vcenv.scenario.readers.tables.table import SLACK_M, LineTable, UnsettledError, Values
from vcenv.scenario.sources.reading import warn
from vcenv.scenario.units import KILOMETRE, KMH

_FIELDS = {"speed limit": "speed_limit_mps", "gradient": "gradient_permil", "curve": "radius_m"}
_Tables = Sequence[LineTable]


def sections_of(tables: _Tables, stops: list[float], way: int, line_kmh: float | None, assumed: dict[str, str]) -> dict:
    """The line's `sections` and `end_m`. They part at every row of the profile."""
    profile = {name: sorted(_spans(tables, name), key=itemgetter(0, 1)) for name in _FIELDS}
    _require_agreement(profile["gradient"], "gradient")
    _require_agreement(profile["curve"], "curve")
    _require_one_direction([table for table in tables if table.having("speed_limit")])
    low, high = _ends(tables, () if line_kmh else profile["speed limit"], stops, assumed)
    _warn_of_unused_last_rows(profile, low, high)
    places = {at for table in tables if table.direction for at in table.starts}
    for quantity, spans in profile.items():
        spans[:] = [span for span in spans if span.low < high and span.high > low]
        _check_bounds(spans, quantity)
        places.update(map(itemgetter(0), spans), map(itemgetter(1), spans))
    cuts = [low, *sorted(at for at in places if low < at < high), high]
    if len(cuts) > MAX_SECTIONS + 1:
        raise InputError(f"passes the limit of {MAX_SECTIONS:,} sections")
    limits, gradients, radii = (list(_lowest(spans, cuts)) for spans in profile.values())
    for row in (row for row, limit in enumerate(limits) if limit is None):
        is_sliver = row and cuts[row + 1] - cuts[row] <= SLACK_M
        if not line_kmh and not is_sliver:
            raise _no_limit(cuts, limits, row, tables)
        limits[row] = line_kmh * KMH if line_kmh else limits[row - 1]
    names, starts = ("position_m", *_FIELDS.values()), cuts[:-1] if way > 0 else [0.0 - at for at in cuts[1:]]
    rows = zip(starts, limits, (way * (each or 0) + 0.0 for each in gradients), (r or None for r in radii), strict=True)
    sections = [Section.model_construct(None, **dict(zip(names, row, strict=True))) for row in rows]
    first = next((table for table in tables if "gradient" in table.quantities), None)
    if first is None:
        assumed["sections"] = "No gradient column is given; the line is taken as level."
    elif first.points and all(first.values(role)[0] is None for role in ("gradient", "fall", *ELEVATIONS)):
        assumed["sections"] = "The first row gives no gradient; the line is taken to start level."
    return {"sections": sections[::way], "end_m": high if way > 0 else 0.0 - low}


def _spans(tables: _Tables, quantity: str) -> Iterator[Span]:
    """The last of a table's points holds to the line's end, or to where a table with the same headings takes over."""
    for table in tables:
        spans = list(spans_of(table, quantity))
        if spans and math.isinf(spans[-1].high - spans[-1].low):
            way, last, headings = table.direction, table.starts[-1], [column.heading for column in table.columns]
            alike = [each for each in tables if each is not table and [one.heading for one in each.columns] == headings]
            end = way * min([math.inf, *(way * at for each in alike if way * ((at := each.starts[0]) - last) >= 0)])
            spans[-1] = spans[-1]._replace(low=min(last, end), high=max(last, end))
        yield from spans


def _ends(tables: _Tables, limits: Sequence[Span], stops: list[float], assumed: dict[str, str]) -> tuple[float, float]:
    """A survey often runs on past the termini, so the line is cut to its `limits` if all its stops lie within those."""
    low, high = min(table.extent[0] for table in tables), max(table.extent[1] for table in tables)
    if low == high:
        raise InputError(f"{tables[0].place()}: two rows must follow the header, for the line's start and its end")
    others = [at for table in tables if not table.having("speed_limit") for at in table.extent]
    if limits and others and len(stops) > 1:
        first, last = max(limits[0].low, low), min(max(span.high for span in limits), high)
        if (min(others) < first or max(others) > last) and first <= min(stops) and max(stops) <= last:
            stretch = f"km {first / KILOMETRE:.3f} to km {last / KILOMETRE:.3f}"
            assumed["extent"] = f"The line is read from {stretch}, where it has speed limits."
            return first, last
    return low, high


def _lowest(spans: Sequence[Span], cuts: Sequence[float]) -> Iterator[float | None]:
    """The lowest value that holds after each cut but the last."""
    holding: list[tuple[float, float]] = []
    waiting = list(reversed(spans))
    for cut in cuts[:-1]:
        while waiting and waiting[-1].low <= cut:
            span = waiting.pop()
            heapq.heappush(holding, (span.value, span.high))
        while holding and holding[0][1] <= cut:
            heapq.heappop(holding)
        yield holding[0][0] if holding else None


def _check_bounds(spans: Sequence[Span], quantity: str) -> None:
    """A section's own bounds, with the fault named as the file names it."""
    rules = Section.model_fields[_FIELDS[quantity]].metadata
    least = next(rule.ge for rule in rules if hasattr(rule, "ge"))
    most = next((rule.le for rule in rules if hasattr(rule, "le")), math.inf)
    for span in (span for span in spans if not least <= span.value <= most and (span.value or quantity != "curve")):
        barred = "would bar the line; for a stop, give the limit from here on, and a name in a station column"
        causes = {
            "speed limit": "is no limit that a train can run at" if span.value else barred,
            "gradient": f"gives {abs(span.value):.4g}‰, which is steeper than {most:g}‰; check its unit",
            "curve": f"gives a radius of {span.value:.4g} m, and the least is {least:g} m; write 0 for straight track",
        }
        raise InputError(f"{span} {causes[quantity]}")


def _require_agreement(spans: Sequence[Span], quantity: str) -> None:
    furthest = None
    for span in spans:
        overlaps = furthest and furthest.high - span.low > SLACK_M and span.high - span.low > SLACK_M
        if furthest and overlaps and not math.isclose(furthest.value, span.value, abs_tol=1e-6):
            at_km = (span.low if math.isfinite(span.low) else min(furthest.high, span.high)) / KILOMETRE
            cause = f"two {quantity}s are given at km {at_km:.3f} ({furthest}; and {span})"
            if furthest.table is span.table:
                raise InputError(f"{cause}; correct the ranges so that they do not overlap")
            raise UnsettledError(f"{cause}; {_keep_one(furthest.table, span.table)}")
        if furthest is None or span.high > furthest.high:
            furthest = span


def _require_one_direction(limits: _Tables) -> None:
    """The lowest limit holds, but not that of the other direction."""
    for one, other in combinations(limits, 2):
        if min(one.extent[1], other.extent[1]) > max(one.extent[0], other.extent[0]):
            both = f"{one.place()} and {other.place()}"
            titles = (" ".join(spelling(f"{table.sheet.name} {table.title}")) for table in (one, other))
            ways = [set(ONE_DIRECTION.findall(title)) for title in titles]
            if all(ways) and ways[0] != ways[1]:
                raise UnsettledError(f"{both} give the limits of two directions; {_keep_one(one, other)}")
            if one.is_unbroken and other.is_unbroken and min(len(one.rows), len(other.rows)) > 1:
                warn(f"The tables at {both} both give limits along the line; the lower holds.")


def _keep_one(one: LineTable, other: LineTable) -> str:
    if one.sheet is other.sheet or one.sheet.among_files:
        return "keep the tables of one line and direction, and delete the others from the mapping"
    sheets = " or ".join(f"'{table.sheet.file.name}#{table.sheet.name}'" for table in (one, other))
    return f"if each sheet is a whole line, give {sheets}; else delete one of the two tables from the mapping"


def _no_limit(cuts: Sequence[float], limits: Values, row: int, tables: _Tables) -> InputError:
    end = next((at for at in range(row, len(limits)) if limits[at] is not None), len(limits))
    for table in (
        table for table in tables if table.points and any(table.values("speed_limit")) and end - row < len(limits)
    ):
        if (values := table.values("speed_limit"))[0] is None and table.starts[0] in (cuts[row], cuts[end]):
            cause = f"{table.place(table.first('speed_limit'), 0)}: is empty; the first row needs a speed limit"
            if values[-1] is not None and (column := table.first("position", "from")):
                column.offer("to", "from")
                return UnsettledError(f"{cause}, unless each row describes the section that ends there")
            return InputError(cause)
    cause = f"no speed limit is given from km {cuts[row] / KILOMETRE:.3f} to km {cuts[end] / KILOMETRE:.3f}"
    return UnsettledError(f"{cause}; give the limit that holds where the tables give none", line_speed_kmh="?")


def _warn_of_unused_last_rows(profile: dict[str, list[Span]], low: float, high: float) -> None:
    unused: dict[LineTable, list[str]] = {}
    for quantity, spans in profile.items():
        for first, last, value, table, column, row in (span for span in spans if span.low >= high or span.high <= low):
            if value and math.isinf(last - first) and [*filter(None, column.cells[:row])][-1:] != [column.cells[row]]:
                unused.setdefault(table, []).append(quantity)
    for table, names in unused.items():
        loss = f"its {' and '.join(names)} {'are' if len(names) > 1 else 'is'} not used"
        warn(f"{table.place(None, -1)}: the last row ends the line, so {loss}. To start a section there, add its end.")
