"""Turning readings into `info`, for one agent and for a vector environment."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from vcenv.engine.records.codes import CouplingState, Mode, OverrideReason, SupervisionStatus
from vcenv.simulator import Simulator
from vcenv.simulator.checks import checked_flag

REWARD, FIRST_INFO = range(2)  # among a simulator's readings

# The readings that are codes, and what each code is called in `info`
WORDS: dict[str, tuple[Any, ...]] = {
    "override": (False, True),
    "override_reason": OverrideReason.words(),
    "coupling_state": CouplingState.words(),
    "mode": Mode.words(),
    "supervision_status": SupervisionStatus.words(),
}

_CODES = {word: code for key, words in WORDS.items() if key != "override" for code, word in enumerate(words)}


class WordArray(np.ndarray):
    """An array of words that hands their codes to a library of tensors, which cannot hold text.

    Whatever is indexed, computed or unpickled from it is a plain array.
    """

    def __dlpack__(self, /, **request: Any) -> Any:
        codes = np.array([_CODES[word] for word in self.flat], dtype=np.int64)
        return codes.reshape(self.shape).__dlpack__(**request)

    def __getitem__(self, index: Any) -> Any:
        return np.asarray(self)[index]

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False, /) -> Any:
        return np.asarray(array)[()] if return_scalar else np.asarray(array)

    def __reduce_ex__(self, protocol: Any, /) -> Any:
        return np.asarray(self).__reduce_ex__(protocol)

    def __repr__(self) -> str:
        return repr(np.asarray(self))


class Figures(dict[str, float]):
    """Metrics that a library of tensors can take whole, in their order, as TorchRL takes each value of an `info`."""

    def __dlpack__(self, /, **request: Any) -> Any:
        return np.array(list(self.values())).__dlpack__(**request)

    def __dlpack_device__(self) -> Any:
        return np.empty(0).__dlpack_device__()


_WORD_ARRAYS = {key: np.array(words, dtype=object).view(WordArray) for key, words in WORDS.items() if key != "override"}


_WORDS_BY_CODE = [(key, {float(code): word for code, word in enumerate(words)}) for key, words in WORDS.items()]


class Infos:
    """Makes the `info` of one simulator. A `numeric` one holds numbers only, under the same keys at every step."""

    def __init__(self, simulator: Simulator, *, numeric: bool = False) -> None:
        self._keys, self._metrics = simulator.reading_names[FIRST_INFO:], simulator.metric_names
        self._numeric = checked_flag("numeric_info", numeric)
        self._blank: dict[str, Any] = dict.fromkeys(self._keys)

    def of_agent(self, reading: list[float]) -> dict[str, Any]:
        info = self._blank.copy()  # already of the right size, which makes filling it quicker
        info.update(zip(self._keys, reading[FIRST_INFO:]))  # noqa: B905 (a keyword makes `zip` slow to call)
        for key, words in _WORDS_BY_CODE:
            info[key] = words[info[key]]
        if self._numeric:
            info |= {key: _CODES[info[key]] for key in _WORD_ARRAYS}
            info["metrics"] = dict.fromkeys(self._metrics, math.nan)
        return info

    def of_vector(self, readings: np.ndarray, mask: np.ndarray) -> dict[str, Any]:
        """`readings` is [environment, column], and becomes the caller's."""
        infos: dict[str, Any] = dict(zip(self._keys, readings.T[FIRST_INFO:], strict=True))
        infos["override"] = infos["override"] != 0
        for key, words in _WORD_ARRAYS.items():
            codes = infos[key].astype(np.int64)
            infos[key] = codes if self._numeric else words.take(codes)
        if self._numeric:
            infos["metrics"] = with_masks({name: np.full(len(mask), math.nan) for name in self._metrics}, mask)
        return with_masks(infos, mask)


def with_masks(values: dict[str, Any], mask: np.ndarray) -> dict[str, Any]:
    """Gymnasium's convention: `_key` says which environments have a `key`."""
    values.update(dict.fromkeys(_mask_keys(tuple(values)), mask))
    return values


def masked_anew(infos: Mapping[str, Any], mask: np.ndarray) -> dict[str, Any]:
    """The same values, for those of their environments that are in `mask`."""
    return {
        key: value & mask if key.startswith("_") else masked_anew(value, mask) if isinstance(value, dict) else value
        for key, value in infos.items()
    }


@cache
def _mask_keys(keys: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(f"_{key}" for key in keys)
