"""Folders that another run holds, disks that are full, and runs that are too large or diverge."""

import errno
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

import gymnasium
import pytest
from click.testing import CliRunner
from stable_baselines3 import SAC
from stable_baselines3.common.vec_env import VecNormalize

import training
from evaluation import executor
from policies import load_policy
from training import periodic_evaluation
from vcenv import InputError, InputWarning, files, load_scenario
from vcenv.cli import main

SHORT = load_scenario(time_limit_s=100)
SMALL = {"steps": 128, "evaluate_every": 64, "evaluation_episodes": 2, "hyperparameters": {"n_envs": 8}}
TINY = "--steps 64 --set n_envs=8 --set evaluation_episodes=1"


def command(words):
    return CliRunner().invoke(main, words.split(), catch_exceptions=False)


def test_a_live_run_cannot_be_resumed_and_a_finished_one_can(tmp_path):
    answers = []

    def meanwhile(steps):
        answers.append(command(f"train --out {tmp_path} --resume --steps 9999"))

    training.train(tmp_path, SHORT, training.Settings(**SMALL), progress=meanwhile)
    assert {(answer.exit_code, "another run is writing" in answer.stderr) for answer in answers} == {(2, True)}
    assert "steps: 128" in (tmp_path / "settings.yaml").read_text()
    assert command(f"train --out {tmp_path} --resume").exit_code == 0


@pytest.mark.parametrize("where", ["--task eco", "--scenario waterloo-surbiton"])
def test_a_run_records_its_overrides_and_seeds_and_repeats_from_its_folder(tmp_path, monkeypatch, where):
    monkeypatch.setattr(periodic_evaluation.PeriodicEvaluation, "_plot", lambda *_: None)
    monkeypatch.chdir(tmp_path)
    assert command(f"train --out . {TINY} {where} --evc brake --seed 3").exit_code == 0
    record = json.loads(Path("run.json").read_text())
    assert (record["overrides"], record["seed"], record["first_seeds"]["validation"]) == ({"evc": "brake"}, 3, 3 << 30)
    assert command(record["repeat"].removeprefix("vcenv")).exit_code == 0
    first, again = (load_policy(Path(folder)).layers[0][0] for folder in (".", "repeat"))
    assert (first == again).all()
    assert command(f"evaluate --episodes 1 --seed {record['first_seeds']['training']}").exit_code == 0


def test_an_evaluation_holds_its_folder_while_that_is_still_empty(tmp_path, monkeypatch):
    def meanwhile(*_, **__):
        raise InputError(command(f"evaluate --episodes 1 --out {tmp_path}").stderr)

    monkeypatch.setattr("evaluation.comparison.compare", meanwhile)
    assert "another run is writing" in command(f"evaluate --episodes 1 --out {tmp_path}").stderr
    assert not list(tmp_path.iterdir())


def test_a_live_sweep_cannot_be_resumed_and_a_killed_process_holds_no_folder(tmp_path):
    holding = f"from vcenv.files import held\nwith held({str(tmp_path)!r}): print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", holding], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        assert "another run is writing" in command(f"sweep --out {tmp_path} --resume").stderr
        other.kill()
    assert files.new_folder(tmp_path) == tmp_path


@pytest.mark.parametrize("words", ["evaluate --out {}", "simulate --trace {}/new/trace.csv"])
def test_a_read_only_place_is_refused_before_the_work(tmp_path, monkeypatch, words):
    usual = os.open

    def read_only(path, *more, **settings):  # permissions would not stop root
        if str(tmp_path) in str(path):
            raise OSError(errno.EROFS, "Read-only file system")
        return usual(path, *more, **settings)

    monkeypatch.setattr(os, "open", read_only)
    for work in ("evaluation.comparison.compare", "evaluation.simulation.record"):
        monkeypatch.setattr(work, lambda *_, **__: pytest.fail("the work began"))
    result = command(words.format(tmp_path))
    assert (result.exit_code, "Read-only file system" in result.stderr) == (2, True)


@pytest.mark.thorough
@pytest.mark.parametrize("room", [3_000, 150_000])
def test_a_disk_that_fills_gives_no_traceback_and_the_run_resumes(tmp_path, room):
    """A limit on the size of files stands for the disk. TensorBoard's file or a checkpoint meets it."""
    assert command(f"train --out {tmp_path / 'compiled'} {TINY}").exit_code == 0
    limited = f"import resource, vcenv.cli; resource.setrlimit(resource.RLIMIT_FSIZE, ({room},) * 2); vcenv.cli.main()"
    words = f"train --out {tmp_path / 'run'} {TINY} --set net_arch=[128,128]".split()
    result = subprocess.run([sys.executable, "-c", limited, *words], capture_output=True, text=True, timeout=300)
    assert (result.returncode, "cannot be written" in result.stderr, "Traceback" in result.stderr) == (2, True, False)
    assert command(f"train --out {tmp_path / 'run'} --resume").exit_code == 0


def test_a_full_disk_is_named_wherever_it_strikes(tmp_path, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("training.run.open_logger", full)
    result = command(f"train --out {tmp_path} {TINY}")
    assert (result.exit_code, "No space left on device" in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("sizes", "named"),
    [
        ({"n_envs": 1_000_000, "n_steps": 100_000}, "n_envs"),
        ({"net_arch": [10_000] * 5_000}, "net_arch"),
    ],
)
def test_a_run_of_terabytes_is_refused_before_it_makes_a_folder(tmp_path, sizes, named):
    with pytest.raises(InputError, match=f"GB of memory.*lower {named}"):
        training.train(tmp_path / "run", SHORT, training.Settings(hyperparameters=sizes))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("algo", ["ppo", "sac"])
def test_a_run_whose_weights_overflow_says_that_it_diverged(tmp_path, algo):
    wild = {"n_envs": 8, "learning_rate": 1e30} | ({"learning_starts": 8} if algo == "sac" else {})
    settings = training.Settings(**SMALL | {"steps": 512, "hyperparameters": wild}, algo=algo)
    with pytest.raises(InputError, match=r"diverged by step .* Lower learning_rate"):
        training.train(tmp_path, SHORT, settings)


def test_a_run_that_unlearns_to_arrive_says_that_it_diverged(tmp_path, monkeypatch):
    usual, throttles = periodic_evaluation.export, iter([1.0, -1.0])

    def first_pulls_then_brakes(*arguments):
        network = usual(*arguments)
        weight, bias = network.layers[-1]
        weight[:], bias[:] = 0, next(throttles)
        return network

    monkeypatch.setattr(periodic_evaluation, "export", first_pulls_then_brakes)
    with pytest.warns(InputWarning, match="diverged: the last policy completes 0% .* kept, 100%"):
        training.train(tmp_path, "waterloo-surbiton", training.Settings(**SMALL))


def test_a_sac_that_was_loaded_with_an_environment_does_not_pass_as_not_normalised(tmp_path):
    envs = VecNormalize(training.make_vec_env(SHORT, 2, seed=0))
    SAC("MlpPolicy", envs, buffer_size=10, policy_kwargs={"net_arch": [4]}).learn(4).save(tmp_path / "sac.zip")
    loaded = SAC.load(tmp_path / "sac.zip", env=gymnasium.make("vcenv:VirtualCoupling-v0"))
    with pytest.warns(InputWarning, match="loaded with env=.*VecNormalize"):
        load_policy(loaded)


def test_a_sweep_goes_on_while_a_spreadsheet_holds_its_table_as_on_windows(tmp_path, monkeypatch):
    usual = Path.replace

    def held_open(scratch, target):
        if Path(target).name == "jobs.csv":
            raise PermissionError(errno.EACCES, "Access is denied")
        return usual(scratch, target)

    with monkeypatch.context() as windows:
        windows.setattr(Path, "replace", held_open)
        result = command(f"sweep --out {tmp_path} --policy cacc --trials 2 --episodes 1 --workers 1")
    assert (result.exit_code, "Close it" in result.stderr) == (0, True)
    assert json.loads((tmp_path / "summary.json").read_text())["finished"]
    assert command(f"sweep --out {tmp_path} --resume --workers 1").exit_code == 0
    assert len((tmp_path / "jobs.csv").read_text().splitlines()) == 1 + 2


def test_a_dismissed_worker_clears_up_without_the_signals_that_windows_lacks(tmp_path, monkeypatch):
    monkeypatch.delattr(signal, "pthread_kill")
    monkeypatch.setattr(os, "kill", lambda *_: pytest.fail("on Windows this ends the process at once"))
    usual = signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    try:
        with pytest.raises(SystemExit), tempfile.TemporaryDirectory(dir=tmp_path):
            threading.Thread(target=executor._ask_to_end).start()
            for _ in range(1_000):
                threading.Event().wait(0.01)
    finally:
        signal.signal(signal.SIGTERM, usual)
    assert not list(tmp_path.iterdir())
