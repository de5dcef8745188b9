"""A reward is the sum of its priced terms, and an episode's score is minus the sum of its rewards."""

from typing import NamedTuple

import numpy as np

from vcenv.engine.jit.decorators import compiled
from vcenv.engine.jit.records import Array, Record
from vcenv.engine.metrics.counts import Ledger
from vcenv.engine.records.plan import Plan
from vcenv.engine.records.state import Convoy
from vcenv.simulator.kernels.driving_terms import Account, DrivingTerms, price_driving, settle
from vcenv.simulator.kernels.service_terms import ServiceTerms, own_share, price_service

FIRST_OF_SERVICE = len(DrivingTerms.names)
ALL_TERMS = FIRST_OF_SERVICE + len(ServiceTerms.names)


class Terms(Record):
    """All are floats, so that an array of them is also a plain matrix."""

    driving: DrivingTerms
    service: ServiceTerms


class Scoring(NamedTuple):
    prices: Array[Terms]  # of one
    first_term: int  # those outside this range have no price, and are not worked out
    end_term: int
    first_train: int  # whose service is scored
    shared: bool  # among several of them
    accounts: Array[Array[Account]]  # [slot, agent]
    terms: Array[Array[Terms]]  # of the last step
    term_values: np.ndarray  # the same memory, [slot, agent, term]
    totals: np.ndarray  # of the episode so far, likewise


@compiled
def score_step(plan: Plan, convoy: Convoy, ledger: Ledger, agents: np.ndarray, scoring: Scoring, slot: int) -> None:
    prices, first_of_service = scoring.prices[0], max(scoring.first_term, FIRST_OF_SERVICE)
    for agent in range(len(agents) if scoring.shared else 0):
        account, scratch = scoring.accounts[slot][agent], scoring.terms[slot][agent].service
        own = own_share(plan, convoy, ledger, scoring.first_train, agents[agent], prices.service, scratch)
        account.own_reward, account.own_score = account.own_score - own, own
    if scoring.end_term > FIRST_OF_SERVICE:  # what all owe so far, which waits in the last agent's terms
        price_service(
            plan, convoy, ledger, scoring.first_train, prices.service, scoring.terms[slot][len(agents) - 1].service
        )
    owed = scoring.term_values[slot, len(agents) - 1]
    for agent in range(len(agents)):
        tally, account = ledger.tallies[agents[agent]], scoring.accounts[slot][agent]
        terms, totals, reward = scoring.term_values[slot, agent], scoring.totals[slot, agent], 0.0
        if scoring.first_term < FIRST_OF_SERVICE:
            train = convoy.trains[agents[agent]]
            price_driving(train, tally, account, prices.driving, scoring.terms[slot][agent].driving)
            for term in range(FIRST_OF_SERVICE):
                reward, totals[term] = reward + terms[term], totals[term] + terms[term]
        for term in range(first_of_service, scoring.end_term):
            terms[term], totals[term] = -totals[term] - owed[term], -owed[term]
            reward += terms[term]
        account.reward = reward
        settle(tally, account)


@compiled
def score_nothing(scoring: Scoring, slot: int, starting: bool) -> None:
    """For a slot that waits, or that starts an episode. What a start has run up falls to the first step."""
    for agent in range(len(scoring.accounts[slot])):
        account = scoring.accounts[slot][agent]
        account.reward = account.own_reward = account.cost = 0.0
        for term in range(scoring.first_term, scoring.end_term):
            scoring.term_values[slot, agent, term] = 0.0
            if starting:
                scoring.totals[slot, agent, term] = 0.0
        if starting:
            account.violations = account.collisions = account.total_cost = 0
            account.own_score = account.energy = account.jerk_squares = 0.0
