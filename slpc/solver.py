"""The runtime's share of the public names."""

from slpc_runtime.errors import CompilerError, Error, InputError, LimitError, MissingExtraError, NotHyperbolicError
from slpc_runtime.problem import Problem, solve
from slpc_runtime.result import Progress, Result
from slpc_runtime.sets.exponential import Exponential
from slpc_runtime.sets.matrix_norm import MatrixNorm
from slpc_runtime.sets.nonnegative import Nonnegative
from slpc_runtime.sets.power import GeneralizedPower
from slpc_runtime.sets.quadratic import Quadratic
from slpc_runtime.sets.quantum_entropy import QuantumEntropy
from slpc_runtime.sets.quantum_relative_entropy import QuantumRelativeEntropy
from slpc_runtime.sets.relative_entropy import RelativeEntropy
from slpc_runtime.sets.rotated_second_order import RotatedSecondOrder
from slpc_runtime.sets.second_order import SecondOrder
from slpc_runtime.sets.semidefinite import PositiveSemidefinite
from slpc_runtime.sets.univariate_sum import UnivariateSum
from slpc_runtime.sets.zero import Zero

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
    "solve",
]
