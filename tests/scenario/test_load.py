import shutil
import subprocess
import sys

import pytest

from vcenv.scenario import Randomisation, Train, load_scenario

SMALLEST = "line: waterloo-surbiton\ntrains:\n  - stock: class-455\n"


def test_paths_in_a_scenario_start_from_its_folder(files, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario = load_scenario(files / "scenario.yaml")
    assert (scenario.name, scenario.line.end_m, scenario.evc, scenario.sm0_m) == ("scenario", 7300, "off", 60)
    assert [train.stock.length_m for train in scenario.trains] == [110, 161.84]


def test_paths_written_on_windows_are_found(files, save, tmp_path):
    shutil.copytree(files, tmp_path / "data")
    assert load_scenario(save(SMALLEST.replace("waterloo-surbiton", r"data\valley.csv"))).line.end_m == 7300


def test_the_version_may_be_left_out_and_a_list_left_empty(save):
    scenario = load_scenario(save(SMALLEST + "events:\n#  - kind: dead-stop\n"))
    assert (scenario.version, scenario.events) == (1, ())


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("version: 2", "version: this release reads scenario format 1, not 2"),
        ("signaling: tpws", "unknown setting 'signaling'; did you mean 'signalling'?"),
        ("sm0_m: .nan", "sm0_m: should be a finite number, not nan"),
        ("line: terrain", "line 4: duplicate key 'line'"),
        (
            "  - stock: {source: class-455, mass_t: -3}",
            "trains[1].stock.mass_t: should be greater than or equal to 0.1",
        ),
        (
            "  - stock: {source: class-455, length: 3}",
            "trains[1].stock: unknown setting 'length'; did you mean 'length_m'",
        ),
        ("  - stock: {source: [a]}", "trains[1].stock.source: should be a built-in name or a file"),
        ("  - {stock: class-455, stops: [Wimbeldon]}", "trains[1].stops: unknown station 'Wimbeldon'; did you mean"),
    ],
)
def test_a_fault_in_a_scenario_names_file_place_and_cause(more, message, save, refusal):
    path = save(SMALLEST + more)
    assert refusal(load_scenario, path).startswith(f"{path}: {message}")


def test_a_fault_in_a_file_that_a_scenario_names_gives_both_files(save, edited, refusal):
    train, path = edited("osrd.json", {"mass": -1}), save(SMALLEST + "  - stock: osrd.json")
    assert refusal(load_scenario, path) == f"{path}: trains[1].stock: {train}: mass: should be greater than 0, not -1"


def test_settings_override_and_none_changes_nothing():
    assert load_scenario("stopping", evc="brake", signalling=None) == load_scenario("stopping").replace(evc="brake")


def test_unknown_names_get_a_suggestion(refusal):
    assert refusal(load_scenario, "stoping") == "unknown scenario 'stoping'; did you mean 'stopping'?"
    assert refusal(load_scenario, sm0=None) == "unknown setting 'sm0'; did you mean 'sm0_m'?"


def test_another_line_keeps_the_trains_and_drops_what_was_tied_to_the_old_one(files):
    timed = {"kind": "radio-outage", "at_s": 30, "duration_s": 5}
    before = load_scenario("four-trains", events=[*load_scenario("four-trains").events, timed], time_limit_s=900)
    after = load_scenario(before, line=files / "valley.csv")
    assert [(train.stock, train.departure_s) for train in after.trains] == [
        (train.stock, train.departure_s) for train in before.trains
    ]
    assert {train.branch for train in after.trains} == {None}
    assert ([event.kind for event in after.events], after.time_limit_s) == (["radio-outage"], None)
    assert load_scenario("stopping", line=files / "valley.csv").trains[0].stops == "all"


def test_naming_the_scenarios_own_line_drops_nothing():
    assert load_scenario("diverging", line="waterloo-surbiton") == load_scenario("diverging")


def test_new_trains_run_the_services_of_those_they_replace():
    scenario = load_scenario("diverging", trains=["class-220", "class-450", "class-455"])
    assert [train.stock.name for train in scenario.trains] == ["class-220", "class-450", "class-455"]
    assert [train.branch for train in scenario.trains] == [None, "Berrylands Junction", "Berrylands Junction"]
    assert load_scenario("random", trains=["class-220"] * 2).random.stock == ()


def test_a_whole_service_can_be_given_in_place_of_stock():
    trains = [Train(stock="class-220", dwell_s=20), {"stock": "class-450", "dwell_s": 30}]
    assert [train.dwell_s for train in load_scenario("stopping", trains=trains).trains] == [20, 30]


def test_a_train_alone_has_nothing_in_its_way(files):
    assert load_scenario("emergency-stop", trains=["class-220"]).events == ()
    assert load_scenario("random", line=files / "valley.csv", trains=["class-220"]).random == Randomisation()


def test_trains_must_be_a_list(refusal):
    assert refusal(load_scenario, trains="class-220").startswith("trains: should be a list")


def test_a_built_in_scenario_does_not_wait_for_the_readers():
    code = "import sys, vcenv; vcenv.load_scenario(); print({'yaml', 'vcenv.scenario.readers'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
