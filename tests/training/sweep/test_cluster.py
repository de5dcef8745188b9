import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from click.testing import CliRunner

from evaluation import evaluate
from evaluation.executor import open_executor
from policies.learned.network import read_provenance
from training.run_folder import RunFolder
from vcenv.cli import main
from vcenv.errors import InputError

distributed = pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
PATIENCE_S = 120
SCENARIO = """
line: {sections: [{position_m: 0, speed_limit_mps: 20}], end_m: 800}
trains: [{stock: class-450}, {stock: class-450}]
time_limit_s: 150
"""


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers, each a process with a working and a temporary folder of its own."""
    processes, contact = {}, tmp_path / "scheduler.json"

    def start(name, program, *options):
        (tmp_path / name).mkdir()
        command = [sys.executable, "-m", f"distributed.cli.{program}", "--scheduler-file", contact, *LOOPBACK, *options]
        processes[name] = subprocess.Popen(
            command, cwd=tmp_path / name, env=os.environ | {"TMPDIR": str(tmp_path / name)}
        )

    try:
        start("scheduler", "dask_scheduler", "--port", "0")
        for name, threads in (("doomed", "1"), ("survivor", "2")):  # two threads must not share a random state
            start(name, "dask_worker", "--no-nanny", "--name", name, "--nthreads", threads)
        with distributed.Client(scheduler_file=str(contact), timeout=PATIENCE_S, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=PATIENCE_S)
            yield client, processes
    finally:
        for process in processes.values():
            process.kill()
            process.wait()


def test_a_cluster_that_loses_a_worker_gives_the_local_results(cluster, tmp_path):
    client, processes = cluster
    address, scenario = client.scheduler.address, tmp_path / "short.yaml"
    scenario.write_text(SCENARIO)
    tiny = "--seeds 2 --steps 64 --episodes 2 --set n_envs=4 --set n_steps=16 --set evaluation_episodes=1"

    def sweep(name, *where):
        options = ["sweep", "--out", str(tmp_path / name), "--scenario", str(scenario), *tiny.split(), *where]
        assert CliRunner().invoke(main, options, catch_exceptions=False).exit_code == 0
        return json.loads((tmp_path / name / "summary.json").read_text())["jobs"]

    def kill_at_work():
        wait_for(lambda: any(client.processing("doomed").values()))
        processes["doomed"].kill()

    with ThreadPoolExecutor() as threads:
        killing = threads.submit(kill_at_work)
        remote = sweep("remote", "--scheduler", address)
        killing.result()

    assert len(client.nthreads()) == 1
    assert remote == sweep("local", "--workers", "1")
    assert len({job["weights_sha256"] for job in remote}) == 2
    for job in remote:
        folder = RunFolder(tmp_path / "remote" / job["run"])
        assert folder.read()[1].seed == job["seed"]
        assert read_provenance(folder.policy)["steps"] == job["best_step"]
        assert list(folder.checkpoints.iterdir()) and list(folder.tensorboard.rglob("events.*"))

    policies = ["cacc", tmp_path / "remote" / remote[0]["run"]]
    assert evaluate(policies, scenario, episodes=2, scheduler=address) == evaluate(policies, scenario, episodes=2)

    client.close()
    with pytest.raises(InputError, match="went away"), open_executor(scheduler=address) as executor:
        processes["scheduler"].kill()
        list(executor.run([int]))
