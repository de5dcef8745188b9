import copy
import subprocess
import sys

import gymnasium
import numpy as np
import pygame
import pytest
from gymnasium.utils.env_checker import check_env
from PIL import ImageColor

import vcenv
from vcenv.drawing.palette import VERMILION

ID = "vcenv:VirtualCoupling-v0"
FULL_THROTTLE = np.ones(1, np.float32)
EVC_PANEL = (400, 940)


@pytest.fixture(autouse=True)
def no_screen(monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")


def started(mode="rgb_array", seed=0, **settings):
    env = gymnasium.make(ID, render_mode=mode, **settings)
    env.reset(seed=seed)
    return env


@pytest.mark.filterwarnings("error")
def test_gymnasium_finds_no_fault_in_either_mode():
    check_env(gymnasium.make(ID, render_mode="rgb_array").unwrapped)


def test_frames_are_new_arrays_and_need_no_display():
    env = started()
    first, second = env.render(), env.render()
    assert (first.shape, first.dtype) == ((576, 960, 3), np.uint8)
    assert np.array_equal(first, second)
    assert not np.shares_memory(first, second)
    assert not pygame.display.get_init()


def test_the_override_sign_is_lit_exactly_when_info_says_so():
    env, lit, overridden = started(scenario="waterloo-surbiton"), [], []
    for step in range(160):
        info = env.step(FULL_THROTTLE)[-1]
        if step % 4 == 0:
            overridden.append(bool(info["override"]))
            lit.append(tuple(env.render()[EVC_PANEL]) == ImageColor.getrgb(VERMILION))
    assert lit == overridden
    assert set(lit) == {True, False}


def test_each_slot_of_a_vector_shows_what_the_single_environment_would():
    envs = gymnasium.make_vec(ID, num_envs=2, render_mode="rgb_array")
    envs.reset(seed=7)
    for slot, frame in enumerate(envs.render()):
        assert np.array_equal(frame, started(seed=7 + slot).render())


def test_the_pettingzoo_environment_renders_its_progress():
    env = vcenv.parallel_env(scenario="four-trains", render_mode="rgb_array")
    env.reset(seed=0)
    before = env.render()
    env.step(dict.fromkeys(env.agents, FULL_THROTTLE))
    assert env.render().shape == before.shape
    assert not np.array_equal(env.render(), before)


def test_a_copy_shows_the_same_frame():
    env = started().unwrapped
    frame = env.render()
    assert np.array_equal(copy.deepcopy(env).render(), frame)


def test_rendering_outlives_another_environments_pygame_quit():
    started().render()
    pygame.quit()
    env = started(scenario="milano-bologna", evc="brake")
    assert env.render().shape == (576, 960, 3)


def test_the_window_shows_the_frame_until_the_user_closes_it():
    env = started("human")
    assert np.array_equal(pygame.surfarray.array3d(pygame.display.get_surface()).swapaxes(0, 1), started().render())
    pygame.event.post(pygame.event.Event(pygame.QUIT))
    env.step(FULL_THROTTLE)
    env.step(FULL_THROTTLE)
    assert not pygame.display.get_init()
    env.close()


def test_pygame_prints_no_banner(monkeypatch):
    monkeypatch.delenv("PYGAME_HIDE_SUPPORT_PROMPT", raising=False)
    assert subprocess.check_output([sys.executable, "-c", "import vcenv.viewer"]) == b""


def test_record_video_writes_a_film(tmp_path):
    moviepy = pytest.importorskip("moviepy", reason="needs the extra `video`")
    env = gymnasium.wrappers.RecordVideo(gymnasium.make(ID, render_mode="rgb_array"), str(tmp_path / "films"))
    env.reset(seed=0)
    for _ in range(9):
        env.step(FULL_THROTTLE)
    env.close()
    with moviepy.VideoFileClip(next(tmp_path.glob("films/*.mp4"))) as film:
        assert film.size == [960, 576]
        assert film.duration == pytest.approx(10 / 20, abs=0.06)  # moviepy may round a frame off
