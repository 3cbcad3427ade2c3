"""The arithmetic over which the interpreter runs a graph."""

import operator
from collections.abc import Callable, Sequence
from typing import Any


class Ring:
    """Arithmetic by Python's operators. `constant` turns a coefficient into an element.

    A subclass overrides what it does otherwise, and gives its own quick form of a kind in `call` or `pull_back`.
    """

    has_small_elements = False
    """Whether it is quicker to compute and keep every value than to find out which are needed, and until when."""
    takes_fractions = False
    """Whether `constant` takes a Fraction, and a sum may cancel freely. Derivatives are then interpolated."""

    add: Callable[..., Any] = operator.add
    subtract: Callable[..., Any] = operator.sub
    multiply: Callable[..., Any] = operator.mul
    power: Callable[..., Any] = operator.pow

    def __init__(self, constant: Callable[[Any], Any] = float) -> None:
        self._constant = constant

    def constant(self, value: Any) -> Any:
        return self._constant(value)

    def scale(self, coefficient: Any, element: Any) -> Any:
        return self.multiply(self.constant(coefficient), element)

    def elements(self, array: Any) -> list[Any]:
        """Return a point, or the results of a call, one element at a time."""
        return list(array)

    def call(self, kind: Any, arguments: Any) -> Sequence[Any]:
        """Return the results of a structured node."""
        return kind.evaluate(self, arguments)

    def pull_back(self, kind: Any, arguments: Any, weights: Any) -> Sequence[Any]:
        """Return the gradient, by its arguments, of the weighted sum of a structured node's results."""
        return kind.pull_back(self, arguments, weights)
