import numpy as np
import pytest

from evaluation import evaluate, simulate
from tests.railways import line, railway
from vcenv import Randomisation

KMH = 1 / 3.6


@pytest.mark.parametrize(("pace_of", "speeds"), [(None, [5, 15]), ("each-limit", [5, 15]), ("first-limit", [5, 5])])
def test_the_leader_keeps_to_its_share_of_the_limit(pace_of, speeds):
    draws = Randomisation(leader_pace=(0.5, 0.5), pace_of=pace_of)
    leader = simulate(railway(on=line(5_000, 10, limits={1_000: 30}), random=draws, time_limit_s=2_000)).train(0)
    assert np.interp([800, 4_000], leader["position_m"], leader["speed_mps"]) == pytest.approx(speeds, abs=0.05)


def test_a_long_line_that_starts_slowly_completes_every_episode():
    slow_start = line(100_000, 30 * KMH, limits={600: 160 * KMH}, stations=(0, 40_000, 100_000))
    (row,) = evaluate("multi-state", line=slow_start, episodes=20)
    assert row["completed"] == 1
