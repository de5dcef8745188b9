"""A task's score as the programme's objective. Overrides are avoided, and so have no term."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from evaluation.hindsight.motion import RunColumns
from evaluation.hindsight.programme import Function, Programme
from evaluation.hindsight.separation import LeaderAt
from vcenv.engine import JOULES_PER_KWH
from vcenv.views import EpisodeRecording


def add_score(programme: Programme, episode: EpisodeRecording, runs: Sequence[RunColumns]) -> None:
    driven = [own for own in runs if own.train.driven]
    for own in driven:
        per_km = 1000 / max(own.train.finish - own.train.origin, 1.0) / len(driven)
        _comfort(programme, own, episode.prices.comfort * per_km, episode.rules.tick)
        _energy(programme, own, episode.prices.net_energy * per_km, episode.rules.decision_ticks)
        _service(programme, episode, own, 1 / len(driven))
    for leader, own in pairwise(runs):
        _following(programme, episode, leader, own, 1 / (len(runs) - 1))


def _comfort(programme: Programme, own: RunColumns, price: float, tick: float) -> None:
    now = np.arange(own.run.departures[0], own.run.end)
    before, moving = np.maximum(now - 1, 0), own.run.moving
    was_moving = moving[before] & (now > 0)

    def jerk(t0: Any, t1: Any, t2: Any, v0: Any, v1: Any, v2: Any) -> Any:
        first, second = np.where(was_moving, t1 - t0, tick), np.where(moving[now], t2 - t1, tick)
        change = moving[now] * (v2 - v1) / second - was_moving * (v1 - v0) / first
        return change * np.sqrt(price * 2 / (first + second))

    ticks = np.array([before, now, now + 1])
    programme.minimise_squares(jerk, [*own.time[ticks], *own.speed[ticks]])


def _energy(programme: Programme, own: RunColumns, price: float, length: int) -> None:
    """Net energy is the largest of what traction, the electric brake and that brake at its limit would give."""
    stock = own.train.stock
    first = np.arange(own.run.departures[0], own.run.end - length + 1, length)
    first = first[own.run.moving[first] | own.run.moving[first + length - 1]]
    last, back = first + length, stock.regeneration_efficiency
    seconds = [own.time[first], own.time[last]]
    columns = [*seconds, own.position[first], own.position[last], *own.effort[first + 1 + np.arange(length)[:, None]]]
    force, power = min(stock.electric_brake, own.train.service_rate), min(stock.electric_power, 1e3)

    def work(x0: Any, x1: Any, efforts: Any) -> Any:
        return sum(efforts) / length * (x1 - x0)

    pieces = [
        lambda t0, t1, x0, x1, *efforts: work(x0, x1, efforts) / stock.traction_efficiency,
        lambda t0, t1, x0, x1, *efforts: work(x0, x1, efforts) * back,
        lambda t0, t1, x0, x1, *efforts: -back * np.minimum(force * (x1 - x0), power * (t1 - t0)),
    ]
    programme.minimise_largest(price * stock.inertia / JOULES_PER_KWH, pieces, columns)


def _service(programme: Programme, episode: EpisodeRecording, own: RunColumns, share: float) -> None:
    calls, halts, prices = own.train.calls[: len(own.halts)], np.array(own.halts, int), episode.prices
    share /= max(len(calls), 1)
    markers, due = np.array([call.marker for call in calls]), np.array([call.due_arrival for call in calls])
    errors = [lambda x: x - markers, lambda x: markers - x]
    programme.minimise_largest(prices.stop_error * share, errors, [own.position[halts]])
    timed = due < math.inf
    lateness: list[Function] = [lambda t: t - due[timed] * episode.rules.tick, np.zeros_like]
    programme.minimise_largest(prices.lateness * share, lateness, [own.time[halts[timed]]])


def _following(
    programme: Programme, episode: EpisodeRecording, leader: RunColumns, own: RunColumns, share: float
) -> None:
    prices, train, ahead = episode.prices, own.train, LeaderAt(own, leader, 0, episode.rules.tick)
    finish = train.start + train.shared

    def area(earlier: Any, x: Any, *state: Any) -> Any:
        reached = np.where(ahead.arrived, finish, np.minimum(ahead.state(*state)[0], finish))
        behind = np.maximum(reached - np.maximum(x, train.start), 0.0)
        return prices.route_headway * share / max(train.shared, 1.0) * behind * (state[0] - earlier)

    if prices.route_headway:
        programme.minimise(area, [own.time[np.maximum(own.ticks - 1, 0)], own.position, *ahead.columns])
    lag = [lambda first, second: second - first, lambda first, second: 0 * first]
    programme.minimise_largest(prices.arrival * share, lag, [leader.time[-1:], own.time[-1:]])

    arrived = {call.station: tick for call, tick in zip(leader.train.calls, leader.run.arrivals, strict=True)}
    both = [
        (arrived[call.station], tick)
        for call, tick in zip(train.calls, own.halts, strict=False)
        if call.station in arrived
    ]
    if both:
        first, second = np.array(both).T
        spread = [lambda first, second: second - first, lambda first, second: first - second]
        price = prices.arrival_spread / len(own.halts)
        programme.minimise_largest(price, spread, [leader.time[first], own.time[second]])
