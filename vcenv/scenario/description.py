"""The base of every description: frozen, finite, and strict about the names of its fields."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from vcenv.errors import InputError, unknown


def _not_a_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"should be a number, not {str(value).lower()}")
    return value


Number = Annotated[float, BeforeValidator(_not_a_truth_value)]
Whole = Annotated[int, BeforeValidator(_not_a_truth_value)]
Share = Annotated[Number, Field(ge=0, le=1)]


class Description(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_settings(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            fields = cls.model_fields
            for key in given:
                if key not in fields:
                    raise ValueError(unknown("setting", key, fields))
        return given

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        try:
            return self.model_validate({name: getattr(self, name) for name in self.model_fields_set} | changes)
        except ValidationError as error:
            raise InputError(explain(error)) from None


def explain(error: ValidationError) -> str:
    """The first fault of a failed validation as `place: cause`."""
    fault = error.errors()[0]
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in fault["loc"]).lstrip(".")
    if fault["type"] == "value_error":
        cause = str(fault["ctx"]["error"])
    elif fault["type"] == "missing":
        cause = "is missing"
    else:
        cause = f"{fault['msg'].removeprefix('Input ')}, not {repr(fault['input'])[:60]}"
    return f"{place}: {cause}" if place else cause


def require_ascending(name: str, values: Sequence[float]) -> None:
    for index, (before, value) in enumerate(pairwise(values), start=1):
        if value <= before:
            raise ValueError(f"{name}[{index}]: {value:g} does not lie after {before:g}")
