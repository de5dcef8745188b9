"""Policies whose settings are checked, and know the range in which a search should look for them."""

from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any

from policies.interface import Policy
from vcenv.errors import InputError


def setting(default: float, *, allowed: tuple[float, float], searched: tuple[float, float] | None = None) -> Any:
    """A field of a `Tunable`."""
    return field(default=default, metadata={"allowed": allowed, "searched": searched})


@dataclass(kw_only=True, eq=False)
class Tunable(Policy):
    def __post_init__(self) -> None:
        for declared in fields(self):
            value, (least, most) = getattr(self, declared.name), declared.metadata["allowed"]
            if isinstance(value, bool) or not isinstance(value, Real) or not least <= value <= most:
                wanted = f"should be a number from {least:g} to {most:g}"
                raise InputError(f"{type(self).__name__.lower()}: {declared.name} {wanted}, not {value!r}")
        self.reset()

    @classmethod
    def search_ranges(cls) -> dict[str, tuple[float, float]]:
        return {each.name: each.metadata["searched"] for each in fields(cls) if each.metadata["searched"]}
