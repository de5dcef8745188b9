"""The published studies, run again on this engine. `docs/reproduction.md` has the results."""

from vcenv.lazy import lazy_names

_HOMES = {"certify": "evaluation.studies.di_meo.certificate"}

__all__ = list(_HOMES)
__getattr__ = lazy_names(__name__, _HOMES)
