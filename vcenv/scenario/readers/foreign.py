"""What the readers of other projects' formats share."""

import difflib
from collections.abc import Mapping
from functools import lru_cache
from itertools import islice
from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, ConfigDict, Field, model_validator

from vcenv.errors import InputError
from vcenv.scenario.description import Number, validated
from vcenv.scenario.line import Section
from vcenv.scenario.sources.reading import warn
from vcenv.scenario.units import GRAVITY_MPS2, KMH

_LARGEST = 1e12  # beyond any quantity of a railway, and small enough that no conversion overflows

Finite = Annotated[Number, Field(ge=-_LARGEST, le=_LARGEST)]
Positive = Annotated[Number, Field(gt=0, le=_LARGEST)]
NonNegative = Annotated[Number, Field(ge=0, le=_LARGEST)]

_ADHESION = 0.2  # as in TrainRuns.jl
_LIKENESS = 0.8
_MOST_KEYS_COMPARED = 100
_HIGHEST_LIKELY_ROTATING_MASS = 1.5


class Foreign(BaseModel):
    """Part of another project's format. Keys that are not needed pass, unless they look like a slip for one that is."""

    model_config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True)

    unused: ClassVar[tuple[str, ...]] = ()

    @model_validator(mode="before")
    @classmethod
    def _notice_slips(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            for slip in _slips(cls, tuple(islice(given, _MOST_KEYS_COMPARED))):
                warn(slip)
        return given


@lru_cache(maxsize=64)
def _slips(model: type[Foreign], keys: tuple[str, ...]) -> list[str]:
    names = [field.alias or name for name, field in model.model_fields.items()]
    strangers = {key.lower(): key for key in keys if key not in names and key not in model.unused}
    return [
        f"{strangers[close]!r} is not read; did you mean {name!r}?"
        for name in names
        if name not in keys
        for close in difflib.get_close_matches(name, strangers, 1, _LIKENESS)
    ]


def section(place: str, position_m: float, limit_mps: float, gradient_permil: float, radius_m: float | None) -> Section:
    """A section, or an error that names its `place` in the file."""
    fields = {"position_m": position_m, "speed_limit_mps": limit_mps, "gradient_permil": gradient_permil}
    try:
        return validated(Section, fields | {"radius_m": radius_m})
    except InputError as error:
        in_kmh = f" ({limit_mps / KMH:g} km/h)" if str(error).startswith("speed") else ""
        raise InputError(f"{place}: {error}{in_kmh}") from None


def checked_rotating_mass(key: str, factor: float) -> float:
    """A rotating-mass factor, with a warning if it is more likely a slip. `key` is the file's name for it."""
    if factor > _HIGHEST_LIKELY_ROTATING_MASS:
        warn(f"{key}: a rotating-mass factor of {factor:g} is hardly meant; a usual one is 1.06.")
    return factor


def adhesion_limit_n(driven_mass_kg: float) -> float:
    """The tractive effort of a train whose file gives none."""
    return _ADHESION * driven_mass_kg * GRAVITY_MPS2


def metres(position: float, unit_m: float) -> float:
    """Rounded to a micrometre, so that 1.001 km and 1001 m are the same place."""
    return round(position * unit_m, 6) + 0.0  # the sum turns -0.0 into 0.0
