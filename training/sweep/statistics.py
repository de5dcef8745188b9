"""One figure for several training runs, as Agarwal et al. (2021) recommend for deep reinforcement learning."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import trim_mean

from vcenv.errors import InputError

_TRIMMED = 0.25  # of the scores, at each end
_RESAMPLES = 10_000
_PERCENTILES = (2.5, 97.5)


class IntervalEstimate(NamedTuple):
    """A figure and its 95% interval, in the unit of the scores."""

    value: float
    low: float | None
    high: float | None


def interquartile_mean(*strata: Sequence[float] | np.ndarray) -> IntervalEstimate:
    """The mean of the middle half of all the scores, with its 95% percentile bootstrap interval, in their unit.

    Each stratum holds the scores of one task or scenario, one for each seed, and is resampled on its own. There is no
    interval if one holds a single score. The same scores always give the same interval.
    """
    samples = [np.asarray(stratum, dtype=float) for stratum in strata]
    if not samples or not all(sample.ndim == 1 and sample.size and np.isfinite(sample).all() for sample in samples):
        raise InputError("an interquartile mean needs one or more lists of finite scores, none of them empty")
    value = float(_pooled(samples))
    if min(map(len, samples)) < 2:
        return IntervalEstimate(value, None, None)
    rng = np.random.default_rng(0)
    resampled = _pooled([rng.choice(np.sort(sample), (_RESAMPLES, len(sample))) for sample in samples])
    low, high = np.percentile(resampled, _PERCENTILES).tolist()
    return IntervalEstimate(value, low, high)


def _pooled(samples: Sequence[np.ndarray]) -> Any:
    return trim_mean(np.concatenate(samples, axis=-1), _TRIMMED, axis=-1)
