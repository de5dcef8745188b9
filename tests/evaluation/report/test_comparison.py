import csv
import json
import re
from html import unescape

import pytest

from evaluation.comparison import compare, named
from evaluation.report import comparison, page, write_comparison
from vcenv.drawing import style
from vcenv.scenario import Event, load_scenario
from vcenv.tasks.load import task_case


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    def write(policies, cases, episodes=2, *, drawn=False, leader_too=False):
        folder, policies = tmp_path_factory.mktemp("report"), named(policies)
        rows = compare(policies, cases, episodes, 0, leader_too=leader_too)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(style, "DPI", 40)
            if not drawn:  # laying a figure out takes most of the time
                patch.setattr(page, "png", lambda figure: b"")
            return folder, rows, write_comparison(folder, rows, policies, cases, 0).read_text(encoding="utf-8")

    return write


@pytest.fixture(scope="module")
def awkward(report):
    base = load_scenario("waterloo-surbiton")
    names = ["<script>", "=1+1", "$^$"]
    stations = [stop.replace(name=names[index % 3]) for index, stop in enumerate(base.line.stations)]
    crash = Event(kind="dead-stop", train=0, at_m=9_000, duration_s=60)
    case = base.replace(
        name="<script>", line=base.line.replace(name="$^$", stations=stations), events=[*base.events, crash]
    )
    policies = dict(zip(names, ["multi-state", "full-throttle", "multi-state"], strict=True))
    return report(policies, [case], drawn=True)


def plots_in(folder):
    return sorted(path.stem for path in folder.glob("*.png"))


def test_names_stay_text_in_the_page_and_the_csv(awkward):
    folder, _, html = awkward
    assert "<script" not in html
    assert {"<script>", "=1+1", "$^$"} <= set(map(unescape, re.findall("<span>(.*?)</span>", html)))
    with (folder / "results.csv").open(newline="") as file:
        assert [row["policy"] for row in csv.DictReader(file)] == ["<script>", "'=1+1", "$^$"]


def test_the_json_holds_the_rows(awkward):
    folder, rows, _ = awkward
    assert json.loads((folder / "results.json").read_text()) == rows


def test_the_page_refers_to_nothing_outside_itself(awkward):
    html = awkward[2]
    assert set(re.findall(r'(?:src|href)="(.{5})', html)) == {"data:"}
    assert not re.search(r"url\(|@import|://", html)


def test_rows_outside_the_proof_and_collisions_are_marked(awkward):
    html = awkward[2]
    assert "Outside the safety proof (dead-stop)" in html
    assert re.findall(r'data-column="Collisions"><span class="bad"[^>]*>(\d+)', html) == ["2"] * 3


def test_the_page_runs_from_the_table_through_the_plots_to_the_command(report):
    _, _, html = report(["multi-state", "full-throttle"], [load_scenario("random")])
    parts = ["<table>", "against overrides", "Time–distance", "Speed–distance", "Gap against", "Coupling states"]
    places = [html.index(part) for part in [*parts, "<h2>Settings", "<h2>Command"]]
    assert places == sorted(places)
    assert "Outside the safety proof" not in html


def test_a_train_alone_gets_only_the_plots_that_apply(report):
    folder, _, html = report("full-throttle", [load_scenario("random", trains=["class-455"])], episodes=1)
    assert plots_in(folder) == ["1-blocking-times", "1-speed-distance", "1-time-distance"]
    assert "a train alone has no headway" in html
    assert "Headway (s)" not in html


def test_many_cases_all_get_tables_and_many_policies_share_out_the_diagrams(report, monkeypatch):
    monkeypatch.setattr(comparison, "MOST_PLOTTED_CASES", 2)
    monkeypatch.setattr(comparison, "POLICIES_PER_DIAGRAM", 1)
    cases = [load_scenario("random", signalling=system) for system in ("tpws", "etcs-l3", "etcs-l2")]
    folder, _, html = report(["multi-state", "full-throttle"], cases, episodes=1)
    assert html.count("<table>") == 4 * len(cases) + 2 * 2  # and the blocking times of each diagram
    assert "the first 2 of the 3 cases" in html
    assert {"1-systems", "2-gap-margin", "2-gap-margin-2"} <= set(plots_in(folder))
    assert not [name for name in plots_in(folder) if name.startswith("3") or "coupling" in name]


def test_a_task_leads_with_its_score_and_not_with_the_timing_points(report):
    folder, rows, html = report(["multi-state", "cacc"], [task_case("eco", "test")])
    assert html.index(f"Δ {rows[1]['score_diff']:+.2f}".replace("-", "−")) < html.index("Route headway")
    assert "Worst headway" not in html
    assert {"1-score-overrides", "1-paired-scores"} <= set(plots_in(folder))


def test_with_leader_too_the_diagrams_show_the_leader_of_each_policy(report, monkeypatch):
    figures = {}
    monkeypatch.setattr(comparison, "write_page", lambda folder, title, blocks, *_, **__: keep(folder, blocks))

    def keep(folder, blocks):
        figures.update({block.name: block.figure for block in blocks if isinstance(block, page.Plot)})
        return folder / "results.json"

    standing = {"moves": "multi-state", "stands": lambda _: -1}
    report(standing, [load_scenario("metro", time_limit_s=60)], 1, leader_too=True)
    moving_km, standing_km = (line.get_ydata().max() for line in figures["1-time-distance"].axes[0].lines[:2])
    assert moving_km > 0.5
    assert standing_km == 0
