import math
import pickle

import pytest
from pydantic import ValidationError

from vcenv.scenario import Event, Line, load_scenario
from vcenv.scenario.description import validated
from vcenv.scenario.sources import resolve_stock


def section(position_m, **fields):
    return {"position_m": position_m, "speed_limit_mps": 20, **fields}


LINE = {"sections": [section(100)], "end_m": 9_100}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sections": []}, "sections: has too few entries"),
        ({"sections": [section(500), section(400)]}, "sections[1]: 400 does not lie after 500"),
        ({"sections": [section(0, gradient_permil=math.nan)]}, "sections[0].gradient_permil: should be a finite"),
        ({"sections": [section(0, radius_m=-500)]}, "sections[0].radius_m: should be greater than or equal to 60"),
        ({"sections": [section(True)]}, "sections[0].position_m: should be a number, not true"),
        ({"end_m": 100}, "end_m: 100 does not lie after"),
        ({"stations": [{"name": "A", "position_m": 0}]}, "stations: 0 m is off the line"),
        ({"junctions": [{"name": "J", "position_m": at} for at in (200, 300)]}, "junctions: 2 are named 'J'"),
    ],
)
def test_a_faulty_line_is_refused_at_its_place_in_the_scenario(changes, message, refusal):
    assert refusal(load_scenario, {"line": LINE | changes, "trains": [{"stock": "class-455"}]}).startswith(
        f"line.{message}"
    )


def test_timing_points_are_the_stations_and_the_end_with_long_gaps_filled():
    line = validated(Line, LINE | {"stations": [{"name": "A", "position_m": 3_100}]})
    assert line.timing_points() == [3_100, 5_100, 7_100, 9_100]
    assert line.replace(timing_points_m=[500]).timing_points() == [500]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"mass_t": -1}, "mass_t: should be greater than or equal to 0.1, not -1"),
        ({"mass_t": None}, "mass_t: should be a number, not empty"),
        ({"emergency_rate_mps2": 0.5}, "emergency_rate_mps2 (0.5) is below service_rate_mps2 (0.6)"),
        ({"tractive_effort_n": [[5, 1], [5, 2]]}, "tractive_effort_n[1]: 5 does not lie after 5"),
    ],
)
def test_faulty_stock_is_refused(changes, message, refusal):
    assert refusal(resolve_stock("class-455").replace, **changes) == message


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ({"kind": "radio-outage"}, "give either at_s or at_m"),
        ({"kind": "radio-outage", "at_m": 5, "until_m": 4}, "until_m (4) does not lie after at_m (5)"),
        ({"kind": "emergency-stop", "at_s": 5}, "emergency-stop needs duration_s"),
        ({"kind": "speed-restriction", "at_s": 5}, "speed-restriction needs speed_mps"),
        ({"kind": "radio-outage", "at_s": 5, "speed_mps": 9}, "radio-outage takes no speed_mps"),
    ],
)
def test_an_event_takes_just_the_settings_of_its_kind(event, message, refusal):
    assert refusal(validated, Event, event).startswith(message)


@pytest.mark.parametrize(
    ("follower", "message"),
    [
        ({"branch": "Berryland Junction"}, "trains[1].branch: unknown junction"),
        ({"start_m": 50_000}, "trains[1].start_m: 50000 m is off the line"),
        ({"start_m": 5_000}, "trains[1].start_m: it starts ahead of the train before it"),
        ({"stops": "Wimbledon"}, "trains[1].stops: should be 'all' or a list"),
    ],
)
def test_a_train_must_fit_its_line(follower, message, refusal):
    trains = ["class-455", {"stock": "class-455", **follower}]
    assert refusal(load_scenario, "stopping", trains=trains).startswith(message)


def test_a_description_is_frozen_hashable_and_can_be_pickled():
    scenario = load_scenario("four-trains")
    assert {pickle.loads(pickle.dumps(scenario)), scenario} == {scenario}
    with pytest.raises(ValidationError, match="frozen"):
        scenario.evc = "off"
