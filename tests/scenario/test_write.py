import shutil

import pytest
import yaml

from vcenv.scenario import load_scenario
from vcenv.scenario.builtin.scenarios import SCENARIOS
from vcenv.scenario.write import scenario_mapping, write_scenario


@pytest.mark.parametrize("name", SCENARIOS)
@pytest.mark.parametrize("suffix", [".yaml", ".json"])
def test_a_built_in_scenario_reads_back_the_same(name, suffix, tmp_path):
    write_scenario(load_scenario(name), tmp_path / f"written{suffix}")
    assert load_scenario(tmp_path / f"written{suffix}") == load_scenario(name)


def test_a_written_scenario_stands_alone_and_warns_no_more(files, tmp_path, warnings_of):
    folder = shutil.copytree(files, tmp_path / "gone")
    scenario = load_scenario(folder / "scenario.yaml", trains=[folder / "ttobench_train.json"] * 2, name="1e3")
    write_scenario(scenario, tmp_path / "alone.yaml")
    shutil.rmtree(folder)
    assert load_scenario(tmp_path / "alone.yaml") == scenario
    assert warnings_of(load_scenario, tmp_path / "alone.yaml") == []


def test_only_unchanged_built_ins_are_written_by_name():
    scenario = load_scenario("stopping", trains=["class-455", {"source": "class-455", "mass_t": 300}])
    mapping = scenario_mapping(scenario)
    assert (mapping["version"], mapping["line"], mapping["trains"][0]["stock"]) == (1, "waterloo-surbiton", "class-455")
    assert mapping["trains"][1]["stock"]["mass_t"] == 300
    assert load_scenario(mapping) == scenario


def test_a_yaml_1_1_reader_sees_the_same_data(files, tmp_path):
    scenario = load_scenario(files / "scenario.yaml")
    write_scenario(scenario, tmp_path / "written.yaml")
    assert yaml.safe_load((tmp_path / "written.yaml").read_text(encoding="utf-8")) == scenario_mapping(scenario)
