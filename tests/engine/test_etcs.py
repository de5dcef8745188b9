import numpy as np
import pytest
from scipy.optimize import bisect

from evaluation import simulate
from tests.railways import EXACT_POSITIONS, PLAIN, breaches, changes, line, railway
from vcenv.engine.physics.track import track_for
from vcenv.engine.protection import etcs
from vcenv.engine.setup.layout import lay_out

KMH = 1 / 3.6
STOP_M = 7_000

# The ERA braking-curves tool 3.0: metres before the stop of the EBD, EBI, warning, permitted and indication limits.
ERA = {80: [251.76, 307.31, 351.76, 396.20, 507.31], 160: [1002.07, 1113.18, 1202.07, 1290.96, 1513.18]}


@pytest.mark.parametrize("speed_kmh", ERA)
def test_the_limits_match_the_era_tool(speed_kmh):
    stock = PLAIN.replace(length_m=600, service_rate_mps2=1, emergency_rate_mps2=1, rotating_mass_factor=1.02)
    track = line(STOP_M, 60, gradients={4_000: 2, 6_000: -1, 6_500: -2})
    plan = lay_out(railway([{"stock": stock}], track, braking_curves="etcs")).plan
    rules, stock, track, speed = plan.rules[0], plan.stock[0], track_for(plan, 0), speed_kmh * KMH

    def distance(past):
        return STOP_M - bisect(lambda front: past(front) - 0.5, 0, STOP_M, xtol=1e-3)

    found = [distance(lambda front: etcs.past_ebd(stock, track, front, speed, STOP_M, 0))]
    for lead in (0, etcs.WARNING_LEAD_S, etcs.PERMITTED_LEAD_S, etcs.INDICATION_LEAD_S):
        found.append(
            distance(lambda x, lead=lead: etcs.past_limit(rules, stock, track, 1, x + lead * speed, speed, STOP_M, 0))
        )
    assert found == pytest.approx(ERA[speed_kmh], abs=0.5)


@pytest.mark.parametrize(
    ("limit_kmh", "margins_kmh"),
    [(80, [4, 5.5, 7.5]), (125, [4.5, 6.175, 8.625]), (160, [5, 7.75, 11.25]), (300, [5, 10, 15])],
)
def test_the_ceiling_margins_rise_with_the_limit(limit_kmh, margins_kmh):
    margins = (etcs.warning_margin, etcs.service_intervention_margin, etcs.emergency_intervention_margin)
    assert [margin(limit_kmh * KMH) / KMH for margin in margins] == pytest.approx(margins_kmh)


def approach(**settings):
    train = {"stock": PLAIN.replace(emergency_rate_mps2=0.6), "start_speed_mps": 25}
    return railway([train], line(5_000, 30), braking_curves="etcs", **EXACT_POSITIONS | settings)


def test_an_unbraked_train_passes_each_limit_in_turn():
    trace = simulate(approach(evc="off"), lambda _: 0).trace
    statuses = ["normal", "indication", "overspeed", "warning", "intervention"]
    assert changes(trace["supervision_status"]) == statuses
    left = [5_000 - trace["position_m"][trace["supervision_status"] == status][0] for status in statuses[1:]]
    assert left == pytest.approx([25**2 / 1.2 + 25 * (2.5 + lead - 0.25) for lead in (9, 4, 2, 0)], abs=6.5)


def test_the_evc_holds_a_train_to_the_permitted_speed():
    run = simulate(approach(), "full-throttle")
    trace = run.trace
    assert (trace["speed_mps"] <= trace["permitted_speed_mps"] + 0.05).all()
    speed = np.interp(4_500, trace["position_m"], trace["permitted_speed_mps"])
    assert speed**2 / 1.2 + 6.5 * speed == pytest.approx(500, abs=1)
    assert run.metrics["completed"] == 1
    assert run.running_time_s > simulate(approach(), braking_curves="service").running_time_s


@pytest.mark.parametrize("policy", ["full-throttle", "multi-state"])
@pytest.mark.parametrize("signalling", ["vc-dynamic", "etcs-l2"])
def test_a_convoy_completes_under_etcs_curves(policy, signalling):
    metrics = simulate("stopping", policy, braking_curves="etcs", signalling=signalling).metrics
    assert (breaches(metrics), metrics["completed"]) == ({}, 1)
