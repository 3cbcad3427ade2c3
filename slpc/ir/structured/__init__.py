"""The kinds of structured node, one to a file."""

from slpc.ir.structured.characteristic import Characteristic, characteristic
from slpc.ir.structured.derivative import Derivative
from slpc.ir.structured.kind import Kind
from slpc.ir.structured.linear import LinearMap
from slpc.ir.structured.pencils import pencil_determinant
from slpc.ir.structured.symmetric import ElementarySymmetric, elementary_symmetric
from slpc.ir.structured.trees import SpanningTrees

KINDS: dict[str, type[Kind]] = {
    kind.name: kind for kind in (LinearMap, ElementarySymmetric, Characteristic, SpanningTrees, Derivative)
}

__all__ = [
    "KINDS",
    "Characteristic",
    "Derivative",
    "ElementarySymmetric",
    "Kind",
    "LinearMap",
    "SpanningTrees",
    "characteristic",
    "elementary_symmetric",
    "pencil_determinant",
]
