import pytest

from vcenv.scenario import Scenario, load_scenario
from vcenv.scenario.sources import resolve_line, resolve_stock

STOCK = {"length_m": 80, "mass_t": 120, "max_speed_mps": 30, "service_rate_mps2": 0.7, "tractive_effort_n": [[0, 9e4]]}
LINE = {"sections": [{"position_m": 0, "speed_limit_mps": 20}], "end_m": 900}


def test_a_default_is_recorded_and_warned_of_once(files, warnings_of):
    train = files / "ttobench_train.json"
    notes = resolve_stock(train).assumptions
    assert ["(length_m)" in notes[0], "(emergency_rate_mps2)" in notes[1]] == [True, True]
    assert warnings_of(load_scenario, trains=[train, str(train), train]) == [f"{train}: {note}" for note in notes]


def test_an_overridden_default_is_neither_recorded_nor_warned_of(files, warnings_of):
    given = {"source": files / "ttobench_train.json", "length_m": 162, "emergency_rate_mps2": 1.0}
    stock = resolve_stock(given)
    assert (stock.length_m, stock.emergency_rate_mps2, stock.mass_t, stock.assumptions) == (162, 1.0, 200, ())
    assert warnings_of(resolve_stock, given) == []


def test_the_default_emergency_rate_follows_an_overridden_service_rate(files):
    assert resolve_stock({"source": files / "osrd.json", "service_rate_mps2": 1.5}).emergency_rate_mps2 == 1.95


def test_built_in_stock_can_be_the_source():
    assert resolve_stock({"source": "class-455", "mass_t": 300}) == resolve_stock("class-455").replace(mass_t=300)


def test_a_file_can_override_another_beside_it(files, save):
    save((files / "osrd.json").read_bytes(), "fleet/osrd.json")
    stock = resolve_stock(save("source: osrd.json\nlength_m: 150", "fleet/double.yaml"))
    assert (stock.name, stock.length_m, stock.mass_t) == ("double", 150, 120)


def test_sources_in_a_circle_are_refused(save, refusal):
    assert "in a circle" in refusal(resolve_stock, save("source: loop.yaml", "loop.yaml"))


@pytest.mark.parametrize(("resolve", "fields"), [(resolve_stock, STOCK), (resolve_line, LINE)])
def test_a_file_of_our_own_fields_carries_a_version(resolve, fields, save, refusal):
    assert resolve(save({"version": 1, **fields}, "own.json")) == resolve({"name": "own", **fields})
    assert "version: this release reads format 1, not 2" in refusal(resolve, save({"version": 2, **fields}))


def test_a_hash_may_be_part_of_a_files_name(files, save):
    path = save((files / "railtoolkit_paths.yaml").read_bytes(), "line#2.yaml")
    assert [resolve_line(path).name, resolve_line(f"{path}#down").name] == ["up", "down"]


def test_a_scenario_built_in_code_takes_files_too(files):
    assert Scenario(line=files / "valley.csv", trains=[{"stock": files / "osrd.json"}]).line.end_m == 7300


def test_what_is_not_there_or_is_something_else_is_refused(files, refusal):
    assert refusal(resolve_stock, "class455") == "unknown stock 'class455'; did you mean 'class-455'?"
    assert refusal(resolve_line, "nowhere.csv") == "nowhere.csv: there is no such file"
    assert refusal(resolve_line, files / "osrd.json").endswith("osrd.json: holds rolling stock, not a line")
    assert "#1 chooses nothing" in refusal(resolve_line, f"{files / 'valley.csv'}#1")
    assert "but is of type int" in refusal(resolve_line, 5)
