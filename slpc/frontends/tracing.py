"""Records the arithmetic that a Python function does."""

from collections.abc import Callable
from typing import Any

import numpy as np

from slpc.frontends.entries import nonzero_entries
from slpc.frontends.symbol_arrays import SymbolArray
from slpc.frontends.symbols import Symbol, symbols, term_of
from slpc.ir import SLP, Builder
from slpc.ir.bulk import BulkBuilder
from slpc.ir.structured import LinearMap
from slpc.ir.term_arrays import TermArray
from slpc.ir.validation import as_variable_count
from slpc_runtime.arrays import as_real_array, as_vector
from slpc_runtime.errors import InputError

_FEWEST_IN_BULK = 500


def trace(function: Callable[[Any], Any], n_vars: int) -> SLP:
    """Run `function(x)` on a NumPy array of `n_vars` symbols, and return the program of what it computes.

    The symbols support `+`, `-`, `*`, `**` and division by a number, and so also `x.sum()`, `x.prod()` and `A @ x`,
    dense or sparse. Comparing one is an error, since a program has no branches. Arithmetic on long slices is
    recorded a whole array at a time, which is far quicker than a loop.

    >>> slpc.trace(lambda x: x[0] ** 2 - x[1:] @ x[1:], 4).degree
    2
    """
    if not callable(function):
        raise InputError(f"function must be callable, not a {type(function).__name__}")
    from slpc.frontends.sparse_products import diverting_to  # SciPy is slow to import.

    if as_variable_count(n_vars) < _FEWEST_IN_BULK:
        builder = Builder(n_vars)
        x = symbols(builder, builder.variables())
    else:
        builder = BulkBuilder(n_vars)
        x = SymbolArray(builder, TermArray(np.arange(1, builder.n_vars + 1), 1.0))
    try:
        with diverting_to(_sparse_product):
            result = function(x)
    except (TypeError, ValueError) as error:
        if isinstance(error.__cause__, InputError):  # NumPy wraps the refusal to become a float.
            raise error.__cause__ from error
        if isinstance(error, TypeError) and "ufunc" in str(error):
            raise InputError(f"the traced function calls a NumPy function that takes only numbers: {error}") from error
        raise
    if isinstance(result, np.ndarray) and result.size == 1:
        result = result.item()
    output = term_of(result, builder)
    if output is None:
        raise InputError(f"the traced function must return one value, not a {result.__class__.__name__}")
    return builder.finish(output)


def _sparse_product(matrix: Any, vector: Any) -> Any:
    builder = next((entry.builder for entry in vector if isinstance(entry, Symbol)), None)
    if builder is None:
        return matrix @ as_vector(vector, "a vector in the traced function")
    terms = [term for entry in vector if (term := term_of(entry, builder)) is not None]
    if len(terms) != len(vector):
        raise InputError("the traced function multiplies a sparse matrix by something other than numbers and symbols")
    as_real_array(matrix.tocoo().data, "a sparse matrix's data")
    return symbols(builder, builder.call(LinearMap.of_entries(*nonzero_entries(matrix, "a sparse matrix")), terms))
