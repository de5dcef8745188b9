"""Training with a reward or a wrapper that the user wrote."""

import inspect
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, Self

import gymnasium
import numpy as np
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from policies.learned.correction import Correction
from policies.load import REFERENCE, import_reference, load_policy
from training.algorithms.inputs import OnTopOfRule
from training.algorithms.lagrangian import constraint_of
from training.algorithms.task_reward import TaskReward
from training.cases import Case, task_of
from training.settings import Settings
from training.vec_env import ConvoyVecEnv
from vcenv import Simulator
from vcenv.errors import InputError
from vcenv.simulator import agents_of
from vcenv.tasks import scenario_of, with_followers

Reward = Callable[[np.ndarray, dict[str, Any]], Any]
Wrapper = Callable[[VecEnv], VecEnv]

_TRIAL_STEPS = 3


class UserCode(NamedTuple):
    """The functions that the settings `reward` and `wrapper` name."""

    reward: Reward | None = None
    wrapper: Wrapper | None = None

    def names(self) -> dict[str, str]:
        """As settings."""
        return {setting: _name_of(setting, given) for setting, given in self._asdict().items() if given is not None}

    def completed(self, settings: Settings) -> Self:
        """With what the settings name imported, unless it is at hand already."""
        missing = {setting: getattr(settings, setting) for setting, given in self._asdict().items() if given is None}
        return self._replace(**{setting: _imported(setting, name) for setting, name in missing.items() if name})

    def sources(self) -> dict[str, bytes]:
        """The file in which each was written, if there is one."""
        files = {setting: _file_of(given) for setting, given in self._asdict().items() if given is not None}
        return {setting: file.read_bytes() for setting, file in files.items() if file is not None}


class UserEnvs(VecEnvWrapper):
    """The environments under the user's reward and wrapper, which are watched at every step.

    `altered` turns true for good once the learner's observations or actions are not the environment's own.
    """

    def __init__(self, convoys: ConvoyVecEnv, envs: VecEnv, code: UserCode) -> None:
        """`envs` are the `convoys` as the learner would get them without the user's code."""
        rewarded = envs if code.reward is None else _UserReward(envs, convoys, code.reward)
        super().__init__(rewarded if code.wrapper is None else _wrapped(rewarded, code.wrapper))
        self.convoys, self._watching = convoys, code.wrapper is not None
        self.altered = (self.observation_space, self.action_space) != (envs.observation_space, envs.action_space)

    def reset(self) -> Any:
        observations = self.venv.reset()
        self._watch_observations(observations)
        return observations

    def step_async(self, actions: np.ndarray) -> None:
        self._actions, self._steps_before, self._driving = np.array(actions), self.convoys.steps, self.convoys.driving
        self.venv.step_async(actions)

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, dones, infos = self.venv.step_wait()
        self._watch_observations(observations)
        if self._watching and not self.altered:
            taken = self.convoys.actions.ravel().clip(-1, 1)
            repeated = self.convoys.steps != self._steps_before + 1
            self.altered = repeated or not np.array_equal(taken, self._actions.ravel().clip(-1, 1))
        # A member that waits for its group earns nothing, whatever the user's code makes of its steps.
        return observations, _checked_rewards(rewards, self.num_envs) * self._driving, dones, infos

    def _watch_observations(self, observations: Any) -> None:
        if self._watching and not self.altered:
            self.altered = not np.array_equal(
                observations, self.convoys.simulator.observation.reshape(self.num_envs, -1)
            )


def make_envs(case: Case, settings: Settings, code: UserCode, episodes: int | None = None) -> UserEnvs:
    """The environments of training, in whole convoys; or else those that judge a policy on that many `episodes`."""
    with_followers(scenario_of(case), {})
    agents, task = agents_of(case, all_followers=settings.all_followers), task_of(case)
    group = 1 if episodes else 2 if settings.algo == "es" else settings.chosen().get("group", 1)
    size = episodes or math.ceil(settings.chosen()["n_envs"] / len(agents) / group) * group
    simulator = Simulator(case, size, follower=agents, reward_weights=None if task else settings.reward_weights)
    convoys = ConvoyVecEnv(simulator, lean=code.wrapper is None, group=group)
    envs: VecEnv = convoys
    if task and episodes is None:
        envs = TaskReward(convoys, settings.replace(**code.names()), constraint_of(settings, case))
    if settings.on_top_of:
        envs = OnTopOfRule(
            envs, simulator, Correction(load_policy(settings.on_top_of, task=task), settings.corrections)
        )
    return UserEnvs(convoys, envs, code)


def try_out(case: Case, settings: Settings, code: UserCode) -> bool:
    """Take a few steps, so that a fault shows before a folder is made. True if observations or actions are altered."""
    envs = make_envs(case, settings, code)
    if not (settings.algo in ("ppo", "ppo-lagrangian") or isinstance(envs.action_space, gymnasium.spaces.Box)):
        raise InputError(f"{settings.algo} needs continuous actions, but the wrapper's are {envs.action_space}")
    envs.seed(0)
    envs.action_space.seed(0)
    envs.reset()
    for _ in range(_TRIAL_STEPS):
        envs.step(np.array([envs.action_space.sample() for _ in range(envs.num_envs)]))
    envs.close()
    return envs.altered


class _UserReward(VecEnvWrapper):
    def __init__(self, envs: VecEnv, convoys: ConvoyVecEnv, reward: Reward) -> None:
        super().__init__(envs)
        self._last_info, self._reward = convoys.last_info, reward

    def reset(self) -> Any:
        return self.venv.reset()

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, dones, infos = self.venv.step_wait()
        return observations, _checked_rewards(self._reward(rewards, self._last_info()), self.num_envs), dones, infos


def _checked_rewards(rewards: Any, count: int) -> np.ndarray:
    array = np.asarray(rewards)
    if array.dtype.kind not in "fiub" or array.shape != (count,):
        found = f"has shape {array.shape}" if array.dtype.kind in "fiub" else f"is {repr(rewards)[:60]}"
        raise InputError(f"your reward should be an array with a number for each environment, ({count},), but {found}")
    if not np.isfinite(array).all():
        raise InputError("your reward should be finite, but it is NaN or infinite")
    return array.astype(np.float32, copy=False)


def _wrapped(envs: VecEnv, wrapper: Any) -> VecEnv:
    if isinstance(wrapper, type) and issubclass(wrapper, gymnasium.Env | gymnasium.vector.VectorEnv):
        raise InputError(
            f"wrapper: {wrapper.__name__} wraps a Gymnasium environment, but training runs a batch as SB3's VecEnv: "
            "write it as a VecEnvWrapper, or as a reward"
        )
    wrapped = wrapper(envs)
    if not isinstance(wrapped, VecEnv) or wrapped.unwrapped is not envs.unwrapped:
        raise InputError(f"wrapper: should return a VecEnvWrapper around its argument, not {repr(wrapped)[:60]}")
    if not isinstance(wrapped.observation_space, gymnasium.spaces.Box) or wrapped.num_envs != envs.num_envs:
        raise InputError("wrapper: should keep the number of environments, and give observations in a Box")
    return wrapped


def _name_of(setting: str, given: Any) -> str:
    """What cannot be imported again, such as a lambda, is put down to `__main__`."""
    if not callable(given):
        raise InputError(f"{setting}: should be a function or a class, not {given!r}; a name belongs in Settings")
    name = f"{getattr(given, '__module__', '')}:{getattr(given, '__qualname__', '')}"
    return name if REFERENCE.fullmatch(name) and not inspect.ismethod(given) else "__main__:unnamed"


def _imported(setting: str, name: str) -> Any:
    if name.startswith("__main__:"):
        raise InputError(
            f"{setting}: {name} was defined in a script, and cannot be imported: "
            f"pass it again in Python, as in training.resume(out, {setting}=...)"
        )
    try:
        found = import_reference(name)
    except InputError as error:
        raise InputError(f"{setting}: {error}") from None
    if not callable(found):
        raise InputError(f"{setting}: {name} should be a function or a class, not {repr(found)[:60]}")
    return found


def _file_of(given: Any) -> Path | None:
    """From its code, since a module from the working folder is not among the imported ones."""
    functions = vars(given).values() if inspect.isclass(given) else [given]
    files = (Path(function.__code__.co_filename) for function in functions if inspect.isfunction(function))
    return next((file for file in files if file.is_file()), None)
