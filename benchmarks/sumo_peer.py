"""The nearest task in SUMO: two trains under moving block, with one command and seven readings a step."""

import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

LINE_M = 10_000
FILES = {
    "line.nod.xml": f"""<nodes>
        <node id="start" x="0" y="0"/> <node id="signal" x="1000" y="0" type="rail_signal"/>
        <node id="end" x="{LINE_M}" y="0"/>
    </nodes>""",
    "line.edg.xml": """<edges>
        <edge id="a" from="start" to="signal" speed="33.6" allow="rail"/>
        <edge id="b" from="signal" to="end" speed="33.6" allow="rail"/>
    </edges>""",
    "line.rou.xml": """<routes>
        <vType id="train" vClass="rail" carFollowModel="Rail" trainType="RB425" length="162" minGap="50"/>
        <route id="line" edges="a b"/>
    </routes>""",
}


@contextmanager
def sumo_runner() -> Iterator[Callable[[], int]]:
    import libsumo
    import sumo

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, text in FILES.items():
            (folder / file).write_text(text)
        netconvert = Path(sumo.SUMO_HOME, "bin", "netconvert")
        build = [netconvert, "-n", "line.nod.xml", "-e", "line.edg.xml", "-o", "line.net.xml", "-X", "never"]
        subprocess.run(build, cwd=folder, check=True, capture_output=True)
        inputs = ["-n", str(folder / "line.net.xml"), "-r", str(folder / "line.rou.xml"), "-X", "never"]
        options = ["--step-length", "1", "--railsignal-moving-block", "--time-to-teleport", "-1"]
        libsumo.start(["sumo", *inputs, *options, "--no-step-log", "--no-warnings"])
        try:
            yield _Episodes(libsumo).run
        finally:
            libsumo.close()


class _Episodes:
    """A new pair of trains replaces the old before the leader reaches the end, which is far cheaper than a reload."""

    def __init__(self, libsumo) -> None:  # noqa: ANN001
        self._step, self._vehicle = libsumo.simulationStep, libsumo.vehicle
        self._accelerations = np.random.default_rng(0).uniform(-0.6, 0.9, 250).tolist()
        self._count = 0

    def run(self) -> int:
        vehicle, step = self._vehicle, self._step
        self._count += 1
        leader, follower = f"leader{self._count}", f"follower{self._count}"
        vehicle.add(leader, "line", "train", departPos="900", departSpeed="15")
        vehicle.add(follower, "line", "train", departPos="200", departSpeed="15")
        step()
        for acceleration in self._accelerations:
            vehicle.setAcceleration(follower, acceleration, 1.0)
            step()
            vehicle.getLanePosition(follower), vehicle.getSpeed(follower), vehicle.getAcceleration(follower)
            vehicle.getLanePosition(leader), vehicle.getSpeed(leader), vehicle.getAcceleration(leader)
            vehicle.getLeader(follower, 2_000)
        vehicle.remove(leader)
        vehicle.remove(follower)
        return len(self._accelerations)
