"""The terms of a reward that judge the service of the scored trains so far, in seconds. They are those of a task."""

import math

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.jit.records import Row
from vcenv.engine.metrics.counts import Ledger, amplification, net_energy
from vcenv.engine.metrics.service import ServiceTally
from vcenv.engine.metrics.summaries import JOULES_PER_KWH
from vcenv.engine.records.codes import Outcome
from vcenv.engine.records.plan import Plan
from vcenv.engine.records.state import Convoy, TrainState
from vcenv.simulator.kernels.further_observation import CALM_M2_PER_S3


class ServiceTerms(Row):
    """The terms of `vcenv.Prices`, and the charge for an episode that is not completed."""

    route_headway: float
    arrival: float
    lateness: float
    arrival_spread: float
    stop_error: float
    net_energy: float
    override: float
    comfort: float
    unfinished: float
    margin: float  # these two are worked out only where one has a price
    amplification: float


@compiled
def price_service(
    plan: Plan, convoy: Convoy, ledger: Ledger, first: int, prices: ServiceTerms, owed: ServiceTerms
) -> None:
    """Set `owed` to the score so far of the trains from `first` on."""
    so_far = _price_trains(plan, convoy, ledger, first, first, len(convoy.trains), prices, owed)
    owed.unfinished = 0.0
    if convoy.episode.outcome not in (Outcome.UNDER_WAY, Outcome.FINISHED):
        most = _most_for_finishing(plan, convoy, ledger, first, prices)
        owed.unfinished = most * (1 + _share_left(convoy, ledger)) - so_far  # so giving up sooner saves nothing


@out_of_line
def own_share(
    plan: Plan, convoy: Convoy, ledger: Ledger, first: int, index: int, prices: ServiceTerms, scratch: ServiceTerms
) -> float:
    """What one train has added to that score. All bear an equal part of `unfinished`."""
    if index < first:
        return 0.0
    unfinished = 0.0
    if convoy.episode.outcome not in (Outcome.UNDER_WAY, Outcome.FINISHED):
        price_service(plan, convoy, ledger, first, prices, scratch)
        unfinished = scratch.unfinished / (len(convoy.trains) - first)
    return _price_trains(plan, convoy, ledger, first, index, index + 1, prices, scratch) + unfinished


@compiled
def _price_trains(
    plan: Plan,
    convoy: Convoy,
    ledger: Ledger,
    first: int,
    start: int,
    end: int,
    prices: ServiceTerms,
    owed: ServiceTerms,
) -> float:
    """Set `owed` to the part of the scored trains from `start` up to `end`, and give its sum."""
    trains, tick = convoy.trains, plan.rules[0].tick
    headway = arrival = lateness = spread = error = energy = overrides = jerk = 0.0
    for index in range(start, end):
        tally, service = ledger.tallies[index], ledger.tallies[index].service
        per_km, per_stop = _per_km(trains[index], service), 1 / max(service.planned_stops, 1)
        headway += service.area / max(service.shared, 1.0)
        arrival += service.arrival_lag
        lateness += service.lateness * per_stop
        spread += service.spread * per_stop
        error += service.stop_error * per_stop
        energy += net_energy(tally, plan.stock[trains[index].stock]) * per_km
        overrides += tally.overrides * per_km
        jerk += tally.jerk_squares * per_km
    per_train, per_follower = 1 / (len(trains) - first), 1 / max(len(trains) - 1, 1)
    owed.route_headway = prices.route_headway * headway * tick * per_follower
    owed.arrival = prices.arrival * arrival * tick * per_follower
    owed.lateness = prices.lateness * lateness * tick * per_train
    owed.arrival_spread = prices.arrival_spread * spread * tick
    owed.stop_error = prices.stop_error * error * per_train
    owed.net_energy = prices.net_energy * energy * (1 / JOULES_PER_KWH) * per_train
    owed.override = prices.override * overrides * per_train
    owed.comfort = prices.comfort * jerk * tick * per_train
    inside = excess = 0.0
    for index in range(max(start, 1), end if prices.margin or prices.amplification else 0):
        inside += ledger.tallies[index].margin_violations
        gain = amplification(ledger.tallies, index, CALM_M2_PER_S3 / tick)
        excess += gain - 1 if gain > 1 else 0.0
    owed.margin = prices.margin * inside * tick * per_follower
    owed.amplification = prices.amplification * excess * per_follower
    times = owed.route_headway + owed.arrival + owed.lateness + owed.arrival_spread
    return times + owed.stop_error + owed.net_energy + owed.override + owed.comfort + owed.margin + owed.amplification


@compiled
def _per_km(train: TrainState, service: ServiceTally) -> float:
    return 1000 / max(service.finish - train.origin, 1.0)


@compiled
def _share_left(convoy: Convoy, ledger: Ledger) -> float:
    """Of the last train's route."""
    last = len(convoy.trains) - 1
    train, service = convoy.trains[last], ledger.tallies[last].service
    return min(max((service.finish - train.position) * _per_km(train, service) / 1000, 0.0), 1.0)


@out_of_line
def _most_for_finishing(plan: Plan, convoy: Convoy, ledger: Ledger, first: int, prices: ServiceTerms) -> float:
    """No completed episode scores more: it takes all its time, and every term is at its worst throughout."""
    rules, ticks, most = plan.rules[0], convoy.episode.last_tick, 0.0
    seconds = ticks * rules.tick
    for index in range(first, len(convoy.trains)):
        train = convoy.trains[index]
        stock, per_km = plan.stock[train.stock], _per_km(train, ledger.tallies[index].service)
        swing = rules.most_gain * (stock.most_traction + stock.emergency_rate)
        jerk, gain = swing * rules.ticks_per_s, swing * math.sqrt(seconds / CALM_M2_PER_S3)
        kwh_a_km = stock.most_traction * stock.inertia * 1000 / stock.traction_efficiency / JOULES_PER_KWH
        ride = (prices.override * ticks / rules.decision_ticks + prices.comfort * jerk * jerk * seconds) * per_km
        most = max(most, ride + prices.net_energy * kwh_a_km + prices.amplification * gain)
    window = 2 * rules.stop_window  # it is measured from the furthest possible front, which is not the true one
    route = convoy.trains[len(convoy.trains) - 1].end - convoy.trains[len(convoy.trains) - 1].origin
    off_marker = max(rules.overlap, window) if rules.precise_stops else route
    times = prices.route_headway + prices.arrival + prices.lateness + prices.arrival_spread + prices.margin
    return most + times * seconds + prices.stop_error * off_marker


@compiled
def has_overrun(ledger: Ledger) -> bool:
    overruns = 0
    for index in range(len(ledger.tallies)):
        overruns += ledger.tallies[index].overruns
    return overruns > 0
