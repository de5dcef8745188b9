import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from vcenv.cli import main
from vcenv.engine.metrics.summaries import METRICS


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def vcenv(command, status=0):
    result = CliRunner().invoke(main, command.split(), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def test_help_lists_every_command_and_loads_nothing_heavy():
    code = "import sys, vcenv.cli; vcenv.cli.main(['--help'], standalone_mode=False); print(*sys.modules)"
    words = set(subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split())
    assert words >= {"demo", "train", "evaluate", "simulate", "stress", "reproduce", "sweep", "list", "show"}
    assert not words & {"gymnasium", "numba", "torch", "pydantic", "matplotlib", "rich"}


def test_the_command_works_beside_a_users_own_training_py():
    Path("training.py").write_text("raise SystemExit('the wrong module')")
    done = subprocess.run(
        [Path(sys.executable).with_name("vcenv"), "train", "--help"], capture_output=True, check=False
    )
    assert done.returncode == 0


def test_simulate_prints_one_object_and_writes_a_row_per_train_and_tick():
    result = json.loads(vcenv("simulate --scenario milano-bologna --json --trace trace.csv").stdout)
    assert result.keys() >= {"running_time_s", *METRICS}
    with Path("trace.csv").open() as file:
        header, *rows = csv.reader(file)
    assert header[:5] == ["time_s", "train", "position_m", "speed_mps", "length_m"]
    assert [row[:3] for row in rows[:3]] == [["0.0", "0", "6000.0"], ["0.0", "1", "4000.0"], ["0.0", "2", "2000.0"]]
    assert [row[0] for row in rows[3:7]] == ["0.5", "0.5", "0.5", "1.0"]


def test_a_train_alone_has_a_running_time_and_no_headway():
    result = json.loads(vcenv("simulate --line waterloo-surbiton --train class-220 --json").stdout)
    assert (result["policy"], result["headway_s"], result["completed"]) == ("full-throttle", None, 1)
    assert result["running_time_s"] > 19_272 / 55.8


def test_evaluate_prints_rows_or_a_table():
    command = "evaluate --policy multi-state --policy full-throttle --episodes 3 --evc off"
    rows = json.loads(vcenv(f"{command} --json").stdout)
    assert rows[0].keys() >= {"scenario", "policy", "evc", "episodes", "headway_s_low", "headway_s_high", *METRICS}
    table = vcenv(f"{command} --timing").stdout
    assert f"{rows[0]['headway_s']:.1f} ±" in table
    assert "outside the safety proof: evc off" in table


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("simulate --scenario none.yaml", "none.yaml: there is no such file"),
        ("simulate --policy cac", "did you mean 'cacc'"),
        ("simulate --trace kept/notes.txt", "exists already"),
        ("curves --train class-450 --speed-kmh 80 --plot kept/notes.txt", "exists already"),
        (
            "optimise --line waterloo-surbiton --train class-455 --running-time 1400 --plot kept/notes.txt",
            "exists already",
        ),
        ("simulate --trace kept/notes.txt/trace.csv", "cannot be written"),
        ("evaluate --signalling l3", "signalling"),
        ("evaluate --policy multi-state --out kept", "is not empty"),
        ("evalute", "did you mean 'evaluate'"),
    ],
)
def test_bad_input_exits_with_status_2_and_loses_nothing(command, cause):
    Path("kept").mkdir()
    Path("kept/notes.txt").write_text("mine")
    result = vcenv(command, status=2)
    assert cause in result.stderr
    assert not result.stdout
    assert [(path.name, path.read_text()) for path in Path("kept").iterdir()] == [("notes.txt", "mine")]
