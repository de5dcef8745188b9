"""The one way into the engine."""

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from vcenv.engine.metrics.summaries import METRICS
from vcenv.engine.records.codes import Outcome
from vcenv.errors import InputError, InputWarning, whole_number
from vcenv.scenario import Scenario
from vcenv.simulator import checks
from vcenv.simulator.batch import Batch, uncached
from vcenv.simulator.kernels.further_observation import ELEMENTS, SCALES, elements_of
from vcenv.simulator.kernels.reporting import Reading
from vcenv.simulator.kernels.stepping import Order
from vcenv.simulator.pricing import Pricing
from vcenv.simulator.stalls import doubtful_climbs, stall_message
from vcenv.simulator.state import State, StateKeeper
from vcenv.tasks import TaskCase, case_of, scenario_of, scored_trains

OUTCOMES = Outcome.words()
"""The ways in which an episode can stand or end, by their codes in `Simulator.outcome`."""

_FIGURES = (*METRICS, "score", "cost")
_MEANS_OVER_STOPS = ("stop_error_m", "arrival_spread_s", "lateness_s")


class Simulator:
    """`num_envs` convoys, each in a *slot*, that step together. `docs/simulator.md` is the full manual.

    It takes the arguments of `VirtualCoupling-v0`. Its *agents* are the trains that take actions: the `follower`, which
    may be a list, or `all_followers`, or with `leader_too` every train. By default they are train 1, or every train in
    a task that scores the first. While no agent's train is in service it runs on by itself, unless `skip_idle` is
    False. With `tick_by_tick` a step is one tick, and actions count only at decisions. `always_read` is quicker for
    whoever wants the `readings` of every step, and keeps them up to date.

    Its arrays are [slot] or [slot, agent, ...]. They are read-only, and hold until the next step: copy what you keep.
    """

    def __init__(
        self,
        scenario: str | Path | Scenario | TaskCase = "random",
        num_envs: int = 1,
        *,
        follower: int | Sequence[int] | None = None,
        all_followers: bool = False,
        leader_too: bool = False,
        reward_weights: Mapping[str, float] | None = None,
        threads: int = 1,
        max_episode_steps: int | None = None,
        skip_idle: bool = True,
        tick_by_tick: bool = False,
        always_read: bool = False,
        **settings: Any,
    ) -> None:
        case = case_of(scenario, settings)
        self.case = case if isinstance(case, TaskCase) else None
        self.scenario = scenario_of(case)
        self.num_envs = whole_number("the number of environments", num_envs, least=1)
        self.agents = list(checks.agents_of(case, follower, all_followers=all_followers, leader_too=leader_too))
        pricing = Pricing(self.case.task if self.case else None, reward_weights, scored_trains(case))
        self.observation_names = (
            elements_of(self.case.observation, self.case.task.hears_head, self.case.task.hears_merging)
            if self.case
            else elements_of(None)
        )
        self.term_names = pricing.names
        self.metric_names = _FIGURES if self.case else METRICS
        self.reading_names = (*list(Reading.hints)[:-1], *pricing.columns)
        self._batch = Batch(
            self.scenario,
            self.num_envs,
            self.agents,
            self.observation_names,
            pricing,
            min(whole_number("threads", threads, least=1), self.num_envs),
            skips_idle=checks.checked_flag("skip_idle", skip_idle),
            tick_by_tick=checks.checked_flag("tick_by_tick", tick_by_tick),
            reads=checks.checked_flag("always_read", always_read),
            overrun_ends=self.case is not None,
            most_steps=checks.step_limit(max_episode_steps),
        )
        self._actions = self._batch.stepping.actions
        self._begun, self._all_begun = np.zeros(self.num_envs, dtype=bool), False
        for alone in () if tick_by_tick else doubtful_climbs(self._batch):
            _refuse_stall(Simulator(alone, tick_by_tick=True))

    def reset(self, seeds: Any = None, where: Any = None) -> None:
        """Start an episode in each slot, or in those of the mask `where`.

        `seeds` has one for each slot, or for each of the mask; one number `s` gives slot `i` the seed `s + i`. A seed
        begins a series of episodes, and without one a slot goes on to the next of its series.
        """
        chosen = self._choose(where)
        given = None if seeds is None else checks.checked_seeds(seeds, chosen)
        self._begin(chosen)
        if given is not None:
            self._seed(given, chosen)
        self._batch.carry_out[Order.START]()

    def step(self, actions: Any, autoreset: bool = False) -> None:
        """Run to the next decision. `actions` is [slot, agent], or one number for all, from -1 to 1.

        A slot that has ended waits, with no reward, until it is reset. With `autoreset` it starts its next episode.
        """
        if not self._all_begun and (autoreset or not self._begun.any()):
            raise InputError("call reset() before step()")
        if type(actions) is float and math.isfinite(actions):
            self._actions.fill(actions)
        elif type(actions) is not np.ndarray and np.isscalar(actions):
            self._actions[:] = checks.checked_actions(actions)
        else:
            self._actions[:] = checks.checked_actions(actions, *self._actions.shape)
        self._batch.carry_out[1 if autoreset else 0]()  # STEP_OR_START or STEP, without an enum's cost

    @cached_property
    def observation(self) -> np.ndarray:
        """[slot, agent, element]: the elements `observation_names`, scaled as in `vcenv.ELEMENTS`."""
        return _read_only(self._batch.observations)

    def elements(self, *, further: bool = True, head: bool = False) -> np.ndarray:
        """All of `vcenv.ELEMENTS` likewise, and with `head` also `vcenv.HEAD_ELEMENTS` and `vcenv.MERGE_ELEMENTS`.

        Without `further`, those after the first 41 may be stale.
        """
        count = len(SCALES if head else ELEMENTS)
        if (further or head) and self._batch.elements_read[0] < count:
            self._batch.elements_read[0], self._batch.stepping.chosen[:] = count, self._begun
            self._batch.carry_out[Order.OBSERVE]()
        return self._elements[:, :, :count]

    @cached_property
    def own_reward(self) -> np.ndarray:
        """[slot, agent]: its own train's share of a task's reward. The scored trains' shares add up to `reward`."""
        return _read_only(self._batch.accounts, "own_reward" if self._batch.pricing.shared else "reward")

    @cached_property
    def reward(self) -> np.ndarray:
        """[slot, agent]: of the last step."""
        return _read_only(self._batch.accounts, "reward")

    @cached_property
    def cost(self) -> np.ndarray:
        """[slot, agent]: 1 if the agent's train violated anything in the last step, else 0."""
        return _read_only(self._batch.accounts, "cost")

    @cached_property
    def episode_cost(self) -> np.ndarray:
        """[slot, agent]: the sum of `cost` so far."""
        return _read_only(self._batch.accounts, "total_cost")

    @cached_property
    def episode_terms(self) -> np.ndarray:
        """[slot, agent, term]: the sum so far of each of the reward's `term_names`."""
        return _read_only(self._batch.totals[:, :, self._batch.pricing.priced])

    @property
    def prices(self) -> Any:
        """Of the reward's terms, by name. It may be written to, as by a Lagrange multiplier."""
        return self._batch.pricing.prices

    @cached_property
    def running(self) -> np.ndarray:
        """[slot]: whether its episode goes on."""
        return _read_only(self._batch.stepping.progress, "running")

    @cached_property
    def terminated(self) -> np.ndarray:
        """[slot]: whether its episode has come to its own end."""
        return _read_only(self._batch.stepping.progress, "terminated")

    @cached_property
    def truncated(self) -> np.ndarray:
        """[slot]: whether the time limit, a stall or `max_episode_steps` has cut it short."""
        return _read_only(self._batch.stepping.progress, "truncated")

    @cached_property
    def outcome(self) -> np.ndarray:
        """[slot]: how it ended, as an index into `vcenv.OUTCOMES`. It is 0 unless the engine has ended it."""
        return _read_only(self._batch.stepping.progress, "outcome")

    @cached_property
    def steps(self) -> np.ndarray:
        """[slot]: how many its episode has taken."""
        return _read_only(self._batch.stepping.progress, "steps")

    @property
    def metrics(self) -> dict[str, np.ndarray]:
        """[slot] for each metric, and the `score` and `cost` so far. A figure that does not exist is NaN.

        They are worked out now. The times of an episode that is still running count as if it stood until its limit.
        """
        figures = self._batch.sum_up(0, self.num_envs).T.copy()
        if not self._all_begun:
            figures[:, ~self._begun] = math.nan
        return dict(zip(_FIGURES, figures, strict=True))

    def metrics_of(self, slot: int) -> dict[str, float]:
        """As in `info`. The means over stops are 0 where there are none, so that equal episodes compare equal."""
        slot = self._checked_slot(slot)
        figures = dict(zip(self.metric_names, self._batch.sum_up(slot, slot + 1)[slot].tolist(), strict=False))
        return figures | {name: 0.0 for name in _MEANS_OVER_STOPS if math.isnan(figures[name])}

    def readings(self, slot: int | None = None) -> np.ndarray:
        """The numbers behind `info`, worked out now: [slot, agent, `reading_names`], or those of one slot."""
        if slot is not None:
            self._batch.carry_out_in(Order.READ.value, slot := self._checked_slot(slot), slot + 1)
            return self._readings[slot]
        if not self._all_begun:
            raise InputError("call reset() for every slot before reading them all")
        if not self._batch.stepping.reads:
            self._batch.carry_out[Order.READ]()
        return self._readings

    @property
    def executed_action(self) -> np.ndarray:
        """[slot, agent]: the command that left the EVC, as an action, averaged over the last step's ticks."""
        return self.readings()[:, :, self.reading_names.index("executed_action")]

    def safe_action(self) -> np.ndarray:
        """[slot, agent]: the highest action that the train expects its EVC to pass; 0 if it is not in service."""
        self._batch.forecast_safe_actions()
        return self._batch.advice.copy()

    def note_unfiltered(self, actions: Any) -> None:
        """Say what the next step's actions were before a filter lowered them. Its cuts then count as overrides."""
        self._batch.stepping.unfiltered[:] = checks.checked_actions(actions, *self._actions.shape).clip(-1, 1)

    def get_state(self, slot: int = 0) -> State:
        """All that decides the rest of that slot's episode."""
        return self._states.save(self._checked_slot(slot))

    def set_state(self, state: State, where: Any = None, redraw: Any = None) -> None:
        """Bring every slot, or those of the mask `where`, to `state`. Each keeps its own series of later episodes.

        They all meet the state's own future, unless `redraw` gives seeds, as `reset` takes them. From those come the
        events that have not begun or been announced, the fate of messages not yet sent, and dwells not yet begun.
        """
        chosen = self._choose(where)
        self._states.restore(state, None if redraw is None else checks.checked_seeds(redraw, chosen))
        self._begin(chosen)
        self._batch.carry_out[Order.OBSERVE]()

    def warn_of_stalls(self, slots: Iterable[int]) -> None:
        """Name the train and the climb, for each of those slots that has ended in a stall."""
        for slot in slots:
            if self.outcome.item(slot) == Outcome.STALLED:  # NumPy takes long to compare with an enum
                warnings.warn(self.stall_message(slot), InputWarning, stacklevel=1)

    def stall_message(self, slot: int) -> str:
        """For a slot that has ended in a stall."""
        return stall_message(self._batch, slot)

    def close(self) -> None:
        """End its threads."""
        self._batch.threads.close()

    def __getstate__(self) -> dict[str, Any]:
        return uncached(self)

    def _choose(self, where: Any) -> np.ndarray:
        chosen = self._batch.stepping.chosen
        chosen[:] = True if where is None else checks.checked_mask("where", where, self.num_envs)
        return chosen

    def _seed(self, seeds: np.ndarray, where: np.ndarray) -> None:
        episodes = np.asarray(self._batch.convoys.episode)
        episodes["seed"][where] = seeds ^ np.uint64(self.case.first_seed if self.case else 0)
        episodes["number"][where] = 0

    def _begin(self, chosen: np.ndarray) -> None:
        """Give each new slot a series of episodes. It is drawn only now, so that copies made before this differ."""
        if not self._all_begun:
            new = chosen & ~self._begun
            self._seed(checks.checked_seeds(checks.fresh_seed(), new), new)
            self._begun |= new
            self._all_begun = bool(self._begun.all())

    def _checked_slot(self, slot: Any) -> int:
        if type(slot) is not int or not 0 <= slot < self.num_envs:
            slot = whole_number("slot", slot, least=0, most=self.num_envs - 1)
        if not (self._all_begun or self._begun[slot]):
            raise InputError(f"slot {slot} has no episode yet: call reset() first")
        return slot

    @cached_property
    def _readings(self) -> np.ndarray:
        return _read_only(self._batch.readings)

    @cached_property
    def _elements(self) -> np.ndarray:
        return _read_only(self._batch.observing.elements)

    @cached_property
    def _states(self) -> StateKeeper:
        return StateKeeper(self._batch)


def _read_only(array: Any, field: str | None = None) -> np.ndarray:
    view = np.asarray(array)[field] if field else np.asarray(array).view()
    view.flags.writeable = False
    return view


def _refuse_stall(alone: Simulator) -> None:
    alone.reset(0)
    while alone.running[0]:
        alone.step(1.0)
    if alone.outcome[0] == Outcome.STALLED:
        raise InputError(alone.stall_message(0))
