import json
import os
import subprocess
import sys
from importlib.metadata import entry_points

import pytest
from click.testing import CliRunner
from PIL import Image

from vcenv.cli import main
from vcenv.drawing.plots import line_profile
from vcenv.scenario import load_scenario
from vcenv.scenario.builtin.lines import builtin_line
from vcenv.scenario.signalling import SYSTEMS
from vcenv.scenario.sources import resolve_line, resolve_stock


def vcenv(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def test_list_names_everything_that_is_built_in():
    groups = json.loads(vcenv("list", "--json").stdout)
    assert list(groups) == ["tasks", "scenarios", "lines", "stock", "signalling", "policies"]
    assert groups["stock"] == ["class-455", "class-450", "class-220", "etr-460", "metro-unit"]
    assert set(groups["policies"]) == entry_points(group="vcenv.policies").names
    text = vcenv("list").stdout
    assert all(name in text for names in groups.values() for name in names)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("four-trains", ["Scenario four-trains", "branch Berrylands Junction", "Stock class-220", "18.800"]),
        ("terrain", ["Line terrain: 2,000 km", "The first 20 of"]),
        ("class-450", ["Stock class-450: 163 m, 340 t, 161 km/h"]),
    ],
)
def test_show_takes_any_built_in_name(name, words):
    text = vcenv("show", name).stdout
    assert [word for word in words if word not in text] == []


def test_list_generates_no_line(monkeypatch):
    monkeypatch.setattr("vcenv.scenario.builtin.lines.generated_line", None)
    builtin_line.cache_clear()
    assert "600 km, stations 1.2 to 6 km apart, up to 200 km/h" in vcenv("list").stdout


def test_show_gives_platforms_and_timetables_as_tables(tmp_path):
    train = {"stock": "metro-unit", "timetable": [{"station": "Brickfields", "arrival_s": 120}]}
    (tmp_path / "timed.json").write_text(json.dumps({"line": "riverside", "trains": [train]}))
    rows = [row.split() for row in vcenv("show", tmp_path / "timed.json").stdout.splitlines()]
    assert ["Brickfields", "120", "none"] in rows
    assert ["Brickfields", "1.450", "160", "none"] in rows


@pytest.mark.parametrize("command", [["list"], ["simulate", "--help"]])
def test_each_signalling_system_is_explained(command):
    text = "".join(vcenv(*command).stdout.split())
    assert all(name in text and system.summary.replace(" ", "") in text for name, system in SYSTEMS.items())


def test_show_states_each_default_once(files):
    result = vcenv("show", files / "ttobench_train.json")
    assert result.output.count("No length is given; 200 m is assumed") == 1
    assert "0.5 (default)" in result.stdout


@pytest.mark.parametrize(
    ("name", "read"), [("osrd.json", resolve_stock), ("valley.csv", resolve_line), ("scenario.yaml", load_scenario)]
)
def test_the_json_of_show_is_a_file_that_reads_back_the_same(name, read, files, save):
    printed = vcenv("show", files / name, "--json").stdout
    assert read(save(printed)) == read(files / name)


def test_show_writes_a_line_or_stock_as_a_scenario(files, tmp_path):
    vcenv("show", files / "valley.csv", "--write", tmp_path / "line.yaml")
    vcenv("show", files / "osrd.json", "--write", tmp_path / "stock.yaml")
    assert load_scenario(tmp_path / "line.yaml").line == resolve_line(files / "valley.csv")
    assert load_scenario(tmp_path / "stock.yaml").trains[1].stock == resolve_stock(files / "osrd.json")


@pytest.mark.parametrize(("option", "name"), [("--write", "kept.yaml"), ("--plot", "kept.png")])
def test_show_replaces_a_file_only_when_forced(option, name, save):
    path = save("precious", name)
    result = vcenv("show", "class-455", option, path)
    assert (result.exit_code, path.read_text()) == (2, "precious")
    assert vcenv("show", "class-455", option, path, "--force").exit_code == 0
    assert path.read_bytes() != b"precious"


def test_names_stay_text_in_the_terminal_and_the_plot(save, tmp_path):
    line = save("km,speed_kmh,station\n0,80,[/bold] $\\x$\n1,80,\x1b[2J東京\n")
    result = vcenv("show", line, "--plot", tmp_path / "line.png")
    assert "[/bold] $\\x$" in result.stdout
    assert "\x1b" not in result.stdout
    with Image.open(tmp_path / "line.png") as picture:
        assert picture.format == "PNG"


def test_the_profile_climbs_by_gradient_times_length(files):
    heights_m = line_profile(resolve_line(files / "valley.csv")).axes[1].lines[0].get_ydata()
    assert heights_m[-1] == pytest.approx(12.5 * 1.5495 - 4 * 3.3)


def test_show_names_the_table_and_column_of_each_quantity(files):
    text = vcenv("show", files / "tables" / "stacked_tables.csv").stdout.partition("Read from")[2]
    assert [" ".join(row.split()) for row in text.strip().splitlines()] == [
        "speed limits stacked_tables.csv, line 2 to 6: speed_limit_kmh; placed by position_m",
        "gradients stacked_tables.csv, line 9 to 13: gradient_permil; placed by position_m",
        "stops stacked_tables.csv, line 16 to 18: station; placed by position_m",
    ]


def test_reverse_turns_the_line_that_is_shown_or_run(files):
    shown = json.loads(vcenv("show", files / "valley.csv", "--reverse", "--json").stdout)
    assert [section["gradient_permil"] for section in shown["sections"]] == [4, 4, -12.5, 0]
    refused = vcenv("simulate", "--reverse")
    assert refused.exit_code == 2
    assert "--reverse needs --line" in refused.stderr


@pytest.mark.parametrize(("encoding", "words"), [("cp1252", "0‰"), ("ascii", "0 permil")])
def test_a_console_that_lacks_a_letter_gets_it_spelt_out(encoding, words, save):
    command = [sys.executable, "-c", "from vcenv.cli import main; main()", "show", save("km,kmh,station\n0,80,東京\n1")]
    done = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": encoding}, capture_output=True, check=True)
    assert words in done.stdout.decode(encoding)
    assert rb"\u6771\u4eac" in done.stdout


def test_bad_input_exits_with_status_2_and_one_message(save):
    path = save("km,speed_kmh\n0,80\n1,fast\n2,80")
    result = vcenv("show", path, "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr == f"Error: {path}: line 3, speed_kmh: should be a number in the column's unit, not 'fast'\n"
