"""Policies whose settings are checked, and know the range in which a search should look for them."""

from dataclasses import dataclass, field, fields
from typing import Any

from policies.interface import Policy
from policies.settings import number


def setting(default: float, *, allowed: tuple[float, float], searched: tuple[float, float] | None = None) -> Any:
    """A field of a `Tunable`."""
    return field(default=default, metadata={"allowed": allowed, "searched": searched})


@dataclass(kw_only=True, eq=False)
class Tunable(Policy):
    def __post_init__(self) -> None:
        for declared in fields(self):
            name, (least, most) = declared.name, declared.metadata["allowed"]
            setattr(self, name, number(type(self).__name__.lower(), name, getattr(self, name), least=least, most=most))
        self.reset()

    @classmethod
    def search_ranges(cls) -> dict[str, tuple[float, float]]:
        return {each.name: each.metadata["searched"] for each in fields(cls) if each.metadata["searched"]}
