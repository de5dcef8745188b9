import pytest

from evaluation.rollout import run_episodes
from evaluation.simulation import record
from policies import load_policy
from vcenv.errors import InputError
from vcenv.scenario import load_scenario

SPEED = 20.0
SERVICE_RATE, EMERGENCY_RATE = 0.7, 1.2


@pytest.mark.parametrize(
    ("signalling", "share", "leader_stop_m"),
    [("vc-dynamic", "1", SPEED**2 / (2 * EMERGENCY_RATE)), ("vc-dynamic", "inf", 0), ("etcs-l3", "1", 0)],
)
def test_the_steady_gap_is_that_of_moreys_equation_4(signalling, share, leader_stop_m):
    train = {"stock": "class-450", "start_speed_mps": SPEED, "stop_at_end": False}
    instant = {"delay_s": 0, "interval_s": 0.5}
    scenario = load_scenario(
        {
            "line": {"sections": [{"position_m": 0, "speed_limit_mps": 40}], "end_m": 20_000},
            "trains": [train | {"start_m": 800, "cruise_speed_mps": SPEED}, train | {"start_m": 0}],
            "signalling": signalling,
            "evc": "off",
            "time_limit_s": 400,
            "v2v": instant,
            "rbc": instant,
            **dict.fromkeys(("control_delay_s", "balise_error_m", "gnss_error_m", "odometry_share"), 0),
        }
    )
    run = record(scenario, f"gipps?reaction_s=2&braking_share=1&leader_braking_share={share}", seed=0)
    expected = 50 + 2 * SPEED + SPEED**2 / (2 * SERVICE_RATE) - leader_stop_m
    assert run.train(1)["gap_m"][-1] == pytest.approx(expected, abs=0.5)


@pytest.mark.parametrize("signalling", ["vc-dynamic", "etcs-l3", "tpws"])
def test_it_completes_its_episodes(signalling):
    episodes = run_episodes(load_scenario("stopping", signalling=signalling), load_policy("gipps"), [0])
    assert episodes.metrics["completed"].all()


def test_it_stops_behind_an_emergency_stop_without_the_evc():
    run = record(load_scenario("emergency-stop", evc="off"), "gipps", seed=0)
    assert run.outcome == "finished"
    assert run.metrics["floor_breaches"] == 0


@pytest.mark.parametrize("setting", ["reaction_s=0", "reaction_s=inf", "braking_share=1.1", "leader_braking_share=nan"])
def test_bad_settings_are_refused(setting):
    with pytest.raises(InputError, match=f"gipps: {setting.partition('=')[0]} should be a number"):
        load_policy(f"gipps?{setting}")
