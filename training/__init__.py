"""Training with Stable-Baselines3: the adapter, the algorithms, run folders and sweeps."""

from typing import TYPE_CHECKING

from vcenv.lazy import lazy_names

__all__ = [
    "GroupedPPO",
    "Settings",
    "interquartile_mean",
    "learning_curves",
    "make_vec_env",
    "read_curve",
    "resume",
    "train",
]

if TYPE_CHECKING:
    from training.algorithms.grouped import GroupedPPO
    from training.run import resume, train
    from training.settings import Settings
    from training.sweep.learning_curves import learning_curves, read_curve
    from training.sweep.statistics import interquartile_mean
    from training.vec_env import make_vec_env
else:
    __getattr__ = lazy_names(
        __name__,
        {
            "GroupedPPO": "training.algorithms.grouped",
            "Settings": "training.settings",
            "interquartile_mean": "training.sweep.statistics",
            "learning_curves": "training.sweep.learning_curves",
            "read_curve": "training.sweep.learning_curves",
            "make_vec_env": "training.vec_env",
            "resume": "training.run",
            "train": "training.run",
        },
    )
