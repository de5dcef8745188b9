import itertools

import numpy as np
import pytest

import vcenv
from evaluation import simulate
from evaluation.rollout import run_episodes
from evaluation.simulation import record
from policies import Policy, load_policy
from tests.railways import EXACT_POSITIONS, NEVER, PLAIN, breaches, line, railway, started
from vcenv import Event
from vcenv.scenario.builtin.scenarios import SCENARIOS

SAFE_SYSTEMS = ["vc-dynamic", "etcs-l3", "etcs-l2", "tpws"]


class Erratic(Policy):
    """Mostly traction, so that it presses on its leader."""

    def __init__(self, bang_bang):
        self.rng, self.bang_bang = np.random.default_rng(0), bang_bang

    def act(self, view):
        actions = self.rng.uniform(-0.25, 1, len(view))
        return np.sign(actions) if self.bang_bang else actions


def hostile(name):
    return load_policy(name) if name == "full-throttle" else Erratic(bang_bang=name == "bang-bang")


def totals(episodes):
    return breaches({name: episodes.metrics[name].sum() for name in NEVER})


ONSLAUGHTS = list(itertools.product(["full-throttle", "random", "bang-bang"], ["filter", "brake"]))


@pytest.mark.parametrize(
    "sharing", [len(ONSLAUGHTS), pytest.param(1, marks=pytest.mark.thorough)], ids=["in all", "each"]
)
@pytest.mark.parametrize(("policy", "evc"), ONSLAUGHTS)
def test_a_million_hostile_steps_of_random_breach_nothing(policy, evc, sharing):
    seeds = range(ONSLAUGHTS.index((policy, evc)), 2_700, sharing)
    episodes = run_episodes(vcenv.load_scenario("random", evc=evc), hostile(policy), seeds)
    assert episodes.decisions > 1_000_000 / sharing
    assert not totals(episodes)
    assert episodes.metrics["completed"].mean() > 0.99  # a feeble policy can run out of time on a long climb


@pytest.mark.parametrize("name", ["CH_StGallen_Wil", "CH_Stadelhofen_Altstetten"])
@pytest.mark.parametrize("policy", ["full-throttle", "random", "bang-bang"])
def test_hostile_policies_breach_nothing_on_real_lines(reference_data, name, policy):
    scenario = vcenv.load_scenario(line=reference_data / "ttobench" / "tracks" / f"{name}.json")
    episodes = run_episodes(scenario, hostile(policy), range(100))
    assert not totals(episodes)
    assert episodes.metrics["completed"].all()


@pytest.mark.parametrize("signalling", SAFE_SYSTEMS)
@pytest.mark.parametrize("name", SCENARIOS)
def test_full_throttle_breaches_nothing_in_any_built_in_scenario(name, signalling):
    for evc in ("filter", "brake"):
        scenario = vcenv.load_scenario(name, signalling=signalling, evc=evc, position_error="bounds")
        episodes = run_episodes(scenario, load_policy("full-throttle"), range(6))
        assert not totals(episodes)
        assert episodes.metrics["completed"].all()


@pytest.mark.filterwarnings("ignore:.*in a collision:vcenv.InputWarning")
def test_without_the_evc_full_throttle_collides_and_the_metrics_say_so():
    run = simulate("waterloo-surbiton", "full-throttle", evc="off")
    metrics = run.metrics
    assert (run.outcome, metrics["collisions"], metrics["completed"], metrics["override_rate"]) == (
        "collision",
        1,
        0,
        0,
    )
    assert metrics["margin_violations"] > metrics["floor_breaches"] > 1
    assert metrics["overspeeds"] > 0
    assert metrics["min_gap_m"] <= 0


@pytest.mark.parametrize(("stopping_proof", "collisions"), [(False, 1), (True, 0)])
@pytest.mark.filterwarnings("ignore:.*in a collision:vcenv.InputWarning")
def test_the_published_margin_alone_collides_downhill(stopping_proof, collisions):
    scenario = railway(
        [{"cruise_speed_mps": 33.6}, {}],
        line(20_000, 40, gradients={0: -10}),
        events=[Event(kind="emergency-stop", train=0, at_m=15_000, duration_s=60)],
        stopping_proof=stopping_proof,
    )
    assert simulate(scenario, "full-throttle", **EXACT_POSITIONS).metrics["collisions"] == collisions


def test_a_follower_with_the_better_brakes_keeps_the_floor_all_the_way_to_rest():
    freight = PLAIN.replace(service_rate_mps2=0.25, emergency_rate_mps2=0.3)
    metro = PLAIN.replace(service_rate_mps2=1.2, emergency_rate_mps2=1.5)
    trains = [{"stock": freight, "cruise_speed_mps": 15}, {"stock": metro, "departure_s": 200}]
    stop = Event(kind="emergency-stop", train=0, at_s=320, duration_s=10)
    metrics = simulate(railway(trains, events=[stop], **EXACT_POSITIONS), "full-throttle").metrics
    assert 50 <= metrics["min_gap_m"] < 55


def test_the_filter_gives_the_nearest_safe_command_and_the_warning_brake_its_own_rate():
    filtered, braked = (simulate("stopping", "full-throttle", evc=evc).train(1) for evc in ("filter", "brake"))
    assert filtered["applied_mps2"].min() == -0.6
    assert len(np.unique(filtered["applied_mps2"][filtered["override"]].round(3))) > 100
    assert set(braked["applied_mps2"][braked["override"]]) == {-1.3 * 0.6}
    for trace in (filtered, braked):
        assert (trace["applied_mps2"] <= trace["requested_mps2"]).all()
        assert ((trace["override_reason"] != "none") == trace["override"]).all()


def test_the_warning_brake_is_no_stronger_than_the_emergency_brake():
    alone = railway([{"stock": PLAIN.replace(emergency_rate_mps2=0.7)}], line(1_000), evc="brake")
    assert simulate(alone).trace["applied_mps2"].min() == -0.7


def test_the_warning_brake_holds_until_coasting_is_safe_even_if_the_policy_brakes():
    rolling = railway([{"start_speed_mps": 20}], line(1_000), evc="brake", control_delay_s=0, decision_s=0.5)

    def warned(actions):
        return record(rolling.replace(time_limit_s=60), lambda _: next(actions), 0).trace["applied_mps2"] < -0.6

    coasting = warned(itertools.repeat(0))
    first = np.argmax(coasting)
    release = first + np.argmin(coasting[first:])
    braking = warned(itertools.chain([0] * first, itertools.repeat(-1)))
    assert release - first > 1
    assert np.flatnonzero(braking).tolist() == list(range(first, release))


def test_a_train_in_a_convoy_is_cut_for_its_own_stop_and_not_for_the_leader_that_runs_on():
    run = simulate(railway([{"stops": [], "cruise_speed_mps": 20}, {}], line(6_000, stations=[3_000])), "full-throttle")
    follower = run.train(1)
    drawing_up = (follower["position_m"] > 2_800) & (follower["position_m"] < 2_950)
    assert "etcs-l3-running" not in follower["coupling_state"][drawing_up]
    assert set(follower["override_reason"][drawing_up]) == {"end-of-authority"}


def test_each_reason_for_an_override_is_named():
    def reasons(name, **settings):
        return set(simulate(name, "full-throttle", **settings).train(1)["override_reason"]) - {"none"}

    assert reasons("diverging") >= {"speed-limit", "end-of-authority", "stopping-proof"}
    assert "margin" in reasons("stopping", stopping_proof=False)
    assert "stopping-proof" not in reasons("stopping", stopping_proof=False)


@pytest.mark.parametrize("policy", ["full-throttle", "multi-state"])
@pytest.mark.parametrize("name", ["waterloo-surbiton", "stopping", "diverging"])
def test_like_trains_keep_the_margin_when_no_hazard_strikes(name, policy):
    assert (
        run_episodes(vcenv.load_scenario(name), load_policy(policy), range(20)).metrics["margin_violations"].sum() == 0
    )


def test_the_engine_reads_a_nan_as_full_braking():
    simulator = started(vcenv.load_scenario("milano-bologna"), [0])
    for _ in range(3):
        simulator._batch.stepping.actions[:] = np.nan  # past the simulator's own check
        simulator._batch.carry_out[0]()
    assert simulator._batch.convoys.trains.onboard.command.applied[0, 1:].tolist() == [-0.6, -0.6]
