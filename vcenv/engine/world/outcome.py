"""How an episode ends, other than by a collision."""

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.jit.records import Array
from vcenv.engine.physics.forces import CRAWL_MPS, full_traction
from vcenv.engine.records.codes import Outcome, Phase
from vcenv.engine.records.plan import Plan, StockData
from vcenv.engine.records.state import Convoy, Episode, TrainState, has_ended


@compiled
def judge_outcome(plan: Plan, convoy: Convoy) -> None:
    episode = convoy.episode
    if episode.outcome == Outcome.UNDER_WAY and _all_ended(convoy.trains):
        episode.outcome = Outcome.FINISHED
    if episode.outcome == Outcome.UNDER_WAY and episode.tick >= episode.last_tick:
        episode.outcome = Outcome.STALLED if _any_crawling(plan.stock, convoy.trains) else Outcome.TIME_LIMIT
        if plan.rules[0].timed and episode.outcome == Outcome.TIME_LIMIT and not _any_waiting(convoy.trains):
            episode.outcome = Outcome.FINISHED


@compiled
def has_completed(episode: Episode, train: TrainState) -> bool:
    """It has arrived, or was still on its way when an episode of a fixed duration finished."""
    return train.completed or (episode.outcome == Outcome.FINISHED and not has_ended(train))


@compiled
def _all_ended(trains: Array[TrainState]) -> bool:
    for index in range(len(trains) - 1, -1, -1):  # noqa: SIM110 (Numba has no `all` over a generator)
        if not has_ended(trains[index]):
            return False
    return True


@compiled
def _any_waiting(trains: Array[TrainState]) -> bool:
    for index in range(len(trains)):  # noqa: SIM110
        if trains[index].phase == Phase.WAITING:
            return True
    return False


@compiled
def _cannot_hold(train: TrainState, stock: StockData, speed: float) -> bool:
    opposing = train.onboard.sensed.resistance
    return train.phase == Phase.RUNNING and full_traction(stock, speed, opposing) <= opposing


@compiled
def cannot_start(train: TrainState, stock: StockData) -> bool:
    return train.speed == 0 and _cannot_hold(train, stock, 0.0)


@out_of_line
def _any_crawling(stock: Array[StockData], trains: Array[TrainState]) -> bool:
    for index in range(len(trains)):
        train = trains[index]
        if train.speed < CRAWL_MPS and _cannot_hold(train, stock[train.stock], CRAWL_MPS):
            return True
    return False
