"""Policies whose settings are checked, and know the range in which a search should look for them."""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields, is_dataclass
from typing import Any

from policies.interface import Policy
from policies.settings import number


def setting(
    default: Any = MISSING, *, allowed: tuple[float, float], searched: tuple[float, float] | None = None
) -> Any:
    """A field of a `Tunable`. A subclass may give it a plain default, and keeps its ranges."""
    return field(default=default, metadata={"allowed": allowed, "searched": searched})


@dataclass(kw_only=True, eq=False)
class Tunable(Policy):
    def __post_init__(self) -> None:
        for name, ranges in self._ranges().items():
            least, most = ranges["allowed"]
            setattr(self, name, number(type(self).__name__.lower(), name, getattr(self, name), least=least, most=most))
        self.reset()

    @classmethod
    def search_ranges(cls) -> dict[str, tuple[float, float]]:
        """The lowest and the highest value that a search tries for each setting, in the setting's own unit."""
        return {name: ranges["searched"] for name, ranges in cls._ranges().items() if ranges["searched"]}

    @classmethod
    def _ranges(cls) -> dict[str, Mapping[str, Any]]:
        bases = (base for base in reversed(cls.__mro__) if is_dataclass(base))
        return {each.name: each.metadata for base in bases for each in fields(base) if each.metadata}
