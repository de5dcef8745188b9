from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from PIL import ImageColor

from vcenv.drawing.palette import BLACK, BLUE
from vcenv.engine import Phase
from vcenv.scenario import load_scenario
from vcenv.viewer.display import pixels_of
from vcenv.viewer.frame import draw_frame
from vcenv.viewer.instruments import MARGIN_TERMS
from vcenv.viewer.track import clear_blocks

ABOVE_THE_RAILS = 252  # a row of pixels through the trains and the margin


def words_of(scene):
    return [words for words, _ in draw_frame(scene).texts]


def assert_legible(scene):
    canvas = draw_frame(scene)
    assert all(canvas.surface.get_rect().contains(place) for _, place in canvas.texts)
    assert not [(a, b) for (a, first), (b, second) in combinations(canvas.texts, 2) if first.colliderect(second)]
    assert not [words for words, _ in canvas.texts if {"nan", "inf"} & set(words.split())]


@pytest.mark.parametrize(
    ("scenario", "settings"),
    [
        ("four-trains", {"focus": 2}),
        ("stopping", {"signalling": "tpws"}),
        ("stopping", {"trains": ["class-455"], "focus": 0}),
        ("emergency-stop", {"evc": "off", "action": 1.0}),
        ("metro", {"every": 310}),
        ("milano-bologna", {"every": 600}),
        ("random", {"trains": ["class-455"] * 40, "focus": 20, "every": 400}),
    ],
)
def test_no_text_is_clipped_or_overlaps(scenes, scenario, settings):
    for scene in scenes(scenario, **{"every": 170} | settings):
        assert_legible(scene)


@pytest.mark.parametrize(
    "name", ["", "\0\n$^$", "W" * 500, "東京 🚆", "\N{ZERO WIDTH SPACE}", "\N{COMBINING ACUTE ACCENT}"]
)
def test_any_name_can_be_drawn(scenes, name):
    base = load_scenario("waterloo-surbiton")
    line = base.line.replace(stations=[station.replace(name=name) for station in base.line.stations])
    assert_legible(next(scenes(base.replace(name=name, line=line))))


def test_the_margin_is_drawn_term_by_term_to_the_scale_of_the_trains(scenes):
    closing = (scene for scene in scenes("degraded-v2v", every=5) if scene.train["margin_communication_m"] > 8)
    scene = next(scene for scene in closing if not scene.override_reason)
    row = pixels_of(scene)[ABOVE_THE_RAILS]

    def pixels(colour):
        return np.flatnonzero((row == ImageColor.getrgb(colour)).all(axis=1))

    tail_to_leaders_front_m = scene.trains["length_m"].sum() + scene.train["gap_m"]
    pixels_per_m = (pixels(BLACK)[-1] - pixels(BLUE)[0]) / tail_to_leaders_front_m
    for field, _, colour in MARGIN_TERMS:
        assert len(pixels(colour)) == pytest.approx(scene.train[field] * pixels_per_m, abs=1.5)


def test_the_figures_are_those_of_the_snapshot(scenes):
    scene = next(scene for scene in scenes("waterloo-surbiton") if scene.train["position_m"] > 2_000)
    train, words = scene.train, words_of(scene)
    assert f"{3.6 * train['speed_mps']:.0f}" in words
    assert f"Permitted {3.6 * train['permitted_speed_mps']:.0f} km/h" in words
    assert f"Gap {train['gap_m']:.0f} m" in words
    assert f"End of authority in {train['end_of_authority_m'] - train['position_m']:.0f} m" in words


def test_a_collision_is_announced(scenes):
    *before, last = scenes("emergency-stop", evc="off", action=1.0)
    assert "COLLISION" in words_of(last)
    assert "COLLISION" not in words_of(before[-1])


def test_only_the_stretch_of_a_random_episode_is_shown(scenes):
    *_, last = film = list(scenes("random", every=1, seed=3))
    start_m, end_m = last.stretch_m
    assert start_m == pytest.approx(film[0].trains[0]["position_m"], abs=30)
    assert end_m == pytest.approx(last.trains[0]["position_m"], abs=100)


def test_a_train_that_has_turned_off_leaves_the_main_line(scenes):
    *_, last = scenes("diverging")
    on_main_line = replace(last, branches=np.ones_like(last.branches))
    for scene, expected in ((last, False), (on_main_line, True)):
        assert (pixels_of(scene)[ABOVE_THE_RAILS] == ImageColor.getrgb(BLUE)).all(axis=1).any() == expected


def test_signals_count_the_clear_blocks_behind_a_train(scenes):
    scene = next(scenes("stopping", signalling="tpws"))
    signals_m = scene.scenery.signals_m
    scene.trains["phase"] = Phase.RUNNING, Phase.WAITING
    scene.trains["position_m"][0] = signals_m[5] + scene.trains["length_m"][0] + 60  # its tail has cleared the overlap
    assert [clear_blocks(scene, signal, 3) for signal in range(1, 7)] == [3, 3, 2, 1, 0, 3]
    scene.trains["position_m"][0] -= 20
    assert clear_blocks(scene, 4, 3) == 0


def test_a_service_shows_its_markers_its_timetable_and_its_net_energy(scenes):
    scene = next(scene for scene in scenes("metro", every=5) if scene.train["phase"] == Phase.DWELLING)
    trains = scene.trains.copy()
    trains["position_m"][1], trains["net_energy_kwh"][1] = trains["marker_m"][1] - 0.25, 4.5
    trains["due_departure_s"][1] = trains["time_s"][1] - 7
    shown = {"Marker 0", "Marker 1", "0.25 m short", "due out 7 s ago", "4.5 kWh"}
    assert shown <= set(words_of(replace(scene, trains=trains)))
    assert not {"Marker", "Timetable", "Net energy"} & set(words_of(next(scenes("stopping"))))
