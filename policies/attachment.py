"""Any policy at the controls of a Gymnasium environment."""

from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import VectorActionWrapper, VectorEnv, VectorWrapper

from policies.interface import Policy, View, actions_of
from policies.load import policy_for
from policies.per_train import PerTrain
from vcenv.errors import InputError

_HARMLESS = (gymnasium.wrappers.ClipAction, gymnasium.wrappers.vector.ClipAction)


def attach(policy: Any, env: Any) -> Callable[[], Any]:
    """A function that gives the policy's next action in `env`, from -1 to 1, as in `env.step(next_action())`.

    `policy` is anything that `load_policy` takes. `env` is a single or a native vector environment, with any wrappers
    that leave actions alone. The policy reads the trains' own view, and is reset wherever a new episode begins.
    For a PettingZoo parallel environment the function gives a dict, with an action for each agent.
    """
    if hasattr(env, "possible_agents"):
        return _attach_to_agents(policy, env)
    if not isinstance(env, gymnasium.Env | VectorEnv) or not hasattr(env.unwrapped, "simulator"):
        raise InputError(
            f"a policy cannot be attached to {env}: use an environment from gymnasium.make, "
            "or from gymnasium.make_vec without a vectorization_mode"
        )
    layer: Any = env
    while isinstance(layer, gymnasium.Wrapper | VectorWrapper):
        changes = isinstance(layer, gymnasium.ActionWrapper | VectorActionWrapper)
        if (changes or layer.action_space != layer.env.action_space) and not isinstance(layer, _HARMLESS):
            raise InputError(
                f"{type(layer).__name__} would change the policy's actions, which are the throttle already: "
                "leave that wrapper out"
            )
        layer = layer.env
    return _Attachment(policy_for(policy, layer.simulator.case), layer, layer.action_space.shape)


def _attach_to_agents(policy: Any, env: Any) -> Callable[[], dict[str, np.ndarray]]:
    inner = env.unwrapped
    if not hasattr(inner, "simulator") or hasattr(env, "agent_iter"):
        raise InputError(f"a policy cannot be attached to {env}: use an environment from vcenv.parallel_env")
    if any(env.action_space(agent) != inner.action_space(agent) for agent in inner.possible_agents):
        raise InputError("a wrapper would change the policy's actions, which are the throttle already: leave it out")
    actions = _Attachment(policy_for(policy, inner.simulator.case), inner, (-1, 1))
    return lambda: dict(zip(inner.possible_agents, actions(), strict=True))


class _Attachment:
    def __init__(self, policy: Policy, env: Any, shape: tuple[int, ...]) -> None:
        self._policy, self._env, self._shape = policy, env, shape
        self._simulator = None

    def __call__(self) -> np.ndarray:
        if self._simulator is not self._env.simulator:
            self._simulator, self._view = self._env.simulator, View(self._env.simulator)
            self._decide(np.ones(len(self._view), dtype=bool))
        else:
            episodes, ticks = self._view._moment()
            starting = (episodes != self._episodes) | (ticks < self._ticks)  # a seed may be run again
            if starting.any() or (ticks != self._ticks).any():  # asking twice must not advance the policy's memory
                self._decide(starting)
        return self._actions.reshape(self._shape).copy()

    def _decide(self, starting: np.ndarray) -> None:
        self._episodes, self._ticks = self._view._moment()
        if starting.all():
            self._policy.reset()
        elif starting.any():
            _refuse_memory_of_all_rows(self._policy)
            self._policy.reset_rows(starting)
        self._actions = actions_of(self._policy, self._view).clip(-1, 1).astype(np.float32)


def _refuse_memory_of_all_rows(policy: Policy) -> None:
    """A class that adds to `reset` and not to `reset_rows` would carry its memory into a row's next episode."""
    for part in policy.policies if isinstance(policy, PerTrain) else ():
        _refuse_memory_of_all_rows(part)
    last = next(vars(kind) for kind in type(policy).__mro__ if {"reset", "reset_rows"} & vars(kind).keys())
    if "reset_rows" not in last:
        raise InputError(
            f"{type(policy).__name__} can only reset all its rows at once, but the episodes of a vector environment "
            "end one by one: give it a method reset_rows(rows), or attach it to a single environment"
        )
