"""The runtime's share of the public names."""

from slpc_runtime.errors import CompilerError, Error, InputError, LimitError, MissingExtraError, NotHyperbolicError
from slpc_runtime.problem import Problem, solve
from slpc_runtime.projection import project
from slpc_runtime.result import Progress, Result
from slpc_runtime.sets import (
    Exponential,
    GeneralizedPower,
    MatrixNorm,
    Nonnegative,
    PositiveSemidefinite,
    Quadratic,
    QuantumEntropy,
    QuantumRelativeEntropy,
    RelativeEntropy,
    RotatedSecondOrder,
    SecondOrder,
    UnivariateSum,
    Zero,
)

__all__ = [
    "CompilerError",
    "Error",
    "Exponential",
    "GeneralizedPower",
    "InputError",
    "LimitError",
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
    "RotatedSecondOrder",
    "SecondOrder",
    "UnivariateSum",
    "Zero",
    "project",
    "solve",
]
