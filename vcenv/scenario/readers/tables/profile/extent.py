"""Where the line that the tables describe starts and ends, and which way it runs."""

from collections.abc import Sequence

from vcenv.errors import InputError
from vcenv.scenario.readers.tables.profile.positions import SLACK_M, Located
from vcenv.scenario.readers.tables.profile.spans import Span
from vcenv.scenario.readers.tables.profile.stops import Stop
from vcenv.scenario.readers.tables.settings import SourceSettings
from vcenv.scenario.readers.tables.table import UnsettledError
from vcenv.scenario.sources.reading import warn
from vcenv.scenario.units import KILOMETRE


def require_one_origin(tables: Sequence[Located]) -> None:
    """Lengths are added up from 0, which the other tables must bear out."""
    placed = [each for each in tables if each.table.having("position", "from")]
    if not placed:
        return
    low, high = _extent(placed)
    for each in tables:
        is_open = each not in placed and each.table.settings.start_m is None and each.extent[0] == 0
        if is_open and low and (low < 0 or high > each.extent[1] + SLACK_M):
            cause = f"{each.table.place()}: may start at 0 m, or at {low:.10g} m as the other tables do"
            raise UnsettledError(cause, each.table, start_m=f"0 or {low:.10g}")


def running_direction(tables: Sequence[Located], settings: SourceSettings, assumed: dict[str, str]) -> int:
    """Trains run the way that the limits, gradients and curves are listed. A list of stations may be in any order."""
    ways = {each.direction: each.table for each in tables if each.direction}
    if len(ways) > 1 and not settings.chainage:
        cause = f"positions ascend at {ways[1].place()}, and descend at {ways[-1].place()}; say which way trains run"
        raise UnsettledError(cause, chainage="ascending or descending")
    direction = {"ascending": 1, "descending": -1}[settings.chainage] if settings.chainage else next(iter(ways), 1)
    if direction < 0:
        assumed["end_m"] = "Trains run down the chainage, so km 5 becomes km -5."
    for each in tables:
        if each.direction < 0 and each.table.having("gradient", "fall"):
            assumed["gradients"] = "Where positions descend, a rise is read as uphill in the order of the rows."
        if not each.direction and not settings.chainage and direction * (each.starts[-1] - each.starts[0]) < 0:
            warn(f"{each.table.place()}: trains meet these stations last to first. Reverse the line for their order.")
    return direction


def edges_of(
    tables: Sequence[Located], limits: Sequence[Span], stops: Sequence[Stop], assumed: dict[str, str]
) -> list[float]:
    """The line's two ends, and every row of its profile between them.

    A survey often runs on past the termini, so the line is cut to its `limits` if all its stops lie within those.
    """
    low, high = _extent(tables)
    if low == high:
        place = tables[0].table.place()
        raise InputError(f"{place}: two rows must follow the header, for the line's start and its end")
    others = [each for each in tables if not each.table.having("speed_limit")]
    if limits and others and len(stops) > 1:
        first, last = max(limits[0].low, low), min(max(span.high for span in limits), high)
        runs_on = _extent(others)[0] < first or _extent(others)[1] > last
        if runs_on and all(first <= stop.at <= last for stop in stops):
            low, high = first, last
            stretch = f"km {low / KILOMETRE:.3f} to km {high / KILOMETRE:.3f}"
            assumed["extent"] = f"The line is read from {stretch}, where it has speed limits."
    rows = {at for each in tables if each.direction for at in each.starts if low < at < high}
    return sorted({low, high, *rows})


def _extent(tables: Sequence[Located]) -> tuple[float, float]:
    return min(each.extent[0] for each in tables), max(each.extent[1] for each in tables)
