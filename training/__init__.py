"""Training with Stable-Baselines3: the adapter, the algorithms, run folders and sweeps."""

from typing import TYPE_CHECKING

from vcenv.lazy import lazy_names

__all__ = ["Settings", "make_vec_env", "resume", "train"]

if TYPE_CHECKING:
    from training.run import resume, train
    from training.settings import Settings
    from training.vec_env import make_vec_env
else:
    __getattr__ = lazy_names(
        __name__,
        {
            "Settings": "training.settings",
            "make_vec_env": "training.vec_env",
            "resume": "training.run",
            "train": "training.run",
        },
    )
