"""An episode's junction, where it was drawn at random."""

from vcenv.scenario import Junction, Scenario
from vcenv.simulator.batch import Batch

_NAME = "Junction"


def with_drawn_junction(batch: Batch, slot: int) -> Scenario:
    """The scenario, as if the slot's junction were the line's own. It is for looking at, and is not validated."""
    scenario, states = batch.scenario, batch.convoys.trains[slot]
    if not scenario.random.junction_share or not any(0 in (state.joins, state.branch) for state in states):
        return scenario
    place_m = float(batch.convoys.switches[slot][0].position)
    junction = Junction(name=_NAME, position_m=place_m, kind=scenario.random.junction_kind)
    trains = tuple(
        train.model_copy(update={way: _NAME for way in ("joins", "branch") if getattr(state, way) == 0})
        for train, state in zip(scenario.trains, states, strict=True)
    )
    line = scenario.line.model_copy(update={"junctions": (junction,)})
    return scenario.model_copy(update={"line": line, "trains": trains})
