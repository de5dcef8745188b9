import numpy as np
import pytest
from PIL import Image, ImageSequence

from evaluation import video
from evaluation.simulation import record
from vcenv.errors import InputError
from vcenv.scenario import load_scenario
from vcenv.viewer import pixels_of
from vcenv.views import SceneMaker


@pytest.mark.parametrize(
    ("ticks", "filmed"), [(3, [0, 1, 2, 3]), (8, [0, 2, 4, 6, 8]), (101, [0, 16, 32, 48, 64, 80, 96, 101])]
)
def test_a_film_is_evenly_spaced_frames_of_the_run_and_its_last(tmp_path, monkeypatch, ticks, filmed):
    monkeypatch.setattr(video, "MOST_FRAMES", 8)
    expected = []
    with video.filming(tmp_path / "run.gif") as film:

        def watch(simulator):
            film(simulator)
            if simulator._batch.convoys.episode.tick[0] in filmed:
                expected.append(pixels_of(SceneMaker(simulator).take(0, 1)))

        pair = ["etr-460"] * 2  # with more, a frame also shows those taken before it
        record(load_scenario("milano-bologna", trains=pair, time_limit_s=ticks / 2), None, 0, watch=watch)
    with Image.open(tmp_path / "run.gif") as gif:
        frames = [np.array(frame.convert("RGB"), int) for frame in ImageSequence.Iterator(gif)]
    assert len(frames) == len(filmed)
    for frame, wanted in zip(frames, expected, strict=True):
        assert np.abs(frame - wanted).max() < 64  # the palette's coarseness; a wrong frame has black for white


def test_a_run_that_fails_leaves_the_old_film(tmp_path):
    path = tmp_path / "run.gif"
    path.write_text("old")
    with pytest.raises(ZeroDivisionError), video.filming(path) as watch:
        record(load_scenario("random"), lambda observations: 1 / 0, 0, watch=watch)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_another_format_is_refused_before_the_run(tmp_path):
    with pytest.raises(InputError, match=r"run\.mp4.*\.gif"):
        video.filming(tmp_path / "run.mp4").__enter__()
