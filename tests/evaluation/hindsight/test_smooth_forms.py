"""The solver's own forms of the engine's laws, against runs of the engine."""

import numpy as np
import pytest

from evaluation.hindsight.motion import RunColumns, StepSettings
from evaluation.hindsight.programme import Programme
from evaluation.hindsight.separation import EvcBounds, LeaderAt, TrueBounds
from evaluation.hindsight.trajectory import as_recorded
from vcenv import Simulator
from vcenv.tasks import task_case
from vcenv.views import EpisodeRecording, Truth

STEP = StepSettings(None, reach_m=np.inf, reserve=0.0)


class Evaluating(Programme):
    """Keeps the value of each constraint at the run that it starts from."""

    def __init__(self):
        super().__init__()
        self.found = []

    def zero(self, function, columns, where=True, **_):
        self.found.append(np.where(where, function(*(self.values[each] for each in columns)), np.nan))

    negative = zero


def recorded(case, seed, commands="requested"):
    """Every tick keeps the command that it had, where the solver would hold one for each decision."""
    episode, programme = EpisodeRecording(case, seed), Evaluating()
    leader, own = (RunColumns(programme, episode, as_recorded(episode, train), STEP) for train in episode.trains)
    given = own.train._states["onboard"]["command"][commands]
    own.command = programme.variables(given[np.minimum(own.ticks + 1, own.run.end)])
    return episode, programme, leader, own


@pytest.mark.parametrize("task", ["eco", "follow"])
def test_a_recorded_run_obeys_the_solvers_law_of_motion(task):
    _, programme, _, own = recorded(task_case(task), 1, "applied")
    own._move()
    under_way = (own.run.speed[:-1] > 0.5) & (own.run.speed[1:] > 0.5)
    under_way &= (
        own.run.effort[1:] <= (own.run.traction_share() * own.train.full_traction(own.run.position, own.run.speed))[:-1]
    )
    assert under_way.sum() > 200
    assert [np.nanmax(np.abs(errors[under_way])) < 2e-3 for errors in programme.found] == [True] * 3


def test_the_solvers_margin_is_the_one_that_violations_are_counted_by():
    case = task_case("unshielded")
    episode, programme, leader, own = recorded(case, 1)
    bounds, ahead = TrueBounds(programme, episode, own, STEP), LeaderAt(own, leader, 0, episode.rules.tick)
    values = [programme.values[each] for each in (own.position, own.speed, *ahead.columns)]
    depths = np.maximum(bounds._margin(ahead, 0.0, *values), bounds._margin(ahead, 1.0, *values))
    sim = Simulator(case, skip_idle=False)
    sim.reset(1)
    compared = 0
    for actions in episode.actions:
        sim.step(actions)
        tick, reading = Truth(sim).tick[0], dict(zip(sim.reading_names, sim.readings(0)[0], strict=True))
        if own.train.entry < tick < leader.run.end:
            assert depths[tick] == pytest.approx(reading["margin_m"] - reading["gap_m"], abs=1e-6)
            compared += 1
    assert compared > 100


@pytest.mark.parametrize("task", ["eco", "follow"])
def test_the_solvers_tightest_bound_is_met_just_where_the_evc_cuts_a_command(task, monkeypatch):
    monkeypatch.setattr("vcenv.simulator.Cabs.driver_actions", lambda self, heeds_leader: np.ones(1))
    episode, programme, leader, own = recorded(task_case(task, evc="filter"), 1, "applied")
    EvcBounds(programme, episode, own, STEP).add(leader)
    tightest_m, commands = np.fmax.reduce(programme.found), programme.values[own.command]
    steered = ~np.isnan(tightest_m) & (own.run.speed > 1) & (commands > -own.train.service_rate + 1e-6)
    cut = steered & (commands < own.run.command - 1e-6)
    assert cut.sum() > 100
    assert np.quantile(np.abs(tightest_m[cut]), 0.9) < 0.1
    assert np.quantile(tightest_m[steered], 0.99) < 0.1
