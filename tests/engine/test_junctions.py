"""Routes that join, and branches with lines of their own."""

import math

import numpy as np
import pytest

from evaluation import simulate
from evaluation.simulation import record
from tests.engine.test_signalling import BLOCK, DRIVER, LENGTH, RADIO, SIGHT, SM0, STOP, TICK, V
from tests.railways import EXACT_POSITIONS, PLAIN, breaches, changes, line, railway
from vcenv import Call, Event, Junction, Link, SwitchFailure
from vcenv.scenario.signalling import SYSTEMS

SAFE_SYSTEMS = [name for name in SYSTEMS if name != "vc-constant"]
SWITCH, SWITCHING = 3_200, 30
SIGNAL, NEXT_SIGNAL = 3_000, 3_500


def joining(name="J", position_m=SWITCH, **fields):
    return Junction(name=name, position_m=position_m, kind="converging", **fields)


def passing_s(run, train, place_m):
    trace = run.train(train)
    return np.interp(place_m, trace["position_m"], trace["time_s"])


def unhindered(signalling, headway_s, switching_s, first):
    """Whether a train that comes this long after one from the other leg can stay at line speed."""
    running, every_tick = {"start_speed_mps": V, "stop_at_end": False}, Link(interval_s=TICK)
    trains = [running, running | {"departure_s": headway_s}]
    trains[first] = trains[first] | {"joins": "J"}
    track = line(4_400, V + 0.05, junctions=[joining()])
    links = {"v2v": every_tick, "rbc": every_tick, "switching_s": switching_s}
    scenario = railway(trains, track, signalling=signalling, **links | EXACT_POSITIONS)
    return record(scenario, "full-throttle", 0, leader_too=True).train(1)["speed_mps"].min() > V - 1e-6


def least_headway_s(signalling, switching_s):
    """The formula of docs/model.md."""
    freed_s = LENGTH / V + switching_s
    if not SYSTEMS[signalling].fixed_block:
        return freed_s + RADIO + (SM0 + STOP) / V
    freed_s = max(freed_s, (NEXT_SIGNAL - SWITCH + SM0 + LENGTH) / V)
    if signalling == "etcs-l2":
        return freed_s + RADIO + (SWITCH - SIGNAL + STOP) / V
    return freed_s + DRIVER + (SWITCH - SIGNAL + math.ceil((STOP - SIGHT) / BLOCK) * BLOCK) / V


@pytest.mark.parametrize(("first", "switching_s"), [(0, 8), (1, SWITCHING)], ids=["branch first", "main line first"])
@pytest.mark.parametrize("signalling", SYSTEMS)
def test_the_least_headway_through_a_converging_switch_is_that_of_the_formula(signalling, switching_s, first):
    ticks = least_headway_s(signalling, switching_s) / TICK
    assert unhindered(signalling, (math.floor(ticks) + 1) * TICK, switching_s, first)
    assert not unhindered(signalling, (math.ceil(ticks) - 2) * TICK, switching_s, first)


@pytest.mark.parametrize("signalling", SAFE_SYSTEMS)
def test_a_train_waits_at_the_fouling_point_or_its_signal_until_the_switch_has_locked(signalling):
    trains = [{"departure_s": 300}, {"joins": "J"}]
    failure = SwitchFailure(junction="J", duration_s=40)
    scenario = railway(trains, line(5_000, junctions=[joining()]), signalling=signalling, switch_failures=[failure])
    run = simulate(scenario, "full-throttle", **EXACT_POSITIONS)
    waiting, locks_s = run.train(1), passing_s(run, 0, SWITCH + LENGTH) + 8 + 40
    held_m = SIGNAL if SYSTEMS[signalling].fixed_block else SWITCH - SM0
    assert waiting["time_s"][0] == 0  # it does not wait for a train on another track to enter
    assert held_m - 3 < waiting["position_m"][waiting["time_s"] <= locks_s].max() <= held_m
    assert passing_s(run, 1, held_m + 1) < locks_s + 10
    assert changes(waiting["leader"])[:2] == [-1, 0]
    assert (breaches(run.metrics), run.metrics["completed"]) == ({}, 1)


@pytest.mark.parametrize("signalling", SAFE_SYSTEMS)
@pytest.mark.parametrize("tail_m", [-80, 0.5, 30], ids=["across", "just clear", "clear"])
def test_a_leader_that_stops_at_the_switch_is_not_hit(signalling, tail_m):
    stop = Event(kind="emergency-stop", train=0, at_m=SWITCH + LENGTH + tail_m - V**2 / 2.4 - 1.5 * V, duration_s=100)
    silence = Event(kind="radio-outage", train=1, at_m=2_500, duration_s=30)
    track = line(5_000, V, junctions=[joining()])
    scenario = railway([{"joins": "J"}, {}], track, signalling=signalling, events=[stop, silence], switching_s=0)
    metrics = simulate(scenario, "full-throttle", position_error="bounds").metrics
    assert (breaches(metrics), metrics["completed"]) == ({}, 1)


@pytest.mark.filterwarnings("ignore::vcenv.InputWarning")
@pytest.mark.parametrize(
    ("lead_s", "collisions", "overruns"), [(-12, 0, 1), (-6, 1, 1), (0, 1, 1), (6, 1, 1), (12, 0, 1), (20, 0, 0)]
)
def test_two_trains_on_the_switch_from_different_legs_collide_whichever_came_first(lead_s, collisions, overruns):
    """Each takes 8 s to pass it, and it takes 8 s more to lock."""
    running = {"start_speed_mps": V, "stop_at_end": False}
    trains = [running | {"departure_s": 20}, running | {"departure_s": 20 + lead_s, "joins": "J"}]
    scenario = railway(trains, line(4_000, V + 0.05, junctions=[joining()]), evc="off", **EXACT_POSITIONS)
    run = simulate(scenario, lambda _: 0, leader_too=True)
    assert (run.metrics["collisions"], run.metrics["overruns"]) == (collisions, overruns)
    assert (run.outcome == "collision") == ("train 1 ran into train 0" in run.incomplete) == bool(collisions)


@pytest.mark.filterwarnings("ignore::vcenv.InputWarning")
def test_a_train_that_jumped_its_turn_can_be_hit_from_behind():
    trains = [{"departure_s": 200, "stop_at_end": False, "stops": []}, {"joins": "J", "stop_at_end": False}]
    halt = Event(kind="emergency-stop", train=1, at_m=4_000, duration_s=1_000)
    run = simulate(railway(trains, line(8_000, V, junctions=[joining()]), evc="off", events=[halt]), "full-throttle")
    assert run.outcome == "collision"
    assert run.train(0)["position_m"][-1] == pytest.approx(run.train(1)["position_m"][-1] - LENGTH, abs=V * TICK)


def test_the_train_ahead_is_the_nearest_on_the_shared_track_and_not_the_last_listed():
    """Train 1 joins far ahead while train 0, which turns off before that, still stands in front of train 2."""
    junctions = [Junction(name="K", position_m=2_000), joining(position_m=4_000)]
    trains = [{"branch": "K"}, {"joins": "J", "start_m": 3_500}, {}]
    halt = Event(kind="emergency-stop", train=0, at_m=1_000, duration_s=200)
    run = simulate(railway(trains, line(12_000, junctions=junctions), events=[halt]), "full-throttle")
    assert changes(run.train(2)["leader"])[:2] == [0, 1]
    assert not breaches(run.metrics)


@pytest.mark.parametrize(("signalling", "start_m"), [("vc-dynamic", SWITCH - 10), ("tpws", SIGNAL)])
def test_a_train_does_not_enter_foul_of_a_switch_that_is_set_for_another(signalling, start_m):
    trains = [{}, {"joins": "J", "start_m": start_m}]
    run = simulate(railway(trains, line(5_000, junctions=[joining()]), signalling=signalling))
    assert run.metrics["completed"] == 1
    assert run.train(1)["time_s"][0] > passing_s(run, 0, SWITCH + LENGTH) + 8
    assert not breaches(run.metrics)


def test_a_switch_stays_under_a_train_although_the_one_behind_it_has_left_the_line():
    trains = [{"dwell_s": 600}, {"dwell_s": 10}, {"joins": "J"}]
    run = simulate(railway(trains, line(SWITCH + 100, junctions=[joining()]), layover_s=0))
    assert passing_s(run, 2, SWITCH) > run.train(0)["time_s"][-1] > run.train(1)["time_s"][-1]
    assert (breaches(run.metrics), run.metrics["completed"]) == ({}, 1)


def test_a_train_at_the_end_of_a_short_branch_stands_at_no_terminus_of_the_main_line():
    stub = Junction(name="K", position_m=3_000, branch=line(100))
    run = simulate(railway([{"branch": "K", "dwell_s": 200}, {}], line(3_700, junctions=[stub])))
    assert run.train(1)["position_m"][-1] > 3_650


def corridor(trains, **settings):
    """The joining branch starts 800 m before the main line does, and the other ends 1 km after it."""
    ash = line(4_000, 15, gradients={0: 10}, stations=[1_000], name="ash")
    elm = line(5_000, 25, limits={2_000: 12}, stations=[1_500], name="elm")
    junctions = [
        joining(branch=ash, switch_speed_mps=8),
        Junction(name="K", position_m=6_000, branch=elm, switch_speed_mps=10),
    ]
    return railway(trains, line(10_000, stations=[2_000, 4_500, 8_000], junctions=junctions), **settings)


@pytest.mark.parametrize("precise_stops", [False, True])
def test_a_train_calls_only_on_its_route_and_keeps_its_limits(precise_stops):
    scenario = corridor(
        [{"joins": "J", "branch": "K"}, {"departure_s": 500}], precise_stops=precise_stops, platform_m=0
    )
    run = simulate(scenario, "full-throttle", leader_too=True)
    branch, main = run.train(0), run.train(1)

    def stops(trace):
        return changes(trace["marker_m"][np.isin(trace["phase"], ["dwelling", "arrived"])])

    def fastest(trace, first_m, last_m):
        return trace["speed_mps"][(trace["position_m"] >= first_m) & (trace["position_m"] <= last_m)].max()

    assert branch["position_m"][0] == -800
    assert stops(branch) == [200, 4_500, 7_500, 11_000]
    assert stops(main) == [2_000, 4_500, 8_000, 10_000]
    stretches = [(-800, SWITCH), (SWITCH, SWITCH + LENGTH - 1), (6_000, 6_000 + LENGTH), (8_000, 11_000)]
    assert [fastest(branch, *each) for each in stretches] == pytest.approx([15, 8, 10, 12], abs=0.3)
    assert fastest(main, 6_000, 6_000 + LENGTH) > 25
    assert (breaches(run.metrics), run.metrics["completed"]) == ({}, 1)


def test_a_branch_has_its_own_gradients():
    """Without drag, the work of traction less that of the brakes is the height gained: 10‰ over 4 km."""
    lossless = PLAIN.replace(regeneration_efficiency=1)
    energies = [
        simulate(corridor([{"stock": lossless, "joins": way}])).metrics["net_energy_kwh"] for way in ("J", None)
    ]
    assert energies == pytest.approx([200_000 * 9.81 * (40 + 0.01 * LENGTH / 2) / 3.6e6, 0], abs=0.05)


def test_headways_are_taken_only_where_two_trains_share_the_track():
    run = simulate(corridor([{"joins": "J", "branch": "K", "stops": []}, {"departure_s": 600, "stops": []}]))
    taken = run.timing_points_m[~np.isnan(run.headways_s[1])]
    assert taken.tolist() == [4_500]
    places = np.linspace(SWITCH, 6_000, 2_000)
    behind_s = passing_s(run, 1, places) - passing_s(run, 0, places)
    assert run.metrics["route_headway_s"] == pytest.approx(behind_s.mean(), abs=0.1)


def test_a_timetable_names_the_stations_of_a_branch():
    times = [Call(station="at 1000", departure_s=400), Call(station="at 1500", departure_s=1_500)]
    trace = simulate(corridor([{"joins": "J", "branch": "K", "timetable": times}])).trace
    left_s = [trace["time_s"][(trace["marker_m"] == at) & (trace["phase"] == "dwelling")].max() for at in (200, 7_500)]
    assert left_s == [400 - TICK, 1_500 - TICK]


@pytest.mark.parametrize("signalling", SYSTEMS)
def test_the_built_in_corridor_finishes(signalling):
    run = simulate("corridor", signalling=signalling)
    assert run.metrics["completed"] == 1
    assert len(run.scenario.trains) >= 8
    assert len({train.stock for train in run.scenario.trains}) == 3
