"""The stages from a polynomial to running code. Each runs when its result is first needed.

| Stage         | Folder        | Takes                    | Gives                                 |
|---------------|---------------|--------------------------|---------------------------------------|
| Read          | frontends     | SLPs or SymPy            | a System: one graph with many outputs |
| Simplify      | passes        | a graph                  | a shorter graph                       |
| Lower         | autodiff      | a graph                  | a Circuit of sums of products         |
| Differentiate | autodiff      | a circuit                | a circuit for each derivative         |
| Lay out       | backend       | a circuit                | statements, or tables for loops       |
| Emit          | templates     | those, and a scalar type | C                                     |
| Build         | jit/toolchain | C                        | a Routine in a loaded library         |
| Run           | jit           | routines                 | a Writer, which fills a batch         |

Two analyses hold the middle stages. `SystemAnalysis` serves any system and scalar type. `Analysis` has the sweeps that
are tuned for one polynomial in real doubles. This module picks between them, for each result.
"""

from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from slpc.autodiff import derivatives, patterns
from slpc.autodiff.derivatives import Nonzeros
from slpc.autodiff.function import Function
from slpc.backend.analysis import Analysis
from slpc.backend.definitions import CSource
from slpc.backend.options import Options
from slpc.backend.scalars import Scalar
from slpc.backend.system_analysis import SystemAnalysis
from slpc.frontends.systems import System
from slpc.jit import writers
from slpc.jit.arguments import Array
from slpc.jit.functions import CompiledFunction
from slpc.jit.rolled import RolledRoutines
from slpc.jit.routines import Routines
from slpc.jit.sweeps import Sweeps
from slpc.jit.unrolled import UnrolledRoutines
from slpc.jit.writers import SparseWriter, Writer
from slpc_runtime.memory import require_memory

HESSIAN = "the Hessian, which hessian_product does not form,"
_DENSE = "the dense matrix, from which this program's sparse one is taken,"
_MOST_WRITTEN_ZEROS = 1000
"""Past this many, and four for each nonzero, a dense matrix is cleared and its nonzeros are put in place."""
_LONGEST_WELCOME_HESSIAN = 20_000


class Driver:
    def __init__(self, system: System, options: Options) -> None:
        self.system, self.options = system, options
        self._n, self._m = system.n_vars, system.n_outputs
        self._n_weights = 0 if system.is_single else system.n_outputs
        self.is_plain = system.is_single and not system.n_parameters and options.is_real_double
        self.functions = SystemAnalysis(system, options)

    @cached_property
    def analysis(self) -> Analysis:
        program = self.system.programs[0] if self.system.is_single else self.system.weighted_sum()
        return Analysis(program, self.options.shape, self.options.passes)

    @cached_property
    def value(self) -> Writer:
        if not self._uses_sweeps:
            return self._build(self.functions.value)
        return self._sweeps.value() if self.system.is_single else self._sweeps.weighed_values(self._m)

    @cached_property
    def gradient(self) -> Writer:
        return self._sweeps.gradient() if self._uses_sweeps else self._build(self.functions.gradient)

    @cached_property
    def jacobian(self) -> Writer:
        if self.system.is_single:
            return self.gradient
        if not self._uses_sweeps and self.functions.jacobian:
            return self._dense(self.functions.jacobian)
        if self._uses_sweeps or self._m <= self._n:
            return writers.by_unit_vectors(self.gradient, self._m)
        columns = self._build(derivatives.directional(self.functions.value))
        return writers.by_unit_vectors(columns, self._n, np.transpose)

    @cached_property
    def hessian(self) -> Writer:
        if self._uses_sweeps:
            return self._sweeps.hessian(HESSIAN)
        if self.options.is_real_double and self.system.n_parameters + self._n_weights <= 4 * self._n:
            gradient = self.functions.gradient
            entries = derivatives.hessian(gradient, _LONGEST_WELCOME_HESSIAN + 4 * gradient.circuit.n_terms)
            return self._dense(entries) if entries else self._sweeps.hessian(HESSIAN)
        if self.functions.hessian:
            return self._dense(self.functions.hessian)
        return writers.by_unit_vectors(self._product, self._n, lambda matrix: matrix / 2 + matrix.T / 2)

    @cached_property
    def write_products(self) -> Callable[[Array, Array, Array, Array], None]:
        return self._sweeps.write_products if self._uses_sweeps else writers.by_columns(self._product)

    @cached_property
    def sparse_jacobian(self) -> SparseWriter:
        if self._suits_circuits and (entries := self.functions.jacobian):
            return SparseWriter(self._build(entries.function), entries.rows, entries.columns)
        require_memory(self._m * self._n, _DENSE)
        return writers.gathered(self.jacobian, patterns.jacobian_pattern(self.system.graph, self._n), _DENSE)

    @cached_property
    def sparse_hessian(self) -> SparseWriter:
        if self._suits_circuits and (entries := self.functions.hessian):
            return SparseWriter(self._build(entries.function), entries.rows, entries.columns)
        require_memory(self._n**2, _DENSE)
        return writers.gathered(self.hessian, patterns.hessian_pattern(self.system.graph, self._n), _DENSE)

    @cached_property
    def error_bound(self) -> Writer:
        if self.options.is_real_double and self.functions.has_large_determinant:
            from slpc.jit.exact_errors import exact_bounding

            return exact_bounding(self.value, self.system.graph)
        follows_steps = self.options.precision == "double" and self.functions.suits_circuits
        return writers.bounding(self.value, self._build(*self.functions.error), follows_steps=follows_steps)

    def standalone(self, name: str, functions: Iterable[str] | None = None) -> CSource:
        """Return C that needs nothing of slpc, with `name` as the prefix of its `functions`, by default all."""
        from slpc.backend.standalone import emit_analysed
        from slpc.backend.standalone_system import emit_system

        return (
            emit_analysed(self.analysis, name, functions)
            if self.is_plain
            else emit_system(self.functions, name, functions)
        )

    @property
    def _suits_circuits(self) -> bool:
        return not self.options.is_real_double or self.functions.suits_circuits

    @cached_property
    def _uses_sweeps(self) -> bool:
        has_own_code = self.system.is_single and self.options.is_real_double and bool(self.system.graph.calls)
        return self.is_plain or has_own_code or not self._suits_circuits

    @cached_property
    def _sweeps(self) -> Sweeps:
        routines: Routines | None = None
        if self.system.graph.calls:
            from slpc.jit.structured import structured_routines

            routines = structured_routines(self.analysis)
        routines = routines or (UnrolledRoutines if self.analysis.is_unrolled else RolledRoutines)(self.analysis)
        return Sweeps(routines, self._n, self.analysis.program.n_vars)

    @cached_property
    def _product(self) -> Writer:
        return self._build(self.functions.hessian_product)

    def _dense(self, entries: Nonzeros) -> Writer:
        height, width = entries.shape
        if height * width <= _MOST_WRITTEN_ZEROS + 5 * len(entries.rows):
            return self._build(entries.dense())
        return writers.scattered(self._build(entries.function), entries.rows * width + entries.columns)

    def _build(self, function: Function, scalar: Scalar | None = None) -> Writer:
        scalar, reuse_slots = scalar or self.functions.scalar, self.functions.reuse_slots
        is_unrolled = self.functions.is_unrolled(function, scalar)
        return writers.of_function(CompiledFunction(function, scalar, is_unrolled=is_unrolled, reuse_slots=reuse_slots))
