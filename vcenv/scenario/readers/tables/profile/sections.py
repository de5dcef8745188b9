"""Merging the spans of all tables into sections."""

import heapq
import math
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

from vcenv.errors import InputError
from vcenv.scenario.limits import MAX_SECTIONS
from vcenv.scenario.line import Section
from vcenv.scenario.readers.foreign import section
from vcenv.scenario.readers.tables.language.headings import names_for
from vcenv.scenario.readers.tables.language.vocabulary import ONE_DIRECTION, spelling
from vcenv.scenario.readers.tables.profile.positions import SLACK_M, Located
from vcenv.scenario.readers.tables.profile.spans import FIELDS, Span, check_bounds, spans_of
from vcenv.scenario.readers.tables.table import LineTable, UnsettledError
from vcenv.scenario.sources.reading import warn
from vcenv.scenario.units import KILOMETRE, KMH

Profile = dict[str, list[Span]]


def profile_of(tables: Sequence[Located]) -> Profile:
    """The spans of each quantity, in order of chainage."""
    profile = {
        quantity: sorted((span for each in tables for span in _continued(each, quantity, tables)), key=lambda s: s[:2])
        for quantity in FIELDS
    }
    for quantity in ("gradient", "curve"):
        _require_agreement(profile[quantity], quantity)
    _require_one_direction([each for each in tables if each.table.having("speed_limit")])
    return profile


def sections_of(
    profile: Profile, edges: Sequence[float], direction: int, line_speed_kmh: float | None
) -> tuple[list[Section], float]:
    """The sections and their end. They part at all `edges`, whose first and last bound the line, and at every span."""
    low, high = edges[0], edges[-1]
    used = {name: [span for span in spans if span.low < high and span.high > low] for name, spans in profile.items()}
    for quantity, spans in used.items():
        check_bounds(spans, quantity)
    _warn_of_unused_last_rows(profile, low, high)
    cuts = sorted({*edges, *(at for spans in used.values() for span in spans for at in span[:2] if low < at < high)})
    if len(cuts) > MAX_SECTIONS + 1:
        raise InputError(f"passes the limit of {MAX_SECTIONS:,} sections")
    limits, gradients, radii = (list(_lowest(used[quantity], cuts)) for quantity in FIELDS)
    sections = []
    for index, (start, end) in enumerate(pairwise(cuts)):
        limit = limits[index]
        if limit is None and line_speed_kmh:
            limit = line_speed_kmh * KMH
        elif limit is None and index and end - start <= SLACK_M:
            limit = limits[index - 1]
        if limit is None:
            raise _no_limit(cuts, limits, index, used["speed limit"])
        at, gradient = (start if direction > 0 else -end) + 0.0, direction * (gradients[index] or 0.0) + 0.0
        sections.append(section(f"km {start / KILOMETRE:.3f}", at, limit, gradient, radii[index] or None))
    return sections[::direction], (high if direction > 0 else -low) + 0.0


def _continued(located: Located, quantity: str, tables: Sequence[Located]) -> list[Span]:
    """The last of a table's points holds to the line's end, or to where a table with the same headings takes over."""
    spans = spans_of(located, quantity)
    if spans and math.isinf(spans[-1].high - spans[-1].low):
        way, last = located.direction, located.starts[-1]
        sequels = [each.starts[0] for each in tables if each is not located and _alike(each.table, located.table)]
        end = way * min((way * start for start in sequels if way * start >= way * last), default=math.inf)
        spans[-1] = spans[-1]._replace(low=min(last, end), high=max(last, end))
    return spans


def _alike(one: LineTable, other: LineTable) -> bool:
    return [column.heading for column in one.columns] == [column.heading for column in other.columns]


def _lowest(spans: Sequence[Span], cuts: Sequence[float]) -> Iterator[float | None]:
    """The lowest value that holds after each cut but the last."""
    holding: list[tuple[float, float]] = []
    reached = 0
    for cut in cuts[:-1]:
        while reached < len(spans) and spans[reached].low <= cut:
            heapq.heappush(holding, (spans[reached].value, spans[reached].high))
            reached += 1
        while holding and holding[0][1] <= cut:
            heapq.heappop(holding)
        yield holding[0][0] if holding else None


def _require_agreement(spans: Sequence[Span], quantity: str) -> None:
    furthest = None
    for span in spans:
        overlaps = furthest and min(furthest.high, span.high) - span.low > SLACK_M
        if furthest and overlaps and not math.isclose(furthest.value, span.value, abs_tol=1e-6):
            at_km = (span.low if math.isfinite(span.low) else min(furthest.high, span.high)) / KILOMETRE
            both = " or ".join(f"{each.text} ({each.place})" for each in (furthest, span))
            cause = f"the {quantity} at km {at_km:.3f} may be {both}"
            if furthest.source is span.source:
                raise InputError(f"{cause}; correct the ranges so that they do not overlap")
            raise UnsettledError(f"{cause}; {_keep_one(furthest.source.table, span.source.table)}")
        if furthest is None or span.high > furthest.high:
            furthest = span


def _require_one_direction(limits: Sequence[Located]) -> None:
    """The lowest limit holds, but not that of the other direction."""
    for one, other in combinations(limits, 2):
        if min(one.extent[1], other.extent[1]) <= max(one.extent[0], other.extent[0]):
            continue
        both = f"{one.table.place()} and {other.table.place()}"
        ways = [
            set(ONE_DIRECTION.findall(" ".join(spelling(f"{each.table.sheet.name} {each.table.title}"))))
            for each in (one, other)
        ]
        if all(ways) and ways[0] != ways[1]:
            raise UnsettledError(f"{both} give the limits of two directions; {_keep_one(one.table, other.table)}")
        if one.is_unbroken and other.is_unbroken and min(len(one.starts), len(other.starts)) > 1:
            warn(f"The tables at {both} both give limits along the line; the lower holds.")


def _keep_one(one: LineTable, other: LineTable) -> str:
    if one.sheet is other.sheet or one.sheet.among_files:
        return "keep the tables of one line and direction, and delete the others from the mapping"
    sheets = " or ".join(f"'{table.sheet.file.name}#{table.sheet.name}'" for table in (one, other))
    return f"if each sheet is a whole line, give {sheets}; else delete one of the two tables from the mapping"


def _no_limit(cuts: Sequence[float], limits: Sequence[float | None], index: int, spans: Sequence[Span]) -> InputError:
    end = next((at for at in range(index, len(limits)) if limits[at] is not None), len(limits))
    cause = f"no speed limit is given from km {cuts[index] / KILOMETRE:.3f} to km {cuts[end] / KILOMETRE:.3f}"
    for source in {span.source: None for span in spans}:
        table, values = source.table, source.values("speed_limit")
        if source.points and values[0] is None and source.starts[0] in (cuts[index], cuts[end]):
            cause = f"{table.place(table.first('speed_limit'), 0)}: is empty; the first row needs a speed limit"
            if values[-1] is not None and (column := table.first("position", "from")):
                column.choices = [*names_for("to", column.unit), *names_for("from", column.unit)]
                return UnsettledError(f"{cause}, unless each row describes the section that ends there")
            return InputError(cause)
    return UnsettledError(f"{cause}; give the limit that holds where the tables give none", line_speed_kmh="?")


def _warn_of_unused_last_rows(profile: Profile, low: float, high: float) -> None:
    unused: dict[Located, list[str]] = {}
    for quantity, spans in profile.items():
        for span in spans:
            if math.isinf(span.high - span.low) and span.value and (span.low >= high or span.high <= low):
                earlier = [cell for cell in span.source.table.cells(span.column)[: span.row] if cell]
                if earlier[-1:] != [span.text]:
                    unused.setdefault(span.source, []).append(quantity)
    for source, quantities in unused.items():
        warn(
            f"{source.table.place(None, -1)}: the last row ends the line, so its {' and '.join(quantities)} "
            f"{'are' if len(quantities) > 1 else 'is'} not used. If a section starts there, add a row for its end."
        )
