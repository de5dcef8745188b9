"""The score and the reward, against docs/tasks.md and docs/environment.md."""

import math

import numpy as np
import pytest
from pytest import approx

from tests.engine.parts.metrics.ledger import KWH, LAST_TICK, Counted
from tests.engine.parts.staging import MOST_GAIN, TICK, Stage, put
from vcenv.engine.metrics.counts import Tally
from vcenv.engine.records.codes import Outcome, Phase
from vcenv.simulator.kernels.driving_terms import Account, DrivingTerms, price_driving
from vcenv.simulator.kernels.scoring import ALL_TERMS, FIRST_OF_SERVICE, Scoring, Terms, score_nothing, score_step
from vcenv.simulator.kernels.service_terms import ServiceTerms, has_overrun, own_share, price_service

PRICES = {
    "route_headway": 1.5,
    "arrival": 0.25,
    "lateness": 1.1,
    "arrival_spread": 0.6,
    "stop_error": 4,
    "net_energy": 2.3,
    "override": 0.3,
    "comfort": 1.9,
    "margin": 0.7,
    "amplification": 13,
}


def owed_by(stage, first, prices=PRICES):
    owed = ServiceTerms(unfinished=-77)
    price_service(stage.plan, stage.convoy, stage.ledger, first, ServiceTerms(**prices), owed)
    return {name: owed[name] for name in (*PRICES, "unfinished")}


@pytest.mark.parametrize(("count", "first"), [(4, 1), (4, 0), (2, 1), (2, 0), (1, 0)])
def test_each_term_of_the_score_is_a_mean_times_its_price(count, first):
    stage = Counted(count)
    stage.served["area"][0] = stage.served["arrival_lag"][0] = 0  # the first train is behind none
    stage.counts["acceleration_squares"] = (np.array([0.5, 2.25, 2, 18]) / TICK)[:count]  # the first counts as 1
    counts, served, km, followers = stage.counts[first:], stage.served[first:], stage.km[first:], stage.served[1:]
    measured = {
        "route_headway": np.mean(followers["area"] * TICK / followers["shared"]) if count > 1 else 0,
        "arrival": np.mean(followers["arrival_lag"] * TICK) if count > 1 else 0,
        "lateness": np.mean(served["lateness"] * TICK / served["planned_stops"]),
        "arrival_spread": np.sum(served["spread"] * TICK / served["planned_stops"]),  # first to last
        "stop_error": np.mean(served["stop_error"] / served["planned_stops"]),
        "net_energy": np.mean(stage.net_kwh[first:] / km),
        "override": np.mean(counts["overrides"] / km),
        "comfort": np.mean(counts["jerk_squares"] * TICK / km),
        "margin": np.mean(stage.counts["margin_violations"][1:] * TICK) if count > 1 else 0,
        "amplification": np.mean([0.5, 0, 2][: count - 1]) if count > 1 else 0,
    }
    assert owed_by(stage, first) == approx({term: PRICES[term] * measured[term] for term in PRICES} | {"unfinished": 0})


def test_a_single_stop_and_a_route_of_under_a_metre_count_as_one():
    stage = Counted(2)
    served = put(stage.tallies[1].service, planned_stops=1, shared=0.5, finish=700.5)
    owed = owed_by(stage, 1)
    assert (owed["stop_error"], owed["route_headway"]) == approx((4 * served.stop_error, 1.5 * served.area * TICK))
    assert owed["override"] == approx(0.3 * stage.tallies[1].overrides * 1_000)
    put(served, planned_stops=0, stop_error=0)
    assert owed_by(stage, 1)["stop_error"] == 0


@pytest.mark.parametrize(
    ("outcome", "position", "share_left", "stops", "off_marker"),
    [
        (Outcome.TIME_LIMIT, 7_600, 0.25, {}, 9_600),
        (Outcome.COLLISION, 100, 1, {"precise_stops": True, "overlap_m": 6, "stop_window_m": 2, "platform_m": 0}, 6),
        (Outcome.OVERRUN, 10_030, 0, {"precise_stops": True, "overlap_m": 6, "stop_window_m": 5, "platform_m": 0}, 10),
    ],
)
def test_an_unfinished_episode_scores_the_worst_finish_and_more_for_the_route_that_is_left(
    outcome, position, share_left, stops, off_marker
):
    stage, seconds = Counted(3, mass_factor=(1, MOST_GAIN), **stops), LAST_TICK * TICK
    stage.episode.outcome, stage.trains[2].position = outcome, position
    jerk = (100_000 / 120_000 + 1.1) / TICK  # the lightest train, from full traction to its emergency brake
    ride = (0.3 * seconds / 1.6 + 1.9 * jerk**2 * seconds) / 9.3  # on the shortest route that is scored
    ride += 13 * jerk * TICK * math.sqrt(seconds)
    worst = (1.5 + 0.25 + 1.1 + 0.6 + 0.7) * seconds + 4 * off_marker + 2.3 * 100_000 * 1_000 / 0.8 / KWH + ride
    assert sum(owed_by(stage, 1).values()) == approx(worst * (1 + share_left))
    stage.episode.outcome = Outcome.UNDER_WAY
    assert owed_by(stage, 1)["unfinished"] == 0


@pytest.mark.parametrize("overruns", [[0, 0, 0], [1, 0, 0], [0, 0, 1]])
def test_an_overrun_by_any_train_is_found(overruns):
    stage = Stage([{}] * 3)
    stage.tallies.overruns = overruns
    assert has_overrun(stage.ledger) == any(overruns)


WEIGHTS = {"pace": 1.5, "headroom": 0.3, "override": 0.75, "jerk": 0.2, "energy": 0.6, "violation": 2, "collision": 900}


def driving_terms(phase=Phase.RUNNING, speed=12, headroom=3, **counts):
    train, terms = Stage([{}]).place(0, 500, speed, phase), DrivingTerms(**dict.fromkeys(WEIGHTS, 77))
    train.onboard.limits.ceiling, before = 20, {"collisions": 1, "energy": 5 * KWH, "jerk_squares": 4}
    tally, account = Tally(overspeeds=2, **(before | counts)), Account(violations=3, headroom=headroom, **before)
    price_driving(train, tally, account, DrivingTerms(**WEIGHTS), terms)
    return approx({name: -terms[name] / WEIGHTS[name] for name in WEIGHTS if terms[name]})


def test_each_term_of_a_decision_is_its_penalty_times_its_weight():
    assert driving_terms() == {"pace": 1 - 12 / 20, "headroom": math.log(1 + 3)}
    assert driving_terms(speed=21, headroom=-2) == {}
    for counts, penalties in [
        ({"energy": 7.5 * KWH, "jerk_squares": 4.7}, {"energy": 2.5, "jerk": 0.7}),
        ({"cut_requested": 0.3, "policy_decided": True}, {"override": 1}),
        ({"cut_requested": 0.3}, {}),
        ({"policy_decided": True}, {}),
        ({"overruns": 2}, {"violation": 1}),
        ({"collisions": 2}, {"violation": 1, "collision": 1}),
    ]:
        assert driving_terms(Phase.DWELLING, **counts) == penalties


def scoring_of(first_term, end_term, shared=False):
    """For two agents in each of two slots."""
    terms, prices = Terms.array(2, 2), Terms(driving=DrivingTerms(**WEIGHTS), service=ServiceTerms(**PRICES))
    values, totals = np.asarray(terms).view(float).reshape(2, 2, ALL_TERMS), np.zeros((2, 2, ALL_TERMS))
    return Scoring(Terms.stack([prices]), first_term, end_term, 1, shared, Account.array(2, 2), terms, values, totals)


@pytest.mark.parametrize(("driving", "service"), [(True, False), (False, True), (True, True)])
def test_a_reward_is_the_agents_own_penalties_and_the_rise_of_the_convoys_score(driving, service):
    stage, rewards, costs = Counted(3), [], []
    scoring = scoring_of(0 if driving else FIRST_OF_SERVICE, ALL_TERMS if service else FIRST_OF_SERVICE)
    own = 0.2 * stage.counts["jerk_squares"][1:] + 0.6 * stage.counts["energy"][1:] / KWH + 2
    shared, rise = sum(owed_by(stage, 1).values()), 1.9 * 10 * TICK / 9.6 / 2
    for jerk, collisions in [(0, 0), (10, 0), (0, 1), (0, 0)]:
        stage.tallies[2].jerk_squares += jerk
        stage.tallies[1].collisions += collisions
        score_step(stage.plan, stage.convoy, stage.ledger, np.array([1, 2]), scoring, 1)
        rewards.append(scoring.accounts[1].reward.copy())
        costs.append(list(scoring.accounts[1].cost))
        priced = scoring.term_values[1, :, scoring.first_term : scoring.end_term]
        assert priced.sum(axis=1) == approx(rewards[-1])
    expected = driving * np.array([own, [0, 2], [902, 0], [0, 0]]) + service * np.array([[shared], [rise], [0], [0]])
    assert rewards == approx(-expected)
    assert scoring.totals[1].sum(axis=1) == approx(-expected.sum(axis=0))
    assert (costs, list(scoring.accounts[1].total_cost)) == ([[1, 1], [0, 0], [1, 0], [0, 0]], [2, 1])
    assert not scoring.totals[0].any() and not scoring.accounts.own_score.any()


@pytest.mark.parametrize("starting", [True, False])
def test_a_slot_that_waits_earns_nothing_and_one_that_starts_owes_nothing_either(starting):
    scoring = scoring_of(0, ALL_TERMS)
    scoring.accounts[:] = scoring.term_values[:] = scoring.totals[:] = 7
    score_nothing(scoring, 1, starting)
    kept = {name for name in Account.hints if scoring.accounts[1][name].any()} - {"headroom"}
    assert kept == (set() if starting else set(Account.hints) - {"reward", "own_reward", "cost", "headroom"})
    assert (scoring.term_values[1].any(), scoring.totals[1].any()) == (False, not starting)


@pytest.mark.parametrize("term", ["margin", "amplification"])
def test_a_convoys_term_counts_where_it_alone_has_a_price(term):
    stage = Counted(2)
    stage.counts["acceleration_squares"] = [10, 40]
    assert owed_by(stage, 1, {term: PRICES[term]})[term] == owed_by(stage, 1)[term] > 0


def test_the_worst_finish_is_that_of_the_worst_train_and_takes_in_every_price():
    for term, price in PRICES.items():
        stage = Counted(3)
        stage.episode.outcome, stage.trains[2].position, seconds = Outcome.STALLED, 10_000, LAST_TICK * TICK
        swing = 100_000 / 120_000 + 1.1
        worst = {
            "stop_error": 9_600,
            "net_energy": 100_000 * 1_000 / 0.8 / KWH,
            "override": seconds / 1.6 / 9.3,
            "comfort": (swing / TICK) ** 2 * seconds / 9.3,
            "amplification": swing * math.sqrt(seconds),
        }
        assert sum(owed_by(stage, 1, {term: price}).values()) == approx(price * worst.get(term, seconds)), term


@pytest.mark.parametrize("outcome", [Outcome.UNDER_WAY, Outcome.FINISHED, Outcome.TIME_LIMIT])
def test_the_trains_own_shares_add_up_to_the_score_and_each_moves_with_its_own_counts_alone(outcome):
    stage = Counted(4)
    stage.episode.outcome = outcome

    def shares():
        given = stage.plan, stage.convoy, stage.ledger, 1
        return np.array([own_share(*given, index, ServiceTerms(**PRICES), ServiceTerms()) for index in range(4)])

    before, rise = shares(), 0.3 * 10 / 9.6 / 3
    assert (before[0], before.sum()) == approx((0, sum(owed_by(stage, 1).values())), rel=1e-12)
    stage.tallies[2].overrides += 10
    refund = rise / 3 if outcome == Outcome.TIME_LIMIT else 0
    assert shares() - before == approx([0, -refund, rise - refund, -refund], abs=1e-6)


def test_an_agents_own_reward_is_the_fall_of_its_own_share():
    stage, scoring = Counted(3), scoring_of(FIRST_OF_SERVICE, ALL_TERMS, shared=True)
    for _ in range(2):
        stage.tallies[2].overrides += 10
        score_step(stage.plan, stage.convoy, stage.ledger, np.array([1, 2]), scoring, 1)
    assert scoring.accounts[1].own_reward == approx([0, -0.3 * 10 / 9.6 / 2])
    assert scoring.accounts[1].own_score.sum() == approx(sum(owed_by(stage, 1).values()))
