"""A pytest plugin that runs the tests against the mutants, each run in a fork, and reports those that survive."""

import contextlib
import gc
import os
import signal
from collections import defaultdict
from itertools import chain, zip_longest
from pathlib import Path
from typing import NamedTuple

import pytest
from _pytest.runner import runtestprotocol

from tests.mutation.switches import ON, REACHED

NEAR = ("tests/engine", "tests/tasks")  # these are timed first, and run quickest first; the others in their order
SURVIVORS = Path("../survivors.txt")  # kept up to date, in case the run is cut short
ALONE_S = 0.5  # of tests, for each mutant by itself
QUICK_S = 0.1
LONGEST_S = 60
PATIENCE = 5  # a run that takes this many times too long is taken to hang


class Check(NamedTuple):
    item: pytest.Item
    seconds: float
    reaches: set[int]


def say(text):
    print(f"[{sum(os.times()[:4]):.0f} s of CPU] {text}", flush=True)


def run(items, mutants, limit_s):
    """Whether the tests all pass with these mutants on, and their CPU time. A crash or a hang is a failure."""
    ON[:] = REACHED[:] = False
    ON[list(mutants)] = True
    if not (child := os.fork()):
        status = 1
        try:
            os.setsid()
            signal.setitimer(signal.ITIMER_PROF, limit_s)
            signal.setitimer(signal.ITIMER_REAL, 20 * limit_s)  # a test may only be waiting for a process that hangs
            status = any(report.failed for item in items for report in runtestprotocol(item, log=False))
        finally:
            os._exit(status)
    try:
        _, status, usage = os.wait4(child, 0)
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(child, signal.SIGKILL)
    return status == 0, usage.ru_utime + usage.ru_stime


def passes(checks, mutants):
    return run([check.item for check in checks], mutants, 0.5 + PATIENCE * sum(check.seconds for check in checks))[0]


def time_checks(items):
    """Without mutants: how long each test takes, and which switches it comes by."""
    for item in items:
        passed, seconds = run([item], [], LONGEST_S)
        if passed:
            yield Check(item, seconds, set(REACHED.nonzero()[0].tolist()))
        else:
            say(f"{item.nodeid} is left out, as it fails without a mutant")


def survives_alone(mutant, checks):
    quickest, seconds = [], 0.0
    for check in checks:
        if mutant in check.reaches and (seconds := seconds + check.seconds) < ALONE_S:
            quickest.append(check)
    return passes(quickest, [mutant])


def killed_by(check, mutants, suspected=False):
    """Most survive any one test, so they are tried together, and halved while it fails. A kill is of one alone."""
    half = len(mutants) // 2
    if not mutants or (not (suspected and half) and passes([check], mutants)):
        return []
    if not half:
        return mutants
    killed = killed_by(check, mutants[:half])
    return killed + killed_by(check, mutants[half:], suspected=not killed)


def groups_for(check, mutants, names):
    """One mutant can hide another in its function. A quick test takes them apart; a slow one may miss such a kill."""
    by_function = defaultdict(list)
    for mutant in sorted(mutants & check.reaches):
        by_function[names[mutant].split()[1] if check.seconds < QUICK_S else mutant].append(mutant)
    return [[mutant for mutant in group if mutant is not None] for group in zip_longest(*by_function.values())]


def warm_up():
    """Load the kernels once, and not in every fork. No test has this scenario, so none finds it already laid out."""
    import vcenv
    from evaluation import evaluate, simulate

    scenario = vcenv.load_scenario("metro").replace(name="warm-up", sm0_m=21.5)
    simulate(scenario)
    evaluate(["tuned?task=metro", "cacc"], scenario, episodes=1)
    gc.freeze()


@pytest.hookimpl(tryfirst=True)
def pytest_runtestloop(session):
    if session.testsfailed:
        raise session.Interrupted("the tests cannot be collected")
    names = Path("mutants.txt").read_text(encoding="utf-8").splitlines()
    warm_up()
    say("compiled")
    near = [item for item in session.items if item.nodeid.startswith(NEAR)]
    checks = sorted(time_checks(near), key=lambda check: check.seconds)
    say(f"{len(checks)} tests near the engine take {sum(check.seconds for check in checks):.0f} s")
    alive = {mutant for mutant in range(len(names)) if survives_alone(mutant, checks)}
    say(f"{len(alive)} of {len(names)} mutants survive their quickest tests")
    failing = (item for item in session.items if item not in near and not run([item], alive, LONGEST_S)[0])
    for check in chain(checks, time_checks(failing)):
        for group in groups_for(check, alive, names):
            for mutant in killed_by(check, group):
                alive.remove(mutant)
                say(f"{check.item.nodeid} kills {names[mutant]}")
        SURVIVORS.write_text("".join(f"{names[mutant]}\n" for mutant in sorted(alive)), encoding="utf-8")
    say(f"{len(names) - len(alive)} of {len(names)} mutants died. These survived:")
    print(SURVIVORS.read_text(encoding="utf-8"))
    return True
