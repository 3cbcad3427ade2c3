"""A compiler for polynomial straight-line programs, with a solver for hyperbolic programming."""

import importlib
from typing import Any

_HOMES = {
    "slpc_runtime.errors": "Error InputError LimitError NotHyperbolicError CompilerError MissingExtraError",
    "slpc.ir": "SLP",
    "slpc.frontends": "from_sympy from_monomials from_nodes from_bases from_text from_dds_matrix trace linear_forms "
    "determinant elementary_symmetric vamos_like spanning_trees directional_derivative compose substitute "
    "matroid_dual matroid_minor direct_sum to_sympy to_nodes to_dds_matrix",
    "slpc.formats.saved": "save load",
    "slpc.jit.kernel": "compile Kernel",
    "slpc.jit.threads": "set_threads get_threads",
    "slpc.hyperbolic": "HyperbolicCone LogBarrier project check CheckReport certify_distance DistanceBracket",
    "slpc.inspection": "inspect",
    "slpc_runtime.problem": "Problem solve",
    "slpc_runtime.result": "Result Progress",
    "slpc_runtime.sets.nonnegative": "Nonnegative",
    "slpc_runtime.sets.zero": "Zero",
    "slpc_runtime.sets.second_order": "SecondOrder",
    "slpc_runtime.sets.rotated_second_order": "RotatedSecondOrder",
    "slpc_runtime.sets.quadratic": "Quadratic",
    "slpc_runtime.sets.semidefinite": "PositiveSemidefinite",
    "slpc_runtime.sets.matrix_norm": "MatrixNorm",
    "slpc_runtime.sets.exponential": "Exponential",
    "slpc_runtime.sets.power": "GeneralizedPower",
    "slpc_runtime.sets.univariate_sum": "UnivariateSum",
    "slpc_runtime.sets.relative_entropy": "RelativeEntropy",
    "slpc_runtime.sets.quantum_entropy": "QuantumEntropy",
    "slpc_runtime.sets.quantum_relative_entropy": "QuantumRelativeEntropy",
    "slpc.formats.problems": "read_problem write_problem read_result write_result",
    "slpc.batch": "solve_batch",
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'slpc' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOME_OF[name]), name)
