"""Trains that cannot get up a climb."""

import math
from collections.abc import Iterator

import numpy as np

from vcenv.engine.physics.forces import CRAWL_MPS, drag, full_traction
from vcenv.engine.records.codes import Phase
from vcenv.engine.records.plan import track_of
from vcenv.engine.setup.layout import kilometre
from vcenv.engine.setup.tables import slopes_of
from vcenv.engine.setup.template import kinds_of_stock, routes_of, tracks_in_use
from vcenv.scenario import Randomisation, Scenario
from vcenv.simulator.batch import Batch


def stall_message(batch: Batch, slot: int) -> str:
    routes = routes_of(batch.scenario)[0]
    trains = [train for train in batch.convoys.trains[slot] if train.phase == Phase.RUNNING]
    pulls = [full_traction(batch.plan.stock[train.stock], CRAWL_MPS, math.inf) for train in trains]
    train, pull = min(
        zip(trains, pulls, strict=True),
        key=lambda pair: (pair[0].speed >= CRAWL_MPS, pair[1] - pair[0].onboard.sensed.resistance),
    )
    return (
        f"{kinds_of_stock(batch.scenario)[train.stock].name} stalls on the climb at "
        f"{kilometre(routes[train.route], train.position)}: at walking pace it pulls with {pull:.3f} m/s² "
        f"against a resistance of {train.onboard.sensed.resistance:.3f}"
    )


def doubtful_climbs(batch: Batch) -> Iterator[Scenario]:
    """Each kind of train that somewhere could not start from rest, alone: momentum may yet carry it over."""
    scenario, plan = batch.scenario, batch.plan
    if scenario.random.stretch_m:
        return
    kinds = kinds_of_stock(scenario)
    for (route, number), service in tracks_in_use(scenario).items():
        kind, stock, track = kinds[number], plan.stock[number], plan.tracks[track_of(plan, route, number)]
        hardest = slopes_of(np.asarray(track.cells)["resisted"]).max() + drag(stock, CRAWL_MPS)
        if hardest >= min(stock.traction[0], full_traction(stock, CRAWL_MPS, math.inf)):
            trains = [service.replace(stock=kind, departure_s=0, speed_profile=None)]
            yield scenario.replace(
                trains=trains, events=(), random=Randomisation(), evc="filter", signalling="etcs-l3", duration_s=None
            )
