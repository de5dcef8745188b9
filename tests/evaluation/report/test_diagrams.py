import numpy as np
import pytest

from evaluation import simulate
from evaluation.report import diagrams
from vcenv.drawing.style import add_legend, new_figure, plain, png, series_label
from vcenv.engine.records.codes import CouplingState


@pytest.fixture(scope="module")
def run():
    return diagrams.Run("full-throttle", 0, simulate("random", "full-throttle", seed=1))


def line_of(panel, label):
    return next(line for line in panel.lines if line.get_label() == label)


def test_the_run_figure_shows_the_followers_speed_gap_and_overrides(run):
    speed, gap = diagrams.run_figure(run.simulation).axes
    follower = run.simulation.train(1)
    np.testing.assert_allclose(line_of(speed, "Follower").get_ydata(), 3.6 * follower["speed_mps"])
    np.testing.assert_array_equal(line_of(gap, "Gap").get_ydata(), follower["gap_m"])
    assert len(line_of(gap, "EVC override").get_xdata()) == follower["override"].sum() > 0


def test_a_train_alone_has_no_gap_to_show():
    assert len(diagrams.run_figure(simulate("random", trains=["class-455"])).axes) == 1


def test_only_the_episodes_stretch_of_a_long_line_is_shown(run):
    low_km, high_km = diagrams.time_distance([run]).axes[0].get_ylim()
    assert high_km - low_km == pytest.approx(np.ptp(run.simulation.trace["position_m"]) / 1000, rel=0.15)


def test_each_coupling_state_is_as_long_as_it_held(run):
    states = run.simulation.train(1)["coupling_state"]
    bands = diagrams.coupling_states([run]).axes[0].collections
    drawn_s = [sum(path.get_extents().width for path in band.get_paths()) for band in bands]
    assert drawn_s == pytest.approx([0.5 * (states == state).sum() for state in CouplingState.words()])


def test_awkward_names_are_all_in_the_legend_and_inside_the_figure():
    names = ["$^$", r"\$a$", "_hidden", "東京", "W" * 40 + "a" + "W" * 40, "W" * 40 + "b" + "W" * 40]
    figure, (panel,) = new_figure()
    for index, name in enumerate(names):
        panel.plot([0, index], label=series_label(index, name))
    add_legend(figure)
    assert png(figure).startswith(b"\x89PNG")
    assert len(figure.legends[0].get_texts()) == len(names)
    with pytest.warns(UserWarning, match="Glyph"):
        figure.draw_without_rendering()
        assert figure.legends[0].get_window_extent().width < figure.bbox.width


def test_an_ordinary_name_is_left_alone():
    assert plain("Clapham Junction", 18) == "Clapham Junction"


def test_each_branch_has_a_panel_of_its_own_with_its_trains_and_stations():
    figure = diagrams.time_distance([diagrams.Run("multi-state", 0, simulate("corridor"))])
    panels = {panel.get_title("left"): panel for panel in figure.axes}
    assert list(panels) == ["Branch from Elm Junction", "Main line", "Branch to Ash Junction"]
    courses = [[each.get_ydata() for each in panel.lines if len(each.get_ydata()) > 2] for panel in panels.values()]
    assert [len(each) for each in courses] == [2, 8, 4]
    assert np.nanmin(np.concatenate(courses[0])) >= 16.5
    assert np.nanmax(np.concatenate(courses[2])) <= 7
    names = [label.get_text() for label in panels["Branch to Ash Junction"].child_axes[0].get_yticklabels()]
    assert names == ["Ash Vale", "Ash Halt"]
