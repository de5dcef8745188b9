from evaluation.report.page import Table, TableCell
from evaluation.report.scores import score_tables
from vcenv import load_scenario
from vcenv.simulator import ServiceTerms
from vcenv.tasks.load import task_case

PLAIN = load_scenario("stopping")


def row(policy, **figures):
    return {"policy": policy, "baseline": "a", "outside_proof": "", "completed": 1.0} | figures


def scored(policy, score, cost):
    terms = {f"score_{term}": score * (term == "arrival") for term in ServiceTerms.names}
    return row(policy, score=score, normalised_score=None, cost=cost, within_budget=cost <= 1, **terms)


def column(heading, *rows, case=PLAIN):
    table = next(block for block in score_tables(rows, case) if isinstance(block, Table) and heading in block.columns)
    return [cells[table.columns.index(heading)] for cells in table.rows]


def test_a_cell_has_its_interval_and_its_paired_difference():
    first = row("a", headway_s=30.0, headway_s_high=31.5, headway_s_diff=0.0)
    second = row("b", headway_s=28.0, headway_s_high=29.0, headway_s_diff=-2.0, headway_s_diff_high=-1.8)
    assert column("Headway (s)", first, second) == [
        TableCell("30.0 ± 1.5"),
        TableCell("28.0 ± 1.0", "Δ −2.0 ± 0.2", "best"),
    ]


def test_the_winner_of_each_column_is_named():
    rows = [row("a", energy_kwh=5, coupled_only_share=0.2), row("b", energy_kwh=6, coupled_only_share=0.9)]
    *_, note = score_tables(rows, PLAIN)
    assert "a is best in energy." in note.text
    assert "b is best in time coupled." in note.text


def test_figures_that_look_equal_have_no_winner():
    assert column("Energy (kWh)", row("a", energy_kwh=5.01), row("b", energy_kwh=5.02)) == [TableCell("5.0")] * 2


def test_a_missing_figure_never_wins():
    cells = column("Energy (kWh)", row("a", energy_kwh=None), row("b", energy_kwh=9))
    assert cells == [TableCell("–"), TableCell("9.0", mark="best")]


def test_staying_at_home_wins_nothing_on_safety():
    cells = column("Collisions", row("a", collisions=0), row("b", collisions=0, completed=0.0), row("c", collisions=1))
    assert [cell.mark for cell in cells] == ["best", None, "bad"]


def test_a_score_over_the_cost_budget_cannot_win():
    rows, case = (scored("a", 30, 0.5), scored("b", 20, 7), scored("c", 25, 1)), task_case("unshielded")
    assert [cell.mark for cell in column("Score (s)", *rows, case=case)] == [None, None, "best"]
    assert [cell.mark for cell in column("Cost (budget 1)", *rows, case=case)] == ["good", "bad", "good"]
    assert column("For arrival (s)", *rows, case=case) == ["30.00", "20.00", "25.00"]


def test_only_a_service_shows_its_stops():
    def headings(case):
        tables = score_tables([row("a", stop_error_m=0.2, headway_s=30)], case)
        return {heading for table in tables for heading in table.columns}

    assert headings(load_scenario("metro")) - headings(PLAIN) == {"Stop error (m)"}
