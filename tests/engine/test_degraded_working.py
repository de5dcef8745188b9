"""A wet day, and running on sight."""

import numpy as np
import pytest

from evaluation.simulation import record
from tests.railways import EXACT_POSITIONS, PLAIN, breaches, line, railway
from vcenv import Event, Link


@pytest.mark.parametrize("adhesion", [1, 0.5])
def test_on_a_wet_day_the_evc_brakes_for_a_stop_as_much_earlier_as_the_rate_is_lower(adhesion):
    run = record(railway([{}], line(6_000, 30), adhesion=adhesion, **EXACT_POSITIONS), "full-throttle", 0)
    train = run.train(0)
    braking_m = 6_000 - train["position_m"][np.flatnonzero(train["speed_mps"] > 29.5)[-1]]
    assert braking_m == pytest.approx(29.5**2 / (2 * adhesion * PLAIN.service_rate_mps2), rel=0.03)
    assert (breaches(run.metrics), run.scenario.broken_assumptions()) == ({}, ())


@pytest.mark.parametrize("signalling", ["etcs-l2", "etcs-l3", "vc-dynamic"])
def test_a_train_that_has_lost_its_radio_for_good_arrives_only_on_sight(signalling):
    events = [
        Event(kind="radio-outage", train=1, link="both", at_m=500),
        Event(kind="emergency-stop", train=0, at_m=3_000, duration_s=400),
    ]
    scenario = railway(on=line(4_000), events=events, signalling=signalling, time_limit_s=1_500)
    assert record(scenario, "full-throttle", 0).outcome == "time-limit"
    run = record(scenario.replace(on_sight_after_s=60), "full-throttle", 0)
    follower = run.train(1)
    assert (run.outcome, breaches(run.metrics)) == ("finished", {})
    assert follower["speed_mps"][follower["position_m"] > 2_000].max() <= scenario.partial_supervision_speed_mps


@pytest.mark.parametrize("rbc", [Link(), Link(jitter_s=3, interval_s=4)])
def test_a_train_on_sight_is_supervised_again_as_soon_as_its_radio_is_back(rbc):
    outage = Event(kind="radio-outage", train=1, link="both", at_s=100, duration_s=150)
    scenario = railway(on=line(6_000), events=[outage], on_sight_after_s=10, rbc=rbc, contact_timer_s=10)
    follower = record(scenario, None, 0).train(1)
    assert 249 <= follower["time_s"][follower["mode"] == "PS"].max() <= 250 + rbc.jitter_s + rbc.interval_s
