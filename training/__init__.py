"""Training with Stable-Baselines3: the adapter, the algorithms, run folders and sweeps."""

from vcenv.lazy import lazy_names

_HOMES = {
    "make_vec_env": "training.vec_env",
    "Settings": "training.settings",
    "train": "training.run",
    "resume": "training.run",
}

__all__ = list(_HOMES)
__getattr__ = lazy_names(__name__, _HOMES)
