import pytest

from vcenv.scenario import Line, load_scenario
from vcenv.scenario.sources import resolve_line

LINE = {
    "sections": [
        {"position_m": 100, "speed_limit_mps": 20, "gradient_permil": 5},
        {"position_m": 900, "speed_limit_mps": 30, "gradient_permil": -2, "radius_m": 700},
    ],
    "end_m": 3000,
    "stations": [{"name": "Ash", "position_m": 1500, "platform_m": 200, "dwell_s": 40}],
    "junctions": [{"name": "Ash East", "position_m": 2000}],
}


def turned(source):
    return resolve_line({"source": source, "reverse": True})


def profile_at(line, position_m):
    section = [section for section in line.sections if section.position_m <= position_m][-1]
    return section.speed_limit_mps, section.gradient_permil, section.radius_m


@pytest.mark.parametrize(
    "name", ["valley.csv", "tables/workbook.xlsx", "ttobench_track.json", "railtoolkit_paths.yaml", None]
)
def test_in_every_format_a_place_keeps_its_limit_and_curve_and_turns_its_gradient(name, files):
    source = files / name if name else "waterloo-surbiton"
    line, back = resolve_line(source), turned(source)
    assert (back.start_m, back.end_m) == (-line.end_m, -line.start_m)
    assert [station.name for station in back.stations] == [station.name for station in reversed(line.stations)]
    for section in line.sections:
        expected = section.speed_limit_mps, -section.gradient_permil, section.radius_m
        assert profile_at(back, -section.position_m - 0.01) == expected


def test_trains_stop_at_the_other_end_of_the_same_platform():
    (station,) = resolve_line(LINE | {"reverse": True}).stations
    assert (station.position_m, station.platform_m, station.dwell_s) == (-1300, 200, 40)


def test_junctions_are_left_out_and_that_is_said():
    back = turned(Line(**LINE))
    assert back.junctions == ()
    assert any("junctions are left out" in note for note in back.assumptions)


def test_turning_twice_gives_the_line_again():
    line = Line(**LINE).replace(junctions=())
    assert turned(turned(line)).replace(assumptions=()) == line


def test_a_scenario_or_a_line_file_can_ask_for_it(files, save):
    save((files / "valley.csv").read_bytes(), "valley.csv")
    scenario = save("line: {source: valley.csv, reverse: true}\ntrains: [{stock: class-455}]", "study.yaml")
    expected = turned(files / "valley.csv").sections
    assert load_scenario(scenario).line.sections == expected
    assert resolve_line(save("source: valley.csv\nreverse: true", "back.yaml")).sections == expected


def test_only_a_line_can_be_reversed(files, refusal):
    assert "holds rolling stock" in refusal(turned, files / "osrd.json")
