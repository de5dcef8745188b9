import csv
import json
import sys

import pytest
from click.testing import CliRunner

from evaluation.studies import report
from evaluation.studies.catalogue import PAPER_OF, chosen_studies, module_of
from vcenv.cli import main


def reproduce(*words):
    return CliRunner().invoke(main, ["reproduce", *map(str, words)])


def test_json_rows_and_the_folder_agree(tmp_path):
    result = reproduce("performability", "--json", "--out", tmp_path)
    rows = json.loads(result.stdout)
    assert [(row["study"], row["published"]) for row in rows][:2] == [("performability", 20), ("performability", 100)]
    assert all(row["ours"] == pytest.approx(row["published"], rel=0.01) for row in rows)
    assert json.loads((tmp_path / "results.json").read_text()) == rows
    with (tmp_path / "results.csv").open(encoding="utf-8") as file:
        assert [row["quantity"] for row in csv.DictReader(file)] == [row["quantity"] for row in rows]
    assert {"report.html", "performability.csv", "performability.png"} < {path.name for path in tmp_path.iterdir()}


def test_a_miss_and_its_cause_reach_the_terminal_and_the_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = reproduce("stability")
    assert result.exit_code == 0
    for text in (result.stdout, (tmp_path / "runs/reproduction/report.html").read_text(encoding="utf-8")):
        assert "MISSED [" in text
        assert "] No proof can exceed" in text


def test_the_results_are_written_even_if_they_cannot_be_printed(tmp_path, monkeypatch):
    def refuse(rows):
        "2δ".encode("cp1252")

    monkeypatch.setattr(report, "print_findings", refuse)
    assert reproduce("stability", "--out", tmp_path).exit_code != 0
    assert "Proved rate 2δ" in [row["quantity"] for row in json.loads((tmp_path / "results.json").read_bytes())]
    assert all("2δ".encode() in (tmp_path / name).read_bytes() for name in ("results.csv", "report.html"))


def test_a_paper_stands_for_its_studies():
    assert chosen_studies(["platoon", "di-meo-2020"]) == ["platoon", "performability", "stability"]
    assert all(callable(module_of(study).run) for study in chosen_studies([]))
    assert chosen_studies([]) == list(PAPER_OF)


def test_an_unknown_study_is_refused(tmp_path):
    result = reproduce("capacty", "--out", tmp_path / "new")
    assert result.exit_code == 2
    assert "did you mean 'capacity'" in result.stderr
    assert not (tmp_path / "new").exists()


def test_earlier_results_are_never_overwritten(tmp_path):
    (tmp_path / "results.csv").write_text("mine")
    assert reproduce("performability", "--out", tmp_path).exit_code == 2
    assert (tmp_path / "results.csv").read_text() == "mine"


def test_a_missing_extra_is_named_before_any_study_runs(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "SALib", None)
    result = reproduce("--out", tmp_path / "new")
    assert result.exit_code == 2
    assert "`studies` extra" in result.stderr
    assert not (tmp_path / "new").exists()
