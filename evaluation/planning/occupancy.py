"""A service under one signalling system: its headways, its conflicts, and its compression (UIC leaflet 406)."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

from evaluation.planning.driving import Driver
from evaluation.planning.headways import TrainPair
from vcenv.scenario import Service, Train, on_the_clock, retimed

_LONE_TRAINS_PERIOD_S = 3_600.0
_MOST_KINDS_PAIRED = 4  # of more, only those are paired that follow one another


class Following:
    """The pairs of a service's trains. Those that run alike share one search."""

    def __init__(self, service: Service, driver: Driver, seed: int) -> None:
        self.service, self._driver, self._seed = service, driver, seed
        self.patterns = _first_alike([retimed(train, -train.departure_s) for train in service.trains])
        self.kinds = _first_alike(
            [(train.stock, train.stops, train.stop_at_end, _route(train)) for train in service.trains]
        )
        self._pairs: dict[tuple[int, int], TrainPair] = {}

    def pair(self, leader: int, follower: int) -> TrainPair:
        rows = self.patterns[leader], self.patterns[follower]
        if rows not in self._pairs:
            trains = [self.service.trains[row] for row in rows]
            with self.service.named(rows):
                self._pairs[rows] = TrainPair(self.service.railway, trains[0], trains[1], self._driver, self._seed)
        return self._pairs[rows]

    def neighbours(self, order: Sequence[int]) -> Iterator[tuple[int, int]]:
        """Each place in `order`, with that of the last earlier train on each route, which may be the one in its way."""
        latest: dict[object, int] = {}
        for place, row in enumerate(order):
            yield from ((earlier, place) for earlier in latest.values())
            latest[_route(self.service.trains[row])] = place

    def matrix(self, *, as_ordered: bool) -> dict[tuple[int, int], tuple[int, int]]:
        """For two kinds, by their first trains, the two trains with the longest headway."""
        kinds, count = list(dict.fromkeys(self.kinds)), len(self.kinds)
        pairs = [(row, (row + 1) % count) for row in range(count)] if as_ordered else []
        pairs += product(kinds, kinds) if len(kinds) <= _MOST_KINDS_PAIRED or not as_ordered else []
        by_headway = sorted(pairs, key=lambda rows: self.pair(*rows).headway_s)
        return {(self.kinds[first], self.kinds[second]): (first, second) for first, second in by_headway}

    def conflicts(self) -> list[dict[str, Any]]:
        trains, names, found = self.service.trains, self.service.names, []
        for first, second in self.neighbours(range(len(trains))):
            pair, apart_s = self.pair(first, second), trains[second].departure_s - trains[first].departure_s
            if apart_s < pair.headway_s:
                found.append(
                    {
                        "first": names[first],
                        "second": names[second],
                        "departure": on_the_clock(self.service.clock_s + trains[second].departure_s),
                        "overlap_s": pair.headway_s - apart_s,
                        "position_m": pair.first_hindered_m(apart_s),
                    }
                )
        return found

    def compressed_s(self) -> float:
        """With the trains pushed together in their order, the time from the first to the first again."""
        order = [*range(len(self.kinds)), 0]
        starts = [0.0] + [float("-inf")] * len(self.kinds)
        for first, second in self.neighbours(order):
            starts[second] = max(starts[second], starts[first] + self.pair(order[first], order[second]).headway_s)
        return starts[-1]

    def period_s(self) -> float:
        """Up to where the timetable's own pattern would bring the next train, or else its mean interval would."""
        starts, count = [train.departure_s for train in self.service.trains], len(self.kinds)
        for length in range(1, count // 2 + 1):
            repeat_s = starts[length] - starts[0]
            repeats = all(abs(b - a - repeat_s) < 1 for a, b in zip(starts, starts[length:], strict=False))
            if repeat_s and repeats and self.kinds[length:] == self.kinds[:-length]:
                return starts[-length] + repeat_s - starts[0]
        return (starts[-1] - starts[0]) * count / max(count - 1, 1) or _LONE_TRAINS_PERIOD_S


def _route(train: Train) -> tuple[str | None, ...]:
    return train.branch, train.joins


def _first_alike(things: Sequence[object]) -> list[int]:
    first: dict[object, int] = {}
    return [first.setdefault(thing, row) for row, thing in enumerate(things)]
