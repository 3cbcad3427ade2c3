from .algebra import compose, direct_sum, directional_derivative, matroid_dual, matroid_minor, substitute
from .algebra.optimizing import optimize
from .batch import solve_batch
from .families import determinant, elementary_symmetric, from_bases, linear_forms, spanning_trees, vamos_like
from .formats.problems import read_problem, read_result, write_problem, write_result
from .formats.saved import load, save
from .frontends.dds_matrix import from_dds_matrix, to_dds_matrix
from .frontends.monomials import from_monomials
from .frontends.nodes import from_nodes, to_nodes
from .frontends.sympy_input import from_sympy
from .frontends.sympy_output import to_sympy
from .frontends.text import from_text
from .frontends.tracing import trace
from .hyperbolic import (
    CheckReport,
    DistanceBracket,
    HyperbolicCone,
    LogBarrier,
    LogPolynomial,
    RootPolynomial,
    certify_distance,
    check,
)
from .inspection import inspect
from .ir import SLP
from .jit.kernel import Kernel, compile
from .jit.threads import get_threads, set_threads
from .solver import (
    CompilerError,
    Error,
    Exponential,
    GeneralizedPower,
    InputError,
    LimitError,
    MatrixNorm,
    MissingExtraError,
    Nonnegative,
    NotHyperbolicError,
    PositiveSemidefinite,
    Problem,
    Progress,
    Quadratic,
    QuantumEntropy,
    QuantumRelativeEntropy,
    RelativeEntropy,
    Result,
    RotatedSecondOrder,
    SecondOrder,
    UnivariateSum,
    Zero,
    project,
    solve,
)

__all__ = [
    "SLP",
    "CheckReport",
    "CompilerError",
    "DistanceBracket",
    "Error",
    "Exponential",
    "GeneralizedPower",
    "HyperbolicCone",
    "InputError",
    "Kernel",
    "LimitError",
    "LogBarrier",
    "LogPolynomial",
    "MatrixNorm",
    "MissingExtraError",
    "Nonnegative",
    "NotHyperbolicError",
    "PositiveSemidefinite",
    "Problem",
    "Progress",
    "Quadratic",
    "QuantumEntropy",
    "QuantumRelativeEntropy",
    "RelativeEntropy",
    "Result",
    "RootPolynomial",
    "RotatedSecondOrder",
    "SecondOrder",
    "UnivariateSum",
    "Zero",
    "certify_distance",
    "check",
    "compile",
    "compose",
    "determinant",
    "direct_sum",
    "directional_derivative",
    "elementary_symmetric",
    "from_bases",
    "from_dds_matrix",
    "from_monomials",
    "from_nodes",
    "from_sympy",
    "from_text",
    "get_threads",
    "inspect",
    "linear_forms",
    "load",
    "matroid_dual",
    "matroid_minor",
    "optimize",
    "project",
    "read_problem",
    "read_result",
    "save",
    "set_threads",
    "solve",
    "solve_batch",
    "spanning_trees",
    "substitute",
    "to_dds_matrix",
    "to_nodes",
    "to_sympy",
    "trace",
    "vamos_like",
    "write_problem",
    "write_result",
]
