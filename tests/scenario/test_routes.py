import pytest

import vcenv
from evaluation import simulate
from tests.railways import line, railway
from vcenv import Call, InputError, Junction, load_scenario
from vcenv.scenario.sources import resolve_line
from vcenv.scenario.write import write_scenario

BRANCH = line(2_000, 15, stations=[500], name="branch")
FORK, JOIN = Junction(name="fork", position_m=2_500), Junction(name="join", position_m=5_000, kind="converging")
TRACK = line(stations=[4_000, 7_000], junctions=[FORK, JOIN.replace(branch=BRANCH)])


@pytest.mark.parametrize(
    ("trains", "words"),
    [
        ([{"joins": "fork"}], r"trains\[0\].joins: fork is diverging"),
        ([{"branch": "join"}], r"trains\[0\].branch: join is converging"),
        ([{"joins": "jion"}], "join"),
        ([{"joins": "join", "branch": "fork"}], "fork lies before join"),
        ([{"joins": "join", "stops": ["at 4000"]}], "at 4000 is not on this train's route"),
        ([{"stops": ["at 500"]}], "at 500 is not on this train's route"),
        ([{"timetable": [Call(station="at 500", arrival_s=500)]}], "timetable: at 500 is not on this train's route"),
        ([{"joins": "join", "start_m": 100}], "off the branch, .* from 3000 m to join at 5000 m"),
        ([{"joins": "join"}, {"start_m": 6_000}], "starts ahead of the train before it"),
        ([{}, {"joins": "join"}, {"start_m": 100}], "starts ahead of train 0"),
    ],
)
def test_a_route_that_cannot_be_run_is_refused(trains, words):
    with pytest.raises(InputError, match=words):
        load_scenario({"line": TRACK, "trains": [{"stock": "class-450"} | each for each in trains]})


def test_a_timetable_that_overtakes_at_a_converging_switch_is_refused():
    def due(first_s, second_s, station):
        first = {"joins": "join", "timetable": [Call(station="at 7000", arrival_s=first_s)]}
        return vcenv.Simulator(railway([first, {"timetable": [Call(station=station, arrival_s=second_s)]}], TRACK))

    due(900, 300, "at 4000")
    with pytest.raises(InputError, match="cannot pass it"):
        due(900, 800, "at 7000")


def test_a_branch_is_read_from_a_table_beside_the_scenario_and_written_back_whole(tmp_path):
    (tmp_path / "ash.csv").write_text(
        "km,speed limit (km/h),gradient (‰),station\n10,54,0,Ash\n11,72,5,\n12,72,0,\n", "utf-8"
    )
    (tmp_path / "mine.yaml").write_text(
        "line:\n  sections: [{position_m: 0, speed_limit_mps: 30}]\n  end_m: 6000\n  junctions:\n"
        "    - {name: J, position_m: 4000, kind: converging, switch_speed_mps: 18, branch: ash.csv}\n"
        "trains: [{stock: class-450}, {stock: class-455, joins: J}]\n"
    )
    scenario = load_scenario(tmp_path / "mine.yaml")
    route = scenario.route_of(scenario.trains[1])
    limits = [(section.position_m, round(section.speed_limit_mps)) for section in route.sections]
    assert limits == [(2_000, 15), (3_000, 20), (3_999, 18), (4_000, 30)]
    assert [(stop.name, stop.position_m) for stop in route.stations] == [("Ash", 2_000)]
    assert simulate(scenario).metrics["completed"] == 1
    write_scenario(scenario, tmp_path / "copy.yaml")
    (tmp_path / "ash.csv").unlink()
    assert load_scenario(tmp_path / "copy.yaml") == scenario


def test_a_line_that_is_its_own_branch_is_refused(tmp_path):
    file = tmp_path / "loop.yaml"
    file.write_text(
        "sections: [{position_m: 0, speed_limit_mps: 30}]\nend_m: 6000\n"
        "junctions: [{name: J, position_m: 4000, branch: loop.yaml}]\n"
    )
    with pytest.raises(InputError, match="a branch cannot have a branch of its own"):
        resolve_line(file)


def test_run_the_other_way_a_joining_branch_leaves():
    (junction,) = resolve_line({"source": TRACK, "reverse": True}).junctions
    assert (junction.name, junction.kind, junction.position_m) == ("join", "diverging", -5_000)
    assert (junction.branch.start_m, junction.branch.stations[0].position_m) == (-2_000, -500)
