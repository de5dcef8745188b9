"""Files from end to end, through `vcenv simulate`."""

import json
import re

import pytest
from click.testing import CliRunner

from vcenv.cli import main

# From the tests of TrainRuns.jl, rest to rest.
RUNNING_TIMES_S = {
    ("freight", "const"): 745.070,
    ("freight", "slope"): 840.817,
    ("freight", "speed"): 750.453,
    ("local", "const"): 391.615,
    ("local", "slope"): 395.515,
    ("local", "speed"): 523.315,
}

# 100 kN on 1,000 t holds a train on 10.2‰, and so does a brake of 0.1 m/s².
HEAVY = {
    "length_m": 100,
    "mass_t": 1_000,
    "rotating_mass_factor": 1,
    "max_speed_mps": 10,
    "service_rate_mps2": 0.1,
    "tractive_effort_n": [[0, 100_000]],
}


def simulate(*arguments):
    return CliRunner().invoke(main, ["simulate", "--json", *map(str, arguments)], catch_exceptions=False)


def running_time_s(*arguments):
    return json.loads(simulate(*arguments).stdout)["running_time_s"]


@pytest.mark.parametrize(("train", "path"), RUNNING_TIMES_S)
def test_running_times_agree_with_trainruns_and_hardly_depend_on_the_tick(train, path, reference_data, save):
    line, stock = reference_data / f"trainruns/paths/{path}.yaml", reference_data / f"trainruns/trains/{train}.yaml"
    time_s = running_time_s("--line", line, "--train", stock)
    assert time_s == pytest.approx(RUNNING_TIMES_S[train, path], rel=0.02)
    finer = save({"line": str(line), "trains": [{"stock": str(stock)}], "tick_s": 0.25})
    assert running_time_s("--scenario", finer) == pytest.approx(time_s, rel=0.005)


def test_where_a_line_starts_changes_no_running_time(save):
    times_s = [
        running_time_s("--line", save(f"km,speed_kmh\n{km},90\n{km + 2},50\n{km + 3},50"), "--train", "class-455")
        for km in (0, -40, 512)
    ]
    assert times_s == pytest.approx([times_s[0]] * 3, abs=0.5)


@pytest.mark.parametrize(
    ("gradient_permil", "cause", "kilometre"),
    [
        # From 10 m/s, slowed by 30‰ less its traction, it climbs 257 m beyond where its middle met the slope.
        (30, "stalls", 53 + (50 + 10**2 / (2 * (0.030 * 9.81 - 0.1))) / 1000),
        (-30, "cannot brake", 53),
    ],
)
def test_a_slope_that_is_too_steep_is_named_by_its_kilometre(gradient_permil, cause, kilometre, save):
    line = save(f"km,speed_kmh,gradient_permil\n50,80,0\n53,80,{gradient_permil}\n55,80,0\n56", "line.csv")
    result = simulate("--line", line, "--train", save(HEAVY))
    assert (result.exit_code, cause in result.stderr) == (2, True)
    assert float(re.search(r"km ([0-9.]+)", result.stderr)[1]) == pytest.approx(kilometre, abs=0.1)


def test_a_train_that_can_only_creep_up_a_slope_is_said_to_stall(save):
    creeping = HEAVY | {"tractive_effort_n": [[0, 100_000], [1, 50_000]]}  # on 9‰ it balances at 0.23 m/s
    result = simulate("--line", save("km,speed_kmh,gradient_permil\n7,80,9\n9", "line.csv"), "--train", save(creeping))
    assert result.exit_code == 2
    assert re.search(r"stalls .* km [78]\.", result.stderr)
