"""An environment's `spec`, which Minari stores as JSON in order to make the environment again."""

from dataclasses import fields, replace
from typing import Any

from gymnasium.envs.registration import EnvSpec
from pydantic_core import to_jsonable_python


class PortableSpec(EnvSpec):
    """Arguments that are objects, such as a `Scenario` or a path, are written as what would load as them."""

    def to_json(self) -> str:
        plain = to_jsonable_python(self.kwargs, fallback=lambda array: array.tolist())
        return EnvSpec.to_json(replace(self, kwargs=plain))


def portable(spec: Any) -> Any:
    if type(spec) is not EnvSpec:
        return spec
    return PortableSpec(**{field.name: getattr(spec, field.name) for field in fields(spec) if field.init})
