from evaluation.report.page import Table, TableCell
from evaluation.report.scores import score_tables


def row(policy, **figures):
    return {"policy": policy, "baseline": "a", "outside_proof": "", "completed": 1.0} | figures


def column(heading, *rows):
    table = next(block for block in score_tables(rows) if isinstance(block, Table) and heading in block.columns)
    return [cells[table.columns.index(heading)] for cells in table.rows]


def test_a_cell_has_its_interval_and_its_paired_difference():
    first = row("a", headway_s=30.0, headway_s_high=31.5, headway_s_diff=0.0)
    second = row("b", headway_s=28.0, headway_s_high=29.0, headway_s_diff=-2.0, headway_s_diff_high=-1.8)
    assert column("Headway (s)", first, second) == [
        TableCell("30.0 ± 1.5"),
        TableCell("28.0 ± 1.0", "Δ −2.0 ± 0.2", "best"),
    ]


def test_the_winner_of_each_column_is_named():
    *_, note = score_tables([row("a", energy_kwh=5, coupled_share=0.2), row("b", energy_kwh=6, coupled_share=0.9)])
    assert "a is best in energy." in note.text
    assert "b is best in coupled time." in note.text


def test_figures_that_look_equal_have_no_winner():
    assert column("Energy (kWh)", row("a", energy_kwh=5.01), row("b", energy_kwh=5.02)) == [TableCell("5.0")] * 2


def test_a_missing_figure_never_wins():
    cells = column("Energy (kWh)", row("a", energy_kwh=None), row("b", energy_kwh=9))
    assert cells == [TableCell("–"), TableCell("9.0", mark="best")]


def test_staying_at_home_wins_nothing_on_safety():
    cells = column("Collisions", row("a", collisions=0), row("b", collisions=0, completed=0.0), row("c", collisions=1))
    assert [cell.mark for cell in cells] == ["best", None, "bad"]
