"""The scalar types. Each is one template in templates/scalars, where real.c.j2 lists what it must define."""

from dataclasses import dataclass
from functools import cache
from typing import Any

from slpc.backend.rendering import template_module


@dataclass(frozen=True)
class Scalar:
    """A stack of types, each built on the one before it, and the first on doubles.

    So `Scalar(("double_double", "complex"))` is a complex number whose parts are double-doubles.
    """

    layers: tuple[str, ...] = ()

    @property
    def has_operators(self) -> bool:
        """Whether C's own + and * work on it."""
        return not self.layers

    @property
    def parts(self) -> int:
        """The doubles that a number takes."""
        return self._top.parts

    @property
    def entry(self) -> int:
        """The doubles that an input takes."""
        return self._top.entry

    @property
    def result(self) -> int:
        """The doubles that an output takes."""
        return self._top.result

    @property
    def cost(self) -> int:
        """The time of a multiplication and an addition, with that of doubles as 1."""
        return self._top.cost

    def definition(self, across_lanes: bool) -> str:
        """Return the C that defines `number`."""
        return "\n".join(map(str, _modules(self.layers, across_lanes)))

    @property
    def _top(self) -> Any:
        return _modules(self.layers, False)[-1]


DOUBLE = Scalar()


@cache
def _modules(layers: tuple[str, ...], across_lanes: bool) -> list[Any]:
    modules: list[Any] = []
    base, base_name = None, ""
    for depth, layer in enumerate(("real", *layers)):
        name = "number" if depth == len(layers) else f"{layer}_number"
        base = template_module(f"scalars/{layer}.c.j2", T=name, B=base_name, base=base, across_lanes=across_lanes)
        modules.append(base)
        base_name = name
    return modules
